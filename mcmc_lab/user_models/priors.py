"""Any continuous SciPy distribution, as a compiled map x = T(u) from a standard normal u.

T is the quantile function after Φ. On the sampling scale u, then, every prior is N(0, 1): bounds
and heavy tails are gone, and the Jacobian is included. T is exact for normal and uniform
distributions. For the others it is a cubic through the exact quantiles and slopes, on a scale v
that is free of bounds (log, logit or arsinh); a smooth prior's probabilities are good to 1e-7.
"""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtr, ndtri

from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats, inlined, kernel

_NORMAL, _UNIFORM, _FREE, _ONE_BOUND, _TWO_BOUNDS = range(5)
# A parameter's row: x = origin + width × f(v); where its knots start, their number, the first's u.
_KIND, _ORIGIN, _WIDTH, _KNOTS, _COUNT, _FIRST, ROW = range(7)
_SPACING, _REACH = 1 / 32, 37.0
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class _Adapted:
    """One of SciPy's newer distributions, such as stats.Normal(), with the older method names."""

    def __init__(self, newer: Any) -> None:
        self.ppf, self.isf, self.cdf, self.sf = newer.icdf, newer.iccdf, newer.cdf, newer.ccdf
        self.logpdf, self.median, self.support = newer.logpdf, newer.median, newer.support


def adapted(distribution: Any) -> Any:
    kinds = {kind.__name__ for kind in type(distribution).__mro__}  # SciPy does not export them
    return _Adapted(distribution) if kinds & {"ContinuousDistribution", "Mixture"} else distribution


def tabulate(distributions: Mapping[str, Any]) -> Floats:
    """A row for each parameter, and then the knots (v, dv / du) of those that need them."""
    rows: list[Any] = []
    knots: list[Any] = []
    known: dict[str, list[float]] = {}
    for name, distribution in distributions.items():
        family = getattr(distribution, "dist", distribution)
        is_classic = isinstance(family, stats.rv_continuous) and not (
            family is distribution and family.numargs
        )
        if not (is_classic or isinstance(distribution, _Adapted)):
            raise InputError(
                f"{name} needs a continuous scipy.stats distribution of one variable, such "
                "as stats.norm(0, 1)."
            )
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            middle = distribution.median()
            if np.ndim(middle) or not np.isfinite(middle):
                raise InputError(
                    f"The distribution of {name} needs valid parameters, each a single number."
                )
            key = repr((type(family), middle, distribution.ppf([0.01, 0.3, 0.9]).tolist()))
            if key not in known:
                row, table = _describe(name, distribution, float(middle))
                known[key] = [*row[:3], ROW * len(distributions) + len(knots), len(table), row[3]]
                knots.extend(table.ravel())
        rows.extend(known[key])
    return np.array(rows + knots, dtype=np.float64)


def _describe(name: str, distribution: Any, middle: float) -> tuple[list[float], Floats]:
    low, high = distribution.support()
    family = type(getattr(distribution, "dist", distribution))
    if family is type(stats.norm):
        return [_NORMAL, middle, distribution.std(), 0], np.zeros((0, 2))
    if family is type(stats.uniform):
        return [_UNIFORM, low, high - low, 0], np.zeros((0, 2))

    u = np.arange(-_REACH, _REACH + _SPACING, _SPACING)
    # A quantile found by root-finding is slow, and is not to be trusted far out.
    if family is _Adapted or family._ppf is stats.rv_continuous._ppf:
        u = u[np.abs(u) <= 6]
    x = np.r_[distribution.ppf(ndtr(u[u < 0])), distribution.isf(ndtr(-u[u >= 0]))]
    if np.isfinite([low, high]).all():
        row, v, stretch = (
            [_TWO_BOUNDS, low, high - low],
            np.log((x - low) / (high - x)),
            (x - low) * (high - x) / (high - low),
        )
    elif np.isfinite([low, high]).any():
        origin, sign = (low, 1) if np.isfinite(low) else (high, -1)
        row, v, stretch = [_ONE_BOUND, origin, sign], np.log(sign * (x - origin)), x - origin
    else:
        width = distribution.ppf(0.75) - distribution.ppf(0.25)
        row, v, stretch = (
            [_FREE, middle, width],
            np.arcsinh((x - middle) / width),
            np.hypot(x - middle, width),
        )
    slopes = np.exp(stats.norm.logpdf(u) - distribution.logpdf(x)) / stretch

    # Keep the stretch around the median where the quantiles agree with the density. Far out,
    # rounding spoils them; beyond the knots, v goes on in a straight line.
    secants = np.diff(v) / _SPACING
    sound = np.isfinite(secants) & (secants * stretch[1:] > 0)
    sound &= (np.abs(2 * secants / (slopes[1:] + slopes[:-1]) - 1) < 1e-2) | (np.abs(u[1:]) < 4)
    centre = len(u) // 2
    first = centre - int(np.argmin(np.r_[sound[:centre][::-1], False]))
    last = centre + int(np.argmin(np.r_[sound[centre:], False]))
    if last - first < 8:
        raise InputError(f"The quantiles of {name} cannot be computed. Use another distribution.")
    # A slope of at most three times the secants beside it keeps the cubic monotone.
    kept = np.abs(secants[first:last])
    limits = 3 * np.minimum(np.r_[kept[0], kept], np.r_[kept, kept[-1]])
    limited = np.sign(secants[centre]) * np.fmin(np.abs(slopes[first : last + 1]), limits)
    return [*row, u[first]], np.column_stack([v[first : last + 1], limited])


def to_normal(distributions: Mapping[str, Any], values: Floats) -> Floats:
    """The inverse of T, for parameters of shape (n, d)."""
    pairs = zip(distributions.values(), values.T, strict=True)
    return np.column_stack(
        [np.where(each.cdf(x) < 0.5, ndtri(each.cdf(x)), -ndtri(each.sf(x))) for each, x in pairs]
    )


@inlined
def _interpolate(table: Floats, row: Floats, u: float) -> tuple[float, float, float]:
    """v and its first two derivatives."""
    place = (u - row[_FIRST]) / _SPACING
    index = int(min(max(place, 0.0), row[_COUNT] - 2.0))
    knots, t = table[int(row[_KNOTS]) + 2 * index :], place - index
    if t < 0.0 or t > 1.0:
        end = knots[2:] if t > 1.0 else knots
        return end[0] + end[1] * _SPACING * (t - (t > 1.0)), end[1], 0.0
    secant = (knots[2] - knots[0]) / _SPACING
    square, cube = 3.0 * secant - 2.0 * knots[1] - knots[3], knots[1] + knots[3] - 2.0 * secant
    value = knots[0] + _SPACING * t * (knots[1] + t * (square + t * cube))
    return (
        value,
        knots[1] + t * (2.0 * square + 3.0 * t * cube),
        (2.0 * square + 6.0 * t * cube) / _SPACING,
    )


@kernel
def transform(table: Floats, j: int, u: float) -> tuple[float, float, float]:
    """For parameter j: T(u), T'(u) and T''(u) / T'(u)."""
    row = table[j * ROW :]
    origin, width = row[_ORIGIN], row[_WIDTH]
    if row[_KIND] == _NORMAL:
        return origin + width * u, width, 0.0
    if row[_KIND] == _UNIFORM:
        slope = width * math.exp(-0.5 * u * u - _LOG_ROOT_TWO_PI)
        return origin + 0.5 * width * math.erfc(-u / math.sqrt(2.0)), slope, -u
    v, slope, bend = _interpolate(table, row, u)
    if row[_KIND] == _FREE:
        value, outer, turn = math.sinh(v), math.cosh(v), math.tanh(v)
    elif row[_KIND] == _ONE_BOUND:
        value = outer = math.exp(v)
        turn = 1.0
    else:
        value = 1.0 / (1.0 + math.exp(-v))
        outer, turn = value / (1.0 + math.exp(v)), 1.0 - 2.0 * value
    return origin + width * value, width * outer * slope, turn * slope + bend / slope
