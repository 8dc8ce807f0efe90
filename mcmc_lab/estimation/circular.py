"""Means and variances of parameters that wrap.

A value θ of period P is the point e = (cos ωθ, sin ωθ), with ω = 2π / P. The circular mean is the
direction of the mean point m, and the circular variance is -log |m|² / ω² (Mardia and Jupp 2000,
section 2.3), which is σ² for a wrapped normal. Both are linearised about m, so that they are
averages like any other, with errors from batches.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcmc_lab.estimation.recorder import Sums
from mcmc_lab.numerics.autocorrelation import standard_errors
from mcmc_lab.numerics.compiled import Floats


class Centre(NamedTuple):
    """What the p angles are linearised about."""

    point: Floats  # (p, 2) m
    scatter: Floats  # (p,) E |e - m|² = 1 - |m|², which unlike |m| is not rounded for a narrow peak


def _points(sums: Sums, array: Floats) -> Floats:
    """The columns of the cosines and sines, from shape (..., values) to (..., p, 2)."""
    columns = array[..., sums.first_point : sums.first_point + 2 * len(sums.angles)]
    return columns.reshape(*array.shape[:-1], -1, 2)


def _about(sums: Sums, point: Floats) -> tuple[Floats, Floats]:
    """Each batch's sums of e - m and of |e - m|²."""
    offset, counts = point - _points(sums, sums.shift), sums.counts[..., None, None]
    first, second = _points(sums, sums.first), _points(sums, sums.second)
    return first - counts * offset, (second - 2 * offset * first + counts * offset**2).sum(axis=-1)


def centre_of(recorded: Sequence[Sums], probabilities: Sequence[float] | Floats) -> Centre:
    """That of one set of sums, or of several strata."""
    shares = np.divide(probabilities, [sums.counts.sum() for sums in recorded])
    point, scatter = np.zeros((len(recorded[0].angles), 2)), np.zeros(len(recorded[0].angles))
    for sums, share in zip(recorded, shares, strict=True):
        totals = _points(sums, sums.first).sum(axis=(0, 1))
        point += share * (totals + sums.counts.sum() * _points(sums, sums.shift))
    for sums, share in zip(recorded, shares, strict=True):
        scatter += share * _about(sums, point)[1].sum(axis=(0, 1))
    return Centre(point, np.clip(scatter, 0.0, 1.0))


def _direction(sums: Sums, point: Floats) -> Floats:
    """From points (..., p, 2) to values from low up to high."""
    turns = np.arctan2(point[..., 1], point[..., 0]) / (2 * np.pi) % 1.0
    return sums.lows + sums.periods * np.where(turns == 1.0, 0.0, turns)


def _turned(sums: Sums, point: Floats, deviations: Floats) -> Floats:
    """The change of a point's direction, to first order in its deviations."""
    across = point[..., 0] * deviations[..., 1] - point[..., 1] * deviations[..., 0]
    return across / (point**2).sum(axis=-1) * sums.periods / (2 * np.pi)


def circular_moments(sums: Sums, centre: Centre) -> tuple[Floats, Floats]:
    """The means and the variances, shape (2, p), and their standard errors likewise.

    If the centre is that of several strata, this is one stratum's share of the linearised values.
    """
    deviations, squares = _about(sums, centre.point)
    counts, unit = sums.counts[..., None], (sums.periods / (2 * np.pi)) ** 2
    widenings = (squares - counts * centre.scatter) * unit / (centre.point**2).sum(axis=-1)
    series = np.concatenate([_turned(sums, centre.point, deviations), widenings], axis=2)
    changes = series.sum(axis=(0, 1)) / counts.sum()
    errors = standard_errors(((series - counts * changes) / counts.mean()).transpose(2, 0, 1))
    values = np.r_[_direction(sums, centre.point), -np.log1p(-centre.scatter) * unit] + changes
    return values.reshape(2, -1), errors.reshape(2, -1)


def regional_directions(sums: Sums, means: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """Each region's circular means (K, p) and their residuals (chains, batches, K, p), from the
    same of the shifted cosines and sines."""
    point = means.reshape(len(means), -1, 2) + _points(sums, sums.shift)
    deviations = residuals.reshape(*residuals.shape[:3], -1, 2)
    return _direction(sums, point), np.nan_to_num(_turned(sums, point, deviations))
