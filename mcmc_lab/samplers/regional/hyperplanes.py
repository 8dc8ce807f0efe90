"""A partition by one hyperplane for each pair of regions, and OPRA's rule for moving them."""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.moments import Moments, squared_distance
from mcmc_lab.numerics.vectors import short_dot, squared_gap, subtract

#: How hyperplanes move: not at all, through the midpoint of the means, or by equation (7).
FIXED, MIDPOINT, MAHALANOBIS = range(3)


class Hyperplanes(NamedTuple):
    """For i < j, region i beats region j at x when normals[i, j] · x ≥ offsets[i, j]."""

    normals: Floats  # (K, K, d)
    offsets: Floats  # (K, K)
    rule: int
    delta: float  # a hyperplane stays put while its two means are closer than this


def new_hyperplanes(count: int, planes: Floats, rule: int, delta: float) -> Hyperplanes:
    """From rows (normal, offset), for the pairs (1, 2), (1, 3), ..., (K - 1, K) in that order."""
    square = np.zeros((count, count, planes.shape[1]))
    square[np.triu_indices(count, 1)] = planes
    return Hyperplanes(square[..., :-1].copy(), square[..., -1].copy(), rule, delta)


def as_rows(planes: Hyperplanes) -> Floats:
    """The rows that `new_hyperplanes` takes."""
    pairs = np.triu_indices(len(planes.offsets), 1)
    return np.column_stack([planes.normals[pairs], planes.offsets[pairs]])


def bisectors(centres: Floats) -> Floats:
    """The rows that give each point to its nearest centre."""
    first, second = (centres[index] for index in np.triu_indices(len(centres), 1))
    normals = first - second
    return np.column_stack([normals, (normals * (first + second)).sum(axis=1) / 2])


@inlined
def region_of(planes: Hyperplanes, x: Floats) -> int:
    """The winner of K - 1 comparisons in a fixed order (section 4.2).

    Pairwise hyperplanes can form a cycle, in which no region beats all others. The fixed order
    gives every point a region all the same.
    """
    winner = 0
    for rival in range(1, len(planes.offsets)):
        if short_dot(planes.normals[winner, rival], x) < planes.offsets[winner, rival]:
            winner = rival
    return winner


@kernel
def move_hyperplane(planes: Hyperplanes, moments: Moments, i: int, j: int) -> None:
    """Set the hyperplane of regions i < j across the segment between their means."""
    first, second, normal = moments.means[i], moments.means[j], planes.normals[i, j]
    if moments.counts[i] == 0.0 or moments.counts[j] == 0.0:
        # Section 4: an unvisited region has no mean, so cut through that of the other.
        if moments.counts[i] + moments.counts[j] > 0.0:
            planes.offsets[i, j] = short_dot(normal, first if moments.counts[i] else second)
        return

    squared_length = squared_gap(first, second)
    if math.sqrt(squared_length) < planes.delta or squared_length == 0.0:
        return
    subtract(first[: normal.size], second, normal)
    share = 0.5
    if planes.rule == MAHALANOBIS:  # equation (6)
        from_first = math.sqrt(squared_distance(moments, i, first, second))
        from_second = math.sqrt(squared_distance(moments, j, first, second))
        share = from_second / (from_first + from_second)
    planes.offsets[i, j] = short_dot(normal, first) - share * squared_length
