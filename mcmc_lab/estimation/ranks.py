"""Quantiles, bulk and tail ESS and rank-normalised R-hat, of draws that may have weights.

With equal weights these are the statistics of Vehtari, Gelman, Simpson, Carpenter and Bürkner
(2021), as ArviZ computes them. With unequal ones, ranks, means and variances are weighted. A
weighted mean is a ratio, whose error is that of the mean of w (x - mean). So an effective size is

    Var(x) / Var(mean of w (x - mean)),

with the autocorrelation of that series taken into account. For independent draws it is near
Kish's (Σw)² / Σw².
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from mcmc_lab.numerics.compiled import Floats, Integers

_TAILS = (0.05, 0.95)
_LEAST_LENGTH = 4  # of a chain
_BLOM = 3 / 8  # the offset of ranks that makes them nearly normal scores


class Places(NamedTuple):
    """Where each of n draws stands. Several may share a step, as a sampler's strata do."""

    chain: Integers  # (n,) from 0
    step: Integers  # (n,) from 0; every chain has all steps
    weights: Floats  # (n,)


class Convergence(NamedTuple):
    ess_bulk: float = math.nan
    ess_tail: float = math.nan
    r_hat: float = math.nan


def quantiles(values: Floats, weights: Floats, levels: Floats | tuple[float, ...]) -> Floats:
    """Each draw stands at the middle of its weight. Equal weights give NumPy's quantiles."""
    has_weight = weights > 0
    values, weights = values[has_weight], weights[has_weight]
    if weights.min() == weights.max():
        return np.quantile(values, levels)
    order = np.argsort(values)
    middles = np.cumsum(weights[order]) - weights[order] / 2
    return np.interp(np.multiply(levels, weights.sum()), middles, values[order])


def convergence(values: Floats, places: Places) -> Convergence:
    """Of one parameter. Unknown if it is constant, or if the chains are too short."""
    length = places.step.max() + 1
    if length < _LEAST_LENGTH or values.min() == values.max():
        return Convergence()
    limits = quantiles(values, places.weights, _TAILS)
    is_kept, halves = _split(places, length)
    values = values[is_kept]
    if not halves.weights.any():
        return Convergence()
    scores = _normal_scores(values, halves.weights)
    folded = np.abs(values - quantiles(values, halves.weights, (0.5,)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return Convergence(
            _effective_size(scores, halves),
            min(_effective_size(1.0 * (values <= limit), halves) for limit in limits),
            np.fmax(_r_hat(scores, halves), _r_hat(_normal_scores(folded, halves.weights), halves)),
        )


def _split(places: Places, length: int) -> tuple[Integers, Places]:
    """Each half of a chain as a chain, and which draws those keep: all but an odd middle step."""
    half = length // 2
    is_late = places.step >= length - half
    kept = np.flatnonzero(is_late | (places.step < half))
    chain = 2 * places.chain + is_late
    step = places.step - is_late * (length - half)
    return kept, Places(chain[kept], step[kept], places.weights[kept])


def _normal_scores(values: Floats, weights: Floats) -> Floats:
    """Φ⁻¹ of each value's rank. Ties share their mean rank."""
    _, tie = np.unique(values, return_inverse=True)
    counts = np.bincount(tie, weights / weights.mean())
    ranks = np.cumsum(counts) - counts / 2 + 0.5
    return ndtri((ranks - _BLOM) / (len(values) + 1 - 2 * _BLOM))[tie]


def _r_hat(values: Floats, places: Places) -> float:
    length = places.step.max() + 1
    totals = np.bincount(places.chain, places.weights)
    means = np.bincount(places.chain, places.weights * values) / totals
    squares = np.bincount(places.chain, places.weights * (values - means[places.chain]) ** 2)
    within = (squares / totals).mean() * length / (length - 1)
    return float(np.sqrt((length - 1) / length + means.var(ddof=1) / within))


def _effective_size(values: Floats, places: Places) -> float:
    weights = places.weights / places.weights.sum()
    if np.ptp(values[weights > 0]) == 0:  # as for the upper tail of an indicator
        return float(1 / (weights @ weights))
    centred = values - weights @ values
    series = np.zeros((places.chain.max() + 1, places.step.max() + 1))
    np.add.at(series, (places.chain, places.step), weights * centred)
    return float(weights @ centred**2 / (series**2).sum() / _autocorrelation_time(series))


def _autocorrelation_time(series: Floats) -> float:
    """Geyer's initial monotone sequence over chains, shape (chains, length), as Stan ends it."""
    length = series.shape[1]
    means = series.mean(axis=1)
    padded = 1 << (2 * length - 1).bit_length()  # a power of 2, and long enough not to wrap round
    power = np.abs(np.fft.rfft(series - means[:, None], padded)) ** 2
    covariances = np.fft.irfft(power.mean(axis=0), padded)[:length] / length
    within = covariances[0] * length / (length - 1)
    correlations = 1 - (within - covariances) / (covariances[0] + means.var(ddof=1))
    correlations[0] = 1.0

    count = max((length - 1) // 2, 1)
    pairs = correlations[: 2 * count].reshape(count, 2).sum(axis=1)
    last = np.flatnonzero(np.r_[pairs[:-1] <= 0, True])[0]
    # The even term of the pair that ends the sum lessens its variance for antithetic chains.
    even = correlations[2 * last]
    ending = even if pairs[last] >= 0 else max(even, 0.0)
    time = -1 + 2 * np.minimum.accumulate(pairs[:last]).sum() + ending
    return max(time, 1 / math.log10(series.size))
