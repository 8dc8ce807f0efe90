title: Reported standard errors against the spread of the replicates
source:
  citation: >-
    Park, Modular Markov chain Monte Carlo with application to multimodal sampling,
    arXiv:2605.01198, Figure 2
notes:
  - >-
    The figure has no published numbers, so its claim is checked. A cell is the replicates' standard
    deviation over their root mean square reported error, which should be near 1.
  - >-
    Our errors allow for the blocks' autocorrelation, and those of Algorithm 4 do not. With those,
    8 runs at d = 1, ρ = 1000 gave 4.7 ± 1.2, since the chain does not cross the wide mode.
  - >-
    In 100 dimensions we jitter the leapfrog step. A fixed one, equal to the narrow mode's sd, is
    never accepted from that mode's centre, where our chains start.
replicates: {ci: 6, standard: 8, paper: 40}
cpu_seconds: {ci: 17, standard: 280, paper: 3700}
settings:
  target: two_scales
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
figure: {kind: errors, axes: [scale ratio ρ, standard error of the weight]}
columns:
  - {label: Modular ST, quantity: "compartment[1]"}
rows:
  - label: d = 1, ρ = 1
    panel: d = 1
    x: 1
    settings: {target.dimension: 1, target.scale_ratio: 1, seed: 1}
    claims: [calibrated]
  - label: d = 1, ρ = 10
    panel: d = 1
    x: 10
    settings: {target.dimension: 1, target.scale_ratio: 10, seed: 2}
    claims: [calibrated]
    in_ci: false
  - label: d = 1, ρ = 100
    panel: d = 1
    x: 100
    settings: {target.dimension: 1, target.scale_ratio: 100, seed: 3}
    claims: [calibrated]
  - label: d = 1, ρ = 1000
    panel: d = 1
    x: 1000
    settings: {target.dimension: 1, target.scale_ratio: 1000, seed: 4}
    claims: [calibrated]
    in_ci: false
  - label: d = 5, ρ = 1
    panel: d = 5
    x: 1
    settings: {target.dimension: 5, target.scale_ratio: 1, seed: 5}
    claims: [calibrated]
  - label: d = 5, ρ = 10
    panel: d = 5
    x: 10
    settings: {target.dimension: 5, target.scale_ratio: 10, seed: 6}
    claims: [calibrated]
  - label: d = 5, ρ = 100
    panel: d = 5
    x: 100
    settings: {target.dimension: 5, target.scale_ratio: 100, seed: 7}
    claims: [calibrated]
    in_ci: false
  - label: d = 5, ρ = 1000
    panel: d = 5
    x: 1000
    settings: {target.dimension: 5, target.scale_ratio: 1000, seed: 8}
    by_column: &main [{replicates: {ci: 6, standard: 12, paper: 40}}]
    claims: [calibrated]
    in_ci: false
  - label: d = 10, ρ = 1
    panel: d = 10
    x: 1
    settings: {target.dimension: 10, target.scale_ratio: 1, seed: 9}
    claims: [calibrated]
    in_ci: false
  - label: d = 10, ρ = 10
    panel: d = 10
    x: 10
    settings: {target.dimension: 10, target.scale_ratio: 10, seed: 10}
    claims: [calibrated]
    in_ci: false
  - label: d = 10, ρ = 100
    panel: d = 10
    x: 100
    settings: {target.dimension: 10, target.scale_ratio: 100, seed: 11}
    claims: [calibrated]
    in_ci: false
  - label: d = 10, ρ = 1000
    panel: d = 10
    x: 1000
    settings: {target.dimension: 10, target.scale_ratio: 1000, seed: 12}
    by_column: *main
    claims: [calibrated]
    in_ci: false
  - label: d = 100, ρ = 1
    panel: d = 100
    x: 1
    settings: {target.dimension: 100, target.scale_ratio: 1, seed: 13}
    by_column: &costly [{sampler.move.jitter: 0.5, replicates: {ci: 2, standard: 2, paper: 40}}]
    claims: [calibrated]
    in_ci: false
  - label: d = 100, ρ = 10
    panel: d = 100
    x: 10
    settings: {target.dimension: 100, target.scale_ratio: 10, seed: 14}
    by_column: *costly
    claims: [calibrated]
    in_ci: false
  - label: d = 100, ρ = 100
    panel: d = 100
    x: 100
    settings: {target.dimension: 100, target.scale_ratio: 100, seed: 15}
    by_column: *costly
    claims: [calibrated]
    in_ci: false
  - label: d = 100, ρ = 1000
    panel: d = 100
    x: 1000
    settings: {target.dimension: 100, target.scale_ratio: 1000, seed: 16}
    by_column: *costly
    claims: [calibrated]
    in_ci: false
claims:
  - claim: Up to a ratio of 100, the reported errors match the spread
    cells: [["d = 1, ρ = 1", "d = 1, ρ = 10", "d = 1, ρ = 100", "d = 5, ρ = 1", "d = 5, ρ = 10", "d = 5, ρ = 100", "d = 10, ρ = 1", "d = 10, ρ = 10", "d = 10, ρ = 100"], Modular ST]
    near: 1
    over: average
  - claim: At a ratio of 1000, the reported errors are of the spread's order of magnitude
    cells: [["d = 1, ρ = 1000", "d = 5, ρ = 1000", "d = 10, ρ = 1000"], Modular ST]
    below: 10
