"""A straight line with unknown scatter, in the form that dynesty, UltraNest and nautilus take.

    mcmc-lab run sampler=auto target=file target.path=examples/from_dynesty.py

`names` takes the place of dynesty's `NestedSampler(log_likelihood, prior_transform, 3)`.
"""

import numpy as np
from scipy import special, stats

time = np.arange(10.0)
measured = np.array([1.3, 1.2, 2.4, 2.3, 3.4, 3.2, 4.3, 4.2, 5.3, 5.4])

names = ["variance", "intercept", "slope"]


def prior_transform(cube):
    x = np.array(cube)
    x[0] = stats.invgamma.ppf(cube[0], 2, scale=0.2)
    x[1:] = 5 * np.sqrt(x[0]) * special.ndtri(cube[1:])
    return x


def log_likelihood(x):
    variance, intercept, slope = x
    residuals = measured - intercept - slope * time
    return -0.5 * np.sum(residuals**2 / variance + np.log(2 * np.pi * variance))


# Optional. This prior is conjugate, so the data follow a Student t distribution.
design = np.column_stack([np.ones(10), time])
shape = 0.1 * (np.eye(10) + 25 * design @ design.T)
truths = {
    "log_z": stats.multivariate_t.logpdf(measured, shape=shape, df=4),
    "mean[slope]": np.linalg.solve(design.T @ design + np.eye(2) / 25, design.T @ measured)[1],
}
