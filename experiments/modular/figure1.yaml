title: Mode weights by modular tempering, parallel tempering and SMC
source:
  citation: >-
    Park, Modular Markov chain Monte Carlo with application to multimodal sampling,
    arXiv:2605.01198, Figure 1
notes:
  - >-
    The figure has no published numbers, so its claims are checked: modular ST centres on the truth,
    and the others miss it at ρ = 1000 from 5 dimensions on.
  - >-
    Parallel tempering is nrpt: even-odd swaps on a ladder tuned to equal rejection rates, from the
    same reference, with self-tuning HMC. It starts from draws of the reference.
  - >-
    In 100 dimensions we jitter the leapfrog step. A fixed one, equal to the narrow mode's sd, is
    never accepted from that mode's centre, where our chains start.
replicates: {ci: 6, standard: 8, paper: 40}
cpu_seconds: {ci: 15, standard: 680, paper: 15000}
settings:
  target: two_scales
figure: {kind: estimates, axes: [scale ratio ρ, weight of the narrow mode]}
columns:
  - label: Modular ST
    quantity: weight[1]
    settings:
      sampler: modular_st
      iterations: 20000
      sampler.schedule: coin
      sampler.shared_rate: 1
      sampler.links: flow
      sampler.jump_rate: 0
      sampler.base_draws: 0
      sampler.cold_factor: 1
      sampler.base_step_size: 10
      sampler.move: {kind: hmc, step_size: 0.1, steps: 10, jitter: 0}
  - label: PT
    quantity: weight[1]
    settings: {sampler: nrpt, iterations: 20000, sampler.chains: 32, sampler.move: {kind: hmc, max_steps: 50}, replicates: {ci: 3, standard: 3, paper: 40}}
  - label: SMC
    quantity: weight[1]
    settings:
      sampler: smc
      iterations: 20000
      sampler.surrogate.kind: reference
      sampler.moves: 5
      replicates: {ci: 3, standard: 3, paper: 40}
      sampler.move: {kind: hmc, steps: 10}
rows:
  - label: d = 1, ρ = 1
    panel: d = 1
    x: 1
    settings: {target.dimension: 1, target.scale_ratio: 1, seed: 1}
    claims: [centre, null, null]
  - label: d = 1, ρ = 10
    panel: d = 1
    x: 10
    settings: {target.dimension: 1, target.scale_ratio: 10, seed: 2}
    claims: [centre, null, null]
    in_ci: false
  - label: d = 1, ρ = 100
    panel: d = 1
    x: 100
    settings: {target.dimension: 1, target.scale_ratio: 100, seed: 3}
    claims: [centre, null, null]
    in_ci: false
  - label: d = 1, ρ = 1000
    panel: d = 1
    x: 1000
    settings: {target.dimension: 1, target.scale_ratio: 1000, seed: 4}
    claims: [centre, null, null]
    in_ci: false
  - label: d = 5, ρ = 1
    panel: d = 5
    x: 1
    settings: {target.dimension: 5, target.scale_ratio: 1, seed: 5}
    claims: [centre, null, null]
    in_ci: false
  - label: d = 5, ρ = 10
    panel: d = 5
    x: 10
    settings: {target.dimension: 5, target.scale_ratio: 10, seed: 6}
    claims: [centre, null, null]
    in_ci: false
  - label: d = 5, ρ = 100
    panel: d = 5
    x: 100
    settings: {target.dimension: 5, target.scale_ratio: 100, seed: 7}
    claims: [centre, null, null]
    in_ci: false
  - label: d = 5, ρ = 1000
    panel: d = 5
    x: 1000
    settings: {target.dimension: 5, target.scale_ratio: 1000, seed: 8}
    by_column: &main
      - {replicates: {ci: 6, standard: 12, paper: 40}}
      - {replicates: {ci: 3, standard: 10, paper: 40}}
      - {replicates: {ci: 3, standard: 10, paper: 40}}
    claims: [centre, miss, miss]
  - label: d = 10, ρ = 1
    panel: d = 10
    x: 1
    settings: {target.dimension: 10, target.scale_ratio: 1, seed: 9}
    claims: [centre, null, null]
    in_ci: false
  - label: d = 10, ρ = 10
    panel: d = 10
    x: 10
    settings: {target.dimension: 10, target.scale_ratio: 10, seed: 10}
    claims: [centre, null, null]
    in_ci: false
  - label: d = 10, ρ = 100
    panel: d = 10
    x: 100
    settings: {target.dimension: 10, target.scale_ratio: 100, seed: 11}
    claims: [centre, null, null]
    in_ci: false
  - label: d = 10, ρ = 1000
    panel: d = 10
    x: 1000
    settings: {target.dimension: 10, target.scale_ratio: 1000, seed: 12}
    by_column: *main
    claims: [centre, miss, miss]
    in_ci: false
  - label: d = 100, ρ = 1
    panel: d = 100
    x: 1
    settings: {target.dimension: 100, target.scale_ratio: 1, seed: 13}
    by_column: &costly
      - {sampler.move.jitter: 0.5, replicates: {ci: 2, standard: 2, paper: 40}}
      - {replicates: {ci: 1, standard: 1, paper: 40}}
      - {replicates: {ci: 1, standard: 1, paper: 40}}
    claims: [centre, null, null]
    in_ci: false
  - label: d = 100, ρ = 10
    panel: d = 100
    x: 10
    settings: {target.dimension: 100, target.scale_ratio: 10, seed: 14}
    by_column: *costly
    claims: [centre, null, null]
    in_ci: false
  - label: d = 100, ρ = 100
    panel: d = 100
    x: 100
    settings: {target.dimension: 100, target.scale_ratio: 100, seed: 15}
    by_column: *costly
    claims: [centre, null, null]
    in_ci: false
  - label: d = 100, ρ = 1000
    panel: d = 100
    x: 1000
    settings: {target.dimension: 100, target.scale_ratio: 1000, seed: 16}
    by_column: *costly
    claims: [centre, miss, miss]
    in_ci: false
differs:
  - cause: >-
      At the published chain length, exits from the narrow compartment are seen far more often than
      the rare ways back, which drains it. With sampler.links=precision the bias goes.
    replicates: 40
    cells:
      - ["d = 10, ρ = 1000", Modular ST, 0.348, 0.033]
claims:
  - claim: At a scale ratio of 1000 in 5 and 10 dimensions, modular tempering is more accurate than PT
    cells: [["d = 5, ρ = 1000", "d = 10, ρ = 1000"], Modular ST]
    below: [["d = 5, ρ = 1000", "d = 10, ρ = 1000"], PT]
    measure: rmse
    over: average
    time_exponent: 0.5
  - claim: At a scale ratio of 1000 in 5 and 10 dimensions, modular tempering is more accurate than SMC
    cells: [["d = 5, ρ = 1000", "d = 10, ρ = 1000"], Modular ST]
    below: [["d = 5, ρ = 1000", "d = 10, ρ = 1000"], SMC]
    measure: rmse
    over: average
    time_exponent: 0.5
  - claim: At ratios of 10 and 100 too, modular tempering is more accurate than PT
    cells: [["d = 5, ρ = 10", "d = 5, ρ = 100", "d = 10, ρ = 10", "d = 10, ρ = 100"], Modular ST]
    below: [["d = 5, ρ = 10", "d = 5, ρ = 100", "d = 10, ρ = 10", "d = 10, ρ = 100"], PT]
    measure: rmse
    over: average
    time_exponent: 0.5
  - claim: At ratios of 10 and 100 too, modular tempering is more accurate than SMC
    cells: [["d = 5, ρ = 10", "d = 5, ρ = 100", "d = 10, ρ = 10", "d = 10, ρ = 100"], Modular ST]
    below: [["d = 5, ρ = 10", "d = 5, ρ = 100", "d = 10, ρ = 10", "d = 10, ρ = 100"], SMC]
    measure: rmse
    over: average
    time_exponent: 0.5
  - claim: PT gets worse as the ratio rises from 1 to 1000
    cells: [["d = 5, ρ = 1000", "d = 10, ρ = 1000"], PT]
    above: [["d = 5, ρ = 1", "d = 10, ρ = 1"], PT]
    measure: rmse
    over: average
  - claim: SMC gets worse as the ratio rises from 1 to 1000
    cells: [["d = 5, ρ = 1000", "d = 10, ρ = 1000"], SMC]
    above: [["d = 5, ρ = 1", "d = 10, ρ = 1"], SMC]
    measure: rmse
    over: average
  - claim: In 100 dimensions, modular tempering is more accurate than PT
    cells: [["d = 100, ρ = 1", "d = 100, ρ = 10", "d = 100, ρ = 100", "d = 100, ρ = 1000"], Modular ST]
    below: [["d = 100, ρ = 1", "d = 100, ρ = 10", "d = 100, ρ = 100", "d = 100, ρ = 1000"], PT]
    measure: bias
    over: average
