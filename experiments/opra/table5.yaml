title: The twisted normal of Table 2, with 3 regions
source:
  citation: >-
    Grenon-Godbout and Bédard, On-line partitioning of the sample space in the Regional
    Adaptive algorithm, Canadian Journal of Statistics, Table 5
  replicates: 1000
  brackets: standard_error
notes:
  - >-
    The paper's n and t0 are totals over its 4 chains, its "s.d." is a standard error, and its
    coverage rows are means of the signed error.
  - >-
    The paper does not define "Mean MSE". Ours is the squared distance from the estimated mean
    vector to the true one.
margin:
  share: 0.05
  as_floor: true
  reason: The paper does not give the ε that regularises its covariances.
replicates: {ci: 4, standard: 40, paper: 1000}
cpu_seconds: {ci: 7, standard: 82, paper: 2300}
settings:
  seed: 1
  target: banana
  target.dimension: 50
  target.twist: 0.03
  sampler.adaptation: always
  sampler.jump_rate: 0
  sampler.covariance_weight: 1.0e-5
  sampler.warmup: 0
  sampler.chains: 4
  iterations: 50000
  sampler.pre_adaptation: 10000
  sampler.covariance: 0.1
  sampler.regions: 3
  sampler.global_covariance: 2
  sampler.start: 0
columns:
  - label: RAPT
    settings:
      sampler: rapt
      sampler.hyperplanes: &planes
        - {normal: [0, 1, 0], offset: 1}
        - {normal: [0, 1, 0], offset: 0}
        - {normal: [0, 1, 0], offset: -2}
  - label: RAPTOR
    settings:
      sampler: raptor
      sampler.step_exponent: 1.1
      sampler.first_covariances: of_mixture
      replicates: {ci: 2, standard: 30, paper: 1000}
      sampler.means: [[-0.1, 0], [0.1, 0], [0, 0]]
  - label: OPRA0
    settings: {sampler: opra0, sampler.hyperplanes: *planes}
  - label: OPRA
    settings: {sampler: opra, sampler.hyperplanes: *planes}
rows:
  - label: Time (s)
    quantity: cpu_seconds
    published: [42.61 (9.12e-03), 73.30 (6.48e-02), 42.84 (1.23e-02), 44.70 (1.13e-02)]
  - label: Mean MSE
    quantity: squared_error_of_mean
    published: [2.94 (2.01e-02), 1.60 (3.31e-02), 4.79 (1.03e-02), 1.97 (3.15e-02)]
    spreads: [1.1 (100), 0.89 (20), 1.1 (100), 1 (100)]
  - label: Cov. 95% (%)
    quantity: coverage_error[0.95]
    factor: 100
    published: [1.60 (1.23e-02), 1.26 (1.41e-02), 1.42 (1.30e-02), 1.61 (1.26e-02)]
    spreads: [0.39 (100), 0.42 (20), 0.42 (100), 0.37 (100)]
  - label: Acceptance rate
    quantity: acceptance_rate
    published: [0.24 (2.44e-04), 0.23 (2.59e-03), 0.24 (1.60e-04), 0.23 (2.53e-04)]
    spreads: [0.015 (100), 0.0067 (20), 0.011 (100), 0.017 (100)]
differs:
  - cause: >-
      The paper does not define "Mean MSE", and no definition that we know of gives its values for
      RAPT and OPRA0.
    replicates: 100
    cells:
      - [Mean MSE, RAPT, 2.52, 0.11]
      - [Mean MSE, OPRA0, 2.10, 0.11]
  - cause: >-
      The caption does not fix the initial partition beyond doubt, and the bias of a short run
      depends on it.
    replicates: 100
    cells:
      - [Cov. 95% (%), RAPT, 2.016, 0.039]
      - [Cov. 95% (%), OPRA0, 1.861, 0.042]
  - cause: >-
      The paper does not give RAPTOR's recursion. Ours has the step n^-1.1 of its authors' library
      and the text's first covariances. That fits Table 1, but not every table.
    replicates: 20
    cells:
      - [Cov. 95% (%), RAPTOR, 1.577, 0.093]
      - [Acceptance rate, RAPTOR, 0.2446, 0.0015]
  - cause: >-
      The paper reports that OPRA pushes its hyperplane to the edge of the density. Equations (6)
      and (7) as printed, which a literal transcription confirms, keep it near the middle, so our
      OPRA stays close to RAPT and OPRA0. The authors' code may differ from the text.
    replicates: 100
    cells:
      - [Cov. 95% (%), OPRA, 1.952, 0.037]
      - [Acceptance rate, OPRA, 0.2666, 0.0017]
claims:
  - claim: With 3 regions, RAPTOR covers better than OPRA
    cells: [Cov. 95% (%), RAPTOR]
    below: [Cov. 95% (%), OPRA]
    time_exponent: 1
  - claim: With 3 regions, OPRA's mean is more accurate than RAPT's
    cells: [Mean MSE, OPRA]
    below: [Mean MSE, RAPT]
    time_exponent: 1
  - claim: With 3 regions, OPRA's mean is more accurate than OPRA0's
    cells: [Mean MSE, OPRA]
    below: [Mean MSE, OPRA0]
    time_exponent: 1
    fails: >-
      The paper does not define its "Mean MSE", so ours may measure something else.
