"""A period and its aliases: photons from a pulsar, in three short looks that lie far apart."""

import numpy as np
from scipy import special, stats

generator = np.random.default_rng(14)
turns = generator.choice([0, 60, 170], 45) + generator.integers(8, size=45)
ARRIVALS = (turns + generator.vonmises(0.3, 1.6, 45) / (2 * np.pi)) / 2.3
prior = {
    "frequency": stats.uniform(0.5, 9.5),
    "phase": stats.uniform(0, 2 * np.pi),
    "concentration": stats.expon(),
}


def log_likelihood(frequency, phase, concentration):
    """Relative to photons that arrive evenly."""
    heights = concentration * np.cos(2 * np.pi * frequency * ARRIVALS - phase)
    return np.sum(heights) - len(ARRIVALS) * np.log(special.i0(concentration))


# The phase is integrated out, and the others by quadrature.
frequencies = np.linspace(0.5, 10, 40_000)
lengths = np.abs(np.exp(2j * np.pi * frequencies[:, None] * ARRIVALS).sum(axis=1))
STEP = 0.1
concentrations = np.arange(STEP / 2, 7, STEP)
grid = np.log(special.i0(lengths[:, None] * concentrations)) - concentrations
grid -= len(ARRIVALS) * np.log(special.i0(concentrations))
shares = special.softmax(grid)
truths = {
    "log_z": special.logsumexp(grid) + np.log(STEP / len(frequencies)),
    "mean[frequency]": shares.sum(axis=1) @ frequencies,
    "mean[concentration]": shares.sum(axis=0) @ concentrations,
}
