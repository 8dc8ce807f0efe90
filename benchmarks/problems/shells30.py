"""Two Gaussian shells (Feroz, Hobson and Bridges 2009). log Z is by quadrature over the radius."""

import numpy as np
from scipy import stats

RADIUS, WIDTH, OFFSET = 2.0, 0.1, 3.5
prior = {"x": stats.uniform(np.full(30, -6.0), 12)}


def log_likelihood(x):
    across = np.sum(x[1:] ** 2)
    left = stats.norm.logpdf(np.sqrt(across + (x[0] + OFFSET) ** 2), RADIUS, WIDTH)
    right = stats.norm.logpdf(np.sqrt(across + (x[0] - OFFSET) ** 2), RADIUS, WIDTH)
    return np.logaddexp(left, right)


quantities = {"left": lambda x: x[0] < 0}
truths = {"log_z": -60.127767, "mean[left]": 0.5}
