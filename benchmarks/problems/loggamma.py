"""The LogGamma problem (Beaujean and Caldwell 2013; Buchner 2016), in any even dimension.

The first coordinate has two skewed peaks and the second two normal ones, which makes four modes.
Half of the others are skewed, and half normal.
"""

import numpy as np
from scipy import stats

WIDTH = 1 / 30
PEAKS = np.array([1 / 3, 2 / 3])


def log_likelihood(x):
    middle = len(x) // 2 + 1
    first = stats.loggamma.logpdf(x[0], 1, PEAKS, WIDTH)
    second = stats.norm.logpdf(x[1], PEAKS, WIDTH)
    total = np.logaddexp(first[0], first[1]) + np.logaddexp(second[0], second[1]) - np.log(4)
    total += np.sum(stats.loggamma.logpdf(x[2:middle], 1, PEAKS[1], WIDTH))
    return total + np.sum(stats.norm.logpdf(x[middle:], PEAKS[1], WIDTH))


quantities = {"first_low": lambda x: x[0] < 0.5, "second_low": lambda x: x[1] < 0.5}
#: The unit cube cuts off less than 3e-5 of the mass.
truths = {
    "log_z": 0.0,
    "mean[first_low]": stats.loggamma.cdf(0.5, 1, PEAKS, WIDTH).mean(),
    "mean[second_low]": 0.5,
    "mean[x[2]]": PEAKS[1] - np.euler_gamma * WIDTH,
    "var[x[2]]": (np.pi * WIDTH) ** 2 / 6,
}
