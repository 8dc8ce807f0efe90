"""Many modes in 24 dimensions: 14 normals of unequal weights, each with its own correlations."""

import numpy as np
from scipy import stats

generator = np.random.default_rng(34)
MODES, D = 14, 24
WEIGHTS = generator.dirichlet(np.full(MODES, 2.0))
CENTRES = generator.uniform(-5, 5, (MODES, D))
WIDTHS = generator.uniform(0.25, 0.7, (MODES, D))
AXES = np.linalg.qr(generator.normal(size=(MODES, D, D)))[0] / WIDTHS[:, :, None]
LOG_HEIGHTS = np.log(WEIGHTS) - np.log(WIDTHS).sum(axis=1) - D / 2 * np.log(2 * np.pi)
ROWS, OFFSETS = AXES.reshape(-1, D), np.einsum("kij,kj->ki", AXES, CENTRES).ravel()
prior = {"x": stats.uniform(np.full(D, -10.0), 20)}


def log_likelihood(x):
    squares = ((ROWS @ x - OFFSETS) ** 2).reshape(MODES, D)
    terms = LOG_HEIGHTS - 0.5 * squares.sum(axis=1)
    return terms.max() + np.log(np.sum(np.exp(terms - terms.max())))


truths = {"log_z": -D * np.log(20)} | {f"mean[x[{j}]]": WEIGHTS @ CENTRES[:, j] for j in range(4)}
