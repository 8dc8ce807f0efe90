"""References that are products of one-dimensional distributions."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from mcmc_lab.model.base import Compiled, Reference
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.lanes import padded_zeros
from mcmc_lab.numerics.lanewise import lanewise
from mcmc_lab.numerics.random import normal, uniform


class Family(IntEnum):
    """A location-scale family. The logistic is a uniform variable on the logit scale."""

    NORMAL = 0
    LOGISTIC = 1
    UNIFORM = 2  # on location ± scale


def product_reference(families: Sequence[Family], locations: Floats, scales: Floats) -> Reference:
    """Independent coordinates, each from its family."""
    constants = {Family.NORMAL: math.sqrt(2 * math.pi), Family.LOGISTIC: 1.0, Family.UNIFORM: 2.0}
    log_constant = -np.log([constants[family] for family in families] * scales).sum()
    data = np.concatenate([families, locations, scales, [log_constant]], dtype=float)
    return Reference(Compiled(_log_density, data), _draw, locations, scales)


def normal_reference(means: Floats, scales: Floats) -> Reference:
    """N(means, diag(scales)²), vectorised, for targets so cheap that the reference's cost counts.

    Its data are padded rows: the means, 1 / scales, the scales, and the log density at the mode.
    """
    data = padded_zeros(4, len(means))
    data[:3, : len(means)] = means, 1 / scales, scales
    data[3] = -np.log(math.sqrt(2 * math.pi) * scales).sum()
    return Reference(Compiled(_normal_log_density, data.ravel()), _draw_normal, means, scales)


@lanewise
def _squared_scores(j: int, x: Floats, means: Floats, reciprocals: Floats) -> Any:
    score = (means[j] - x[j]) * reciprocals[j]
    return score * score


@lanewise
def _squared_scores_and_slopes(
    j: int, x: Floats, means: Floats, reciprocals: Floats, gradient: Floats
) -> Any:
    score = (means[j] - x[j]) * reciprocals[j]
    gradient[j] = score * reciprocals[j]
    return score * score


@kernel
def _normal_log_density(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    reciprocals = data[data.size // 4 :]
    if gradient.size:
        return data[-1] - 0.5 * _squared_scores_and_slopes(x, data, reciprocals, gradient)
    return data[-1] - 0.5 * _squared_scores(x, data, reciprocals)


@kernel
def _draw_normal(state: Floats, data: Floats, work: Floats, x: Floats) -> float:
    stream = state.view(np.uint64)
    for j in range(x.size):
        x[j] = data[j] + data[data.size // 2 + j] * normal(stream)
    return 0.0


@kernel
def _log_density(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    families, locations, scales = data, data[x.size :], data[2 * x.size :]
    total = data[-1]
    for j in range(x.size):
        z, slope = (x[j] - locations[j]) / scales[j], 0.0
        if families[j] == Family.NORMAL.value:
            total -= 0.5 * z * z
            slope = -z
        elif families[j] == Family.LOGISTIC.value:
            tail = math.exp(-abs(z))
            total -= abs(z) + 2.0 * math.log1p(tail)
            slope = math.copysign((1.0 - tail) / (1.0 + tail), -z)
        elif abs(z) > 1.0:
            total = -math.inf
        if gradient.size:
            gradient[j] = slope / scales[j]
    return total


@kernel
def _draw(state: Floats, data: Floats, work: Floats, x: Floats) -> float:
    stream = state.view(np.uint64)
    families, locations, scales = data, data[x.size :], data[2 * x.size :]
    for j in range(x.size):
        if families[j] == Family.NORMAL.value:
            z = normal(stream)
        elif families[j] == Family.LOGISTIC.value:
            z = math.log(1.0 / uniform(stream) - 1.0)
        else:
            z = 2.0 * uniform(stream) - 1.0
        x[j] = locations[j] + scales[j] * z
    return 0.0
