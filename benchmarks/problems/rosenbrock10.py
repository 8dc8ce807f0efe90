"""The chained Rosenbrock likelihood of Lange (2023). The truths are by quadrature."""

import numpy as np
from scipy import stats

prior = {"x": stats.uniform(np.full(10, -5.0), 10)}


def log_likelihood(x):
    total = 0.0
    for j in range(9):
        total -= (1 - x[j]) ** 2 + 100 * (x[j + 1] - x[j] ** 2) ** 2
    return total


quantities = {"first_negative": lambda x: x[0] < 0}
truths = {
    "log_z": -43.10834,
    "mean[first_negative]": 0.025228,
    "mean[x[0]]": 0.91780,
    "var[x[0]]": 0.090808,
    "mean[x[4]]": 0.80348,
    "var[x[4]]": 0.083316,
    "mean[x[8]]": 0.52022,
    "var[x[8]]": 0.28705,
    "mean[x[9]]": 0.55759,
    "var[x[9]]": 0.7662,
}
truth_errors = dict.fromkeys(truths, 3e-4) | dict.fromkeys(
    ("log_z", "mean[first_negative]", "var[x[0]]", "var[x[4]]"), 2e-5
)
