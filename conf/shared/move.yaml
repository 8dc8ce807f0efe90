# A local move, as `sampler.move`.
defaults:
  - hamiltonian@_here_
  - _self_

# random_walk, hmc, or the model's own `gibbs` sweep or `exact` draws. auto: Gibbs where it can
# serve; else HMC, from 8 dimensions on and given a gradient; else the random walk.
# Below 8 dimensions, auto also lets smc and nrpt jump by a mixture fitted to their own draws.
# pt, emc, nrpt and smc also take nuts, with `max_steps` and `acceptance` as its settings.
kind: auto
step_size: null  # at the target's temperature, in its units; null: tuned, with a scale a coordinate
