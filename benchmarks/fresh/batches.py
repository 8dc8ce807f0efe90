"""A hierarchy of two levels, written centred: 5 batches of 3 casks, each cask measured once."""

import numpy as np
from scipy import special, stats

BATCHES, CASKS, NOISE = 5, 3, 1.0
BATCH_OF = np.repeat(np.arange(BATCHES), CASKS)
generator = np.random.default_rng(22)
OBSERVED = generator.normal(generator.normal(0, 0.8, BATCHES)[BATCH_OF], 1.2)
spread_prior = stats.lognorm(1.0)
reference = {
    "between": spread_prior,
    "within": spread_prior,
    "batch": stats.norm(np.zeros(BATCHES), 4),
    "cask": stats.norm(np.zeros(BATCHES * CASKS), 4),
}


def log_density(between, within, batch, cask):
    total = spread_prior.logpdf(between) + spread_prior.logpdf(within)
    total += np.sum(stats.norm.logpdf(batch, 0, between))
    total += np.sum(stats.norm.logpdf(cask, batch[BATCH_OF], within))
    return total + np.sum(stats.norm.logpdf(OBSERVED, cask, NOISE))


# Given the two spreads, the batches' means and the deviations from them are independent normals.
STEP = 0.02
logs = np.meshgrid(*[np.arange(-7, 5, STEP)] * 2)
betweens, withins = np.exp(logs)
means = OBSERVED.reshape(BATCHES, CASKS).mean(axis=1)
inner = withins**2 + NOISE**2
outer = inner + CASKS * betweens**2
grid = np.sum((OBSERVED - means[BATCH_OF]) ** 2) / inner + CASKS * means @ means / outer
grid += BATCHES * ((CASKS - 1) * np.log(2 * np.pi * inner) + np.log(2 * np.pi * outer))
grid = stats.norm.logpdf(logs).sum(axis=0) - 0.5 * grid
shares = special.softmax(grid)
truths = {
    "log_z": special.logsumexp(grid) + 2 * np.log(STEP),
    "mean[between]": np.sum(shares * betweens),
    "mean[within]": np.sum(shares * withins),
    "var[within]": np.sum(shares * withins**2) - np.sum(shares * withins) ** 2,
}
