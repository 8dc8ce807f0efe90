title: Momentum speeds the climb of the Wang-Landau estimate
source:
  citation: Dai and Liu, on normalizing constants by Wang-Landau mixtures, Figure 2
notes:
  - >-
    Each curve is the estimate of log Z over the first 3,000 iterations, and each cell its mean over
    the second half. We assume a momentum of 0.9.
replicates: {ci: 2, standard: 6, paper: 10}
cpu_seconds: {ci: 2, standard: 7, paper: 13}
settings:
  seed: 1
  sampler: wang_landau
  sampler.estimator: published
  sampler.weighted_draws: false
  iterations: 3000
  sampler.warmup: 1500
figure: {kind: trace, axes: [share of the run, estimate of log Z]}
columns:
  - {label: standard, quantity: log_z}
  - {label: accelerated, quantity: log_z, settings: {sampler.momentum: 0.9}}
rows:
  - label: Cox process, M = 30
    claims: [centre, centre]
    settings:
      target: lgcp
      target.dimension: 900
      sampler.surrogate.kind: gaussian
      sampler.surrogate.covariance: 1.69
      sampler.move.kind: hmc
      sampler.move.step_size: 0.25
      sampler.move.steps: 10
      sampler.move.jitter: 0
  - label: Bayesian Lasso, SNR 0.1, λ = 20
    claims: [centre, centre]
    settings: {target: bayesian_lasso, target.data: lasso_snr_0.1, target.penalty: 20, sampler.surrogate.kind: variational}
differs:
  - cause: >-
      The published estimator is biased when the chain seldom switches between target and surrogate.
    replicates: 6
    cells:
      - ["Cox process, M = 30", accelerated, 491.85, 1.3]
      - ["Bayesian Lasso, SNR 0.1, λ = 20", standard, -724.15, 0.58]
      - ["Bayesian Lasso, SNR 0.1, λ = 20", accelerated, -726.32, 0.64]
claims:
  - claim: Momentum speeds convergence on the Cox process
    cells: ["Cox process, M = 30", accelerated]
    below: ["Cox process, M = 30", standard]
    measure: trace_error
  - claim: Momentum speeds convergence on the Lasso
    cells: ["Bayesian Lasso, SNR 0.1, λ = 20", accelerated]
    below: ["Bayesian Lasso, SNR 0.1, λ = 20", standard]
    measure: trace_error
