"""Fits a bent normal to weighted draws, one coordinate after another.

For each, regressions of the mean and of the log spread take turns (Harvey 1976), since a funnel's
neck decides the mean only once its draws are weighted by their precision. The residuals' moments
on each side of their median then give the widths and the flares.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers, kernel
from mcmc_lab.numerics.elementary import exp, log
from mcmc_lab.numerics.fitting import shrunk_covariance
from mcmc_lab.numerics.vectors import dot
from mcmc_lab.samplers.auto.component import (
    Component,
    Polynomials,
    clip,
    evaluate_polynomial,
    normal_component,
)
from mcmc_lab.samplers.auto.stepwise import Stepwise, new_stepwise, select

#: Every tail is at least this much heavier than a normal's. It costs 0.1 % a coordinate.
LEAST_FLARE = 0.03
_MOST_FLARE = 1.0
#: A bend is followed this many times as far as its farthest draw. A tail's mean lies out there.
_REACH = 2.0
#: Beyond this many coordinates the regressions cost more than they bring, and a normal is fitted.
MOST_BENT = 160
#: The t² at which a term enters. A false linear term costs little; a false bend spoils the tails.
_LINEAR_THRESHOLD = 5.0
_BEND_THRESHOLD = 14.0
_PARENT_STRENGTH = 30.0  # a coordinate that explains this much is also tried in products
_PARENTS = 3
_PRODUCTS = 16  # the monomials of degree 2 and 3 in three parents
_TURNS = 4  # of the two regressions; a funnel of five decades needs that many
_SOFTENING = 0.1  # added to a squared residual, in variances, so that its logarithm has no tail
#: How far a log spread may go below and above its range in the draws: a neck goes on narrowing.
_NARROWER = 3.0
_WIDER = 0.7
_RESOLUTION = 1e-13  # no scale is finer than this share of its centre, where floats end
_LEAST_WIDTH = 1e-7  # in scales; the regressions' sums of squares resolve no thinner ridge
_HALF_MEAN = math.sqrt(2 / math.pi)  # E|z|


class _Work(NamedTuple):
    factors: Floats  # (2d + 1, n) as in `Polynomials`
    features: Floats  # (2d + 1 + products, n): 1, then y_j and its square for each j, then products
    recipes: Integers  # each feature's three factors
    mean_thresholds: Floats
    spread_thresholds: Floats
    parents: Integers
    precisions: Floats  # (n,) the draws' weights over their variances
    residuals: Floats
    log_spread: Floats
    response: Floats
    stepwise: Stepwise


def fit_component(columns: Floats, weights: Floats, size: float, order: Integers) -> Component:
    """From draws (d, n) whose weights sum to 1 and which are worth `size` independent ones."""
    dimension = len(columns)
    if dimension > MOST_BENT:
        return _fit_normal(columns, weights)
    standard = columns[order]
    centre = standard @ weights
    standard -= centre[:, None]
    scales = np.maximum(np.sqrt(standard**2 @ weights), _RESOLUTION * np.abs(centre) + 1e-150)
    standard /= scales[:, None]

    component = Component(
        order,
        centre,
        scales,
        _REACH * np.abs(standard).max(axis=1),
        _new_polynomials(dimension),
        _new_polynomials(dimension),
        *np.zeros((3, dimension, 2)),
    )
    _fit(component, _new_work(standard), weights, size)
    return component._replace(
        means=_trimmed(component.means), log_spreads=_trimmed(component.log_spreads)
    )


def narrowing(component: Component) -> float:
    """By how much a coordinate's log spread varied among the draws, at most."""
    return float(np.diff(component.limits).max()) - _NARROWER - _WIDER


def _fit_normal(columns: Floats, weights: Floats) -> Component:
    places = (np.arange(len(weights)) + 0.5) / len(weights)
    draws = columns.T[np.searchsorted(np.cumsum(weights), places)]
    return normal_component(columns @ weights, shrunk_covariance(draws), LEAST_FLARE / 3)


def _new_polynomials(dimension: int) -> Polynomials:
    room = dimension * (dimension + _PRODUCTS + 1)
    starts = np.zeros(dimension + 1, dtype=np.int64)
    return Polynomials(starts, np.empty((room, 3), dtype=np.int64), np.empty(room))


def _trimmed(polynomials: Polynomials) -> Polynomials:
    starts, factors, coefficients = polynomials
    return Polynomials(starts, factors[: starts[-1]].copy(), coefficients[: starts[-1]].copy())


def _new_work(standard: Floats) -> _Work:
    dimension, count = standard.shape
    plain = 2 * dimension + 1
    factors = np.empty((plain, count))
    factors[0] = 1.0
    factors[1::2] = standard
    factors[2::2] = standard  # every draw lies within reach
    features = np.empty((plain + _PRODUCTS, count))
    features[:plain] = factors
    features[2:plain:2] **= 2
    recipes = np.zeros((len(features), 3), dtype=np.int64)
    recipes[:plain, 0] = np.arange(plain)
    recipes[2:plain:2, 1] = recipes[2:plain:2, 0]
    spread_thresholds = np.full(len(features), _BEND_THRESHOLD)
    mean_thresholds = spread_thresholds.copy()
    mean_thresholds[1:plain:2] = _LINEAR_THRESHOLD
    return _Work(
        factors,
        features,
        recipes,
        mean_thresholds,
        spread_thresholds,
        np.zeros(_PARENTS, dtype=np.int64),
        np.empty(count),
        np.empty(count),
        np.empty(count),
        np.empty(count),
        new_stepwise(len(features), count),
    )


@kernel
def _fit(component: Component, work: _Work, weights: Floats, size: float) -> None:
    for j in range(component.order.size):
        for n in range(weights.size):
            work.log_spread[n] = 0.0
            work.precisions[n] = weights[n]
        for _ in range(_TURNS):
            _fit_mean(component, j, work, size)
            if not _fit_spread(component, j, work, weights, size):
                break
        for n in range(weights.size):
            work.residuals[n] *= exp(-work.log_spread[n])
        _fit_tails(component, j, work, weights, size)


@kernel
def _fit_mean(component: Component, j: int, work: _Work, size: float) -> None:
    """Fit m_j, and leave its residuals."""
    y = work.factors[2 * j + 1]
    _regress(component.means, j, work, work.mean_thresholds, work.precisions, y, size)
    evaluate_polynomial(component.means, j, work.factors, work.residuals)
    for n in range(y.size):
        work.residuals[n] = y[n] - work.residuals[n]


@kernel
def _fit_spread(component: Component, j: int, work: _Work, weights: Floats, size: float) -> bool:
    """Fit s_j to the log residuals, and leave it and the precisions. False if it is constant."""
    residuals, log_spread, spreads = work.residuals, work.log_spread, component.log_spreads
    variance = _LEAST_WIDTH**2
    for n in range(weights.size):
        variance += work.precisions[n] * residuals[n] ** 2
    for n in range(weights.size):
        square = (residuals[n] * exp(-log_spread[n])) ** 2 / variance
        work.response[n] = log_spread[n] + 0.5 * log(square + _SOFTENING)
    _regress(spreads, j, work, work.spread_thresholds, weights, work.response, size)
    if spreads.starts[j + 1] == spreads.starts[j] + 1:
        spreads.starts[j + 1] = spreads.starts[j]
    else:
        spreads.coefficients[spreads.starts[j]] = 0.0  # the widths hold the constant
    evaluate_polynomial(spreads, j, work.factors, log_spread)

    least = most = 0.0
    for n in range(weights.size):
        log_spread[n] = clip(log_spread[n], -15.0, 15.0)
        work.precisions[n] = weights[n] * exp(-2.0 * log_spread[n])
        least = min(least, log_spread[n])
        most = max(most, log_spread[n])
    component.limits[j, 0] = least - _NARROWER
    component.limits[j, 1] = most + _WIDER
    return spreads.starts[j + 1] > spreads.starts[j]


@kernel
def _regress(
    polynomials: Polynomials,
    j: int,
    work: _Work,
    thresholds: Floats,
    weights: Floats,
    response: Floats,
    size: float,
) -> None:
    """Write polynomial j: first from each earlier y and its square, then with products too."""
    stepwise, count = work.stepwise, 2 * j + 1
    for row in range(count):
        stepwise.candidates[row] = row
    chosen = select(stepwise, count, work.features, thresholds, weights, response, size)
    parents = _find_parents(work, chosen)
    if parents:
        count = _add_products(work, parents, chosen)
        chosen = select(stepwise, count, work.features, thresholds, weights, response, size)
    start = polynomials.starts[j]
    for step in range(chosen):
        row = stepwise.candidates[stepwise.chosen[step]]
        for factor in range(3):
            polynomials.factors[start + step, factor] = work.recipes[row, factor]
        polynomials.coefficients[start + step] = stepwise.coefficients[step]
    polynomials.starts[j + 1] = start + chosen


@kernel
def _find_parents(work: _Work, chosen: int) -> int:
    """List the cut-off factors of the first coordinates that entered strongly."""
    parents = 0
    for step in range(1, chosen):
        factor = (work.stepwise.chosen[step] + 1) // 2 * 2
        is_new = parents < _PARENTS and work.stepwise.strengths[step] > _PARENT_STRENGTH
        for earlier in range(parents):
            is_new = is_new and work.parents[earlier] != factor
        if is_new:
            work.parents[parents] = factor
            parents += 1
    return parents


@kernel
def _add_products(work: _Work, parents: int, chosen: int) -> int:
    """Make the candidates the chosen features and the parents' products. Returns their number."""
    candidates = work.stepwise.candidates
    for step in range(chosen):
        candidates[step] = work.stepwise.chosen[step]
    count, row = chosen, len(work.factors)
    for a in range(parents):
        for b in range(a + 1):
            for c in range(-1, b + 1):
                work.recipes[row, 0] = work.parents[a]
                work.recipes[row, 1] = work.parents[b]
                work.recipes[row, 2] = work.parents[c] if c >= 0 else 0
                first = work.factors[work.recipes[row, 0]]
                second = work.factors[work.recipes[row, 1]]
                third = work.factors[work.recipes[row, 2]]
                feature = work.features[row]
                for n in range(feature.size):
                    feature[n] = first[n] * second[n] * third[n]
                candidates[count] = row
                count += 1
                row += 1
    return count


@kernel
def _fit_tails(component: Component, j: int, work: _Work, weights: Floats, size: float) -> None:
    """Match the first two moments of the residuals on each side of their median."""
    residuals, means = work.residuals, component.means
    for n in range(weights.size):
        work.response[n] = residuals[n] ** 2
    spread = math.sqrt(dot(weights, work.response))
    is_constant = component.log_spreads.starts[j + 1] == component.log_spreads.starts[j]
    # A shift that scales with the spread is no polynomial, so a varying spread keeps the mean.
    median = _median(residuals, weights, spread) if is_constant else 0.0
    means.coefficients[means.starts[j]] += median
    terms = means.starts[j + 1] - means.starts[j]
    caution = math.sqrt((size + terms + 2.0) / max(size - terms, 1.0))  # as for a prediction
    for side in range(2):
        sign = 2.0 * side - 1.0
        first = second = 0.0
        for n in range(weights.size):
            excess = clip(sign * (residuals[n] - median), 0.0, math.inf)
            first += 2.0 * weights[n] * excess
            second += 2.0 * weights[n] * excess * excess
        flare = _flare_for(second / (first * first))
        square = 1.0 + 4.0 * flare * _HALF_MEAN + 3.0 * flare * flare  # E(|z| + flare z²)²
        width = max(math.sqrt(second / square), 0.2 * spread, _LEAST_WIDTH)
        component.flares[j, side] = flare
        component.widths[j, side] = caution * width


@kernel
def _median(values: Floats, weights: Floats, spread: float) -> float:
    """By bisection, to a thousandth of the sd. A median lies within one sd of the mean, 0."""
    median, step = 0.0, 0.5 * spread
    for _ in range(10):
        below = 0.0
        for n in range(values.size):
            below += weights[n] if values[n] < median else 0.0
        median += step if below < 0.5 else -step
        step *= 0.5
    return median


@kernel
def _flare_for(ratio: float) -> float:
    """The flare c at which r = |z| + c z² has E r² / (E r)² = ratio: a quadratic equation."""
    if not ratio > 0.5 * math.pi:
        return LEAST_FLARE
    ratio = min(ratio, 2.5)
    a = 3.0 - ratio
    b = _HALF_MEAN * (2.0 - ratio)
    c = 1.0 - ratio * _HALF_MEAN**2
    return clip((math.sqrt(b * b - a * c) - b) / a, LEAST_FLARE, _MOST_FLARE)
