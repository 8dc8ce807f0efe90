"""Curved ridges: only the product of four parameters is measured. Its sign makes eight sheets."""

import numpy as np
from scipy import stats

prior = {"x": stats.norm(np.zeros(4), 1)}


def log_likelihood(x):
    return stats.norm.logpdf(1.0, x[0] * x[1] * x[2] * x[3], 0.03)


quantities = {"positive": lambda x: x[0] > 0 and x[1] > 0}

# The density of log |product| is a convolution of four densities of log |x|.
STEP = 0.004
logs = np.arange(-12, 3, STEP)
single = 2 * stats.norm.pdf(np.exp(logs)) * np.exp(logs) * STEP
triple = np.convolve(np.convolve(single, single), single)
products = np.exp(4 * logs[0] + STEP * np.arange(len(triple) + len(single) - 1))
likelihoods = stats.norm.pdf(1.0, products, 0.03) / 2
evidence = np.convolve(triple, single) @ likelihoods
truths = {
    "log_z": np.log(evidence),
    "mean[positive]": 0.25,
    "var[x[0]]": np.convolve(triple, single * np.exp(2 * logs)) @ likelihoods / evidence,
}
