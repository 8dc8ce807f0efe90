title: The posterior of the number of components in a normal mixture
source:
  citation: Dai and Liu, on normalizing constants by Wang-Landau mixtures, Table 4
notes:
  - >-
    The published RJMCMC columns are Richardson and Green's (1997). Ours are computed here.
  - >-
    PWL leaves out orders above 17 (galaxy) or 15, which hold under 0.1 % of the mass.
  - >-
    Each published column comes from one run, which is taken to vary as ours do. One of our PWL runs
    is off by about 0.1 in the largest cells, so no number of ours could decide those.
replicates: {ci: 1, standard: 1, paper: 16}
cpu_seconds: {ci: 45, standard: 390, paper: 4400}
settings:
  seed: 1
  target: mixture_model
columns:
  - label: Galaxy, RJMCMC
    settings: &rj
      target.data: galaxy
      sampler: rj_mixture
      sampler.chains: 1
      iterations: 200000
      sampler.warmup: 100000
      replicates: {ci: 2, standard: 24, paper: 48}
  - label: Galaxy, PWL
    settings: &pwl
      target.data: galaxy
      target.min_components: 2
      target.max_components: 17
      sampler: parallel_wang_landau
      sampler.estimator: published
      sampler.compare_orders: true
      iterations: 10000
      sampler.warmup: 5000
  - label: Acidity, RJMCMC
    settings: {<<: *rj, target.data: acidity}
  - label: Acidity, PWL
    settings: {<<: *pwl, target.data: acidity, target.max_components: 15}
    in_ci: false
  - label: Enzyme, RJMCMC
    settings: {<<: *rj, target.data: enzyme, replicates: {ci: 2, standard: 40, paper: 48}}
  - label: Enzyme, PWL
    settings: {<<: *pwl, target.data: enzyme, target.max_components: 15}
    in_ci: false
rows:
  - label: K = 2
    quantity: components[2]
    published: [null, null, 0.082, 0.086, 0.024, 0.036]
    spreads: [null, null, 0.0048 (8), 0.05 (4), 0.0037 (8), 0.04 (4)]
  - label: K = 3
    quantity: components[3]
    published: [0.061, 0.058, 0.244, 0.245, 0.290, 0.284]
    spreads: [0.0071 (8), 0.024 (4), 0.0082 (8), 0.082 (4), 0.012 (8), 0.07 (4)]
  - label: K = 4
    quantity: components[4]
    published: [0.128, 0.153, 0.236, 0.250, 0.317, 0.290]
    spreads: [0.0068 (8), 0.052 (4), 0.0062 (8), 0.084 (4), 0.0057 (8), 0.058 (4)]
  - label: K = 5
    quantity: components[5]
    published: [0.182, 0.183, 0.172, 0.179, 0.206, 0.191]
    spreads: [0.0059 (8), 0.034 (4), 0.0071 (8), 0.11 (4), 0.0088 (8), 0.058 (4)]
  - label: K = 6
    quantity: components[6]
    published: [0.199, 0.200, 0.118, 0.095, 0.095, 0.118]
    spreads: [0.0031 (8), 0.04 (4), 0.0048 (8), 0.11 (4), 0.0022 (8), 0.068 (4)]
  - label: K = 7
    quantity: components[7]
    published: [0.160, 0.151, 0.069, 0.064, 0.041, 0.046]
    spreads: [0.0057 (8), 0.042 (4), 0.0045 (8), 0.044 (4), 0.0017 (8), 0.012 (4)]
  - label: K = 8
    quantity: components[8]
    published: [0.109, 0.089, 0.037, 0.042, 0.017, 0.023]
    spreads: [0.0045 (8), 0.0098 (4), 0.0028 (8), 0.036 (4), 0.0012 (8), 0.012 (4)]
  - label: K = 9
    quantity: components[9]
    published: [0.071, 0.067, 0.020, 0.019, 0.007, 0.008]
    spreads: [0.0026 (8), 0.04 (4), 0.0022 (8), 0.0098 (4), 0.0011 (8), 0.0024 (4)]
  - label: K = 10
    quantity: components[10]
    published: [0.040, 0.051, 0.011, 0.010, null, null]
    spreads: [0.0031 (8), 0.019 (4), 0.0016 (8), 0.0064 (4), null, null]
  - label: K = 11
    quantity: components[11]
    published: [0.023, 0.019, 0.006, 0.005, null, null]
    spreads: [0.0023 (8), 0.0034 (4), 0.00051 (8), 0.0038 (4), null, null]
  - label: K = 12
    quantity: components[12]
    published: [0.013, 0.013, null, null, null, null]
    spreads: [0.00099 (8), 0.0022 (4), null, null, null, null]
  - label: K = 13
    quantity: components[13]
    published: [0.006, 0.006, null, null, null, null]
    spreads: [0.00079 (8), 0.00058 (4), null, null, null, null]
  - label: K ≥ 10
    quantity: components_at_least[10]
    published: [null, null, null, null, 0.003, 0.003]
    spreads: [null, null, null, null, 0.0016 (8), 0.0008 (4)]
  - label: K ≥ 12
    quantity: components_at_least[12]
    published: [null, null, 0.005, 0.005, null, null]
    spreads: [null, null, 0.0012 (8), 0.0014 (4), null, null]
  - label: K ≥ 14
    quantity: components_at_least[14]
    published: [0.008, 0.010, null, null, null, null]
    spreads: [0.0014 (8), 0.0068 (4), null, null, null, null]
claims:
  - claim: Parallel Wang-Landau agrees with reversible jumps on the galaxy data
    cells: ["*", "Galaxy, PWL"]
    near: ["*", "Galaxy, RJMCMC"]
  - claim: Parallel Wang-Landau agrees with reversible jumps on the acidity data
    cells: ["*", "Acidity, PWL"]
    near: ["*", "Acidity, RJMCMC"]
  - claim: Parallel Wang-Landau agrees with reversible jumps on the enzyme data
    cells: ["*", "Enzyme, PWL"]
    near: ["*", "Enzyme, RJMCMC"]
