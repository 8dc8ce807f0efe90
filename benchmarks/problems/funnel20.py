"""The correlated funnel of Karamanis and Beutler (2021), in a box. The truths are by quadrature."""

import numpy as np
from scipy import stats

CORRELATIONS = np.full((19, 19), 0.95) + 0.05 * np.eye(19)
shape = stats.multivariate_normal(np.zeros(19), CORRELATIONS)
prior = {"v": stats.uniform(-10, 20), "x": stats.uniform(np.full(19, -10.0), 20)}


def log_likelihood(v, x):
    return stats.norm.logpdf(v) + shape.logpdf(x * np.exp(-v / 2)) - 19 * v / 2


truths = {"log_z": -59.9150262, "mean[v]": -0.0011311, "var[v]": 0.9969135}
