"""Polynomials, and NumPy's and SciPy's interpolators."""

import itertools
import math
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import interpolate

from mcmc_lab.user_models.compiler.arrays import FLOAT, converted, lift, plain, vector
from mcmc_lab.user_models.compiler.elementwise import where
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.symbolic import RULES, OwnFunction, is_symbolic, rule
from mcmc_lab.user_models.compiler.wrappers import over_selections, require

_MOST_VARYING_KNOTS = 500  # of a spline, whose coefficients then take n² steps


@rule(np.polyval)
def _polyval(p: Any, x: Any) -> Any:
    x = lift(x) if isinstance(x, list | tuple) else x
    value = 0 * x
    for coefficient in p:
        value = value * x + coefficient
    return value


RULES[np.polynomial.polynomial.polyval] = lambda x, c: _polyval(vector(c)[::-1], x)
RULES[np.poly1d] = lambda c_or_r: OwnFunction(_polyval, converted(vector(c_or_r)))
RULES[np.polynomial.Polynomial] = lambda coef: OwnFunction(_polyval, converted(vector(coef)[::-1]))
RULES[np.poly1d.__call__] = lambda self, x: _polyval(self.coeffs, x)


def _interval(knots: Any, x: Any) -> Any:
    """Which piece holds x; the end pieces run on."""
    return np.clip(np.searchsorted(knots, x, side="right") - 1, 0, len(knots) - 2)


def _line(x: Any, knots: Any, values: Any) -> Any:
    piece, slopes = _interval(knots, x), np.diff(values) / np.diff(knots)
    return lift(slopes)[piece] * (x - lift(knots)[piece]) + lift(values)[piece]


@rule(np.interp)
@over_selections
def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    x, knots, values = lift(x) if is_symbolic(x) else plain(x), vector(xp), vector(fp)
    require(np.diff(knots) > 0)
    require(np.isfinite(values))
    inside = where(x == knots[-1], values[-1], _line(x, knots, values))
    below, above = values[0] if left is None else left, values[-1] if right is None else right
    return _within(x, knots, inside, below, above)


def _polynomial_pieces(self: Any, x: Any) -> Any:
    """`CubicSpline`, `PchipInterpolator` and the other kinds of `PPoly`."""
    if self.c.ndim != 2 or self.extrapolate == "periodic" or self.x[0] > self.x[-1]:
        raise UnsupportedError("")
    x = lift(x)
    piece = _interval(self.x, x)
    value = _polyval([lift(row)[piece] for row in self.c], x - lift(self.x)[piece])
    return value if self.extrapolate else where((x < self.x[0]) | (x > self.x[-1]), np.nan, value)


def _as_pieces(spline: Any, extrapolate: Any) -> Any:
    """A B-spline's polynomial pieces, less the empty ones at its ends."""
    pieces = interpolate.PPoly.from_spline(spline)
    degree = len(pieces.c) - 1
    inner = slice(degree, -degree or None)
    return interpolate.PPoly(pieces.c[:, inner], pieces.x[inner], extrapolate)


@rule(interpolate.PPoly.__call__)
def _ppoly(self: Any, x: Any) -> Any:
    if not isinstance(self, interpolate.PPoly):
        raise UnsupportedError("")
    return _polynomial_pieces(self, x)


@rule(interpolate.BSpline.__call__)
def _bspline(self: Any, x: Any) -> Any:
    return _polynomial_pieces(_as_pieces(self, self.extrapolate), x)


@rule(interpolate.UnivariateSpline.__call__)
def _univariate_spline(self: Any, x: Any) -> Any:
    if self.ext:
        raise UnsupportedError("")
    return _polynomial_pieces(_as_pieces(self._eval_args, True), x)


@rule(interpolate.interp1d.__call__)
def _interp1d(self: Any, x: Any) -> Any:
    if not isinstance(self, interpolate.interp1d) or self._kind not in ("linear", "spline"):
        raise UnsupportedError("")
    x, knots, values = lift(x), self.x, vector(self.y)
    if self._kind == "linear":
        inside = _line(x, knots, values)
    else:
        spline = (self._spline.t, self._spline.c.ravel(), self._spline.k)
        inside = _polynomial_pieces(_as_pieces(spline, True), x)
    if self._extrapolate:
        return inside
    below, above = self._fill_value_below.item(), self._fill_value_above.item()
    return _within(x, knots, inside, below, above, self.bounds_error)


@rule(interpolate.CubicSpline)
def _varying_spline(x: Any, y: Any, *, bc_type: Any = "not-a-knot") -> OwnFunction:
    """On fixed knots its coefficients are linear in the values, which depend on the parameters."""
    if is_symbolic(x) or len(x) > _MOST_VARYING_KNOTS:
        raise UnsupportedError("its knots depend on the parameters, or are too many")
    if bc_type not in ("not-a-knot", "natural", "clamped"):
        raise UnsupportedError("its option bc_type")
    require(np.isfinite(vector(y)))
    units = interpolate.CubicSpline(x, np.eye(len(x)), bc_type=bc_type)
    coefficients = np.stack([row @ vector(y) for row in units.c])
    pieces = SimpleNamespace(c=coefficients, x=units.x, extrapolate=True)
    return OwnFunction(_polynomial_pieces, pieces)


@rule(interpolate.interp1d)
def _varying_interp1d(
    x: Any,
    y: Any,
    kind: str = "linear",
    *,
    bounds_error: bool | None = None,
    fill_value: Any = np.nan,
    assume_sorted: bool = False,
) -> OwnFunction:
    if kind not in ("linear", "cubic"):
        raise UnsupportedError("its option kind")
    knots, values = (converted(e) if is_symbolic(e) else e.copy() for e in map(vector, (x, y)))
    require(np.diff(knots) > 0)
    curve = _varying_spline(knots, values) if kind == "cubic" else None

    def evaluate(points: Any) -> Any:
        points = lift(points) if is_symbolic(points) else plain(points)
        inside = curve(points) if curve else _line(points, knots, values)
        if isinstance(fill_value, str):  # "extrapolate"
            return inside
        below, above = fill_value if isinstance(fill_value, tuple) else (fill_value, fill_value)
        return _within(points, knots, inside, below, above, raises=bounds_error is not False)

    return OwnFunction(evaluate)


def _within(x: Any, knots: Any, inside: Any, below: Any, above: Any, raises: bool = False) -> Any:
    if raises:
        require(~((x < knots[0]) | (x > knots[-1])))
    return where(x < knots[0], below, where(x > knots[-1], above, inside))


@rule(interpolate.RegularGridInterpolator.__call__)
def _on_grid(self: Any, xi: Any) -> Any:
    """The mean of the values at the corners of a cell, weighted by nearness."""
    if self.method != "linear" or self.values.ndim != len(self.grid):
        raise UnsupportedError("only linear interpolation of single values compiles")
    if isinstance(xi, tuple):
        columns = list(np.broadcast_arrays(*map(lift, xi)))
    else:
        columns = list(np.moveaxis(np.atleast_2d(converted(xi, FLOAT)), -1, 0))
    sides = []
    for knots, x in zip(self.grid, columns, strict=True):
        require(np.isfinite(x))
        piece = _interval(knots, x)
        share = (x - lift(knots)[piece]) / lift(np.diff(knots))[piece]
        sides.append([(piece, 1 - share), (piece + 1, share)])
    table, total = lift(self.values), 0.0
    for corner in itertools.product(*sides):
        places, shares = zip(*corner, strict=True)
        total = total + table[places] * math.prod(shares)
    if self.bounds_error or self.fill_value is not None:
        outside = np.nan if self.fill_value is None else self.fill_value
        for knots, x in zip(self.grid, columns, strict=True):
            total = _within(x, knots, total, outside, outside, self.bounds_error)
    return total
