"""Groups a mixture's components into modes, by how far each stands out (Chazal et al. 2013)."""

from itertools import combinations

import numpy as np

from mcmc_lab.model.student_mixture import StudentMixture
from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.mixture_fit import responsibilities

_SHARED = 0.1  # two components meet at a draw where each has this share of its top responsibility
_LEAST_DEPTH, _CHANCE = 0.7, 0.01  # of a shallow valley: in log density; and that it is none
_LIGHT = 0.005


def _stands_out(own: Floats, height: float, meeting: Floats, dimension: int) -> bool:
    """Whether a valley parts a mode from a higher one. `own` and `meeting` are the log densities
    of its draws and of those between the two, and `height` is its highest component's mean."""
    if height - meeting.max() >= 0.3 * np.sqrt(dimension):
        return True
    # With no valley, the draws between would be like its own, and so would be their highest.
    chance = (own < meeting.max()).mean() ** len(meeting)
    return bool(chance < _CHANCE and own.max() - meeting.max() > _LEAST_DEPTH)


def modes_of(fit: StudentMixture, draws: Floats, log_densities: Floats) -> Integers:
    """Each component's mode.

    Two components meet at the draws that both explain. From the highest meeting down, their modes
    are joined unless the lower one stands out. Modes are numbered by their place, so that
    replicates agree on the numbers even where weights are equal; those under 0.5 % come last.
    """
    shares, dimension = responsibilities(fit, draws), draws.shape[1]
    counts, labels = shares.sum(axis=1), np.arange(len(shares))
    heights = shares @ log_densities / counts
    # Relative, or a light component that lies buried in another would meet none.
    explains = shares > _SHARED * shares.max(axis=1, keepdims=True)
    meetings = {
        pair: log_densities[both]
        for pair in combinations(range(len(shares)), 2)
        if (both := explains[pair[0]] & explains[pair[1]]).any()
    }
    for pair in sorted(meetings, key=lambda pair: -meetings[pair].max()):
        sides = [labels == labels[k] for k in pair]
        lower = min(sides, key=lambda side: heights[side].max())
        own = log_densities[explains[lower].any(axis=0)]
        if not _stands_out(own, heights[lower].max(), meetings[pair], dimension):
            labels[sides[1]] = labels[pair[0]]
    labels = np.unique(labels, return_inverse=True)[1]
    masses, direction = np.bincount(labels, counts), 0.618 ** np.arange(dimension) + 0.01
    places = np.bincount(labels, counts * (fit.centres @ direction)) / masses
    return np.argsort(np.lexsort((places, masses < _LIGHT * len(draws))))[labels]
