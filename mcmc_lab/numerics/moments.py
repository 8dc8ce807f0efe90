"""Running means and covariances of several groups of draws, kept as factors."""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, inlined
from mcmc_lab.numerics.factor import (
    add_outer,
    factorise,
    inverse_form,
    log_determinant,
    matrix_of,
    rescale,
)
from mcmc_lab.numerics.lanes import padded_zeros
from mcmc_lab.numerics.lanewise import lanewise
from mcmc_lab.numerics.vectors import subtract


class Moments(NamedTuple):
    """Group k's covariance is (w C + scatter) / (w + n), after n draws.

    C is a first guess that counts as w draws. It keeps the covariance positive definite at any n,
    and it is relative: it has each coordinate's own scale, which ε I would not.
    """

    dimension: int
    counts: Floats  # (groups,) n
    totals: Floats  # (groups,) w + n
    means: Floats  # (groups, p)
    factors: Floats  # (groups, p + 2, p) w C + scatter
    vector: Floats  # (p,) scratch
    step: Floats  # (p,) scratch


def new_moments(means: Floats, guesses: Floats, guess_weight: float) -> Moments:
    """Moments of no draws, from means (groups, d) and guessed covariances (groups, d, d)."""
    groups, dimension = means.shape
    padded_means = padded_zeros(groups, dimension)
    padded_means[:, :dimension] = means
    return Moments(
        dimension,
        np.zeros(groups),
        np.full(groups, float(guess_weight)),
        padded_means,
        factorise(guess_weight * guesses),
        padded_zeros(dimension),
        padded_zeros(dimension),
    )


def covariances_of(moments: Moments) -> Floats:
    """Shape (groups, d, d)."""
    matrices = [matrix_of(factor, moments.dimension) for factor in moments.factors]
    return np.array(matrices) / moments.totals[:, None, None]


def forget(moments: Moments, weight: float) -> None:
    """Keep the estimates, but let all that was seen so far count as at most `weight` draws."""
    for group, factor in enumerate(moments.factors):
        share = min(1.0, weight / moments.totals[group])
        rescale(factor, share, moments.dimension)
        moments.counts[group] *= share
        moments.totals[group] *= share


@lanewise
def _move_mean(j: int, mean: Floats, x: Floats, share: float, deviation: Floats) -> None:
    gap = x[j] - mean[j]
    deviation[j] = gap
    mean[j] += share * gap


@inlined
def observe(moments: Moments, group: int, x: Floats, weight: float) -> None:
    """Add the draw x[:d] with a positive weight (Welford's update)."""
    before = moments.counts[group]
    share = weight / (before + weight)
    mean = moments.means[group, : moments.dimension]
    _move_mean(mean, x, share, moments.vector)
    moments.counts[group] += weight
    moments.totals[group] += weight
    add_outer(moments.factors[group], before * share, moments.vector)


@inlined
def squared_distance(moments: Moments, group: int, x: Floats, y: Floats) -> float:
    """(x - y)' Σ⁻¹ (x - y), for the group's covariance Σ."""
    subtract(x[: moments.dimension], y, moments.vector)
    form = inverse_form(moments.factors[group], moments.vector)
    return moments.totals[group] * form


@inlined
def log_normal(moments: Moments, group: int, x: Floats, centre: Floats, scale: float) -> float:
    """log N(x; centre, scale × Σ), up to the constant in 2π."""
    log_volume = log_determinant(moments.factors[group])
    log_volume += moments.dimension * math.log(scale / moments.totals[group])
    return -0.5 * (log_volume + squared_distance(moments, group, x, centre) / scale)
