"""A period and its aliases: a weak wave on a trend, seen in five short campaigns far apart."""

import numpy as np
from scipy import special, stats

generator = np.random.default_rng(24)
TIMES = (np.array([0, 31, 60, 92, 121.0])[:, None] + generator.uniform(0, 4, (5, 6))).ravel()
NOISE, LOWEST, HIGHEST = 0.5, 0.05, 3.0
TREND = np.array([np.ones(len(TIMES)), (TIMES - 60) / 60])
OBSERVED = generator.normal(0.8 * np.sin(2 * np.pi * 0.77 * TIMES + 1) + 0.4 * TREND[1], NOISE)
prior = {
    "frequency": stats.uniform(LOWEST, HIGHEST - LOWEST),
    "wave": stats.norm(np.zeros(2), 1),
    "trend": stats.norm(np.zeros(2), 1),
}


def log_likelihood(frequency, wave, trend):
    angles = 2 * np.pi * frequency * TIMES
    curve = wave[0] * np.sin(angles) + wave[1] * np.cos(angles) + trend @ TREND
    return np.sum(stats.norm.logpdf(OBSERVED, curve, NOISE))


quantities = {"near": lambda *, frequency: abs(frequency - 0.77) < 0.016}

# The four coefficients are integrated out.
frequencies = np.linspace(LOWEST, HIGHEST, 60_000)
angles = 2 * np.pi * frequencies[:, None] * TIMES
terms = np.stack(np.broadcast_arrays(np.sin(angles), np.cos(angles), *TREND), axis=1) / NOISE
precisions, pulls = terms @ terms.transpose(0, 2, 1) + np.eye(4), terms @ OBSERVED / NOISE
grid = 0.5 * np.sum(pulls * np.linalg.solve(precisions, pulls[..., None])[..., 0], axis=1)
grid -= 0.5 * np.linalg.slogdet(precisions)[1] + np.log(len(frequencies))
shares = special.softmax(grid)
truths = {
    "log_z": special.logsumexp(grid) + stats.norm.logpdf(OBSERVED, 0, NOISE).sum(),
    "mean[frequency]": shares @ frequencies,
    "mean[near]": shares[abs(frequencies - 0.77) < 0.016].sum(),
}
