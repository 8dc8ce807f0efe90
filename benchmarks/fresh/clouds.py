"""Many modes: ten normals in 24 dimensions, each with its own weight, size and correlations."""

import numpy as np
from scipy import special, stats

SIZE, COUNT = 24, 10
generator = np.random.default_rng(15)
CENTRES = generator.normal(0, 2.5, (COUNT, SIZE))
WEIGHTS = generator.dirichlet(np.full(COUNT, 2.0))
SCALES = generator.uniform(0.3, 0.5, (COUNT, 1)) * generator.lognormal(0, 0.3, (COUNT, SIZE))
WHITENERS = stats.ortho_group.rvs(SIZE, COUNT, generator) / SCALES[..., None]
STACKED, SHIFTS = np.vstack(WHITENERS), np.einsum("kij,kj->ki", WHITENERS, CENTRES)
HEIGHTS = np.log(WEIGHTS) - np.log(np.sqrt(2 * np.pi) * SCALES).sum(axis=1)
reference = {"x": stats.norm(np.zeros(SIZE), 4)}


def log_density(x):
    standard = (STACKED @ x).reshape(COUNT, SIZE) - SHIFTS
    return special.logsumexp(HEIGHTS - 0.5 * np.sum(standard**2, axis=1))


truths = {"log_z": 0.0} | {f"mean[x[{j}]]": WEIGHTS @ CENTRES[:, j] for j in range(2)}
