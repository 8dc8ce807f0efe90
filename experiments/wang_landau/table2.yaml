title: The evidence of a log-Gaussian Cox process for the pines
source:
  citation: Dai and Liu, on normalizing constants by Wang-Landau mixtures, Table 2
  replicates: 10
notes:
  - SMC starts from the prior, as in the authors' code. HMC has unit mass.
  - >-
    The text centres the normal surrogate at the mode, but the authors' lay 0.4 to 0.5 below it.
    Ours lies 0.45 below. At the mode itself, IS in 900 dimensions gives 458 ± 1.
replicates: {ci: 4, standard: 10, paper: 10}
cpu_seconds: {ci: 11, standard: 520, paper: 1900}
settings:
  seed: 1
  target: lgcp
columns:
  - {label: 100, settings: {target.dimension: 100}}
  - {label: 400, settings: {target.dimension: 400}, in_ci: false}
  - {label: 900, settings: {target.dimension: 900}, in_ci: false}
rows:
  - label: SMC
    quantity: log_z
    settings: &smc
      sampler: smc
      iterations: 1024
      sampler.surrogate.kind: reference
      sampler.moves: 10
      sampler.move.kind: hmc
      sampler.move.step_size: 0.25
      sampler.move.steps: 10
      sampler.move.jitter: 0
    by_column: &smc_columns
      - {replicates: {ci: 2, standard: 10, paper: 10}}
      - {replicates: {ci: 2, standard: 6, paper: 10}}
      - {replicates: {ci: 1, standard: 1, paper: 10}}
    published: [474.22 (0.16), 490.71 (0.18), 497.60 (0.21)]
    spreads: [0.19 (4), 0.11 (4), 0.07 (4)]
  - label: WL
    quantity: log_z
    settings: &wl
      sampler: wang_landau
      sampler.estimator: published
      sampler.weighted_draws: false
      sampler.surrogate.kind: gaussian
      sampler.surrogate.shift: -0.45
      sampler.move.kind: hmc
      sampler.move.step_size: 0.25
      sampler.move.steps: 10
      sampler.move.jitter: 0
    by_column: &wl_columns
      - {sampler.surrogate.covariance: 1.0, iterations: 50000, sampler.warmup: 25000, replicates: {ci: 4, standard: 20, paper: 20}}
      - {sampler.surrogate.covariance: 1.44, iterations: 100000, sampler.warmup: 50000, replicates: {ci: 4, standard: 6, paper: 10}}
      - {sampler.surrogate.covariance: 1.69, iterations: 100000, sampler.warmup: 50000, replicates: {ci: 4, standard: 10, paper: 10}}
    published: [474.39 (0.10), 490.59 (0.27), 496.94 (0.34)]
    spreads: [0.13 (10), 0.13 (10), 1.5 (10)]
  - label: IS
    quantity: log_z
    settings: &is
      sampler: importance
      iterations: 1000000
      sampler.surrogate.kind: gaussian
      sampler.surrogate.shift: -0.45
      sampler.surrogate.freedom: null
    by_column: &is_columns
      - {sampler.surrogate.covariance: 1.0, replicates: {ci: 2, standard: 10, paper: 10}}
      - {sampler.surrogate.covariance: 1.44, replicates: {ci: 2, standard: 3, paper: 10}}
      - {sampler.surrogate.covariance: 1.69, replicates: {ci: 1, standard: 1, paper: 10}}
    published: [474.14 (0.24), 487.11 (1.02), 475.98 (1.34)]
    spreads: [0.19 (10), 0.54 (10), 3.1 (10)]
  - label: SMC, time (s)
    quantity: cpu_seconds
    settings: *smc
    by_column: *smc_columns
    published: [17.75 (0.74), 178.87 (15.99), 893.74 (66.18)]
  - label: WL, time (s)
    quantity: cpu_seconds
    settings: *wl
    by_column: *wl_columns
    published: [15.47 (0.46), 182.80 (15.42), 815.42 (56.32)]
  - label: IS, time (s)
    quantity: cpu_seconds
    settings: *is
    by_column: *is_columns
    published: [22.18 (0.84), 186.88 (16.68), 989.81 (92.15)]
differs:
  - cause: >-
      The surrogate hardly overlaps the target, so the estimate falls short of the truth by an
      amount that hangs on its centre. We know the authors' centre only roughly.
    replicates: 10
    cells:
      - [IS, "400", 488.88, 0.17]
      - [IS, "900", 469.40, 0.98]
      - [WL, "900", 494.53, 0.46]
claims:
  - claim: On the Cox process, Wang-Landau agrees with SMC in 100 dimensions
    cells: [WL, "100"]
    near: [SMC, "100"]
  - claim: On the Cox process, Wang-Landau agrees with SMC in 400 dimensions
    cells: [WL, "400"]
    near: [SMC, "400"]
  - claim: On the Cox process, Wang-Landau agrees with SMC in 900 dimensions
    cells: [WL, "900"]
    near: [SMC, "900"]
    fails: >-
      The chain switches between target and surrogate too seldom, and falls short of the true log Z.
      SMC finds it.
  - claim: Importance sampling underestimates log Z in 400 and 900 dimensions
    cells: [IS, ["400", "900"]]
    below: truth
  - claim: In 400 and 900 dimensions, Wang-Landau is less biased than importance sampling
    cells: [WL, ["400", "900"]]
    below: [IS, ["400", "900"]]
    measure: bias
