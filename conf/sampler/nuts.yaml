defaults:
  - /shared/chains@_here_
  - _self_

_target_: mcmc_lab.samplers.nuts.nuts.NoUTurn
default_iterations: 4000
metric: diagonal  # or dense, which learns the correlations too, at O(d²) a step
acceptance: 0.8  # the mean that tuning aims at; a higher one gives shorter steps, and fewer diverge
max_depth: 10  # a trajectory doubles at most this often
