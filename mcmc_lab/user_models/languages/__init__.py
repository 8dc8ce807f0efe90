"""Models written in PyMC or NumPyro.

Two maps lead from the sampling scale u to the parameters x.

1. `scale` takes u to the *coordinates* w, by monotone tables and order statistics. `fitting` makes
   the tables from the prior's density, so that the prior of u is close to a standard normal.
2. `maps` takes w to x inside the library's own graph, which so gives the density of w and its
   gradient. A variable is standardised by its parents there, so a hierarchy is non-centred.

Both Jacobians are exact: a poor table costs time, and biases nothing. `mass` finds the integral of
a prior that its library leaves unnormalised. Only the modules named after a library import it.
"""
