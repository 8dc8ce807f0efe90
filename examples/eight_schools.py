"""A hierarchical model: the effects of coaching in eight schools (data of Rubin 1981).

    mcmc-lab run sampler=auto target=file target.path=examples/eight_schools.py

It is written in the centred form. A conditional prior is non-centred on the sampling scale, so
the samplers meet no funnel.
"""

import numpy as np
from scipy import integrate, stats

effects = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
errors = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])

prior = {
    "mu": stats.norm(0, 5),
    "tau": stats.halfcauchy(0, 5),
    "theta": lambda mu, tau: stats.norm(mu, tau * np.ones(8)),
}


def log_likelihood(*, theta):
    return stats.norm.logpdf(effects, theta, errors).sum()


quantities = {"alike": lambda *, tau: tau < 1}


# Optional. Given tau, the effects are jointly normal, so one integral gives the exact answers.
def joint(tau):
    covariance = np.diag(errors**2 + tau**2) + prior["mu"].var()
    return prior["tau"].pdf(tau) * stats.multivariate_normal.pdf(effects, cov=covariance)


below, above = (integrate.quad(joint, *ends, epsabs=0)[0] for ends in [(0, 1), (1, np.inf)])
truths = {"log_z": np.log(below + above), "mean[alike]": below / (below + above)}
