title: Posterior means within each mode of a spike-and-slab regression
source:
  citation: >-
    Park, Modular Markov chain Monte Carlo with application to multimodal sampling,
    arXiv:2605.01198, Table 1
  replicates: 20
notes:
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
  - {label: b1}
  - {label: b2}
  - {label: b3}
  - {label: b4}
  - {label: b5}
  - {label: b6}
rows:
  - label: mode 1
    quantity: compartment_mean[1,{}]
    published: [24.63 (0.03), 0.28 (0.03), -9.99 (0.00), -14.91 (0.00), -0.11 (0.00), -0.04 (0.00)]
    spreads: [0.032 (6), 0.032 (6), 0.0034 (6), 0.0054 (6), 0.0034 (6), 0.001 (6)]
  - label: mode 2
    quantity: compartment_mean[2,{}]
    published: [0.33 (0.07), 24.59 (0.07), -9.99 (0.00), -14.91 (0.00), -0.10 (0.00), -0.04 (0.00)]
    spreads: [0.029 (6), 0.029 (6), 0.0039 (6), 0.0037 (6), 0.0037 (6), 0.0027 (6)]
differs:
  - cause: >-
      Different data, and no error of the paper's. Its one random draw was not published, so our
      values are held against the exact posterior of our own draw.
    cells: [["*", b1], ["*", b2], ["*", b3], ["*", b4], ["*", b5], ["*", b6]]
claims:
  - claim: The constrained chains find the posterior means within each mode
    cells: ["*", "*"]
    near: truth
