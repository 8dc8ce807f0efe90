"""Eight schools in the non-centred form."""

import numpy as np
from schools import EFFECTS, ERRORS, TRUTHS
from scipy import stats

prior = {"mu": stats.norm(0, 5), "tau": stats.halfcauchy(0, 5), "z": stats.norm(np.zeros(8), 1)}


def log_likelihood(mu, tau, z):
    return np.sum(stats.norm.logpdf(EFFECTS, mu + tau * z, ERRORS))


quantities = {
    "tau_below_1": lambda *, tau: tau < 1,
    "log_tau": lambda *, tau: np.log(tau),
    "first_effect": lambda mu, tau, z: mu + tau * z[0],
}
truths = TRUTHS
