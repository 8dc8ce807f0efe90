title: Variable selection for the pollution data
source:
  citation: Dai and Liu, on normalizing constants by Wang-Landau mixtures, Table 6
  replicates: 10
notes:
  - >-
    The published figures are inclusion probabilities divided by their sum. The last columns give
    the probabilities themselves.
replicates: {ci: 10, standard: 100, paper: 100}
cpu_seconds: {ci: 2, standard: 28, paper: 28}
settings:
  seed: 1
  target: g_prior
  sampler.chains: 1
columns:
  - label: e^10, truth
    quantity: normalised_inclusion[{}]
    statistic: truth
    settings: &mtm10
      target.g: 22026.465794806718
      sampler: rj_mtm
      iterations: 50000
      sampler.warmup: 5000
      sampler.proposal_scale: 1
      sampler.spread: 1
  - {label: "e^10, MTM", quantity: "normalised_inclusion[{}]", settings: *mtm10}
  - label: e^10, BD
    quantity: normalised_inclusion[{}]
    settings: {target.g: 22026.465794806718, sampler: rj_birth_death, iterations: 150000, sampler.warmup: 15000}
  - label: e^15, truth
    quantity: normalised_inclusion[{}]
    statistic: truth
    settings: &mtm15
      target.g: 3269017.3724721107
      sampler: rj_mtm
      iterations: 50000
      sampler.warmup: 5000
      sampler.proposal_scale: 1
      sampler.spread: 1
  - {label: "e^15, MTM", quantity: "normalised_inclusion[{}]", settings: *mtm15}
  - label: e^15, BD
    quantity: normalised_inclusion[{}]
    settings: {target.g: 3269017.3724721107, sampler: rj_birth_death, iterations: 150000, sampler.warmup: 15000}
  - {label: "e^10, exact probability", quantity: "inclusion[{}]", statistic: truth, settings: *mtm10}
  - {label: "e^10, MTM probability", quantity: "inclusion[{}]", settings: *mtm10}
  - {label: "e^15, exact probability", quantity: "inclusion[{}]", statistic: truth, settings: *mtm15}
  - {label: "e^15, MTM probability", quantity: "inclusion[{}]", settings: *mtm15}
rows:
  - label: X1
    fill: prec
    published: [0.118, 0.118 (0.016), 0.068 (0.042), 0.036, 0.025 (0.013), 0.007 (0.006), null, null, null, null]
    spreads: [null, 0.021 (40), 0.011 (40), null, 0.012 (150), 0.01 (150), null, null, null, null]
  - label: X2
    fill: jant
    published: [0.177, 0.170 (0.008), 0.115 (0.052), 0.118, 0.100 (0.010), 0.043 (0.041), null, null, null, null]
    spreads: [null, 0.011 (40), 0.0076 (40), null, 0.012 (150), 0.01 (150), null, null, null, null]
  - label: X3
    fill: jult
    published: [0.009, 0.009 (0.002), 0.010 (0.003), 0.001, 0.001 (0.001), 0.001 (0.001), null, null, null, null]
    spreads: [null, 0.0015 (40), 0.0012 (40), null, 0.00066 (150), 0.00038 (150), null, null, null, null]
  - label: X4
    fill: ovr65
    published: [0.020, 0.019 (0.003), 0.016 (0.004), 0.012, 0.009 (0.002), 0.004 (0.004), null, null, null, null]
    spreads: [null, 0.0041 (40), 0.0026 (40), null, 0.0024 (150), 0.0024 (150), null, null, null, null]
  - label: X5
    fill: popn
    published: [0.010, 0.008 (0.002), 0.005 (0.002), 0.001, 0.000 (0.001), 0.001 (0.001), null, null, null, null]
    spreads: [null, 0.0022 (40), 0.0015 (40), null, 0.0005 (150), 0.00033 (150), null, null, null, null]
  - label: X6
    fill: educ
    published: [0.143, 0.148 (0.017), 0.139 (0.035), 0.270, 0.278 (0.015), 0.126 (0.118), null, null, null, null]
    spreads: [null, 0.022 (40), 0.011 (40), null, 0.02 (150), 0.02 (150), null, null, null, null]
  - label: X7
    fill: hous
    published: [0.005, 0.005 (0.001), 0.003 (0.001), 0.001, 0.001 (0.002), 0.001 (0.001), null, null, null, null]
    spreads: [null, 0.0013 (40), 0.00089 (40), null, 0.00069 (150), 0.00043 (150), null, null, null, null]
  - label: X8
    fill: dens
    published: [0.013, 0.014 (0.002), 0.013 (0.001), 0.005, 0.003 (0.001), 0.001 (0.001), null, null, null, null]
    spreads: [null, 0.0019 (40), 0.0015 (40), null, 0.0012 (150), 0.0007 (150), null, null, null, null]
  - label: X9
    fill: nonw
    published: [0.289, 0.300 (0.008), 0.302 (0.027), 0.468, 0.527 (0.013), 0.433 (0.112), null, null, null, null]
    spreads: [null, 0.0052 (40), 0.0031 (40), null, 0.0087 (150), 0.0097 (150), null, null, null, null]
  - label: X10
    fill: wwdrk
    published: [0.008, 0.008 (0.002), 0.007 (0.001), 0.004, 0.004 (0.001), 0.002 (0.001), null, null, null, null]
    spreads: [null, 0.0022 (40), 0.0011 (40), null, 0.0012 (150), 0.00072 (150), null, null, null, null]
  - label: X11
    fill: poor
    published: [0.010, 0.009 (0.002), 0.009 (0.003), 0.004, 0.003 (0.001), 0.001 (0.001), null, null, null, null]
    spreads: [null, 0.0023 (40), 0.0016 (40), null, 0.0012 (150), 0.0011 (150), null, null, null, null]
  - label: X12
    fill: hc
    published: [0.011, 0.013 (0.007), 0.108 (0.110), 0.003, 0.001 (0.001), 0.183 (0.149), null, null, null, null]
    spreads: [null, 0.0089 (40), 0.011 (40), null, 0.0051 (150), 0.015 (150), null, null, null, null]
  - label: X13
    fill: nox
    published: [0.010, 0.011 (0.008), 0.107 (0.111), 0.002, 0.000 (0.001), 0.182 (0.148), null, null, null, null]
    spreads: [null, 0.0089 (40), 0.011 (40), null, 0.005 (150), 0.015 (150), null, null, null, null]
  - label: X14
    fill: so2
    published: [0.168, 0.163 (0.013), 0.094 (0.065), 0.070, 0.050 (0.013), 0.016 (0.016), null, null, null, null]
    spreads: [null, 0.018 (40), 0.011 (40), null, 0.013 (150), 0.011 (150), null, null, null, null]
  - label: X15
    fill: humid
    published: [0.003, 0.003 (0.001), 0.002 (0.001), 0.001, 0.000 (0.001), 0.001 (0.001), null, null, null, null]
    spreads: [null, 0.00076 (40), 0.00049 (40), null, 0.00026 (150), 0.00017 (150), null, null, null, null]
errata:
  - evidence: The published truths are cut after three decimals, not rounded.
    cells:
      - [X2, "e^10, truth", 0.177546]
      - [X4, "e^10, truth", 0.0207032]
      - [X9, "e^10, truth", 0.289682]
      - [X10, "e^10, truth", 0.00877994]
      - [X12, "e^10, truth", 0.0119138]
      - [X13, "e^10, truth", 0.0105654]
      - [X14, "e^10, truth", 0.168755]
      - [X1, "e^15, truth", 0.0369827]
      - [X10, "e^15, truth", 0.00450072]
      - [X15, "e^15, truth", 0.000305703]
  - evidence: >-
      The truth is the sum over all 32,768 subsets. The authors' samplers leave out the ratio of
      adding to dropping and the factor (2π)^(-q/2), and their birth-death sampler also the new
      coefficient's proposal density, so their chains had another target.
    cells: [["*", "e^10, MTM"], ["*", "e^10, BD"], ["*", "e^15, MTM"], ["*", "e^15, BD"]]
claims:
  - claim: Multiple-try jumps are more accurate than birth-death at g = e^10
    cells: ["*", "e^10, MTM"]
    below: ["*", "e^10, BD"]
    measure: rmse
    over: average
    time_exponent: 0.5
    fails: >-
      Both of the paper's samplers had a wrong target. With the right one, birth-death has the
      smaller error for most predictors.
  - claim: Multiple-try jumps are more accurate than birth-death at g = e^15
    cells: ["*", "e^15, MTM"]
    below: ["*", "e^15, BD"]
    measure: rmse
    over: average
    time_exponent: 0.5
    fails: >-
      Both of the paper's samplers had a wrong target. With the right one, birth-death has the
      smaller error for most predictors.
  - claim: Birth-death wrongly selects X12 and X13
    cells: [[X12, X13], ["e^10, BD", "e^15, BD"]]
    above: truth
    over: average
    fails: >-
      The paper's birth-death sampler had a wrong target.
