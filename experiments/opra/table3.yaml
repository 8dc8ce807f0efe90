title: Two blended modes of unequal variance in 50 dimensions
source:
  citation: >-
    Grenon-Godbout and Bédard, On-line partitioning of the sample space in the Regional
    Adaptive algorithm, Canadian Journal of Statistics, Table 3
  replicates: 1000
  brackets: standard_error
notes:
  - >-
    The paper's n and t0 are totals over its 4 chains, its "s.d." is a standard error, and its
    coverage rows are means of the signed error.
  - >-
    These coverage errors are near their limit of 50 %, so we do not extrapolate them to equal CPU
    time.
margin:
  share: 0.05
  as_floor: true
  reason: The paper does not give the ε that regularises its covariances.
replicates: {ci: 4, standard: 100, paper: 1000}
cpu_seconds: {ci: 7, standard: 160, paper: 2400}
settings:
  seed: 1
  target: gaussian_mixture
  target.dimension: 50
  target.means: [-0.05, 0.05]
  target.covariances: [4, 1]
  target.weights: [0.6, 0.4]
  sampler.adaptation: always
  sampler.jump_rate: 0
  sampler.covariance_weight: 1.0e-5
  sampler.warmup: 0
  sampler.chains: 4
  iterations: 50000
  sampler.pre_adaptation: 10000
  sampler.covariance: 0.1
  sampler.global_covariance: 2
  sampler.start: [[-2, 0], [-2, 0], [2, 0], [2, 0]]
columns:
  - label: RAPT
    settings:
      sampler: rapt
      sampler.hyperplanes: &planes [{normal: [1, 0], offset: -1}]
  - label: RAPTOR
    settings:
      sampler: raptor
      sampler.step_exponent: 1.1
      sampler.first_covariances: of_mixture
      replicates: {ci: 2, standard: 20, paper: 1000}
      sampler.means: [[-2, 0], [2, 0]]
  - label: OPRA0
    settings: {sampler: opra0, sampler.hyperplanes: *planes}
  - label: OPRA
    settings: {sampler: opra, sampler.hyperplanes: *planes}
rows:
  - label: Time (s)
    quantity: cpu_seconds
    published: [52.41 (3.87e-01), 62.51 (4.41e-01), 53.93 (4.12e-01), 53.80 (3.99e-01)]
  - label: Cov. 50% (%)
    quantity: coverage_error[0.5]
    factor: 100
    published: [40.80 (2.39e-01), 46.68 (1.27e-01), 39.45 (2.73e-01), 39.14 (2.75e-01)]
    spreads: [6.7 (100), 8 (20), 7.1 (100), 6.8 (100)]
  - label: Cov. 90% (%)
    quantity: coverage_error[0.9]
    factor: 100
    published: [8.96 (3.15e-02), 9.88 (7.07e-03), 8.74 (3.71e-02), 8.69 (3.86e-02)]
    spreads: [0.95 (100), 1.2 (20), 1.1 (100), 1.1 (100)]
  - label: Cov. 95% (%)
    quantity: coverage_error[0.95]
    factor: 100
    published: [4.55 (1.44e-02), 4.96 (2.82e-03), 4.45 (1.70e-02), 4.42 (1.79e-02)]
    spreads: [0.44 (100), 0.54 (20), 0.5 (100), 0.5 (100)]
  - label: Cov. 99% (%)
    quantity: coverage_error[0.99]
    factor: 100
    published: [0.93 (2.65e-03), 1.00 (5.31e-04), 0.91 (3.14e-03), 0.91 (3.45e-03)]
    spreads: [0.075 (100), 0.11 (20), 0.096 (100), 0.095 (100)]
  - label: Acceptance rate
    quantity: acceptance_rate
    published: [0.26 (4.30e-04), 0.17 (1.44e-03), 0.27 (4.84e-04), 0.26 (5.28e-04)]
    spreads: [0.017 (100), 0.018 (20), 0.016 (100), 0.016 (100)]
differs:
  - cause: >-
      The paper does not give RAPTOR's recursion. Ours has the step n^-1.1 of its authors' library
      and the text's first covariances. That fits Table 1, but not every table.
    replicates: 20
    cells:
      - [Cov. 50% (%), RAPTOR, 36.47, 1.8]
      - [Cov. 90% (%), RAPTOR, 8.021, 0.26]
      - [Cov. 95% (%), RAPTOR, 4.085, 0.12]
      - [Cov. 99% (%), RAPTOR, 0.8352, 0.025]
      - [Acceptance rate, RAPTOR, 0.309, 0.004]
claims:
  - claim: On blended modes, OPRA covers better than RAPT
    cells: [Cov. 50% (%), OPRA]
    below: [Cov. 50% (%), RAPT]
  - claim: On blended modes, OPRA covers better than RAPTOR
    cells: [Cov. 50% (%), OPRA]
    below: [Cov. 50% (%), RAPTOR]
    fails: >-
      This depends on our reading of RAPTOR, whose recursion the paper does not give.
  - claim: On blended modes, OPRA0 covers better than RAPTOR
    cells: [Cov. 50% (%), OPRA0]
    below: [Cov. 50% (%), RAPTOR]
    fails: >-
      This depends on our reading of RAPTOR, whose recursion the paper does not give.
