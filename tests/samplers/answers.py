"""Exact answers for small cases of the targets that have none of their own."""

import math
from itertools import product

import numpy as np
from scipy import stats
from scipy.special import gammaln, logsumexp

from tests.helpers import job_of, regression_file


def small_lasso(folder):
    """One predictor, so that log Z is an integral over τ² alone."""
    settings = {
        "target": "bayesian_lasso",
        "target.data": regression_file(folder, 15, 1),
        "target.penalty": 2,
    }
    rows, squares, (cross,), ((gram,),) = job_of(settings).problem.target.statistics
    variances = np.exp(np.linspace(-25, 5, 3001))
    rest = squares - cross**2 / (gram + 1 / variances)
    logs = gammaln(rows / 2) - rows / 2 * np.log(np.pi * rest) - 0.5 * np.log1p(gram * variances)
    logs += stats.expon.logpdf(variances, scale=2 / 2**2) + np.log(0.01 * variances)
    shares = np.exp(logs - logsumexp(logs))
    truths = {
        "log_z": logsumexp(logs),
        "mean[x1]": shares @ (cross / (gram + 1 / variances)),
        "mean[tau2_x1]": shares @ variances,
    }
    return settings, truths


def exact_mixture_evidence(data, components):
    """The sum over all labellings, with β and each σ² on a grid and the rest in closed form."""
    xi, kappa, alpha, g, h, _, *y = data
    grid, y = np.exp(np.arange(-70, 15, 0.25)), np.array(y) - xi
    given_beta = stats.invgamma.pdf(grid[:, None], alpha, scale=grid) * grid[:, None] / 4
    total = 0.0
    for labels in map(np.array, product(range(components), repeat=len(y))):
        term = stats.gamma.pdf(grid, g, scale=1 / h) * grid / 4
        for own in (y[labels == k] for k in np.unique(labels)):
            spread = grid + len(own) / kappa
            logs = (
                -0.5 * len(own) * (own.var() / grid + own.mean() ** 2 / spread + np.log(2 * np.pi))
            )
            logs -= 0.5 * ((len(own) - 1) * np.log(grid) + np.log(spread))
            term = term * (np.exp(logs) @ given_beta) * math.factorial(len(own))
        total += (
            term.sum() * math.factorial(components - 1) / math.factorial(len(y) + components - 1)
        )
    return np.log(total)
