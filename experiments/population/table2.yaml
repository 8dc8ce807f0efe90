title: Evolutionary Monte Carlo and parallel tempering on 20 modes
source:
  citation: >-
    Liang and Wong (2001), Real-parameter evolutionary Monte Carlo with applications to Bayesian
    mixture models, the example with 20 normal components
  replicates: 20
  brackets: standard_error
notes:
  - >-
    All settings are assumed, since the text gives none: 20 temperatures equally spaced from 5 to 1,
    starts uniform on the unit square, steps of sd 0.25 √T and 20 swaps an iteration.
  - >-
    Assumed for EMC-A: 1,000,000 iterations at mutation rate 0.2, with real and snooker crossovers.
  - >-
    The published SD is read as the standard error of a mean of 20 runs.
  - >-
    PT's bias is real. Its ladder is too cold to reach the isolated modes.
replicates: {ci: 2, standard: 8, paper: 20}
cpu_seconds: {ci: 20, standard: 100, paper: 200}
settings:
  seed: 1
  target: mixture20
  sampler.chains: 20
  sampler.ladder: linear
  sampler.hottest: 5
  sampler.move.kind: random_walk
  sampler.move.step_size: 0.25
  sampler.start_box: [0, 1]
  sampler.warmup: 0
columns:
  - label: EMC-A
    settings: &emc
      sampler: emc
      sampler.mutation_rate: 0.2
      sampler.snooker_share: 0.5
      sampler.crossovers: 5
      sampler.selection_temperature: 1
      sampler.tries: 8
      iterations: 1000000
  - label: EMC-B
    tuned: >-
      We found no account of what sets EMC-B apart. We run EMC-A for a tenth of its iterations, as
      the published spread suggests.
    settings: {<<: *emc, iterations: 100000, replicates: {ci: 4, standard: 30, paper: 30}}
  - label: PT
    settings: {sampler: pt, iterations: 700000, replicates: {ci: 2, standard: 12, paper: 20}}
rows:
  - label: mu1
    quantity: "mean[x1]"
    published: [4.48 (0.004), 4.44 (0.026), 3.78 (0.032)]
    spreads: [0.019 (20), 0.049 (20), 0.13 (20)]
  - label: mu2
    quantity: "mean[x2]"
    published: [4.91 (0.008), 4.86 (0.023), 4.34 (0.044)]
    spreads: [0.021 (20), 0.072 (20), 0.13 (20)]
  - label: Sigma11
    quantity: "var[x1]"
    published: [5.55 (0.006), 5.54 (0.051), 3.66 (0.111)]
    spreads: [0.029 (20), 0.098 (20), 0.34 (20)]
  - label: Sigma22
    quantity: "var[x2]"
    published: [9.84 (0.010), 9.78 (0.048), 8.55 (0.049)]
    spreads: [0.049 (20), 0.13 (20), 0.24 (20)]
  - label: Sigma12
    quantity: "cov[x1,x2]"
    published: [2.59 (0.011), 2.58 (0.043), 1.29 (0.084)]
    spreads: [0.054 (20), 0.15 (20), 0.35 (20)]
claims:
  - claim: EMC estimates every moment more accurately than PT
    cells: ["*", EMC-A]
    below: ["*", PT]
    measure: rmse
    time_exponent: 0.5
  - claim: EMC finds every moment
    cells: ["*", EMC-A]
    near: truth
  - claim: PT underestimates every moment
    cells: ["*", PT]
    below: truth
  - claim: EMC-B too is more accurate than PT
    cells: ["*", EMC-B]
    below: ["*", PT]
    measure: rmse
