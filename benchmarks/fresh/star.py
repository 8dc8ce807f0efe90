"""A period and its aliases: a variable star with one overtone, seen at about the same hour."""

import numpy as np
from scipy import special, stats

generator = np.random.default_rng(13)
TIMES = np.sort(generator.choice(120, 40, replace=False) + generator.normal(0, 0.04, 40))
NOISE = 0.6
angles = 2 * np.pi * TIMES / 3.7
OBSERVED = generator.normal(np.cos(angles - 6) + 0.5 * np.cos(2 * angles - 2), NOISE)
prior = {
    "period": stats.loguniform(0.4, 50),
    "amplitude": stats.rayleigh(np.zeros(2)),
    "phase": stats.uniform(np.zeros(2), 2 * np.pi),
}


def log_likelihood(period, amplitude, phase):
    angles = 2 * np.pi * TIMES / period
    curve = amplitude[0] * np.cos(angles - phase[0]) + amplitude[1] * np.cos(2 * angles - phase[1])
    return np.sum(stats.norm.logpdf(OBSERVED, curve, NOISE))


quantities = {"over_a_day": lambda *, period: period > 1}

# The four Cartesian amplitudes are standard normal, and are integrated out.
frequencies, step = np.linspace(1 / 50, 2.5, 50_000, retstep=True)
angles = 2 * np.pi * frequencies[:, None] * TIMES
waves = np.stack([wave(k * angles) for k in (1, 2) for wave in (np.sin, np.cos)], axis=1) / NOISE
precisions, pulls = waves @ waves.transpose(0, 2, 1) + np.eye(4), waves @ OBSERVED / NOISE
grid = 0.5 * np.sum(pulls * np.linalg.solve(precisions, pulls[..., None])[..., 0], axis=1)
grid += np.log(step / frequencies / np.log(125)) - 0.5 * np.linalg.slogdet(precisions)[1]
shares = special.softmax(grid)
truths = {
    "log_z": special.logsumexp(grid) + stats.norm.logpdf(OBSERVED, 0, NOISE).sum(),
    "mean[period]": shares @ (1 / frequencies),
    "mean[over_a_day]": shares[frequencies < 1].sum(),
}
