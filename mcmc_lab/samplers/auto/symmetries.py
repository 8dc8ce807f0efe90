"""Relabellings and changes of sign that may carry one mode to another.

Missing one of two twins costs exactly log 2, and nothing about the other twin shows it.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.oracle import Oracle

_MOST_MAPS = 24
_LONGEST_VECTOR = 6  # components of a mixture model; with more, its labellings outnumber ours
_MOST_RELABELLED = 40  # coordinates; the swaps of blocks number d³ / 12

_Swap = tuple[tuple[int, ...], tuple[int, ...]]  # two lists of coordinates


class Maps(NamedTuple):
    """Maps x → centre + signs × (x - centre)[places], a row each."""

    places: Integers  # (m, d)
    signs: Floats  # (m, d)

    def images(self, position: Floats, centre: Floats) -> Floats:
        return centre + self.signs * (position - centre)[self.places]


def useful_maps(position: Floats, oracle: Oracle, budget: float) -> Maps:
    """Of the maps that carry `position` across a valley, those that lower the density least.

    They need not be exact. A climb mends what a map leaves out, such as a mixture's weights.
    """
    maps = candidate_maps(oracle.model.names)
    images = maps.images(position, oracle.model.reference.centre)[: int(budget / 2)]
    if not len(images):
        return Maps(maps.places[:0], maps.signs[:0])
    values = oracle.log_target(np.vstack([images, 0.5 * (position + images)]))
    at_images, between = np.split(values, 2)
    useful = np.flatnonzero(between < at_images - 1)
    best = useful[np.argsort(-at_images[useful], kind="stable")[:_MOST_MAPS]]
    return Maps(maps.places[best], maps.signs[best])


def candidate_maps(names: tuple[str, ...]) -> Maps:
    """The changes of all signs and of one, and the swaps that the names or the order suggest."""
    size = len(names)
    signs = [-np.ones(size), *(1 - 2 * np.eye(size))]
    places = [np.arange(size)] * len(signs)
    if size <= _MOST_RELABELLED:
        swaps = [*_swaps_by_label(names), *_swaps_in_vectors(size), *_swaps_of_blocks(size)]
        for first, second in dict.fromkeys(swaps):
            swapped = np.arange(size)
            swapped[[*first, *second]] = [*second, *first]
            places.append(swapped)
            signs.append(np.ones(size))
    return Maps(np.array(places), np.array(signs))


def _swaps_by_label(names: tuple[str, ...]) -> Iterator[_Swap]:
    """mu1 with mu2 and sd1 with sd2 at once, or mu[0] with mu[1], or P_b with P_c."""
    places: dict[str, dict[str, int]] = defaultdict(dict)
    for place, name in enumerate(names):
        if found := re.search(r"\d+|(?<=_)[a-zA-Z]$", name):
            places[found[0]][name[: found.start()] + "#" + name[found.end() :]] = place
    for first, second in combinations(places.values(), 2):
        if stems := [stem for stem in first if stem in second]:
            yield tuple(first[stem] for stem in stems), tuple(second[stem] for stem in stems)


def _swaps_in_vectors(size: int) -> Iterator[_Swap]:
    """The same two places in each of two or three vectors that follow one another."""
    for length, vectors in product(range(2, _LONGEST_VECTOR + 1), (2, 3)):
        for start in range(size - vectors * length + 1):
            end = start + vectors * length
            for first, second in combinations(range(start, start + length), 2):
                yield tuple(range(first, end, length)), tuple(range(second, end, length))


def _swaps_of_blocks(size: int) -> Iterator[_Swap]:
    """Two runs of equal length, a whole number of lengths apart."""
    for length in range(1, size // 2 + 1):
        for first in range(size - 2 * length + 1):
            for second in range(first + length, size - length + 1, length):
                yield tuple(range(first, first + length)), tuple(range(second, second + length))
