"""Joins components into modes, unless a valley parts them (after Chazal et al. 2013)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.borders import Cut, shared_doubts, valley_cuts
from mcmc_lab.samplers.auto.population import Mask
from mcmc_lab.samplers.auto.proposal import Mixture
from mcmc_lab.samplers.auto.seams import Seams
from mcmc_lab.samplers.auto.weights import Sample, moments

_SHARED = 0.1  # two components meet at the draws where each has this share of the density
_LEAST_MEETING = 0.003  # of the lighter one's mass; a far tail can meet anything at a few draws
#: In mean log p, of a meeting below the lower side. Two equal normals are so parted at 4 sds.
_LEAST_DEPTH = 0.7
#: At a seam, where that takes 5 sds. The angles of a nearly circular orbit form a ring that dips by
#: about 1 there, and is one peak to whoever fits it.
_LEAST_SEAM_DEPTH = 2.0
#: Of the precision. A lighter mode is counted with its nearest neighbour: the search does not
#: persist for such modes, and so would find them in some replicates only.
_LIGHT = 0.1
_HEAVIEST_LIGHT = 0.01  # however rough the precision
#: In mean absolute deviations, or 8 sds of a normal. A narrow alias may be joined by wisps of far
#: ones, which would set its variance, and so keep it from being matched across replicates.
_STRAY = 10.0
_BURIED = 0.2  # a component's mean share at its own draws, below which it has no place of its own
_SOLE_OWNER = 0.9  # and above which nothing else could speak for its draws
_LEAST_OVERLAP = 0.6  # with its part of the target, as a share of the usual overlap


class Modes(NamedTuple):
    """The modes, heaviest first, on the sampling scale."""

    members: Floats  # (modes, components) 1 where a component speaks for a mode
    cuts: list[Cut]  # and the planes that overrule the components
    doubts: Floats  # (modes,) the error of a weight that comes from where its border is drawn
    centres: Floats  # (modes, d)
    covariances: Floats  # (modes, d, d)
    component_centres: Floats  # (components, d)
    component_covariances: Floats  # (components, d, d)

    def of(self, shares: Floats, positions: Floats) -> Integers:
        """The modes of draws (n, d) at which the components have these shares (components, n)."""
        homes = (self.members @ shares).argmax(axis=0)
        for cut in self.cuts:
            homes = cut.sides(homes, positions)
        return homes


def modes_of(
    mixture: Mixture,
    posterior: Sample,
    log_relative: Floats,
    precision: float,
    find_seams: Callable[[Mask], Seams | None] = lambda _: None,
) -> Modes:
    """`log_relative` is log p / (Z q) at the draws. `find_seams` is told which components are
    sound."""
    weights = posterior.weights
    shares = mixture.shares_at(posterior.positions)[0]
    is_sound = _are_sound(shares, weights, log_relative, mixture.weights)
    sound = shares * is_sound[:, None]
    sound /= sound.sum(axis=0) + 1e-300
    masses = sound @ weights + 1e-300

    labels = _joined_at_meetings(sound, posterior)
    if (seams := find_seams(is_sound)) is not None:
        labels = _joined(labels, *seams, _LEAST_SEAM_DEPTH)
    totals = np.bincount(labels, masses)
    is_heavy = totals >= min(_LIGHT * precision, _HEAVIEST_LIGHT)
    heaviest_first = np.argsort(-totals, kind="stable")[: max(is_heavy.sum(), 1)]
    members = 1.0 * (labels == heaviest_first[:, None])

    own = members @ sound
    counted = own.sum(axis=0)  # the rest belongs to the modes that are too light
    own /= counted + 1e-300
    doubts = shared_doubts(own, weights)
    cuts = valley_cuts(own, posterior)
    for cut in cuts:
        homes = own.argmax(axis=0)
        sides = cut.sides(homes, posterior.positions)
        own = np.where(sides == homes, own, sides == np.arange(len(own))[:, None])
        doubts[cut.pair] = np.maximum(doubts[cut.pair], cut.doubt)
    # Which neighbour gets a light mode is chance, so it is no part of that one's place.
    doubts = np.hypot(doubts, own @ (weights * (1 - counted)) * (len(own) > 1))
    order = np.argsort(-own @ weights, kind="stable")  # a cut may have changed it
    cuts = [cut._replace(pair=np.argsort(order)[cut.pair]) for cut in cuts]
    of_modes = moments(own[order] * counted, posterior.positions, weights, _STRAY)
    of_components = moments(shares, posterior.positions, weights)
    return Modes(members[order], cuts, doubts[order], *of_modes, *of_components)


def _are_sound(shares: Floats, weights: Floats, log_relative: Floats, allotted: Floats) -> Mask:
    """Whether each component has a place of its own, and lies where the target does.

    One that is buried in others meets none of them. One that spans two modes, to catch their
    stray tails, would join them; it shows in that most of its draws fall where the target is thin.
    """
    masses = shares @ weights + 1e-300
    owned = shares**2 @ weights / masses
    surplus = np.log(masses / allotted)[:, None] - log_relative
    overlaps = (shares * np.exp(np.minimum(surplus, 0.0))) @ weights / masses
    is_apt = overlaps > _LEAST_OVERLAP * (masses @ overlaps)
    return ((owned > _BURIED) & is_apt) | (owned > _SOLE_OWNER) | (masses == masses.max())


def _joined_at_meetings(shares: Floats, posterior: Sample) -> Integers:
    """A label for each component, which is the same for those of one mode."""
    _, log_target, weights, _ = posterior
    masses = shares @ weights + 1e-300
    heights = shares @ (weights * log_target) / masses
    meets = shares * (shares > _SHARED)
    overlaps = (meets * weights) @ meets.T
    meetings = (meets * (weights * log_target)) @ meets.T / np.maximum(overlaps, 1e-300)

    pairs = np.argwhere(np.triu(overlaps, 1) > _LEAST_MEETING * np.minimum.outer(masses, masses))
    return _joined(np.arange(len(masses)), pairs, meetings[*pairs.T], heights, masses, _LEAST_DEPTH)


def _joined(
    labels: Integers,
    pairs: Integers,
    meetings: Floats,
    heights: Floats,
    masses: Floats,
    depth: float,
) -> Integers:
    """From the highest meeting down, two groups are joined unless the lower one stands out."""
    labels = labels.copy()
    for at in np.argsort(-meetings, kind="stable"):
        sides = [labels == labels[k] for k in pairs[at]]
        # A group's mean height: its highest component's would part a ridge at every slight dip.
        lower = min(np.average(heights[side], weights=masses[side]) for side in sides)
        if lower - meetings[at] < depth:
            labels[sides[1]] = labels[pairs[at, 0]]
    return labels
