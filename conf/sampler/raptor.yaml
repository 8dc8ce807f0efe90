defaults:
  - /shared/regional@_here_
  - _self_

_target_: mcmc_lab.samplers.regional.raptor.Raptor
means: null  # of the first mixture, on the sampling scale; null: well-separated starts
weights: null  # of the first mixture; null: equal
step_exponent: 1.0  # draw n moves the mixture by n^-this; its authors' library has 1.1
# of_proposals: `covariance` and `global_covariance` propose as given. of_mixture: they are the first
# mixture's, and propose after scaling by 2.38² / d, as in the paper's formula.
first_covariances: of_proposals
