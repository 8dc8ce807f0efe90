"""Whether the climbs have seen all the modes, judged by how often they reached each.

In many dimensions a mode a sixth narrower than another has about a tenth of its basin, whatever
its weight. The numbers of climbs that reach the modes then spread over orders of magnitude. If they
run right down to 1, the series is more likely to have been cut off than to have ended.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.climbs import Climbs
from mcmc_lab.samplers.auto.grouping import Modes, modes_of
from mcmc_lab.samplers.auto.repair import Repaired
from mcmc_lab.samplers.auto.search import SAME_HEIGHT

#: Below this, halving a width costs a basin too little for a search to miss it.
_FEWEST_DIMENSIONS = 13
_FEWEST_KINDS = 3  # of modes; two make no series
_LEAST_WEIGHT = 0.005  # a lighter mode says little about where heavy ones may hide
#: In mean gaps between the logs of the counts. A series that goes on leaves a gap of g above a
#: count of 1 once in exp(g) times: 90 for the first, below which the search goes on, and 33 for the
#: second, below which a replicate warns.
_SEARCH_GAPS = 4.5
_WARNING_GAPS = 3.5
#: A short series is weak evidence that there is one. So these many climbs to the rarest are enough
#: among three kinds, however wide the gaps, and ten times as many for each further kind.
_ENOUGH = 6
_THINNING = 20  # of the draws that mark how far the modes reach


class Census(NamedTuple):
    """How many climbs came upon each mode from elsewhere."""

    modes: Modes
    hits: Floats  # for each mode
    counts: Integers  # for each kind, the rarest first; twins, of equal height, are one kind

    @property
    def is_open(self) -> bool:
        """Whether a longer search might well find another mode."""
        return self._runs_down(_SEARCH_GAPS)

    @property
    def is_alarming(self) -> bool:
        """Whether modes that no climb has reached are likely."""
        return self._runs_down(_WARNING_GAPS)

    def _runs_down(self, gaps: float) -> bool:
        if len(self.counts) < _FEWEST_KINDS:
            return False
        rarest, commonest = self.counts[[0, -1]].tolist()
        mean_gap = math.log(max(commonest, 1) / max(rarest, 1)) / (len(self.counts) - 1)
        enough = _ENOUGH * 10 ** (len(self.counts) - _FEWEST_KINDS)
        return bool(rarest <= min(math.exp(gaps * mean_gap), enough))


def census_of(climbs: Climbs, repaired: Repaired, precision: float) -> Census | None:
    """There is none in few dimensions, or without climbs."""
    if climbs.tops.shape[1] < _FEWEST_DIMENSIONS or not len(climbs.tops):
        return None
    mixture, audit = repaired.mixture, repaired.audit
    modes = modes_of(mixture, audit.posterior, audit.log_relative, precision)

    def homes_of(positions: Floats) -> Integers:
        return modes.of(mixture.shares_at(positions)[0], positions)

    shares, log_fit = mixture.shares_at(climbs.tops)
    homes = modes.of(shares, climbs.tops)
    has_arrived = log_fit > mixture.shares_at(audit.posterior.positions[::_THINNING])[1].min()
    heights = np.full(len(modes.members), -np.inf)
    np.maximum.at(heights, homes[has_arrived], climbs.heights[has_arrived])

    for parents in climbs.parents.swapaxes(0, 1):
        rows = np.flatnonzero(np.isfinite(parents[:, 0]))
        has_arrived[rows] &= homes[rows] != homes_of(parents[rows])
    hits = np.bincount(homes, climbs.copies * has_arrived, len(heights)).astype(np.float64)

    order = np.argsort(heights, kind="stable")
    with np.errstate(invalid="ignore"):  # modes that no climb reached are no twins
        kinds = np.cumsum(~(np.diff(heights[order], prepend=-np.inf) < SAME_HEIGHT))
    is_heavy = np.bincount(kinds, (modes.members @ mixture.weights)[order]) > _LEAST_WEIGHT
    counts = np.bincount(kinds, hits[order])[is_heavy]
    return Census(modes, hits, np.sort(counts).astype(np.int64))
