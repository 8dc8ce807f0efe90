"""How far two correct estimates of one number may lie apart."""

import math
from typing import NamedTuple

from scipy.special import chdtri, ndtri, stdtrit

from mcmc_lab.reproduce.printed import PinnedSpread

#: The chance that a correct table has a failed cell. Each cell gets an equal share (Bonferroni).
FALSE_ALARM_RATE = 1e-3
LONE_RUN_FREEDOM = 30  # a single run's error comes from its batch means


class Mean(NamedTuple):
    """A mean over runs. A `std_error` of None was not published; a truth's is zero."""

    value: float
    std_error: float | None
    replicates: int
    pooled_freedom: int = 0  # the degrees of freedom that other runs add to `std_error`

    @property
    def freedom(self) -> int:
        return (self.replicates - 1 or LONE_RUN_FREEDOM) + self.pooled_freedom

    def with_replicates(self, count: int) -> "Mean":
        """What to expect of this many runs with the same spread."""
        error = (self.std_error or 0.0) * math.sqrt(self.replicates / count)
        return self._replace(std_error=error, replicates=count)


def pooled(ours: Mean, pinned: PinnedSpread) -> Mean:
    """Our mean, with its variance pooled with that of other runs of the same cell.

    A t bound from 4 runs is five times as wide as one from 100, for the same error. A lone run has
    only its own account of its error, which may be too small, so it takes the larger of the two.
    """
    error = ours.std_error or 0.0
    if ours.replicates == 1:
        return ours._replace(std_error=max(error, pinned.sd))
    own, other = ours.replicates - 1, pinned.replicates - 1
    variance = (own * ours.replicates * error**2 + other * pinned.sd**2) / (own + other)
    return ours._replace(std_error=math.sqrt(variance / ours.replicates), pooled_freedom=other)


def tolerance(ours: Mean, theirs: Mean, cells: int) -> float:
    """The bound on |ours - theirs| from Welch's t, in a table of this many `cells`.

    Where their error is unknown, their runs are taken to vary as ours do. A few runs of a skewed
    quantity can look far steadier than they are, so the bound is never less than what their
    spread alone implies.
    """
    tail = FALSE_ALARM_RATE / cells / 2
    error = ours.std_error or 0.0
    if theirs.std_error is None:
        both = error * math.sqrt(1 + ours.replicates / theirs.replicates)
        return float(-stdtrit(ours.freedom, tail) * both)
    own, other = error**2, theirs.std_error**2
    if own + other == 0:
        return 0.0
    own_share = own / (own + other)
    welch = 1 / (own_share**2 / ours.freedom + (1 - own_share) ** 2 / theirs.freedom)
    floor = -ndtri(tail) * math.sqrt(other * (1 + theirs.replicates / ours.replicates))
    return float(max(-stdtrit(welch, tail) * math.sqrt(own + other), floor))


def spread_ratios(replicates: int, cells: int) -> tuple[float, float]:
    """The range of the sample sd over the true one, for this many normal runs."""
    tail = FALSE_ALARM_RATE / cells / 2
    freedom = max(replicates - 1, 1)
    low = math.sqrt(chdtri(freedom, 1 - tail) / freedom)
    high = math.sqrt(chdtri(freedom, tail) / freedom)
    return low, high
