"""The model of eight_schools.py, in PyMC. It needs the extra `pymc`.

mcmc-lab run sampler=auto target=file target.path=examples/eight_schools_pymc.py
"""

import numpy as np
import pymc as pm

effects = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
errors = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])

with pm.Model(coords={"school": list("ABCDEFGH")}) as model:
    error = pm.Data("error", errors, dims="school")
    mu = pm.Normal("mu", 0, 5)
    tau = pm.HalfCauchy("tau", 5)
    theta = pm.Normal("theta", mu, tau, dims="school")
    pm.Normal("effect", theta, error, observed=effects, dims="school")
    pm.Deterministic("alike", tau < 1)
