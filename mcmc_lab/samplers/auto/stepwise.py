"""Weighted least squares by forward selection (Efroymson 1960).

Only the inner products with chosen features are ever formed, so a sparse fit is cheap.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers, kernel
from mcmc_lab.numerics.vectors import dot

_COLLINEAR = 1e-11  # of a feature's sum of squares; what is left below this is rounding
_EXACT = 1e-14  # likewise of the response's


class Stepwise(NamedTuple):
    """The candidates of one regression, its result, and its scratch space."""

    candidates: Integers  # rows of the features; the first is the constant, and is always chosen
    chosen: Integers  # places among the candidates, in the order of choice
    coefficients: Floats  # of the chosen
    strengths: Floats  # of the chosen: the squared t statistic at entry
    projections: Floats  # (chosen, candidates) on each orthonormalised chosen feature
    norms: Floats  # (candidates,) sums of squares that the chosen leave unexplained
    floors: Floats  # (candidates,)
    pulls: Floats  # (candidates,) inner products with the residual
    weighted: Floats  # (n,)


def new_stepwise(features: int, draws: int) -> Stepwise:
    return Stepwise(
        candidates=np.zeros(features, dtype=np.int64),
        chosen=np.zeros(features, dtype=np.int64),
        coefficients=np.zeros(features),
        strengths=np.zeros(features),
        projections=np.zeros((features, features)),
        norms=np.zeros(features),
        floors=np.zeros(features),
        pulls=np.zeros(features),
        weighted=np.zeros(draws),
    )


@kernel
def select(
    work: Stepwise,
    count: int,
    features: Floats,
    thresholds: Floats,
    weights: Floats,
    response: Floats,
    size: float,
) -> int:
    """Regress on the first `count` candidates, and return how many were chosen.

    A feature enters if its t² exceeds its threshold. `size` is the effective number of draws.
    """
    weighted = work.weighted
    for n in range(weights.size):
        weighted[n] = weights[n] * response[n]
    unexplained = dot(weighted, response)
    exact = _EXACT * unexplained
    for place in range(count):
        feature = features[work.candidates[place]]
        norm = pull = 0.0
        for n in range(weights.size):
            norm += weights[n] * feature[n] * feature[n]
            pull += weighted[n] * feature[n]
        work.norms[place] = norm
        work.floors[place] = _COLLINEAR * norm
        work.pulls[place] = pull

    steps = best = 0
    while best >= 0:
        _enter(work, count, steps, best, features, weights)
        unexplained -= work.coefficients[steps] ** 2
        steps += 1
        best, best_margin = -1, 1.0
        if unexplained <= exact or 4 * steps > size:  # four draws to a coefficient, at least
            break
        for place in range(count):
            if work.norms[place] > work.floors[place]:
                gain = work.pulls[place] ** 2 / work.norms[place]
                strength = (size - steps) * gain / max(unexplained - gain, exact)
                margin = strength / thresholds[work.candidates[place]]
                if margin > best_margin:
                    best, best_margin = place, margin
                    work.strengths[steps] = strength

    for step in range(steps - 1, -1, -1):  # from the orthonormal basis back to the features
        for later in range(step + 1, steps):
            overlap = work.projections[step, work.chosen[later]]
            work.coefficients[step] -= overlap * work.coefficients[later]
        work.coefficients[step] /= work.projections[step, work.chosen[step]]
    return steps


@kernel
def _enter(
    work: Stepwise, count: int, step: int, entering: int, features: Floats, weights: Floats
) -> None:
    """One step of Gram-Schmidt: take the entering feature out of the others and the response."""
    work.chosen[step] = entering
    length = math.sqrt(work.norms[entering])
    along = work.pulls[entering] / length
    work.coefficients[step] = along
    feature = features[work.candidates[entering]]
    for n in range(weights.size):
        work.weighted[n] = weights[n] * feature[n]
    for place in range(count):
        if work.norms[place] > work.floors[place]:
            product = dot(work.weighted, features[work.candidates[place]])
            for earlier in range(step):
                product -= work.projections[earlier, entering] * work.projections[earlier, place]
            projection = product / length
            work.projections[step, place] = projection
            work.norms[place] -= projection * projection
            work.pulls[place] -= projection * along
    work.projections[step, entering] = length
    work.norms[entering] = 0.0
