"""The chained Rosenbrock likelihood of Lange (2023). The answers are by quadrature."""

import numpy as np
from scipy import stats

prior = {"x": stats.uniform(np.full(10, -5.0), 10)}


def log_likelihood(x):
    total = 0.0
    for j in range(9):
        total -= (1 - x[j]) ** 2 + 100 * (x[j + 1] - x[j] ** 2) ** 2
    return total


quantities = {"first_negative": lambda x: x[0] < 0}
answers = {
    "log_z": (-43.10834, 2e-5),
    "mean[first_negative]": (0.025228, 2e-5),
    "mean[x[0]]": (0.91780, 3e-4),
    "var[x[0]]": (0.090808, 2e-5),
    "mean[x[4]]": (0.80348, 3e-4),
    "var[x[4]]": (0.083316, 2e-5),
    "mean[x[8]]": (0.52022, 3e-4),
    "var[x[8]]": (0.28705, 3e-4),
    "mean[x[9]]": (0.55759, 3e-4),
    "var[x[9]]": (0.7662, 3e-4),
}
