"""Which modes of different replicates are the same mode.

A mode is known by its weight, mean and covariance, whatever its shape. Two are compared by the
Bhattacharyya distance between normals with those moments,

    D = (m₁ - m₂)ᵀ S⁻¹ (m₁ - m₂) / 8 + log(|S| / √(|S₁| |S₂|)) / 2,   S = (S₁ + S₂) / 2,

which no linear change of coordinates alters, and which tells concentric rings apart. Each
replicate in turn is linked to the modes known so far, in three steps:

1. The nearest modes are paired.
2. A mode that is left over is either a piece of a mode on the other side, or was missed there.
   Pieces together have the moments of their whole, and a missed mode spoils those moments.
3. Pairs that overlap crosswise are one mode, which the two sides have cut in different places.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers

#: The largest distance within a pair, before noise. Like normals 2.8 sd apart have it, and a
#: valley begins to part them at about 3 sd.
_NEAR = 1.0
_SLACK = 6.0  # times the expected noise, which a scaled χ² of one degree seldom exceeds
_CLEARLY = 2.0  # the ratio of distances by which one fit is clearly better than another
#: A piece stands out if its peak is higher than the whole's normal there by this much in log
#: density, and by half a unit more for each dimension, as far as a normal's own draws fall.
_STANDS_OUT = 3.0
_CROSSWISE = 0.2  # the excess of overlap, exp(-D), that shows a cut in another place
_JITTER = 1e-10  # of each variance, so that a covariance from few draws has an inverse


@dataclass(frozen=True, eq=False)
class Mode:
    """`noise` is the distance from the true moments that sampling error alone would give."""

    weight: float
    centre: Floats  # (d,)
    covariance: Floats  # (d, d)
    noise: float
    has_correlations: bool = True  # else they are unknown, and the covariance is diagonal

    @cached_property
    def shape(self) -> Floats:
        """The covariance, made positive definite. A fixed parameter varies by its rounding."""
        least = _JITTER * np.diag(self.covariance) + (1e-14 * self.centre) ** 2 + 1e-200
        return self.covariance + np.diag(least)

    @cached_property
    def log_determinant(self) -> float:
        return float(np.linalg.slogdet(self.shape)[1])

    def log_density(self, points: Floats) -> Floats:
        """Of its weighted normal, up to a constant, at points of shape (n, d)."""
        offsets = (points - self.centre).T
        squares = (offsets * np.linalg.solve(self.shape, offsets)).sum(axis=0)
        return np.log(self.weight) - (self.log_determinant + squares) / 2


def match(replicates: Sequence[Sequence[Mode]]) -> list[Integers]:
    """For each replicate, a label for each of its modes. The same mode has the same label."""
    known: list[Mode] = []
    labels: list[Integers] = []
    for modes in replicates:
        if not known or not modes:
            labels.append(np.arange(len(modes)))
            known = known or list(modes)
            continue
        old, new = _groups(known, modes)
        labels = [*(old[each] for each in labels), new]
        known = [
            _pooled(_members(known, old, group) or _members(modes, new, group))
            for group in range(max(old.max(), new.max()) + 1)
        ]
    return labels


def _members(modes: Sequence[Mode], groups: Integers, group: int) -> list[Mode]:
    return [modes[index] for index in np.flatnonzero(groups == group).tolist()]


def _pooled(modes: Sequence[Mode]) -> Mode:
    """The moments of several modes taken as one."""
    if len(modes) == 1:
        return modes[0]
    weights = np.array([mode.weight for mode in modes])
    shares = weights / weights.sum()
    centres = np.array([mode.centre for mode in modes])
    centre = shares @ centres
    within = sum(share * mode.covariance for share, mode in zip(shares, modes, strict=True))
    between = (shares * (centres - centre).T) @ (centres - centre)
    noise = shares**2 @ np.array([mode.noise for mode in modes])
    if not modes[0].has_correlations:
        between = np.diag(np.diag(between))
    return Mode(weights.sum(), centre, within + between, noise, modes[0].has_correlations)


def _distance(first: Mode, second: Mode) -> float:
    shape = (first.shape + second.shape) / 2
    offset = first.centre - second.centre
    apart = offset @ np.linalg.solve(shape, offset) / 8
    unlike = np.linalg.slogdet(shape)[1] - (first.log_determinant + second.log_determinant) / 2
    return float(apart + unlike / 2)


def _marginal_distances(first: Sequence[Mode], second: Sequence[Mode]) -> Floats:
    """In each coordinate alone, shape (first, second, d). None exceeds the whole distance."""
    offsets = np.array([[a.centre - b.centre for b in second] for a in first])
    left = np.array([np.diag(mode.shape) for mode in first])[:, None]
    right = np.array([np.diag(mode.shape) for mode in second])
    mean = (left + right) / 2
    return offsets**2 / (8 * mean) + np.log(mean / np.sqrt(left) / np.sqrt(right)) / 2


def _groups(first: Sequence[Mode], second: Sequence[Mode]) -> tuple[Integers, Integers]:
    """The group of each mode of the two sides."""
    marginal = _marginal_distances(first, second)
    distances = np.full(marginal.shape[:2], np.inf)
    slack = _SLACK * np.add.outer([mode.noise for mode in first], [mode.noise for mode in second])
    for i, j in np.argwhere(marginal.max(axis=2) < _NEAR + slack / marginal.shape[2]):
        distances[i, j] = _distance(first[i], second[j])

    paired = _pairs(distances, marginal.sum(axis=2), _NEAR + slack)
    links = paired.copy()
    for piece, whole in _pieces(first, second, paired):
        links[piece, whole] = True
    for piece, whole in _pieces(second, first, paired.T):
        links[whole, piece] = True

    left, right = _connected(links)
    overlaps = np.exp(-distances)
    for i, j in np.argwhere((overlaps > _CROSSWISE) & (left[:, None] != right)):
        # Modes that are truly two overlap as much within one replicate as across replicates.
        within = [_distance(first[i], other) for other in _members(first, left, right[j])]
        within += [_distance(second[j], other) for other in _members(second, right, left[i])]
        links[i, j] = overlaps[i, j] - np.exp(-min(within, default=np.inf)) > _CROSSWISE
    return _connected(links)


def _connected(links: Floats) -> tuple[Integers, Integers]:
    from scipy.sparse.csgraph import connected_components  # most runs are spared its import

    count = len(links)
    graph = np.zeros((sum(links.shape),) * 2, dtype=bool)
    graph[:count, count:] = links
    groups = connected_components(graph, directed=False)[1]
    return groups[:count], groups[count:]


def _pairs(distances: Floats, uncorrelated: Floats, limits: Floats) -> Floats:
    """Step 1: whether each two are a pair, nearest first.

    A light mode's correlations may be mostly noise, so those without a partner are compared once
    more by their `uncorrelated` distances.
    """
    paired = np.zeros(distances.shape, dtype=bool)
    for measure in (distances, uncorrelated):
        is_near = (measure < limits) & np.isfinite(distances)
        for i, j in np.argwhere(is_near)[np.argsort(measure[is_near], kind="stable")]:
            if not paired[i].any() and not paired[:, j].any():
                paired[i, j] = True
    return paired


def _pieces(
    side: Sequence[Mode], wholes: Sequence[Mode], paired: Floats
) -> Iterator[tuple[int, int]]:
    """Step 2: each left-over mode of this side that is a piece of one of `wholes`, with that."""
    centres = np.array([mode.centre for mode in side])
    likeliest = np.argmax([whole.log_density(centres) for whole in wholes], axis=0)
    for index, whole in enumerate(wholes):
        partner = [side[each] for each in np.flatnonzero(paired[:, index]).tolist()]
        pieces = np.flatnonzero((likeliest == index) & ~paired.any(axis=1)).tolist()
        while pieces and len(partner) + len(pieces) > 1:
            members = [side[each] for each in pieces]
            doubts = _doubts(members, partner, whole)
            if max(doubts) < 1:
                break
            del pieces[np.argmax(doubts)]
        if pieces and _is_near(_pooled([*partner, *(side[each] for each in pieces)]), whole):
            yield from ((piece, index) for piece in pieces)


def _is_near(first: Mode, second: Mode) -> bool:
    return _distance(first, second) < _NEAR + _SLACK * (first.noise + second.noise)


def _doubts(pieces: list[Mode], partner: list[Mode], whole: Mode) -> list[float]:
    """For each piece, a number that is above 1 if it does not belong to the whole.

    One that stands out must clearly better the fit. Any other must not clearly worsen it.
    """

    def misfit(members: list[Mode]) -> float:
        return _distance(_pooled([*partner, *members]), whole) + 2 * whole.noise

    with_all = misfit(pieces)
    doubts = []
    for piece in pieces:
        peak = piece.centre[None]
        height = (piece.log_density(peak) - whole.log_density(peak))[0]
        allowed = 1 / _CLEARLY if height > _STANDS_OUT + peak.size / 2 else _CLEARLY
        doubts.append(with_all / misfit([each for each in pieces if each is not piece]) / allowed)
    return doubts
