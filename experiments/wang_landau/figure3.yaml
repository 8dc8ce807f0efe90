title: Wang-Landau and bridge sampling for a logistic regression
source:
  citation: Dai and Liu, on normalizing constants by Wang-Landau mixtures, Figure 3
notes:
  - >-
    Both use a normal fitted to 2,000 HMC draws, a number that the text does not give. Bridge
    sampling then takes n draws from each side, and Wang-Landau 2n iterations.
  - The authors' density drops constants, so their figure's level may differ from the true log Z.
  - Their bridge fitted its own normal to few draws, which ours does not, so ours errs less.
replicates: {ci: 2, standard: 3, paper: 20}
cpu_seconds: {ci: 22, standard: 260, paper: 1700}
settings:
  target: logistic
  sampler.surrogate.draws: 2000
  sampler.surrogate.move: &hmc {kind: hmc, step_size: 0.03, steps: 10, jitter: 0}
  sampler.move: *hmc
figure: {kind: estimates, axes: [n, estimate of log Z]}
columns:
  - label: WL
    quantity: log_z
    settings: {sampler: wang_landau, sampler.estimator: published, sampler.weighted_draws: false}
  - label: BS
    quantity: log_z
    settings: {sampler: bridge, sampler.chains: 1, sampler.warmup: 100, sampler.jump_rate: 0}
rows:
  - label: λ = 0.01, n = 1000
    claims: [centre, null]
    panel: λ = 0.01
    x: 1000
    settings: {target.rate: 0.01, seed: 1}
    by_column: [{iterations: 2000, sampler.warmup: 1000}, {iterations: 1100}]
    in_ci: false
  - label: λ = 0.01, n = 1500
    claims: [centre, null]
    panel: λ = 0.01
    x: 1500
    settings: {target.rate: 0.01, seed: 2}
    by_column: [{iterations: 3000, sampler.warmup: 1500}, {iterations: 1600}]
    in_ci: false
  - label: λ = 0.01, n = 2000
    claims: [centre, null]
    panel: λ = 0.01
    x: 2000
    settings: {target.rate: 0.01, seed: 3}
    by_column: [{iterations: 4000, sampler.warmup: 2000}, {iterations: 2100}]
    in_ci: false
  - label: λ = 0.01, n = 2500
    claims: [centre, null]
    panel: λ = 0.01
    x: 2500
    settings: {target.rate: 0.01, seed: 4}
    by_column: [{iterations: 5000, sampler.warmup: 2500}, {iterations: 2600}]
    in_ci: false
  - label: λ = 1, n = 1000
    claims: [centre, null]
    panel: λ = 1
    x: 1000
    settings: {target.rate: 1, seed: 5}
    by_column: [{iterations: 2000, sampler.warmup: 1000}, {iterations: 1100}]
  - label: λ = 1, n = 1500
    claims: [centre, null]
    panel: λ = 1
    x: 1500
    settings: {target.rate: 1, seed: 6}
    by_column: [{iterations: 3000, sampler.warmup: 1500}, {iterations: 1600}]
    in_ci: false
  - label: λ = 1, n = 2000
    claims: [centre, null]
    panel: λ = 1
    x: 2000
    settings: {target.rate: 1, seed: 7}
    by_column: [{iterations: 4000, sampler.warmup: 2000}, {iterations: 2100}]
    in_ci: false
  - label: λ = 1, n = 2500
    claims: [centre, null]
    panel: λ = 1
    x: 2500
    settings: {target.rate: 1, seed: 8}
    by_column: [{iterations: 5000, sampler.warmup: 2500}, {iterations: 2600}]
    in_ci: false
differs:
  - cause: >-
      The published estimator is biased when the chain seldom switches between target and surrogate.
    replicates: 6
    cells:
      - ["λ = 0.01, n = 1000", WL, -586.20, 0.56]
      - ["λ = 0.01, n = 1500", WL, -586.92, 0.29]
      - ["λ = 0.01, n = 2000", WL, -587.15, 0.16]
      - ["λ = 0.01, n = 2500", WL, -586.34, 0.26]
      - ["λ = 1, n = 1000", WL, -583.96, 0.57]
      - ["λ = 1, n = 1500", WL, -583.03, 0.55]
      - ["λ = 1, n = 2000", WL, -582.83, 0.67]
      - ["λ = 1, n = 2500", WL, -582.30, 0.34]
claims:
  - claim: On the logistic regression, Wang-Landau is more accurate than bridge sampling
    cells: ["*", WL]
    below: ["*", BS]
    measure: rmse
    over: average
    time_exponent: 0.5
  - claim: On the logistic regression, Wang-Landau varies less than bridge sampling
    cells: ["*", WL]
    below: ["*", BS]
    measure: sd
    over: average
    time_exponent: 0.5
  - claim: On the logistic regression, Wang-Landau finds log Z
    cells: ["*", WL]
    near: truth
    over: average
    fails: >-
      It falls short of the reference value, which one method gave to ± 0.1.
