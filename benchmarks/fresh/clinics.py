"""A hierarchy: 24 clinics' effects in the centred form, with little spread between them."""

import numpy as np
from scipy import special, stats

generator = np.random.default_rng(11)
ERRORS = generator.uniform(0.5, 2.5, 24)
EFFECTS = generator.normal(1.0, np.hypot(0.5, ERRORS))
mean_prior, spread_prior = stats.norm(0, 3), stats.expon(scale=2)
reference = {"mu": mean_prior, "tau": spread_prior, "theta": stats.norm(np.zeros(24), 8)}


def log_density(mu, tau, theta):
    levels = stats.norm.logpdf(theta, mu, tau) + stats.norm.logpdf(EFFECTS, theta, ERRORS)
    return mean_prior.logpdf(mu) + spread_prior.logpdf(tau) + np.sum(levels)


quantities = {"narrow": lambda *, tau: tau < 0.1}

# By quadrature over μ and τ.
STEP = 0.005
mus, taus = np.meshgrid(np.arange(-3, 5, 10 * STEP), np.arange(STEP / 2, 5, STEP))
grid = stats.norm.logpdf(EFFECTS, mus[..., None], np.hypot(taus[..., None], ERRORS)).sum(axis=2)
grid += mean_prior.logpdf(mus) + spread_prior.logpdf(taus)
shares = special.softmax(grid)
truths = {
    "log_z": special.logsumexp(grid) + np.log(10 * STEP**2),
    "mean[mu]": np.sum(shares * mus),
    "mean[tau]": np.sum(shares * taus),
    "mean[narrow]": shares[taus < 0.1].sum(),
}
