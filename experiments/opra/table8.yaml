title: Posterior means for the loss-of-heterozygosity data, from long runs
source:
  citation: >-
    Grenon-Godbout and Bédard, On-line partitioning of the sample space in the Regional
    Adaptive algorithm, Canadian Journal of Statistics, Table 8
notes:
  - The paper gives no t0 here. We assume that pre-adaptation lasts as long as the burn-in.
  - Each published number comes from one run, which is taken to vary as ours do.
  - The published RAPT row repeats the short runs of Table 7. Ours is as long as the others.
replicates: {ci: 2, standard: 10, paper: 200}
cpu_seconds: {ci: 5, standard: 66, paper: 1300}
settings:
  seed: 1
  target: loh
  target.gamma_scale: natural
  sampler.adaptation: always
  sampler.jump_rate: 0
  sampler.covariance_weight: 1.0e-5
  sampler.covariance: 0.1
  sampler.global_covariance: 20
  sampler.chains: 4
  iterations: 800000
  sampler.warmup: 40000
  sampler.pre_adaptation: 160000
columns:
  - {label: eta, quantity: "mean[eta]"}
  - {label: pi1, quantity: "mean[pi1]"}
  - {label: pi2, quantity: "mean[pi2]"}
  - {label: gamma, quantity: "mean[gamma]"}
  - {label: Time (s), quantity: cpu_seconds}
rows:
  - label: RAPT
    settings:
      sampler: rapt
      sampler.hyperplanes: [{normal: [0, -1, 1, 0], offset: 0}]
    published: [0.838, 0.275, 0.679, 13.435, 95.382]
    spreads: [0.0069 (24), 0.0054 (24), 0.0038 (24), 0.28 (24), null]
    in_ci: false
  - label: OPRA
    settings:
      sampler: opra
      sampler.hyperplanes: [{normal: [1, 1, 1, 1], offset: 0}]
    published: [0.824, 0.285, 0.671, 10.085, 94.686]
    spreads: [0.0083 (24), 0.0064 (24), 0.0043 (24), 0.33 (24), null]
    in_ci: false
  - label: RAPTOR
    settings:
      sampler: raptor
      sampler.step_exponent: 1.1
      sampler.first_covariances: of_mixture
      sampler.means: [[2.2, -1.4, 1.4, 12.2], [-2.2, 2.2, -1.15, -13.25]]
      sampler.weights: [0.8, 0.2]
    published: [0.828, 0.248, 0.614, 12.732, 112.378]
errata:
  - evidence: >-
      The truth is by quadrature. The published RAPT and OPRA values resemble those of the improper
      density that results when the logits' Jacobian is left out, although that cause is an
      inference.
    cells:
      - [RAPT, eta]
      - [RAPT, pi1]
      - [RAPT, pi2]
      - [RAPT, gamma]
      - [OPRA, eta]
      - [OPRA, pi1]
      - [OPRA, pi2]
      - [OPRA, gamma]
differs:
  - cause: >-
      The published value misses the truth, and so does our mean, by less: even at this length some
      runs of the published algorithm never find the mode of mass 3 %.
    replicates: 24
    cells:
      - [RAPT, eta, 0.8344, 0.0014]
      - [RAPT, pi1, 0.2443, 0.0011]
      - [RAPT, pi2, 0.61887, 0.00077]
      - [RAPT, gamma, 12.947, 0.058]
      - [OPRA, eta, 0.8378, 0.0017]
      - [OPRA, pi1, 0.2416, 0.0013]
      - [OPRA, pi2, 0.62060, 0.00087]
      - [OPRA, gamma, 13.084, 0.068]
claims:
  - claim: In long runs, OPRA's posterior means agree with RAPTOR's
    cells: [OPRA, [eta, pi1, pi2, gamma]]
    near: [RAPTOR, [eta, pi1, pi2, gamma]]
