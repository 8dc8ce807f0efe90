title: Posterior means for the loss-of-heterozygosity data, by region
source:
  citation: >-
    Grenon-Godbout and Bédard, On-line partitioning of the sample space in the Regional
    Adaptive algorithm, Canadian Journal of Statistics, Table 7
notes:
  - >-
    The paper gives no t0 here. We assume that pre-adaptation lasts as long as the burn-in.
  - >-
    Each published number comes from one run, which is taken to vary as ours do.
replicates: {ci: 12, standard: 100, paper: 1000}
cpu_seconds: {ci: 3, standard: 32, paper: 320}
settings:
  seed: 1
  target: loh
  target.gamma_scale: natural
  sampler.adaptation: always
  sampler.jump_rate: 0
  sampler.covariance_weight: 1.0e-5
  sampler.covariance: 0.1
  sampler.global_covariance: 20
  sampler.chains: 5
  iterations: 55000
  sampler.warmup: 5000
  sampler.pre_adaptation: 25000
columns:
  - label: RAPT, region 1
    quantity: region_mean[1,{}]
    settings: &rapt {sampler: rapt, sampler.hyperplanes: [{normal: [0, -1, 1, 0], offset: 0}]}
  - label: RAPT, region 2
    quantity: region_mean[2,{}]
    settings: *rapt
  - label: RAPT, whole space
    quantity: mean[{}]
    settings: *rapt
  - label: OPRA, region 1
    quantity: region_mean[1,{}]
    settings: &opra {sampler: opra, sampler.hyperplanes: [{normal: [1, 1, 1, 1], offset: 0}]}
  - label: OPRA, region 2
    quantity: region_mean[2,{}]
    settings: *opra
  - label: OPRA, whole space
    quantity: mean[{}]
    settings: *opra
rows:
  - label: eta
    published: [0.897, 0.079, 0.838, 0.898, 0.934, 0.901]
    spreads: [0.00072 (200), 0.25 (200), 0.014 (200), 0.016 (200), 0.052 (200), 0.012 (200)]
  - label: pi1
    published: [0.229, 0.863, 0.275, 0.229, 0.233, 0.230]
    spreads: [0.00016 (200), 0.21 (200), 0.011 (200), 0.014 (200), 0.038 (200), 0.0095 (200)]
  - label: pi2
    published: [0.714, 0.237, 0.679, 0.720, 0.865, 0.729]
    spreads: [0.0016 (200), 0.0062 (200), 0.0072 (200), 0.0051 (200), 0.064 (200), 0.0066 (200)]
  - label: gamma
    published: [15.661, -14.796, 13.435, 14.222, -15.149, 12.401]
    spreads: [0.1 (200), 12 (200), 0.55 (200), 6.1 (200), 11 (200), 0.51 (200)]
errata:
  - evidence: >-
      The truth is by quadrature. The published RAPT and OPRA values resemble those of the improper
      density that results when the logits' Jacobian is left out, although that cause is an
      inference.
    cells:
      - ["*", "RAPT, whole space"]
      - ["*", "OPRA, whole space"]
      - [eta, "RAPT, region 1", 0.8545]
      - [pi1, "RAPT, region 1", 0.2288]
      - [pi2, "RAPT, region 1", 0.6310]
      - [gamma, "RAPT, region 1", 13.7174]
      - [eta, "RAPT, region 2", 0.1731]
      - [pi1, "RAPT, region 2", 0.7559]
      - [pi2, "RAPT, region 2", 0.2299]
      - [gamma, "RAPT, region 2", -12.4630]
differs:
  - cause: >-
      The published value misses the truth, and so does our mean, by less: about half of these short
      runs never find the mode of mass 3 %.
    replicates: 200
    cells:
      - [eta, "RAPT, region 2", 0.360, 0.018]
      - [eta, "RAPT, whole space", 0.83884, 0.00097]
      - [eta, "OPRA, whole space", 0.83999, 0.00086]
      - [pi1, "RAPT, region 2", 0.597, 0.015]
      - [pi1, "RAPT, whole space", 0.24076, 0.00076]
      - [pi1, "OPRA, whole space", 0.23989, 0.00067]
      - [pi2, "RAPT, region 2", 0.22554, 0.00044]
      - [pi2, "RAPT, whole space", 0.62124, 0.00051]
      - [pi2, "OPRA, whole space", 0.62194, 0.00047]
      - [gamma, "RAPT, region 2", -3.76, 0.84]
      - [gamma, "RAPT, whole space", 13.111, 0.039]
      - [gamma, "OPRA, whole space", 13.146, 0.036]
  - cause: >-
      A learned region has no truth. The published OPRA regions both have π1 near 0.23, so that run
      saw no second mode, and its density seems to lack the logits' Jacobian.
    replicates: 200
    cells:
      - [eta, "OPRA, region 1", 0.8442, 0.0011]
      - [pi2, "OPRA, region 1", 0.61847, 0.00036]
claims:
  - claim: From an uninformed partition, OPRA's posterior means agree with RAPT's
    cells: ["*", "OPRA, whole space"]
    near: ["*", "RAPT, whole space"]
