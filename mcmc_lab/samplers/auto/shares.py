"""The draws that one component explains, and the fits of one or two components to them."""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.component import Component, log_density_of
from mcmc_lab.samplers.auto.component_fit import fit_component
from mcmc_lab.samplers.auto.weights import Sample, effective_size, thinned

_DRAWS_PER_COORDINATE = 400  # for one component's fit; the noise then costs 1 % of the efficiency
_MOST_DRAWS = 12_000  # more would leave the processor's cache
TRIAL_DRAWS = 0.5  # the share of those with which a split is tried
LEAST_GAIN = 0.05  # in log likelihood a draw; a smaller one is not worth a component's time
#: In log likelihood: what noise alone gains from a selected term, and from a coordinate's tails.
_TERM_PENALTY = 2.0
_COORDINATE_PENALTY = 4.0


class Share(NamedTuple):
    """The draws that one component explains."""

    columns: Floats  # (d, n)
    weights: Floats  # (n,) summing to 1
    misfits: Floats  # (n,) log p / q
    size: float  # in independent draws


def least_size(dimension: int) -> float:
    """The independent draws below which a component is left as it is."""
    return 10 + dimension


def most_draws(mass: float, sample: Sample) -> int:
    most = min(_DRAWS_PER_COORDINATE * (2 + sample.positions.shape[1]), _MOST_DRAWS)
    return int(most * math.sqrt(max(mass, 0.1)))


def share_of(
    sample: Sample, own: Floats, misfits: Floats, most: int, generator: np.random.Generator
) -> Share:
    rows, weights = thinned(own, most, generator)
    size = min(effective_size(weights), 1 / float(own**2 @ sample.kin))
    return Share(sample.positions[rows].T.copy(), weights, misfits[rows], size)


def fitted(share: Share, order: Integers) -> Component:
    return fit_component(share.columns, share.weights, share.size, order)


def score_of(parts: list[tuple[Component, float]], share: Share) -> float:
    """The log likelihood a draw, less what overfitting accounts for."""
    terms = [math.log(part) + log_density_of(each, share.columns) for each, part in parts]
    dimension = len(share.columns)
    penalty = sum(_TERM_PENALTY * each.terms + _COORDINATE_PENALTY * dimension for each, _ in parts)
    return float(share.weights @ np.logaddexp.reduce(terms)) - penalty / share.size


def fitted_halves(
    share: Share, side: Floats, orders: tuple[Integers, Integers], passes: int
) -> list[tuple[Component, float]]:
    """Two components by a few steps of EM from `side`; none if either has too few draws."""
    halves: list[tuple[Component, float]] = []
    for _ in range(passes):
        if halves:
            first, second = (
                math.log(part) + log_density_of(each, share.columns) for each, part in halves
            )
            side = 0.5 + 0.5 * np.tanh(0.5 * (first - second))
        halves = []
        for own, order in zip((side, 1 - side), orders, strict=True):
            rows = np.flatnonzero(own > 0.01)
            weights = share.weights[rows] * own[rows]
            if not len(rows):
                return []
            size = share.size * effective_size(weights) / effective_size(share.weights)
            if size < least_size(len(order)):
                return []
            half = fit_component(share.columns[:, rows], weights / weights.sum(), size, order)
            halves.append((half, float(weights.sum())))
    return halves
