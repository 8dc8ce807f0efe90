"""A binomial whose chance is the product of two parameters, from Pigeons.jl: a curved ridge."""

import numpy as np
from scipy import special, stats

TRIALS, SUCCESSES = 100_000, 50_000
prior = {"p1": stats.uniform(0, 1), "p2": stats.uniform(0, 1)}


def log_likelihood(p1, p2):
    return stats.binom.logpmf(SUCCESSES, TRIALS, p1 * p2)


# The product has the prior density -log t, and is Beta(a, b) under a flat prior.
a, b = SUCCESSES + 1, TRIALS - SUCCESSES + 1
MEAN_LOG = special.digamma(a + b) - special.digamma(a)
truths = {"log_z": np.log(MEAN_LOG / (TRIALS + 1)), "mean[p1]": b / (a + b) / MEAN_LOG}
