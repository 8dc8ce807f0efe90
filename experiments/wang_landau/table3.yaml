title: The evidence of the Bayesian Lasso, by penalty
source:
  citation: Dai and Liu, on normalizing constants by Wang-Landau mixtures, Table 3
  replicates: 10
notes:
  - >-
    The data are those stored with the authors' code.
  - >-
    The WL rows use the published estimator. It and importance sampling are biased here, in the
    paper as in our runs.
replicates: {ci: 2, standard: 8, paper: 10}
cpu_seconds: {ci: 23, standard: 100, paper: 250}
settings:
  seed: 1
  target: bayesian_lasso
columns:
  - {label: lambda = 5, settings: {target.penalty: 5}}
  - {label: lambda = 10, settings: {target.penalty: 10}}
  - {label: lambda = 15, settings: {target.penalty: 15}}
  - {label: lambda = 20, settings: {target.penalty: 20}}
rows:
  - label: SNR 3, WL
    quantity: log_z
    settings: &wl
      target.data: lasso_snr_3
      sampler: wang_landau
      iterations: 10000
      sampler.warmup: 2000
      sampler.estimator: published
      sampler.weighted_draws: false
      sampler.surrogate.kind: variational
    published: [-504.03 (0.57), -491.98 (0.65), -501.35 (0.32), -518.13 (0.61)]
    spreads: [0.51 (6), 0.45 (20), 0.72 (20), 0.58 (20)]
  - label: SNR 3, Chib
    quantity: log_z
    settings: &chib
      target.data: lasso_snr_3
      sampler: chib
      iterations: 5000
      sampler.warmup: 500
      sampler.chains: 1
    published: [-504.63 (0.73), -492.35 (1.03), -501.60 (0.43), -518.40 (0.92)]
    spreads: [0.064 (6), 0.17 (6), 0.17 (6), 0.15 (6)]
  - label: SNR 3, IS
    quantity: log_z
    settings: &is
      target.data: lasso_snr_3
      sampler: importance
      iterations: 500000
      replicates: {ci: 2, standard: 3, paper: 10}
      sampler.surrogate.kind: variational
      sampler.surrogate.freedom: null
    published: [-508.16 (0.49), -496.02 (0.77), -506.83 (0.76), -524.43 (0.84)]
    spreads: [1.2 (6), 0.91 (6), 0.98 (6), 1.2 (6)]
  - label: SNR 1, WL
    quantity: log_z
    settings: {<<: *wl, target.data: lasso_snr_1}
    published: [-742.92 (0.32), -706.80 (0.48), -694.93 (0.42), -689.33 (0.36)]
    spreads: [0.64 (6), 0.49 (20), 0.58 (20), 0.63 (20)]
  - label: SNR 1, Chib
    quantity: log_z
    settings: {<<: *chib, target.data: lasso_snr_1}
    published: [-743.59 (0.46), -707.40 (0.47), -695.28 (0.63), -690.22 (0.46)]
    spreads: [0.032 (6), 0.071 (6), 0.091 (6), 0.23 (6)]
  - label: SNR 1, IS
    quantity: log_z
    settings: {<<: *is, target.data: lasso_snr_1}
    in_ci: false
    published: [-747.18 (1.29), -711.67 (1.45), -700.61 (1.38), -697.72 (1.38)]
    spreads: [0.69 (6), 0.44 (6), 0.42 (6), 0.56 (6)]
  - label: SNR 0.1, WL
    quantity: log_z
    settings: {<<: *wl, target.data: lasso_snr_0.1}
    published: [-802.28 (0.51), -758.01 (0.48), -738.56 (0.41), -727.31 (0.42)]
    spreads: [0.35 (20), 0.49 (20), 0.45 (20), 0.49 (20)]
  - label: SNR 0.1, Chib
    quantity: log_z
    settings: {<<: *chib, target.data: lasso_snr_0.1}
    published: [-802.92 (0.58), -758.91 (0.79), -739.01 (0.77), -728.10 (1.04)]
    spreads: [0.042 (6), 0.11 (6), 0.24 (6), 0.24 (6)]
  - label: SNR 0.1, IS
    quantity: log_z
    settings: {<<: *is, target.data: lasso_snr_0.1}
    in_ci: false
    published: [-806.13 (1.51), -763.26 (0.90), -746.09 (1.22), -735.96 (0.75)]
    spreads: [0.61 (6), 0.56 (6), 0.56 (6), 0.93 (6)]
errata:
  - evidence: >-
      The truth is by importance sampling over τ² with the other parameters integrated out. Chib's
      estimate is biased upwards when its average is heavy-tailed, as the published ones seem to be.
    truth_error: 0.05
    cells:
      - ["SNR 3, Chib", lambda = 15]
      - ["SNR 3, Chib", lambda = 20]
      - ["SNR 1, Chib", lambda = 15]
      - ["SNR 1, Chib", lambda = 20]
      - ["SNR 0.1, Chib", lambda = 15]
      - ["SNR 0.1, Chib", lambda = 20]
differs:
  - cause: >-
      The published estimator is biased upwards here, and ours by more than the paper's. The update
      rule, its settings and the Gibbs kernel are those of the authors' code, which leaves the
      surrogate as the likely cause: we fit our own.
    replicates: 20
    cells:
      - ["SNR 3, WL", lambda = 10, -490.95, 0.1]
      - ["SNR 3, WL", lambda = 15, -500.38, 0.16]
      - ["SNR 3, WL", lambda = 20, -516.69, 0.13]
      - ["SNR 1, WL", lambda = 10, -705.82, 0.11]
      - ["SNR 1, WL", lambda = 15, -693.05, 0.13]
      - ["SNR 1, WL", lambda = 20, -688.41, 0.14]
      - ["SNR 0.1, WL", lambda = 5, -801.69, 0.078]
      - ["SNR 0.1, WL", lambda = 10, -757.16, 0.11]
      - ["SNR 0.1, WL", lambda = 15, -737.31, 0.1]
      - ["SNR 0.1, WL", lambda = 20, -726.39, 0.11]
claims:
  - claim: On the Lasso, Wang-Landau agrees with Chib's method
    cells: [["SNR 3, WL", "SNR 1, WL", "SNR 0.1, WL"], "*"]
    near: [["SNR 3, Chib", "SNR 1, Chib", "SNR 0.1, Chib"], "*"]
    fails: >-
      Wang-Landau's published estimator is biased upwards when the chain seldom switches, and Chib's
      estimate is right.
  - claim: On the Lasso, importance sampling underestimates log Z
    cells: [["SNR 3, IS", "SNR 1, IS", "SNR 0.1, IS"], "*"]
    below: truth
    over: average
  - claim: On the Lasso, Wang-Landau is less biased than importance sampling
    cells: [["SNR 3, WL", "SNR 1, WL", "SNR 0.1, WL"], "*"]
    below: [["SNR 3, IS", "SNR 1, IS", "SNR 0.1, IS"], "*"]
    measure: bias
    over: average
  - claim: At SNR 3, the evidence is highest for λ = 10
    cells: ["SNR 3, WL", [lambda = 5, lambda = 15, lambda = 20]]
    below: ["SNR 3, WL", lambda = 10]
  - claim: At SNR 1, the evidence is highest for λ = 20
    cells: ["SNR 1, WL", [lambda = 5, lambda = 10, lambda = 15]]
    below: ["SNR 1, WL", lambda = 20]
  - claim: At SNR 0.1, the evidence is highest for λ = 20
    cells: ["SNR 0.1, WL", [lambda = 5, lambda = 10, lambda = 15]]
    below: ["SNR 0.1, WL", lambda = 20]
