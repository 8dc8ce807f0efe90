title: A twisted normal in 50 dimensions, from a poor partition
source:
  citation: >-
    Grenon-Godbout and Bédard, On-line partitioning of the sample space in the Regional
    Adaptive algorithm, Canadian Journal of Statistics, Table 2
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
replicates: {ci: 4, standard: 240, paper: 1000}
cpu_seconds: {ci: 6, standard: 260, paper: 2000}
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
  sampler.global_covariance: 1
  sampler.start: 0
columns:
  - label: RAPT
    settings:
      sampler: rapt
      sampler.hyperplanes: &planes [{normal: [0, 1, 0], offset: 0}]
  - label: RAPTOR
    settings:
      sampler: raptor
      sampler.step_exponent: 1.1
      sampler.first_covariances: of_mixture
      replicates: {ci: 2, standard: 20, paper: 1000}
      sampler.means: [[-0.1, 0], [0.1, 0]]
  - label: OPRA0
    settings: {sampler: opra0, sampler.hyperplanes: *planes}
  - label: OPRA
    settings: {sampler: opra, sampler.hyperplanes: *planes, replicates: {ci: 4, standard: 130, paper: 1000}}
rows:
  - label: Time (s)
    quantity: cpu_seconds
    published: [44.28 (2.73e-02), 56.88 (1.04e-01), 44.46 (3.16e-02), 45.07 (2.75e-02)]
  - label: Cov. 50% (%)
    quantity: coverage_error[0.5]
    factor: 100
    published: [9.78 (4.49e-02), 8.82 (1.09e-01), 9.04 (4.12e-02), 8.58 (4.22e-02)]
    spreads: [1.4 (100), 0.89 (20), 1.6 (100), 1.5 (100)]
  - label: Cov. 90% (%)
    quantity: coverage_error[0.9]
    factor: 100
    published: [3.55 (1.84e-02), 3.28 (3.89e-02), 3.30 (1.82e-02), 3.14 (1.87e-02)]
    spreads: [0.67 (100), 0.58 (20), 0.64 (100), 0.53 (100)]
  - label: Cov. 95% (%)
    quantity: coverage_error[0.95]
    factor: 100
    published: [1.98 (1.17e-02), 1.86 (2.23e-02), 1.86 (1.15e-02), 1.77 (1.19e-02)]
    spreads: [0.43 (100), 0.31 (20), 0.39 (100), 0.35 (100)]
  - label: Cov. 99% (%)
    quantity: coverage_error[0.99]
    factor: 100
    published: [0.47 (4.15e-03), 0.45 (6.16e-03), 0.45 (4.08e-03), 0.42 (4.28e-03)]
    spreads: [0.14 (100), 0.14 (20), 0.13 (100), 0.13 (100)]
  - label: Acceptance rate
    quantity: acceptance_rate
    published: [0.23 (2.83e-04), 0.21 (1.41e-03), 0.23 (1.82e-04), 0.22 (1.91e-04)]
    spreads: [0.012 (100), 0.0049 (20), 0.0078 (100), 0.015 (100)]
differs:
  - cause: >-
      The paper does not give RAPTOR's recursion. Ours has the step n^-1.1 of its authors' library
      and the text's first covariances. That fits Table 1, but not every table.
    replicates: 20
    cells:
      - [Cov. 50% (%), RAPTOR, 6.58, 0.2]
      - [Cov. 90% (%), RAPTOR, 2.464, 0.13]
      - [Cov. 95% (%), RAPTOR, 1.392, 0.069]
      - [Cov. 99% (%), RAPTOR, 0.3408, 0.032]
      - [Acceptance rate, RAPTOR, 0.2473, 0.0011]
  - cause: >-
      The paper reports that OPRA pushes its hyperplane to the edge of the density. Equations (6)
      and (7) as printed, which a literal transcription confirms, keep it near the middle, so our
      OPRA stays close to RAPT and OPRA0. The authors' code may differ from the text.
    replicates: 100
    cells:
      - [Cov. 50% (%), OPRA, 9.53, 0.15]
      - [Cov. 90% (%), OPRA, 3.411, 0.053]
      - [Cov. 95% (%), OPRA, 1.900, 0.035]
      - [Acceptance rate, OPRA, 0.2396, 0.0015]
claims:
  - claim: From a poor partition, OPRA0 covers better than RAPT
    cells: [Cov. 50% (%), OPRA0]
    below: [Cov. 50% (%), RAPT]
    time_exponent: 1
  - claim: From a poor partition, OPRA covers better than RAPT
    cells: [Cov. 50% (%), OPRA]
    below: [Cov. 50% (%), RAPT]
    time_exponent: 1
    fails: >-
      Our OPRA's hyperplane does not drift to the edge of the density, as the paper says its own
      does.
  - claim: From a poor partition, OPRA covers better than OPRA0
    cells: [Cov. 50% (%), OPRA]
    below: [Cov. 50% (%), OPRA0]
    time_exponent: 1
    fails: >-
      Our OPRA's hyperplane does not drift to the edge of the density, as the paper says its own
      does.
  - claim: From a poor partition, OPRA covers better than RAPTOR
    cells: [Cov. 50% (%), OPRA]
    below: [Cov. 50% (%), RAPTOR]
    time_exponent: 1
    fails: >-
      This depends on our reading of RAPTOR, whose recursion the paper does not give.
