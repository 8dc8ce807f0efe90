"""A period whose phase is counted from long before the data, and is not declared periodic. So the
ridge of phase and frequency crosses the seam of its range several times, in each alias."""

import numpy as np
from scipy import special, stats

generator = np.random.default_rng(31)
TIMES = 500 + generator.choice(90, 26) + generator.normal(0, 0.05, 26)
NOISE, LOWEST, HIGHEST = 0.6, 0.02, 1.5
OBSERVED = generator.normal(0.3 + 1.1 * np.cos(2 * np.pi * 0.31 * TIMES - 2), NOISE)
prior = {
    "frequency": stats.uniform(LOWEST, HIGHEST - LOWEST),
    "amplitude": stats.rayleigh(),
    "phase": stats.uniform(0, 2 * np.pi),
    "level": stats.norm(0, 1),
}


def log_likelihood(frequency, amplitude, phase, level):
    curve = level + amplitude * np.cos(2 * np.pi * frequency * TIMES - phase)
    return -0.5 * np.sum((OBSERVED - curve) ** 2) / NOISE**2


quantities = {"along": lambda *, amplitude, phase: amplitude * np.cos(phase)}

# The wave's two coefficients are standard normal, and are integrated out with the level.
frequencies = np.linspace(LOWEST, HIGHEST, 60_000)
angles = 2 * np.pi * frequencies[:, None] * TIMES
terms = np.stack([np.cos(angles), np.sin(angles), np.ones_like(angles)], axis=1) / NOISE
precisions, pulls = terms @ terms.transpose(0, 2, 1) + np.eye(3), terms @ OBSERVED / NOISE
means = np.linalg.solve(precisions, pulls[..., None])[..., 0]
grid = 0.5 * (np.sum(pulls * means, axis=1) - np.linalg.slogdet(precisions)[1])
shares = special.softmax(grid)
truths = {
    "log_z": special.logsumexp(grid) - np.log(len(grid)) - 0.5 * OBSERVED @ OBSERVED / NOISE**2,
    "mean[frequency]": shares @ frequencies,
    "mean[along]": shares @ means[:, 0],
    "mean[level]": shares @ means[:, 2],
}
