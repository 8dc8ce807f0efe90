"""Four sensors located from noisy distances (Ihler et al. 2005; Tak, Meng and van Dyk 2018).

Two more are anchors. A pair at distance r is observed with probability exp(-r² / 2 × 0.3²). The
answers are from 6 million importance draws on the rings that the observed distances define.
"""

import numpy as np
from scipy import stats

ANCHORS = np.array([0.5, 0.3, 0.3, 0.7])
OBSERVED = np.zeros((4, 6))
OBSERVED[0, 3:] = 0.9266, 0.6103, 0.3631
OBSERVED[1, 2:4] = 0.2970, 0.8524
OBSERVED[2, 4:] = 0.2995, 0.5656
prior = {f"{axis}{sensor}": stats.norm(0, 10) for sensor in "1234" for axis in "xy"}


def log_likelihood(x):
    places = np.concatenate((x, ANCHORS))
    total = 0.0
    for i in range(4):
        for j in range(i + 1, 6):
            square = (places[2 * i] - places[2 * j]) ** 2
            square += (places[2 * i + 1] - places[2 * j + 1]) ** 2
            log_chance = -square / (2 * 0.3**2)
            if OBSERVED[i, j] > 0:
                total += log_chance + stats.norm.logpdf(OBSERVED[i, j], np.sqrt(square), 0.02)
            else:
                total += np.log(-np.expm1(log_chance))
    return total


quantities = {"first_right": lambda x: x[0] > 0.25, "third_right": lambda x: x[4] > 0.5}
answers = {
    "log_z": (-37.928, 0.0045),
    "mean[x1]": (0.27902, 0.00099),
    "mean[y1]": (0.73970, 0.00050),
    "mean[x2]": (0.53647, 0.00136),
    "mean[y2]": (0.22522, 0.00086),
    "mean[x3]": (0.51498, 0.00082),
    "mean[y3]": (0.26988, 0.00042),
    "mean[x4]": (0.40913, 0.00230),
    "mean[y4]": (0.47093, 0.00179),
    "mean[first_right]": (0.49876, 0.00156),
    "mean[third_right]": (0.49983, 0.00156),
}
