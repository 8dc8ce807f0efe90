"""Swaps between neighbours on a ladder of tempered densities, whose first level is the cold one."""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.model.density import LOG_REFERENCE, LOG_TARGET
from mcmc_lab.numerics.compiled import Floats, Integers, inlined, kernel
from mcmc_lab.numerics.random import Stream, below, uniform

_UNMARKED, _COOLING, _HEATING = range(3)


class Ladder(NamedTuple):
    """The levels, and what their swaps have done."""

    betas: Floats  # (n,) falling from 1
    attempts: Floats  # (n - 1,) for each pair of neighbours
    rejections: Floats  # (n - 1,) the sums of the rejection probabilities
    headings: Integers  # (n,) which end each level's state touched last; it travels with the state
    round_trips: Integers  # (1,) from the hot end to the cold one and back


def new_ladder(betas: Floats) -> Ladder:
    count = len(betas)
    marks = np.zeros(count, dtype=np.int64), np.zeros(1, dtype=np.int64)
    return Ladder(np.array(betas, dtype=float), np.zeros(count - 1), np.zeros(count - 1), *marks)


def restart_counts(ladder: Ladder) -> None:
    for counts in (ladder.attempts, ladder.rejections, ladder.round_trips):
        counts[:] = 0


@inlined
def log_tilt(point: Floats) -> float:
    """log target / reference: the derivative of log π_β in β."""
    return point[LOG_TARGET] - point[LOG_REFERENCE]


@inlined
def _swap(ladder: Ladder, points: Floats, level: int, stream: Stream) -> None:
    """Try to exchange the states of `level` and the next hotter one."""
    cold, hot, headings = points[level], points[level + 1], ladder.headings
    gap = ladder.betas[level] - ladder.betas[level + 1]
    log_ratio = gap * (log_tilt(hot) - log_tilt(cold))
    probability = 1.0 if log_ratio >= 0.0 else math.exp(log_ratio) if log_ratio > -40.0 else 0.0
    ladder.attempts[level] += 1.0
    ladder.rejections[level] += 1.0 - probability
    if uniform(stream) < probability:
        for j in range(cold.size):
            cold[j], hot[j] = hot[j], cold[j]
        headings[level], headings[level + 1] = headings[level + 1], headings[level]
        if headings[0] == _COOLING:
            headings[0] = _HEATING
        ladder.round_trips[0] += headings[-1] == _HEATING
        headings[-1] = _COOLING


@kernel
def random_swaps(ladder: Ladder, points: Floats, count: int, stream: Stream) -> None:
    """`count` times, pick a level and then one of its neighbours (Geyer 1991)."""
    for _ in range(count):
        level = below(stream, len(points)) - below(stream, 2)
        _swap(ladder, points, min(max(level, 0), len(points) - 2), stream)


@kernel
def even_odd_swaps(ladder: Ladder, points: Floats, iteration: int, stream: Stream) -> None:
    """All even pairs, or all odd ones, in turn. A state then keeps its direction until a swap
    is rejected, and crosses n levels in O(n) steps, not O(n²) (Syed et al. 2022)."""
    first = iteration % 2 if len(points) > 2 else 0  # two levels have no odd pair to wait for
    for level in range(first, len(points) - 1, 2):
        _swap(ladder, points, level, stream)
