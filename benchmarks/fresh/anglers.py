"""A hierarchy: 24 small groups of Poisson counts, whose log rates are centred and hardly differ."""

import numpy as np
from scipy import special, stats

GROUPS, EFFORT = 24, 3.0
generator = np.random.default_rng(21)
CATCHES = generator.poisson(EFFORT * np.exp(generator.normal(0.5, 0.2, GROUPS)))
prior = {
    "mu": stats.norm(0, 2),
    "tau": stats.halfnorm(0, 1),
    "level": lambda mu, tau: stats.norm(mu, tau * np.ones(GROUPS)),
}


def log_likelihood(*, level):
    return np.sum(stats.poisson.logpmf(CATCHES, EFFORT * np.exp(level)))


quantities = {"pooled": lambda *, tau: tau < 0.1}

# Each level is integrated out by Gauss-Hermite quadrature, and mu and tau by the midpoint rule.
MU_STEP, TAU_STEP = 0.02, 0.005
mus, taus = np.meshgrid(np.arange(-0.5, 1.5, MU_STEP), np.arange(TAU_STEP / 2, 1.2, TAU_STEP))
nodes, weights = special.roots_hermitenorm(80)
rates = EFFORT * np.exp(mus[..., None] + taus[..., None] * nodes)
grid = prior["mu"].logpdf(mus) + prior["tau"].logpdf(taus)
for catch, groups in zip(*np.unique(CATCHES, return_counts=True), strict=True):
    grid += groups * np.log(stats.poisson.pmf(catch, rates) @ weights / weights.sum())
shares = special.softmax(grid)
truths = {
    "log_z": special.logsumexp(grid) + np.log(MU_STEP * TAU_STEP),
    "mean[mu]": np.sum(shares * mus),
    "mean[tau]": np.sum(shares * taus),
    "mean[pooled]": shares[taus < 0.1].sum(),
}
