title: The cold chain over a whole run
source:
  citation: >-
    Liang and Wong (2001), Real-parameter evolutionary Monte Carlo with applications to Bayesian
    mixture models, the example with 20 normal components
notes:
  - >-
    All settings are assumed, since the text gives none: 20 temperatures equally spaced from 5 to 1,
    starts uniform on the unit square, steps of sd 0.25 √T and 20 swaps an iteration.
replicates: 1
cpu_seconds: {ci: 10, standard: 10, paper: 10}
settings:
  target: mixture20
  sampler.chains: 20
  sampler.ladder: linear
  sampler.hottest: 5
  sampler.move.kind: random_walk
  sampler.move.step_size: 0.25
  sampler.start_box: [0, 1]
  sampler.warmup: 0
  draws.size: 50000
figure: {kind: scatter}
columns:
  - label: EMC
    settings:
      sampler: emc
      sampler.mutation_rate: 0.2
      sampler.snooker_share: 0.5
      sampler.crossovers: 5
      sampler.selection_temperature: 1
      sampler.tries: 8
      iterations: 1000000
  - label: Parallel tempering
    settings: {sampler: pt, iterations: 700000}
