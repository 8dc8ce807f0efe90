"""A curved ridge in 14 dimensions: each coordinate follows a sine or a square of the first two."""

import numpy as np
from scipy import stats

WIDTH, RATES = 0.08, np.linspace(0.6, 2.0, 6)
reference = {"x": stats.norm(np.zeros(14), 4)}


def log_density(x):
    waves = x[2:8] - np.sin(RATES * x[0])
    bowls = x[8:] - 0.3 * RATES * (x[1] ** 2 + x[0])
    return -0.5 * (x[0] ** 2 + x[1] ** 2 + (np.sum(waves**2) + np.sum(bowls**2)) / WIDTH**2)


truths = {
    "log_z": 7 * np.log(2 * np.pi) + 12 * np.log(WIDTH),
    "var[x[0]]": 1.0,
    "var[x[7]]": 0.5 * (1 - np.exp(-8)) + WIDTH**2,
    "mean[x[13]]": 0.6,
    "var[x[13]]": 0.36 * 3 + WIDTH**2,
}
