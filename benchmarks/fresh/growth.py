"""A centred hierarchy with two funnels: nine growth curves, whose levels and slopes both vary."""

import numpy as np
from scipy import special, stats

generator = np.random.default_rng(32)
CURVES, AGES = 9, np.array([-1.0, 0.0, 1.0])
OBSERVED = generator.normal(
    generator.normal(1, 0.7, (CURVES, 1)) + generator.normal(0.5, 0.3, (CURVES, 1)) * AGES, 1
)
reference = {
    "centre": stats.norm(np.zeros(2), 2),
    "spread": stats.expon(np.zeros(2), 1),
    "level": stats.norm(np.zeros(CURVES), 3),
    "slope": stats.norm(np.zeros(CURVES), 3),
}


def log_density(centre, spread, level, slope):
    total = np.sum(stats.norm.logpdf(centre, 0, 2)) - np.sum(spread)
    total += np.sum(stats.norm.logpdf(level, centre[0], spread[0]))
    total += np.sum(stats.norm.logpdf(slope, centre[1], spread[1]))
    for j in range(len(AGES)):
        total += np.sum(stats.norm.logpdf(OBSERVED[:, j], level + slope * AGES[j], 1))
    return total


quantities = {"parallel": lambda *, spread: spread[1] < 0.1}

# The curves' mean heights and their fitted slopes are independent, and normal given the spreads.
STEP = 0.002
spreads = np.arange(STEP / 2, 12, STEP)
grids = []
for fitted, information in ((OBSERVED.mean(axis=1), 3), (OBSERVED @ AGES / 2, 2)):
    variances = spreads**2 + 1 / information
    grid = stats.norm.logpdf(fitted.mean(), 0, np.sqrt(4 + variances / CURVES)) - spreads
    grid -= 0.5 * (CURVES - 1) * np.log(2 * np.pi * variances) + 0.5 * np.log(CURVES)
    grids.append(grid - 0.5 * CURVES * (fitted.var() / variances + np.log(information)))
bends = OBSERVED @ np.array([1, -2, 1]) / np.sqrt(6)
truths = {
    "log_z": sum(special.logsumexp(grid) + np.log(STEP) for grid in grids)
    + stats.norm.logpdf(bends).sum(),
    "mean[spread[0]]": special.softmax(grids[0]) @ spreads,
    "mean[spread[1]]": special.softmax(grids[1]) @ spreads,
    "mean[parallel]": special.softmax(grids[1]) @ (spreads < 0.1),
}
