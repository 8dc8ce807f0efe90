"""The borders between modes, and how far a weight depends on where they are drawn.

The components' shares give a border, which may curve. But a long valley's floor may lie within one
component, and so go to either side whole. There a plane through the thinnest place serves instead.
"""

from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.weights import Sample, normalised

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

    def sides(self, homes: Integers, positions: Floats) -> Integers:
        """`homes`, with those of the pair decided by the plane."""
        by_plane = self.pair[(positions @ self.direction > self.level).astype(np.int64)]
        return np.where(np.isin(homes, self.pair), by_plane, homes)


def shared_doubts(shares: Floats, weights: Floats) -> Floats:
    """An error for each mode's weight, from the modes' shares (m, n) of the density at draws."""
    is_home = shares.argmax(axis=0) == np.arange(len(shares))[:, None]
    return _SHARED_DOUBT * np.abs(is_home - shares) @ weights * (len(shares) > 1)


def valley_cuts(shares: Floats, centres: Floats, covariances: Floats, draws: Sample) -> list[Cut]:
    """The planes that would move more of a valley's floor than the fit's border is vague."""
    homes = shares.argmax(axis=0)
    masses = np.bincount(homes, draws.weights, len(shares))
    overlaps = np.triu((shares * draws.weights) @ shares.T, 1)
    cuts = []
    for pair in np.argwhere(overlaps > _TOUCHING * np.minimum.outer(masses, masses)):
        rows = np.isin(homes, pair)
        positions, log_target, weights = (each[rows] for each in draws[:3])
        cut = _thinnest_plane(pair, centres[pair], covariances[pair], positions, weights)
        if cut is None:
            continue
        moved = weights * (cut.sides(homes[rows], positions) != homes[rows])
        if moved.sum() <= 2 * overlaps[*pair]:
            continue
        shared = shares[pair].prod(axis=0) * draws.weights
        border_height = np.average(draws.log_densities, weights=shared)
        if np.average(log_target, weights=moved) < border_height + _FLOOR:
            cuts.append(cut)
    return cuts


def _thinnest_plane(
    pair: Integers, centres: Floats, covariances: Floats, positions: Floats, weights: Floats
) -> Cut | None:
    """Across Fisher's discriminant, if the draws have a deep valley along it."""
    way = centres[1] - centres[0]
    direction = np.linalg.lstsq(covariances.sum(axis=0), way, rcond=None)[0]
    if not way @ direction > 0:
        return None
    direction /= way @ direction  # so the centres lie 1 apart
    edges = centres[0] @ direction + np.arange(-_BINS, 2 * _BINS + 1) / _BINS
    masses = np.histogram(positions @ direction, edges, weights=weights)[0]
    masses = np.convolve(masses, _SMOOTHING, "same")
    between = masses[_BINS : 2 * _BINS]
    at = _BINS + int(between.argmin())
    if masses[at] > _THIN * min(masses[:at].max(), masses[at:].max()):
        return None

    # Any bin within noise of the least could be the thinnest, so the plane goes to their mean.
    draw_weight = weights @ weights / weights.sum()
    variance = 2 * (masses[at] + draw_weight) * draw_weight * (_SMOOTHING @ _SMOOTHING)
    chances = normalised(-0.5 * (between - masses[at]) ** 2 / variance)
    level = chances @ edges[_BINS : 2 * _BINS] + 0.5 / _BINS
    below = np.cumsum(between)
    doubt = np.sqrt(chances @ (below - chances @ below) ** 2)
    return Cut(pair, direction, float(level), float(doubt))
