title: Five spherical modes in 50 dimensions, with 5 regions
source:
  citation: >-
    Grenon-Godbout and Bédard, On-line partitioning of the sample space in the Regional
    Adaptive algorithm, Canadian Journal of Statistics, Table 6
  replicates: 1000
  brackets: standard_error
notes:
  - >-
    The paper's n and t0 are totals over its 4 chains, its "s.d." is a standard error, and its
    coverage rows are means of the signed error.
  - >-
    The paper does not define "Mean MSE". Ours is the squared distance from the estimated mean
    vector to the true one.
  - >-
    The caption is damaged. We assume that the third initial mean is the origin, and that the four
    chains start at the first four initial means.
margin:
  share: 0.05
  as_floor: true
  reason: The paper does not give the ε that regularises its covariances.
replicates: {ci: 3, standard: 25, paper: 1000}
cpu_seconds: {ci: 8, standard: 76, paper: 3300}
settings:
  seed: 1
  target: gaussian_mixture
  target.dimension: 50
  target.means: [0, 0.05, -0.05, [-0.05, 0.05], [0.05, -0.05]]
  target.covariances: [1, 0.5, 0.5, 0.5, 0.5]
  sampler.adaptation: always
  sampler.jump_rate: 0
  sampler.covariance_weight: 1.0e-5
  sampler.warmup: 0
  sampler.chains: 4
  iterations: 50000
  sampler.pre_adaptation: 10000
  sampler.covariance: 0.1
  sampler.regions: 5
  sampler.global_covariance: 2
  sampler.start: [[2, 0, 0], [-2, 0, 0], [0, 0, 0], [0, 2, 0]]
columns:
  - label: RAPT
    settings:
      sampler: rapt
      sampler.hyperplanes: &planes
        - {normal: [1, 0], offset: 0}
        - {normal: [0, 1, 0], offset: 0}
        - {normal: [0, 0, 1, 0], offset: 0}
        - {normal: [0, 0, 0, 1, 0], offset: 0}
        - {normal: [0, 0, 0, 0, 1, 0], offset: 0}
        - {normal: [0, 0, 0, 0, 0, 1, 0], offset: 0}
        - {normal: [0, 0, 0, 0, 0, 0, 1, 0], offset: 0}
        - {normal: [0, 0, 0, 0, 0, 0, 0, 1, 0], offset: 0}
        - {normal: [0, 0, 0, 0, 0, 0, 0, 0, 1, 0], offset: 0}
        - {normal: [0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0], offset: 0}
  - label: RAPTOR
    settings:
      sampler: raptor
      sampler.step_exponent: 1.1
      sampler.first_covariances: of_mixture
      replicates: {ci: 2, standard: 20, paper: 1000}
      sampler.means: [[2, 0, 0], [-2, 0, 0], [0, 0, 0], [0, 2, 0], [0, -2, 0]]
  - label: OPRA0
    settings: {sampler: opra0, sampler.hyperplanes: *planes}
  - label: OPRA
    settings: {sampler: opra, sampler.hyperplanes: *planes}
rows:
  - label: Time (s)
    quantity: cpu_seconds
    published: [57.01 (1.46e-02), 116.42 (1.54e-01), 57.36 (1.43e-02), 63.71 (5.60e-02)]
  - label: Mean MSE
    quantity: squared_error_of_mean
    published: [7.53 (4.24e-03), 7.59 (4.69e-03), 7.56 (4.90e-03), 7.57 (4.76e-03)]
    spreads: [0.0055 (100), 0.0035 (20), 0.0045 (100), 0.0051 (100)]
  - label: Cov. 95% (%)
    quantity: coverage_error[0.95]
    factor: 100
    published: [3.31 (1.33e-02), 2.69 (1.90e-02), 3.22 (1.41e-02), 3.21 (1.51e-02)]
    spreads: [0.51 (100), 0.63 (20), 0.53 (100), 0.49 (100)]
  - label: Acceptance rate
    quantity: acceptance_rate
    published: [0.26 (1.79e-04), 0.28 (5.30e-04), 0.26 (1.61e-04), 0.29 (4.58e-04)]
    spreads: [0.0047 (100), 0.0039 (20), 0.0041 (100), 0.0055 (100)]
differs:
  - cause: >-
      The paper does not define "Mean MSE", and its values cannot be Monte Carlo errors: they vary
      by 2 % between runs, where a squared error in 50 dimensions varies by at least 20 %. Their
      size and spread fit errors like ours, measured from a fixed point 2.7 away from the true mean.
    replicates: 100
    cells:
      - [Mean MSE, RAPT, 0.02475, 0.00055]
      - [Mean MSE, OPRA0, 0.02435, 0.00045]
      - [Mean MSE, OPRA, 0.02500, 0.00051]
  - cause: >-
      The paper does not define "Mean MSE", and its values cannot be Monte Carlo errors: they vary
      by 2 % between runs, where a squared error in 50 dimensions varies by at least 20 %. Their
      size and spread fit errors like ours, measured from a fixed point 2.7 away from the true mean.
    replicates: 20
    cells:
      - [Mean MSE, RAPTOR, 0.02607, 0.00079]
  - cause: >-
      The caption does not fix the initial partition beyond doubt, and the bias of a short run
      depends on it.
    replicates: 100
    cells:
      - [Cov. 95% (%), RAPT, 2.762, 0.051]
      - [Cov. 95% (%), OPRA0, 2.790, 0.053]
      - [Cov. 95% (%), OPRA, 2.880, 0.049]
  - cause: >-
      The caption does not fix the initial partition beyond doubt, and the bias of a short run
      depends on it.
    replicates: 20
    cells:
      - [Cov. 95% (%), RAPTOR, 2.177, 0.14]
  - cause: >-
      The paper reports that OPRA pushes its hyperplane to the edge of the density. Equations (6)
      and (7) as printed, which a literal transcription confirms, keep it near the middle, so our
      OPRA stays close to RAPT and OPRA0. The authors' code may differ from the text.
    replicates: 100
    cells:
      - [Acceptance rate, OPRA, 0.25866, 0.00055]
claims:
  - claim: With 5 regions, RAPTOR covers better than OPRA
    cells: [Cov. 95% (%), RAPTOR]
    below: [Cov. 95% (%), OPRA]
    time_exponent: 1
  - claim: With 5 regions, OPRA covers better than RAPT
    cells: [Cov. 95% (%), OPRA]
    below: [Cov. 95% (%), RAPT]
    time_exponent: 1
  - claim: With 5 regions, OPRA and OPRA0 cover alike
    cells: [Cov. 95% (%), OPRA]
    near: [Cov. 95% (%), OPRA0]
