"""Weighted draws, and small sums over their weights."""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.base import Estimate

_PASSES = 3  # each draws a far hundredth of the mass in by a factor of five


class Sample(NamedTuple):
    """Weighted draws of a density."""

    positions: Floats  # (n, d)
    log_densities: Floats  # (n,) up to a constant
    weights: Floats  # (n,) summing to 1
    kin: Floats  # (n,) how many of the draws each is as good as a copy of, itself included


def normalised(log_weights: Floats) -> Floats:
    """Weights that sum to 1. At least one must be positive."""
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def effective_size(weights: Floats) -> float:
    """Kish's (Σw)² / Σw²."""
    return float(weights.sum() ** 2 / (weights @ weights))


def log_average(log_weights: Floats) -> Estimate:
    """The log of the mean weight, with the error that independent draws would give it."""
    top = log_weights.max()
    if top == -math.inf:
        return Estimate(-math.inf, math.inf)
    weights = np.exp(log_weights - top)
    mean = weights.mean()
    return Estimate(float(top + math.log(mean)), weights.std() / mean / math.sqrt(len(weights)))


def resampled(weights: Floats, count: int, generator: np.random.Generator) -> Integers:
    """Systematic resampling: `count` places, each as often as its weight says."""
    ends = np.cumsum(weights)
    places = (np.arange(count) + generator.random()) * (ends[-1] / count)
    return np.searchsorted(ends, places).clip(max=len(weights) - 1)


def thinned(weights: Floats, most: int, generator: np.random.Generator) -> tuple[Integers, Floats]:
    """At most `most` places with new weights, which sum to 1, for the same distribution."""
    counts = np.bincount(resampled(weights, most, generator), minlength=len(weights))
    places = np.flatnonzero(counts)
    # A draw that is sure to be chosen keeps its own weight, and the others share one.
    kept = np.maximum(weights[places], weights.sum() / most)
    return places, kept / kept.sum()


def moments(
    shares: Floats, positions: Floats, weights: Floats, farthest: float | None = None
) -> tuple[Floats, Floats]:
    """The means (m, d) and covariances (m, d, d) of the parts that have these shares (m, n).
    Coordinates beyond `farthest` mean absolute deviations are drawn in to that distance."""
    centres, covariances = [], []
    for own in shares * weights + 1e-300:
        rows = np.flatnonzero(own > 1e-4 * own.mean())
        part, own_weights = positions[rows], own[rows] / own[rows].sum()
        if farthest is not None:
            part = _winsorised(part, own_weights, farthest)
        centres.append(own_weights @ part)
        deviations = part - centres[-1]
        covariances.append((deviations.T * own_weights) @ deviations)
    return np.array(centres), np.array(covariances)


def _winsorised(positions: Floats, weights: Floats, farthest: float) -> Floats:
    """A few passes change smoothly with the far draws' share, where a quantile would jump."""
    for _ in range(_PASSES):
        centre = weights @ positions
        reach = farthest * (weights @ np.abs(positions - centre))
        positions = positions.clip(centre - reach, centre + reach)
    return positions
