title: The weight of the first mode of the spike-and-slab regression
source:
  citation: >-
    Park, Modular Markov chain Monte Carlo with application to multimodal sampling,
    arXiv:2605.01198, Table 2
  replicates: 20
notes:
  - >-
    The paper leaves out one run whose eigenvector had a negative entry. Elimination without
    subtraction gives none, so we leave out no run, and our two rows are the same.
  - >-
    We jitter the leapfrog step. The published 0.5 is unstable along b1 - b2, where the posterior's sd
    is 0.14 on the preconditioned scale, so with a fixed step the cold chains hardly move.
replicates: {ci: 2, standard: 6, paper: 20}
cpu_seconds: {ci: 24, standard: 72, paper: 240}
settings:
  seed: 1
  target: spike_slab
  sampler: modular_st
  iterations: 20000
  sampler.schedule: coin
  sampler.shared_rate: 1
  sampler.links: flow
  sampler.jump_rate: 0
  sampler.base_draws: 0
  sampler.cold_factor: 1
  sampler.base_step_size: 10
  sampler.move: {kind: hmc, step_size: 0.5, steps: 10, jitter: 0.9}
columns:
  - {label: mean}
  - {label: standard deviation, statistic: sd}
  - {label: estimated standard error, statistic: reported_error}
rows:
  - label: all
    quantity: "weight[1]"
    published: [0.51 (0.20), 0.20, 0.17]
    spreads: [0.023 (6), null, null]
  - label: excluding one
    quantity: "weight[1]"
    published: [0.47 (0.07), 0.07, 0.03]
    spreads: [0.023 (6), null, null]
differs:
  - cause: >-
      The published row is dominated by the run with a negative probability, which elimination
      cannot give. Our values match the row without that run.
    replicates: 6
    cells:
      - [all, standard deviation, 0.0230, 0.0073]
      - [all, estimated standard error, 0.0320, 0.0013]
claims:
  - claim: Modular tempering finds the weight of each spike-and-slab mode
    cells: [all, mean]
    near: truth
  - claim: The reported error of a spike-and-slab mode's weight is close to its spread
    cells: [excluding one, estimated standard error]
    near: [excluding one, standard deviation]
