title: Wang-Landau and bridge sampling as the surrogate moves away
source:
  citation: Dai and Liu, on normalizing constants by Wang-Landau mixtures, Table 1
  replicates: 10
notes:
  - The text gives no jump rate, spread of the tries or burn-in. We assume 0.5, 0.1 and a half.
replicates: {ci: 10, standard: 40, paper: 40}
cpu_seconds: {ci: 1, standard: 3, paper: 3}
settings:
  seed: 1
  target: gaussian
  target.dimension: 20
  iterations: 5000
  sampler.surrogate.kind: gaussian
  sampler.move.kind: exact
columns:
  - {label: mu = 1, settings: {sampler.surrogate.mean: 1}}
  - {label: mu = 2, settings: {sampler.surrogate.mean: 2}}
  - {label: mu = 3, settings: {sampler.surrogate.mean: 3}}
  - {label: mu = 4, settings: {sampler.surrogate.mean: 4}}
  - {label: mu = 5, settings: {sampler.surrogate.mean: 5}}
rows:
  - label: WL
    quantity: log_z
    settings: {sampler: wang_landau, sampler.estimator: published, sampler.warmup: 2500, sampler.jump_rate: 0.5}
    published: [0.000 (0.047), 0.005 (0.035), 0.004 (0.040), -0.001 (0.041), 0.013 (0.049)]
    spreads: [0.063 (40), 0.061 (40), 0.07 (40), 0.056 (40), 0.07 (40)]
  - label: BS
    quantity: log_z
    settings: {sampler: bridge, sampler.chains: 1, sampler.warmup: 0, sampler.jump_rate: 0}
    published: [-0.004 (0.109), 0.209 (3.152), -0.348 (5.426), -1.273 (6.932), 1.595 (7.902)]
    spreads: [0.11 (40), 1.8 (40), 2.8 (40), 3.9 (40), 4.8 (40)]
claims:
  - claim: Wang-Landau finds log Z however far away the surrogate lies
    cells: [WL, "*"]
    near: truth
  - claim: On a normal, Wang-Landau is more accurate than bridge sampling at every distance
    cells: [WL, "*"]
    below: [BS, "*"]
    measure: rmse
    time_exponent: 0.5
  - claim: Bridge sampling gets worse as the surrogate moves away
    cells: [BS, [mu = 2, mu = 3, mu = 4, mu = 5]]
    above: [BS, mu = 1]
    measure: rmse
