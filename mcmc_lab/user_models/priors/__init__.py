"""A user's prior, as a map x = T(u) from a sampling scale u on which it is close to N(0, I).

`entries` reads the dict that the user wrote, and `prior` lays it out as the `records` that the
kernels of `marginal` and `mapping` read. `tables` makes the map of one fixed distribution.
`computed` has the maps that call the user's own code: conditional priors and `prior_transform`.
"""
