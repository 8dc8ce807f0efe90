"""A hierarchy: ten pumps' failures (Gaver and O'Muircheartaigh 1987), with gamma rates."""

import numpy as np
from scipy import special, stats

HOURS = np.array([94.3, 15.7, 62.9, 126, 5.24, 31.4, 1.05, 1.05, 2.1, 10.5])
FAILURES = np.array([5, 1, 5, 14, 3, 19, 1, 1, 4, 22])
shape_prior, rate_prior = stats.expon(), stats.gamma(0.1)
reference = {"shape": shape_prior, "rate": stats.expon(), "risk": stats.lognorm(np.full(10, 3.0))}


def log_density(shape, rate, risk):
    levels = stats.gamma.logpdf(risk, shape, scale=1 / rate)
    levels += stats.poisson.logpmf(FAILURES, risk * HOURS)
    return shape_prior.logpdf(shape) + rate_prior.logpdf(rate) + np.sum(levels)


# By quadrature over the logs of the shape and the rate. The counts are then negative binomial.
STEP = 0.1
shapes, rates = np.exp(np.meshgrid(np.arange(-7, 4, STEP), np.arange(-25, 5, STEP)))
chances = rates[..., None] / (rates[..., None] + HOURS)
grid = stats.nbinom.logpmf(FAILURES, shapes[..., None], chances).sum(axis=2)
grid += shape_prior.logpdf(shapes) + rate_prior.logpdf(rates) + np.log(shapes * rates)
shares = special.softmax(grid)
truths = {
    "log_z": special.logsumexp(grid) + 2 * np.log(STEP),
    "mean[shape]": np.sum(shares * shapes),
    "mean[rate]": np.sum(shares * rates),
    "mean[risk[6]]": np.sum(shares * (shapes + FAILURES[6]) / (rates + HOURS[6])),
}
