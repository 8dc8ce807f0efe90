"""Takes out the components that are not needed, since each costs time at every draw."""

import math

import numpy as np

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.auto.component import Component
from mcmc_lab.samplers.auto.shares import (
    LEAST_GAIN,
    TRIAL_DRAWS,
    fitted,
    fitted_halves,
    least_size,
    most_draws,
    score_of,
    share_of,
)
from mcmc_lab.samplers.auto.weights import Sample

_NEGLIGIBLE = 1e-7  # a lighter component is dropped
_LEAST_LOSS = 0.15  # in log likelihood a draw of its own, that a component's removal must cost
_LEAST_OVERLAP = 0.05  # of the lighter one's mass, for two to be tried as one
_MOST_MERGES = 8  # that are tried in one step


def pruned(shares: Floats, weights: Floats) -> tuple[list[int], Floats]:
    """The components that are needed, and their shares without the others.

    One is not needed if the others, scaled up, explain its draws nearly as well.
    """
    masses = shares @ weights
    remaining = np.ones(len(weights))  # each draw's share of the density that is still there
    kept = []
    total = 1.0
    for k in np.argsort(masses, kind="stable"):
        own = np.minimum(shares[k] / remaining, 1 - 1e-9)
        mass = masses[k] / total
        loss = math.log1p(-min(mass, 1 - 1e-9)) - weights @ np.log1p(-own)
        if mass < 0.5 and (mass < _NEGLIGIBLE or loss < _LEAST_LOSS * mass):
            remaining *= 1 - own
            total -= masses[k]
        else:
            kept.append(k)
    kept.sort()
    return kept, shares[kept] / np.maximum(remaining, shares[kept].sum(axis=0))


def merged(
    components: list[Component], shares: Floats, sample: Sample, generator: np.random.Generator
) -> tuple[list[Component], Floats]:
    """With the pairs that overlap most made one, where that explains their draws as well."""
    masses = shares @ sample.weights
    overlaps = np.triu((shares * sample.weights) @ shares.T, 1) / np.minimum.outer(masses, masses)
    overlaps *= generator.uniform(0.3, 1, overlaps.shape)  # so that one pair does not block all
    kept = list(range(len(components)))
    for _ in range(min(1 + len(components) // 6, _MOST_MERGES)):
        first, second = np.unravel_index(overlaps.argmax(), overlaps.shape)
        if overlaps[first, second] < _LEAST_OVERLAP:
            break
        overlaps[[first, second]] = overlaps[:, [first, second]] = 0.0
        mass = masses[first] + masses[second]
        both = shares[first] + shares[second]
        sides = shares[first] / (both + 1e-300)
        most = int(TRIAL_DRAWS * most_draws(mass, sample))
        share = share_of(sample, both * sample.weights / mass, sides, most, generator)
        if share.size < least_size(len(share.columns)):
            continue
        orders = components[first].order, components[second].order
        whole = fitted(share, orders[int(masses[second] > masses[first])])
        halves = fitted_halves(share, share.misfits, orders, passes=1)
        # Relative to the lighter one, which may be a tail that matters for all its lightness.
        margin = LEAST_GAIN * min(masses[first], masses[second]) / mass
        if halves and score_of([(whole, 1.0)], share) > score_of(halves, share) - margin:
            components[first] = whole
            shares[first] = both
            kept.remove(int(second))
    return [components[k] for k in kept], shares[kept]
