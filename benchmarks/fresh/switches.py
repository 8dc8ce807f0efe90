"""Many modes: five oblique directions in 30 dimensions have two unequal peaks each, making 32."""

import numpy as np
from scipy import special, stats

SIZE, SWITCHES, SPREAD, NOISE = 30, 5, 2.0, 0.25
AXES = stats.ortho_group.rvs(SIZE, random_state=16)
PEAKS, WIDTHS, CHANCES = np.array([-1.5, 2.5]), np.array([0.1, 0.2]), np.array([0.4, 0.6])
prior = {"x": stats.norm(np.zeros(SIZE), SPREAD)}


def log_likelihood(x):
    along = AXES @ x
    peaks = np.log(CHANCES) + stats.norm.logpdf(along[:SWITCHES, None], PEAKS, WIDTHS)
    rest = stats.norm.logpdf(along[SWITCHES:], 1.0, NOISE)
    return np.sum(special.logsumexp(peaks, axis=1)) + np.sum(rest)


quantities = {
    "first_high": lambda x: AXES[0] @ x > 0,
    "all_high": lambda x: np.all(AXES[:SWITCHES] @ x > 0),
}
masses = CHANCES * stats.norm.pdf(PEAKS, 0, np.hypot(SPREAD, WIDTHS))
others = (SIZE - SWITCHES) * stats.norm.logpdf(1.0, 0, np.hypot(SPREAD, NOISE))
truths = {
    "log_z": SWITCHES * np.log(masses.sum()) + others,
    "mean[first_high]": masses[1] / masses.sum(),
    "mean[all_high]": (masses[1] / masses.sum()) ** SWITCHES,
}
