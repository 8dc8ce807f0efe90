"""A curved ridge: the sum of two exponential decays, whose rates the data hardly tell apart."""

import numpy as np
from scipy import special, stats

TIMES, NOISE, SPREAD = np.linspace(0, 4, 25), 0.02, 2.0
SIGNAL = np.exp(-TIMES) + 0.7 * np.exp(-2.2 * TIMES)
OBSERVED = np.random.default_rng(12).normal(SIGNAL, NOISE)
prior = {"size": stats.norm(np.zeros(2), SPREAD), "rate": stats.lognorm(np.ones(2))}


def log_likelihood(size, rate):
    curve = size[0] * np.exp(-rate[0] * TIMES) + size[1] * np.exp(-rate[1] * TIMES)
    return np.sum(stats.norm.logpdf(OBSERVED, curve, NOISE))


quantities = {"slower": lambda *, rate: min(rate[0], rate[1])}

# The sizes are integrated out, and the logs of the rates by quadrature.
STEP = 0.008
logs = np.arange(-5.5, 5.5, STEP)
curves = np.exp(-np.exp(logs)[:, None] * TIMES) / NOISE
cross, pulls = curves @ curves.T, curves @ OBSERVED / NOISE
own = cross.diagonal() + SPREAD**-2
determinants = np.outer(own, own) - cross**2
gains = np.outer(pulls**2, own) + np.outer(own, pulls**2) - 2 * cross * np.outer(pulls, pulls)
grid = 0.5 * gains / determinants - 0.5 * np.log(SPREAD**4 * determinants)
grid += np.add.outer(stats.norm.logpdf(logs), stats.norm.logpdf(logs))
shares = special.softmax(grid)
truths = {
    "log_z": special.logsumexp(grid)
    + np.log(STEP**2)
    + stats.norm.logpdf(OBSERVED, 0, NOISE).sum(),
    "mean[slower]": np.sum(shares * np.exp(np.minimum.outer(logs, logs))),
    "mean[rate[0]]": shares.sum(axis=1) @ np.exp(logs),
}
