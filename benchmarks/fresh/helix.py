"""A curved ridge: a thin helix of about three turns in 8 dimensions, with a heavy-tailed axis."""

import numpy as np
from scipy import stats

WIDTH, TURNING = 0.1, 2.5
axis = stats.laplace(0, 1)
reference = {"t": stats.norm(0, 4), "y": stats.norm(np.zeros(7), 3)}


def log_density(t, y):
    ring = stats.norm.logpdf(y[0], np.cos(TURNING * t), WIDTH)
    ring += stats.norm.logpdf(y[1], np.sin(TURNING * t), WIDTH)
    return axis.logpdf(t) + ring + np.sum(stats.norm.logpdf(y[2:], y[0] * y[1], 0.5))


quantities = {"far": lambda *, t: abs(t) > 3}
truths = {
    "log_z": 0.0,
    "mean[far]": np.exp(-3),
    "var[t]": 2.0,
    "mean[y[0]]": 1 / (1 + TURNING**2),
}
