"""Peaks that the ends of an angle's range cut into pieces: finding the pieces, and joining them.

People give an angle a uniform prior, without saying that it wraps. A draw near one end, mirrored to
the other, has then taken a short step. On the sampling scale it is a leap of four sds or more,
which scouts hardly ever make.
"""

from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.oracle import Oracle
from mcmc_lab.samplers.auto.population import Mask
from mcmc_lab.samplers.auto.proposal import Mixture
from mcmc_lab.samplers.auto.scouts import Audit

#: In the reference's sds: within 1e-10 of a uniform prior's ends, and within 2 % of them.
_END = 6.5
_NEAR = 2.05
#: The draws that are mirrored, by their rank in nearness to an end. The nearest makes the shortest
#: step, but lands in a far tail.
_RANKS_FOR_STARTS = (0, 3, 15)
_RANKS_FOR_JOINS = (0, 1, 3, 7, 15, 31, 63)
_SAME = 1e-3  # in log p
_TRIED = 4  # draws, for each coordinate
_ALIKE = 2.0  # in log p, between a draw and its image, if the step has kept to the peak
_COVERED = 5.0  # in log u; a component whose tail falls further short has no claim to a point


class Seams(NamedTuple):
    """Where components meet across a seam. Heights are mean log likelihoods: near an end of a
    range, the density on the sampling scale falls to zero though the posterior has no valley."""

    pairs: Integers  # (m, 2)
    meetings: Floats  # (m,) the heights there
    heights: Floats  # (components,)
    masses: Floats  # (components,) of the draws that those are means of


class _Mirrored(NamedTuple):
    images: Floats  # (n, d)
    rows: Integers  # (n,) of the draws that they are images of
    coordinates: Integers  # (n,) in which they were mirrored


def across_seams(mixture: Mixture, positions: Floats, oracle: Oracle) -> Floats:
    """Starts for climbs, which lie in the rest of a peak if a range wraps."""
    homes = mixture.shares_at(positions)[0].argmax(axis=0)
    return _mirrored(positions, homes, _RANKS_FOR_STARTS, oracle).images


def seams_of(mixture: Mixture, audit: Audit, oracle: Oracle, is_sound: Mask) -> Seams | None:
    """Among the sound components. None if no range wraps that the draws reach at both ends."""
    positions, log_target, weights, _ = audit.posterior
    standard = _standard(positions, oracle)
    wrapping = [j for j, column in enumerate(standard.T) if _wraps(j, column, audit, oracle)]
    if not wrapping:
        return None

    def homes_of(positions: Floats, log_target: Floats) -> Integers:
        """-1 where no sound component covers a point."""
        shares, log_fit = mixture.shares_at(positions)
        shares *= is_sound[:, None]
        log_relative = log_target - log_fit - np.log(shares.max(axis=0) + 1e-300)
        return np.where(log_relative < audit.log_z.value + _COVERED, shares.argmax(axis=0), -1)

    homes = homes_of(positions, log_target)
    mirrored = _mirrored(positions, homes, _RANKS_FOR_JOINS, oracle)
    tried = np.flatnonzero(np.isin(mirrored.coordinates, wrapping))[: oracle.left // 10]
    images, rows = mirrored.images[tried], mirrored.rows[tried]
    coordinates = mirrored.coordinates[tried]
    log_images = oracle.log_target(images)
    pairs = np.column_stack([homes[rows], homes_of(images, log_images)])
    has_crossed = (np.abs(log_images - log_target[rows]) < _ALIKE) & (pairs >= 0).all(axis=1)

    log_likelihoods = log_target - oracle.log_reference(positions)
    meetings = []
    for row, j in zip(rows[has_crossed], coordinates[has_crossed], strict=True):
        is_near = (homes == homes[row]) & (standard[:, j] * np.sign(standard[row, j]) > _NEAR)
        meetings.append(np.average(log_likelihoods[is_near], weights=weights[is_near]))
    is_home = homes == np.arange(len(is_sound))[:, None]
    masses = is_home @ weights + 1e-300
    heights = is_home @ (weights * log_likelihoods) / masses
    return Seams(pairs[has_crossed], np.array(meetings), heights, masses)


def _standard(positions: Floats, oracle: Oracle) -> Floats:
    return (positions - oracle.model.reference.centre) / oracle.model.reference.scales


def _mirrored(
    positions: Floats, homes: Integers, ranks: tuple[int, ...], oracle: Oracle
) -> _Mirrored:
    """For each component and each end of each range, its draws of these ranks."""
    standard = _standard(positions, oracle)
    rows, coordinates = np.nonzero(np.abs(standard) > _NEAR)
    depths = standard[rows, coordinates]
    ends = 2 * (homes[rows] * oracle.dimension + coordinates) + (depths > 0)
    order = np.lexsort([-np.abs(depths), ends])
    own_ranks = np.arange(len(order)) - np.searchsorted(ends[order], ends[order])
    chosen = order[np.isin(own_ranks, ranks)]
    rows, coordinates = rows[chosen], coordinates[chosen]
    images = positions[rows]
    places = np.arange(len(rows)), coordinates
    images[places] = 2 * oracle.model.reference.centre[coordinates] - images[places]
    return _Mirrored(images, rows, coordinates)


def _wraps(j: int, standard: Floats, audit: Audit, oracle: Oracle) -> bool:
    """Whether the density is the same at both ends of range j, without being symmetric in it."""
    is_affordable = 3 * _TRIED * oracle.dimension < oracle.left / 10
    if not (is_affordable and standard.min() < -_NEAR and standard.max() > _NEAR):
        return False
    positions, log_target, weights, _ = audit.posterior
    near = np.flatnonzero(np.abs(standard) > _NEAR)
    rows = near[np.argsort(-weights[near], kind="stable")[:_TRIED]]
    centre, scale = oracle.model.reference.centre[j], oracle.model.reference.scales[j]
    moved = np.array([positions[rows]] * 3)
    moved[0, :, j] = centre - _END * scale
    moved[1, :, j] = centre + _END * scale
    moved[2, :, j] = 2 * centre - positions[rows, j]
    below, above, mirrored = oracle.log_target(moved.reshape(-1, oracle.dimension)).reshape(3, -1)
    if not np.isfinite([below, above]).all():
        return False
    return bool(np.abs(above - below).max() < _SAME < np.abs(mirrored - log_target[rows]).max())
