"""The model of eight_schools.py, in NumPyro. It needs the extra `numpyro`.

mcmc-lab run sampler=auto target=file target.path=examples/eight_schools_numpyro.py
"""

from functools import partial

import numpy as np
import numpyro
import numpyro.distributions as dist


def schools(errors, effects=None):
    mu = numpyro.sample("mu", dist.Normal(0, 5))
    tau = numpyro.sample("tau", dist.HalfCauchy(5))
    with numpyro.plate("school", len(errors)):
        theta = numpyro.sample("theta", dist.Normal(mu, tau))
        numpyro.sample("effect", dist.Normal(theta, errors), obs=effects)
    numpyro.deterministic("alike", tau < 1)


model = partial(
    schools,
    errors=np.array([15.0, 10, 16, 11, 9, 11, 10, 18]),
    effects=np.array([28.0, 8, -3, 7, -1, 1, 18, 12]),
)
