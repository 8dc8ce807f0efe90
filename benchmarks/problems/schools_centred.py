"""Eight schools in the centred form, under a broad reference: a funnel."""

import numpy as np
from schools import EFFECTS, ERRORS, TRUTHS
from scipy import stats

mean_prior, spread_prior = stats.norm(0, 5), stats.halfcauchy(0, 5)
reference = {"mu": mean_prior, "tau": spread_prior, "theta": stats.norm(np.zeros(8), 30)}


def log_density(mu, tau, theta):
    levels = stats.norm.logpdf(theta, mu, tau) + stats.norm.logpdf(EFFECTS, theta, ERRORS)
    return mean_prior.logpdf(mu) + spread_prior.logpdf(tau) + np.sum(levels)


quantities = {
    "tau_below_1": lambda *, tau: tau < 1,
    "log_tau": lambda *, tau: np.log(tau),
    "first_effect": lambda *, theta: theta[0],
}
truths = TRUTHS
