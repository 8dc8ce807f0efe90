title: The time spent in each mode of the mixture
source:
  citation: Dai and Liu, on normalizing constants by Wang-Landau mixtures, Figure 4
replicates: 1
cpu_seconds: {ci: 4, standard: 4, paper: 4}
settings:
  target: mixture_model
  target.data: simulated
  target.components: 4
  target.ordered: false
  draws.size: 50000
figure: {kind: density, axes: [mu1, mu2]}
columns:
  - label: Gibbs
    settings:
      sampler: gibbs
      iterations: 500000
      sampler.chains: 1
      sampler.start: [-3, 0, 3, 6, 0.25]
  - label: WL
    settings:
      sampler: wang_landau
      iterations: 500000
      sampler.estimator: published
      sampler.surrogate.kind: reference
  - label: MTM
    settings:
      sampler: mtm
      iterations: 50000
      sampler.chains: 1
      sampler.tries: 10
