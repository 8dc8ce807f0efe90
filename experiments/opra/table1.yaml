title: A spherical normal in 50 dimensions
source:
  citation: >-
    Grenon-Godbout and Bédard, On-line partitioning of the sample space in the Regional
    Adaptive algorithm, Canadian Journal of Statistics, Table 1
  replicates: 1000
  brackets: standard_error
notes:
  - >-
    The paper's n and t0 are totals over its 4 chains, its "s.d." is a standard error, and its
    coverage rows are means of the signed error.
margin:
  share: 0.05
  as_floor: true
  reason: The paper does not give the ε that regularises its covariances.
replicates: {ci: 4, standard: 160, paper: 1000}
cpu_seconds: {ci: 6, standard: 180, paper: 1900}
settings:
  seed: 1
  target: gaussian
  target.dimension: 50
  sampler.adaptation: always
  sampler.jump_rate: 0
  sampler.covariance_weight: 1.0e-5
  sampler.warmup: 0
  sampler.chains: 4
  iterations: 50000
  sampler.pre_adaptation: 10000
  sampler.covariance: 0.1
  sampler.global_covariance: 2
  sampler.start: [[-0.1, 0], [-0.1, 0], [0.1, 0], [0.1, 0]]
columns:
  - label: RAPT
    settings:
      sampler: rapt
      sampler.hyperplanes: &planes [{normal: [1, 0], offset: 0}]
  - label: RAPTOR
    tuned: This reading of RAPTOR was the best of five that were tried on this table.
    settings:
      sampler: raptor
      sampler.step_exponent: 1.1
      sampler.first_covariances: of_mixture
      replicates: {ci: 2, standard: 40, paper: 1000}
      sampler.means: [[-0.1, 0], [0.1, 0]]
  - label: OPRA0
    settings: {sampler: opra0, sampler.hyperplanes: *planes}
  - label: OPRA
    settings: {sampler: opra, sampler.hyperplanes: *planes, replicates: {ci: 4, standard: 80, paper: 1000}}
rows:
  - label: Time (s)
    quantity: cpu_seconds
    published: [32.92 (2.80e-02), 44.72 (6.02e-02), 33.80 (1.31e-01), 33.42 (1.23e-02)]
  - label: Cov. 50% (%)
    quantity: coverage_error[0.5]
    factor: 100
    published: [6.51 (3.70e-02), 5.51 (6.67e-02), 6.50 (3.80e-02), 5.53 (3.90e-02)]
    spreads: [1.3 (100), 1.5 (20), 1.3 (100), 1.3 (100)]
  - label: Cov. 90% (%)
    quantity: coverage_error[0.9]
    factor: 100
    published: [2.47 (1.80e-02), 2.03 (2.47e-02), 2.47 (1.77e-02), 2.18 (1.86e-02)]
    spreads: [0.59 (100), 0.72 (20), 0.56 (100), 0.56 (100)]
  - label: Cov. 95% (%)
    quantity: coverage_error[0.95]
    factor: 100
    published: [1.39 (1.17e-02), 1.14 (1.54e-02), 1.40 (1.15e-02), 1.24 (1.20e-02)]
    spreads: [0.38 (100), 0.4 (20), 0.35 (100), 0.36 (100)]
  - label: Cov. 99% (%)
    quantity: coverage_error[0.99]
    factor: 100
    published: [0.33 (4.06e-03), 0.28 (5.05e-03), 0.34 (4.17e-03), 0.31 (4.34e-03)]
    spreads: [0.14 (100), 0.15 (20), 0.12 (100), 0.13 (100)]
  - label: Acceptance rate
    quantity: acceptance_rate
    published: [0.25 (5.65e-05), 0.28 (7.72e-04), 0.25 (5.75e-05), 0.25 (9.65e-05)]
    spreads: [0.0017 (100), 0.0035 (20), 0.0017 (100), 0.0018 (100)]
differs:
  - cause: >-
      The paper reports that OPRA pushes its hyperplane to the edge of the density. Equations (6)
      and (7) as printed, which a literal transcription confirms, keep it near the middle, so our
      OPRA stays close to RAPT and OPRA0. The authors' code may differ from the text.
    replicates: 100
    cells:
      - [Cov. 50% (%), OPRA, 6.65, 0.13]
      - [Cov. 90% (%), OPRA, 2.557, 0.056]
      - [Cov. 95% (%), OPRA, 1.438, 0.036]
      - [Cov. 99% (%), OPRA, 0.355, 0.013]
claims:
  - claim: On a normal, OPRA covers better than RAPT
    cells: [Cov. 50% (%), OPRA]
    below: [Cov. 50% (%), RAPT]
    time_exponent: 1
    fails: >-
      Our OPRA's hyperplane does not drift to the edge of the density, as the paper says its own
      does.
  - claim: On a normal, OPRA covers better than OPRA0
    cells: [Cov. 50% (%), OPRA]
    below: [Cov. 50% (%), OPRA0]
    time_exponent: 1
    fails: >-
      Our OPRA's hyperplane does not drift to the edge of the density, as the paper says its own
      does.
  - claim: On a normal, RAPTOR covers better than RAPT
    cells: [Cov. 50% (%), RAPTOR]
    below: [Cov. 50% (%), RAPT]
    time_exponent: 1
  - claim: On a normal, OPRA0 and RAPT cover alike
    cells: [Cov. 50% (%), OPRA0]
    near: [Cov. 50% (%), RAPT]
