title: Posterior means in a mixture with 24 symmetric modes
source:
  citation: Dai and Liu, on normalizing constants by Wang-Landau mixtures, Table 5
  replicates: 10
notes:
  - The authors' data were not published, so ours are another draw from the same mixture.
  - We assume 10 runs behind the published figures, and a Gibbs chain that starts at the true values.
  - The MTM jumps join the modes that a search by optimisation finds.
replicates: {ci: 3, standard: 10, paper: 10}
cpu_seconds: {ci: 11, standard: 35, paper: 35}
settings:
  seed: 1
  target: mixture_model
  target.data: simulated
  target.components: 4
  target.ordered: false
columns:
  - {label: mu1, quantity: "mean[mu1]"}
  - {label: mu2, quantity: "mean[mu2]"}
  - {label: mu3, quantity: "mean[mu3]"}
  - {label: mu4, quantity: "mean[mu4]"}
rows:
  - label: WL
    settings:
      sampler: wang_landau
      iterations: 500000
      sampler.estimator: published
      sampler.surrogate.kind: reference
    published: [1.61 (0.27), 1.38 (0.46), 1.41 (0.36), 1.60 (0.28)]
    spreads: [0.7 (10), 0.63 (10), 0.38 (10), 0.6 (10)]
  - label: MTM
    settings:
      sampler: mtm
      iterations: 50000
      sampler.chains: 1
      sampler.tries: 10
    published: [1.50 (0.11), 1.54 (0.08), 1.51 (0.13), 1.50 (0.08)]
    spreads: [0.089 (10), 0.07 (10), 0.07 (10), 0.089 (10)]
  - label: Gibbs
    settings:
      sampler: gibbs
      iterations: 500000
      sampler.chains: 1
      sampler.start: [-3, 0, 3, 6, 0.25]
    published: [-2.92 (0.27), 0.05 (0.52), 3.00 (0.75), 5.89 (0.54)]
    spreads: [0.00028 (10), 0.00012 (10), 0.00015 (10), 0.0002 (10)]
claims:
  - claim: Among symmetric modes, Wang-Landau is more accurate than Gibbs sampling
    cells: [WL, "*"]
    below: [Gibbs, "*"]
    measure: rmse
    truth: 1.5
    over: average
    time_exponent: 0.5
  - claim: Multiple-try jumps between symmetric modes are more accurate than Wang-Landau
    cells: [MTM, "*"]
    below: [WL, "*"]
    measure: rmse
    truth: 1.5
    over: average
    time_exponent: 0.5
