"""The borders between modes, and how far a weight depends on where they are drawn.

The components' shares give a border, which may curve. But a long valley's floor may lie within one
component, and so go to either side whole. There a plane through the thinnest place serves instead.
"""

from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.weights import Sample, moments, normalised

_SHARED_DOUBT = 0.25  # of the mass that the fit shares between modes; it varies so from fit to fit
_TOUCHING = 1e-4  # of the lighter mode's mass; two modes that share less have no common border
_BINS = 32  # between two centres
_SMOOTHING = np.hanning(9) / np.hanning(9).sum()  # over about an eighth of that way
_THIN = 0.5  # of the lower side's density along the way, at most, where a plane parts two modes
#: In mean log p. Mass that lies higher than this above the fit's border is no floor of a valley,
#: but a curved arm of its own mode.
_FLOOR = 1.5


class Cut(NamedTuple):
    """A draw of either mode belongs to the second if x · direction > level."""

    pair: Integers
    direction: Floats
    level: float
    doubt: float  # the mass that may change sides from fit to fit
    thickness: float  # the density along the direction there, over that of the lower side

    def sides(self, homes: Integers, positions: Floats) -> Integers:
        """`homes`, with those of the pair decided by the plane."""
        by_plane = self.pair[(positions @ self.direction > self.level).astype(np.int64)]
        return np.where(np.isin(homes, self.pair), by_plane, homes)


def shared_doubts(shares: Floats, weights: Floats) -> Floats:
    """An error for each mode's weight, from the modes' shares (m, n) of the density at draws."""
    is_home = shares.argmax(axis=0) == np.arange(len(shares))[:, None]
    return _SHARED_DOUBT * np.abs(is_home - shares) @ weights * (len(shares) > 1)


def valley_cuts(shares: Floats, draws: Sample) -> list[Cut]:
    """The planes that would move more of a valley's floor than the fit's border is vague."""
    homes = shares.argmax(axis=0)
    masses = np.bincount(homes, draws.weights, len(shares))
    overlaps = np.triu((shares * draws.weights) @ shares.T, 1)
    cuts = []
    for pair in np.argwhere(overlaps > _TOUCHING * np.minimum.outer(masses, masses)):
        rows = np.isin(homes, pair)
        positions, log_target, weights = (each[rows] for each in draws[:3])
        ways = _ways_between(1.0 * (homes[rows] == pair[:, None]), positions, weights)
        planes = [_thinnest_plane(pair, *way, positions, weights) for way in ways]
        cut = min(planes, key=lambda plane: plane.thickness, default=None)
        if cut is None or cut.thickness > _THIN:
            continue
        moved = weights * (cut.sides(homes[rows], positions) != homes[rows])
        if moved.sum() <= 2 * overlaps[*pair]:
            continue
        shared = shares[pair].prod(axis=0) * draws.weights
        border_height = np.average(draws.log_densities, weights=shared)
        if np.average(log_target, weights=moved) < border_height + _FLOOR:
            cuts.append(cut)
    return cuts


def _ways_between(sides: Floats, positions: Floats, weights: Floats) -> list[tuple[Floats, float]]:
    """Directions along which the centres of the sides (2, n) lie 1 apart, and where the first lies.

    One is Fisher's discriminant. A curved floor can turn that towards the side which holds it, so
    the other is the coordinate that parts the sides best.
    """
    centres, covariances = moments(sides, positions, weights)
    way, pooled = centres[1] - centres[0], covariances.sum(axis=0)
    fishers = np.linalg.lstsq(pooled, way, rcond=None)[0]
    axis = way * (np.arange(len(way)) == np.argmax(way**2 / (pooled.diagonal() + 1e-300)))
    directions = [each / (way @ each) for each in (fishers, axis) if way @ each > 0]
    return [(each, float(centres[0] @ each)) for each in directions]


def _thinnest_plane(
    pair: Integers, direction: Floats, start: float, positions: Floats, weights: Floats
) -> Cut:
    """Across `direction`, between `start` and `start + 1`."""
    edges = start + np.arange(-_BINS, 2 * _BINS + 1) / _BINS
    masses = np.histogram(positions @ direction, edges, weights=weights)[0]
    masses = np.convolve(masses, _SMOOTHING, "same")
    between = masses[_BINS : 2 * _BINS]
    at = _BINS + int(between.argmin())
    thickness = masses[at] / (min(masses[:at].max(), masses[at:].max()) + 1e-300)

    # Any bin within noise of the least could be the thinnest, so the plane goes to their mean.
    draw_weight = weights @ weights / weights.sum()
    variance = 2 * (masses[at] + draw_weight) * draw_weight * (_SMOOTHING @ _SMOOTHING)
    chances = normalised(-0.5 * (between - masses[at]) ** 2 / variance)
    level = chances @ edges[_BINS : 2 * _BINS] + 0.5 / _BINS
    below = np.cumsum(between)
    doubt = np.sqrt(chances @ (below - chances @ below) ** 2)
    return Cut(pair, direction, float(level), float(doubt), float(thickness))
