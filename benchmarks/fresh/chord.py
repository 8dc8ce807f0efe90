"""Two periods that can swap their labels, with phases that are not declared periodic."""

import numpy as np
from scipy import special, stats

generator = np.random.default_rng(36)
TIMES = np.sort(generator.uniform(20, 60, 40))
NOISE, LOWEST, HIGHEST = 0.7, 0.05, 0.6
WAVES = 1.2 * np.cos(2 * np.pi * 0.17 * TIMES) + 0.8 * np.cos(2 * np.pi * 0.43 * TIMES - 0.2)
OBSERVED = generator.normal(WAVES, NOISE)
prior = {
    "frequency": stats.uniform(np.full(2, LOWEST), HIGHEST - LOWEST),
    "amplitude": stats.rayleigh(np.zeros(2)),
    "phase": stats.uniform(np.zeros(2), 2 * np.pi),
}


def log_likelihood(frequency, amplitude, phase):
    residuals = OBSERVED.copy()
    for k in range(2):
        residuals -= amplitude[k] * np.cos(2 * np.pi * frequency[k] * TIMES - phase[k])
    return -0.5 * np.sum(residuals**2) / NOISE**2


quantities = {"higher": lambda *, frequency: np.max(frequency)}

# The waves' four coefficients are standard normal, and are integrated out.
CELLS = 700
frequencies = LOWEST + (HIGHEST - LOWEST) * (np.arange(CELLS) + 0.5) / CELLS
angles = 2 * np.pi * frequencies[:, None] * TIMES
terms = np.vstack([np.cos(angles), np.sin(angles)]) / NOISE
pairs = np.indices((CELLS, CELLS)).reshape(2, -1).T
rows = np.hstack([pairs, pairs + CELLS])
precisions = (terms @ terms.T)[rows[:, :, None], rows[:, None]] + np.eye(4)
pulls = (terms @ OBSERVED / NOISE)[rows]
means = np.linalg.solve(precisions, pulls[..., None])[..., 0]
grid = 0.5 * (np.sum(pulls * means, axis=1) - np.linalg.slogdet(precisions)[1])
truths = {
    "log_z": special.logsumexp(grid) - np.log(len(grid)) - 0.5 * OBSERVED @ OBSERVED / NOISE**2,
    "mean[frequency[0]]": special.softmax(grid) @ frequencies[pairs[:, 0]],
    "mean[higher]": special.softmax(grid) @ frequencies[pairs.max(axis=1)],
}
