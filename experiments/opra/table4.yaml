title: A narrow and a wide mode in 20 dimensions, after a short and a long pre-adaptation
source:
  citation: >-
    Grenon-Godbout and Bédard, On-line partitioning of the sample space in the Regional
    Adaptive algorithm, Canadian Journal of Statistics, Table 4
  replicates: 10000
  brackets: standard_error
notes:
  - >-
    The paper's n and t0 are totals over its 4 chains, its "s.d." is a standard error, and its
    coverage rows are means of the signed error.
margin:
  share: 0.05
  as_floor: true
  reason: The paper does not give the ε that regularises its covariances.
replicates: {ci: 16, standard: 150, paper: 10000}
cpu_seconds: {ci: 16, standard: 390, paper: 9800}
settings:
  seed: 1
  target: gaussian_mixture
  target.dimension: 20
  target.means: [-0.125, 0.125]
  target.covariances: [0.1, 1]
  target.weights: [0.6, 0.4]
  sampler.adaptation: always
  sampler.jump_rate: 0
  sampler.covariance_weight: 1.0e-5
  sampler.warmup: 0
  sampler.chains: 4
  iterations: 25000
  sampler.covariance: 0.1
  sampler.global_covariance: 5
  sampler.start: [[-2, 0], [-2, 0], [2, 0], [2, 0]]
columns:
  - label: RAPT
    settings:
      sampler: rapt
      sampler.hyperplanes: &planes [{normal: [1, 0], offset: 0}]
  - label: RAPTOR
    settings:
      sampler: raptor
      sampler.step_exponent: 1.1
      sampler.first_covariances: of_mixture
      sampler.means: [[-2, 0], [2, 0]]
  - label: OPRA0
    settings: {sampler: opra0, sampler.hyperplanes: *planes}
  - label: OPRA
    settings: {sampler: opra, sampler.hyperplanes: *planes}
rows:
  - label: t0 = 1000, Time (s)
    settings: {sampler.pre_adaptation: 1000}
    by_column: &short
      - {replicates: {ci: 16, standard: 750, paper: 10000}}
      - {replicates: {ci: 16, standard: 700, paper: 10000}}
      - {replicates: {ci: 16, standard: 750, paper: 10000}}
      - {replicates: {ci: 16, standard: 400, paper: 10000}}
    quantity: cpu_seconds
    published: [4.20 (9.36e-03), 5.49 (1.18e-02), 4.31 (9.97e-03), 4.43 (1.03e-02)]
  - label: t0 = 1000, Cov. 50% (%)
    settings: {sampler.pre_adaptation: 1000}
    by_column: *short
    quantity: coverage_error[0.5]
    factor: 100
    published: [18.04 (1.41e-01), 17.64 (1.20e-01), 18.33 (1.42e-01), 16.72 (1.50e-01)]
    spreads: [14 (400), 11 (100), 15 (400), 14 (400)]
  - label: t0 = 1000, Cov. 90% (%)
    settings: {sampler.pre_adaptation: 1000}
    by_column: *short
    quantity: coverage_error[0.9]
    factor: 100
    published: [6.18 (3.70e-02), 6.02 (3.24e-02), 6.26 (3.76e-02), 5.76 (4.01e-02)]
    spreads: [3.8 (400), 3 (100), 4 (400), 3.8 (400)]
  - label: t0 = 1000, Cov. 95% (%)
    settings: {sampler.pre_adaptation: 1000}
    by_column: *short
    quantity: coverage_error[0.95]
    factor: 100
    published: [3.20 (1.80e-02), 3.11 (1.59e-02), 3.24 (1.83e-02), 2.99 (1.96e-02)]
    spreads: [1.9 (400), 1.5 (100), 1.9 (400), 1.8 (400)]
  - label: t0 = 1000, Cov. 99% (%)
    settings: {sampler.pre_adaptation: 1000}
    by_column: *short
    quantity: coverage_error[0.99]
    factor: 100
    published: [0.67 (3.60e-03), 0.65 (3.21e-03), 0.68 (3.64e-03), 0.63 (3.92e-03)]
    spreads: [0.36 (400), 0.3 (100), 0.38 (400), 0.36 (400)]
  - label: t0 = 1000, Acceptance rate
    settings: {sampler.pre_adaptation: 1000}
    by_column: *short
    quantity: acceptance_rate
    published: [0.22 (3.81e-04), 0.23 (4.11e-04), 0.21 (4.01e-04), 0.20 (3.97e-04)]
    spreads: [0.038 (400), 0.042 (100), 0.04 (400), 0.04 (400)]
  - label: t0 = 10000, Time (s)
    settings: {sampler.pre_adaptation: 10000}
    quantity: cpu_seconds
    published: [3.38 (2.87e-03), 4.54 (3.42e-03), 3.40 (2.81e-03), 3.47 (2.93e-03)]
  - label: t0 = 10000, Cov. 50% (%)
    settings: {sampler.pre_adaptation: 10000}
    quantity: coverage_error[0.5]
    factor: 100
    published: [5.34 (1.61e-01), 8.24 (1.55e-01), 5.80 (1.61e-01), 5.61 (1.62e-01)]
    spreads: [16 (400), 15 (60), 16 (400), 16 (400)]
  - label: t0 = 10000, Cov. 90% (%)
    settings: {sampler.pre_adaptation: 10000}
    quantity: coverage_error[0.9]
    factor: 100
    published: [2.48 (4.64e-02), 3.35 (4.42e-02), 2.57 (4.65e-02), 2.48 (4.69e-02)]
    spreads: [4.6 (400), 4.3 (60), 4.6 (400), 4.6 (400)]
  - label: t0 = 10000, Cov. 95% (%)
    settings: {sampler.pre_adaptation: 10000}
    quantity: coverage_error[0.95]
    factor: 100
    published: [1.38 (2.30e-02), 1.78 (2.20e-02), 1.42 (2.31e-02), 1.37 (2.33e-02)]
    spreads: [2.4 (400), 2.2 (60), 2.2 (400), 2.2 (400)]
  - label: t0 = 10000, Cov. 99% (%)
    settings: {sampler.pre_adaptation: 10000}
    quantity: coverage_error[0.99]
    factor: 100
    published: [0.31 (4.75e-03), 0.38 (4.57e-03), 0.31 (4.77e-03), 0.30 (4.82e-03)]
    spreads: [0.46 (400), 0.42 (60), 0.46 (400), 0.44 (400)]
  - label: t0 = 10000, Acceptance rate
    settings: {sampler.pre_adaptation: 10000}
    quantity: acceptance_rate
    published: [0.19 (3.95e-04), 0.22 (4.55e-04), 0.19 (3.95e-04), 0.18 (4.07e-04)]
    spreads: [0.04 (400), 0.041 (60), 0.038 (400), 0.04 (400)]
differs:
  - cause: >-
      The paper does not give RAPTOR's recursion. Ours has the step n^-1.1 of its authors' library
      and the text's first covariances. That fits Table 1, but not every table.
    replicates: 400
    cells:
      - ["t0 = 1000, Cov. 50% (%)", RAPTOR, 21.22, 0.56]
      - ["t0 = 1000, Cov. 90% (%)", RAPTOR, 6.84, 0.15]
      - ["t0 = 1000, Cov. 95% (%)", RAPTOR, 3.496, 0.073]
      - ["t0 = 1000, Cov. 99% (%)", RAPTOR, 0.726, 0.015]
      - ["t0 = 1000, Acceptance rate", RAPTOR, 0.2443, 0.0019]
  - cause: >-
      The paper reports that OPRA pushes its hyperplane to the edge of the density. Equations (6)
      and (7) as printed, which a literal transcription confirms, keep it near the middle, so our
      OPRA stays close to RAPT and OPRA0. The authors' code may differ from the text.
    replicates: 400
    cells:
      - ["t0 = 1000, Cov. 50% (%)", OPRA, 18.86, 0.71]
      - ["t0 = 1000, Cov. 90% (%)", OPRA, 6.42, 0.19]
      - ["t0 = 1000, Cov. 95% (%)", OPRA, 3.319, 0.090]
      - ["t0 = 1000, Cov. 99% (%)", OPRA, 0.694, 0.018]
      - ["t0 = 1000, Acceptance rate", OPRA, 0.2216, 0.0020]
claims:
  - claim: After a short pre-adaptation, OPRA covers better than RAPT
    cells: ["t0 = 1000, Cov. 50% (%)", OPRA]
    below: ["t0 = 1000, Cov. 50% (%)", RAPT]
    time_exponent: 1
  - claim: After a short pre-adaptation, OPRA covers better than RAPTOR
    cells: ["t0 = 1000, Cov. 50% (%)", OPRA]
    below: ["t0 = 1000, Cov. 50% (%)", RAPTOR]
    time_exponent: 1
  - claim: A longer pre-adaptation improves every sampler
    cells: ["t0 = 10000, Cov. 50% (%)", "*"]
    below: ["t0 = 1000, Cov. 50% (%)", "*"]
  - claim: After a long pre-adaptation, OPRA0 and OPRA cover as RAPT does
    cells: ["t0 = 10000, Cov. 50% (%)", [OPRA0, OPRA]]
    near: ["t0 = 10000, Cov. 50% (%)", RAPT]
  - claim: After a long pre-adaptation, RAPT covers better than RAPTOR
    cells: ["t0 = 10000, Cov. 50% (%)", RAPT]
    below: ["t0 = 10000, Cov. 50% (%)", RAPTOR]
    time_exponent: 1
