"""A search for rare basins, which climbs only from starts that lead to no known mode.

In the basin of a normal mode, the gradient times its covariance points at its centre. So one
gradient tells most starts' fate, for a tenth of a climb's cost.
"""

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.census import Census
from mcmc_lab.samplers.auto.climbs import Climbs
from mcmc_lab.samplers.auto.grouping import Modes
from mcmc_lab.samplers.auto.search import Allowance, Search
from mcmc_lab.samplers.auto.starts import far_starts

#: The cosine above which a start leads to a mode. It is about 0.6 in another mode's basin, and a
#: little under 1 in its own, since the map to the sampling scale bends the way.
_ALIGNED = 0.9
_BATCHES = 40
_MOST_OF_THE_REST = 0.7  # of all searches' evaluations; what the sieve finds must still be repaired
_LEAST_FORESEEN = 0.5  # of the starts; with fewer, the modes are too far from normal for a sieve
_OPPOSITE_SHARE = 0.7  # of the starts, lie opposite the modes that take the most climbs


def sift(search: Search, census: Census, allowance: Allowance) -> None:
    """Spend `allowance` on far starts, and give `search` the tops that they reach."""
    search.go_on(allowance)
    oracle, modes = search.oracle, census.modes
    evaluations = min(allowance.evaluations, _MOST_OF_THE_REST * search.last_room)
    end = oracle.spent + evaluations
    count = int(evaluations / _BATCHES / oracle.gradient_cost) + 1
    chances = (census.hits + 1) / (census.hits + 1).sum()
    arrivals = np.zeros(len(chances), dtype=np.int64)
    while oracle.spent + count * oracle.gradient_cost < end:
        oracle.report("searching for narrow modes")
        free, opposite = far_starts(
            oracle.generator.choice(modes.centres, count, p=chances), oracle
        )
        starts = np.where(oracle.generator.random((count, 1)) < _OPPOSITE_SHARE, opposite, free)
        gradients = np.zeros_like(starts)
        is_inside = np.isfinite(oracle.log_target(starts, gradients))
        is_inside &= np.abs(gradients).max(axis=1) < 1e100
        homes = destinations(starts[is_inside], gradients[is_inside], modes)
        arrivals += np.bincount(homes[homes >= 0], minlength=len(arrivals))
        strays = starts[is_inside][homes < 0][: int((end - oracle.spent) / search.climb_cost)]
        search.climb_from(strays, Climbs.no_parents(strays))
        if np.count_nonzero(homes >= 0) < _LEAST_FORESEEN * count and not census.is_open:
            break
    heights = np.full(len(arrivals), -np.inf)
    foreseen = Climbs(modes.centres, heights, Climbs.no_parents(modes.centres), arrivals)
    search.climbs = search.climbs.joined(foreseen)


def destinations(starts: Floats, gradients: Floats, modes: Modes) -> Integers:
    """The mode at which each start's gradient points, or -1."""
    cosines = np.empty((len(modes.centres), len(starts)))
    for row, centre, covariance in zip(cosines, modes.centres, modes.covariances, strict=True):
        steps, ways = gradients @ covariance, centre - starts
        lengths = np.linalg.norm(steps, axis=1) * np.linalg.norm(ways, axis=1)
        row[:] = np.einsum("nj,nj->n", steps, ways) / (lengths + 1e-300)
    return np.where(cosines.max(axis=0) > _ALIGNED, cosines.argmax(axis=0), -1)
