"""Three normals for the galaxies' velocities, with the priors of Chib (1995): six labellings.

log Z is Neal's (1999), and the probabilities follow from the symmetry.
"""

import numpy as np
from scipy import special, stats

from mcmc_lab.data.known import known_table

velocities = known_table("galaxy").values
prior = {
    "mu": stats.norm(np.full(3, 20.0), 10),
    "variance": stats.invgamma(np.full(3, 3.0), scale=20),
    "weight": stats.dirichlet(np.ones(3)),
}


def log_likelihood(mu, variance, weight):
    terms = stats.norm.logpdf(velocities, mu, np.sqrt(variance)) + np.log(weight)
    return np.sum(special.logsumexp(terms, axis=1))


quantities = {
    "ascending": lambda *, mu: mu[0] < mu[1] < mu[2],
    "first_lowest": lambda *, mu: mu[0] < mu[1] and mu[0] < mu[2],
}
truths = {"mean[ascending]": 1 / 6, "mean[first_lowest]": 1 / 3}
answers = {"log_z": (-226.791, 0.01)}
