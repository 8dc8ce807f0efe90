"""Many modes in 21 dimensions: three slanted directions with three unequal levels each, so 27."""

import numpy as np
from scipy import stats

D = 21
AXES = np.linalg.qr(np.random.default_rng(35).normal(size=(D, D)))[0]
LEVELS, WIDTHS = np.array([-4.0, 0.5, 4.0]), np.array([0.15, 0.4, 0.25])
WEIGHTS = np.array([0.45, 0.25, 0.3])
prior = {"x": stats.norm(np.zeros(D), 4)}


def log_likelihood(x):
    y = AXES @ x
    total = np.sum(stats.norm.logpdf(y[3:], 1, 0.5))
    for j in range(3):
        terms = np.log(WEIGHTS) + stats.norm.logpdf(y[j], LEVELS, WIDTHS)
        total += terms.max() + np.log(np.sum(np.exp(terms - terms.max())))
    return total


quantities = {"lowest": lambda x: np.max(AXES[:3] @ x) < -2, "first": lambda x: AXES[0] @ x < -2}
masses = WEIGHTS * stats.norm.pdf(LEVELS, 0, np.hypot(4, WIDTHS))
truths = {
    "log_z": 3 * np.log(masses.sum()) + (D - 3) * stats.norm.logpdf(1, 0, np.hypot(4, 0.5)),
    "mean[first]": masses[0] / masses.sum(),
    "mean[lowest]": (masses[0] / masses.sum()) ** 3,
}
