"""NumPy's and SciPy's piecewise functions, polynomials, interpolation, integrals and distances."""

from functools import partial
from typing import Any

import numpy as np
from scipy import integrate, interpolate, signal
from scipy.spatial import distance

from mcmc_lab.user_models.compiler.arrays import FLOAT, converted, lift, plain
from mcmc_lab.user_models.compiler.elementwise import REWRITES, where
from mcmc_lab.user_models.compiler.indexing import rearranged
from mcmc_lab.user_models.compiler.language.calls import call
from mcmc_lab.user_models.compiler.language.loops import tabulate
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.symbolic import METHODS, RULES, is_symbolic, rule
from mcmc_lab.user_models.compiler.wrappers import over_selections, require

_LARGEST_LINEAR_MAP = 250_000  # elements of its matrix

REWRITES[np.sign] = lambda a: where(a > 0, a.dtype.type(1), where(a < 0, -1, abs(a)))


@rule(np.clip, method="clip")
def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    low, high = a_min if min is None else min, a_max if max is None else max
    a = lift(a) if isinstance(a, list | tuple) else a
    raised = np.positive(a) if low is None else np.maximum(a, low)
    return raised if high is None else np.minimum(raised, high)


@rule(np.round, np.around, method="round")
def _round(a: Any, decimals: int = 0) -> Any:
    if a.dtype.kind != "f" or decimals < 0:
        raise UnsupportedError("")
    return np.rint(a * 10.0**decimals) / 10.0**decimals


@rule(np.nan_to_num)
@over_selections
def _nan_to_num(x: Any, *, nan: Any = 0.0, posinf: Any = None, neginf: Any = None) -> Any:
    x, largest = lift(x), np.finfo(float).max
    high, low = largest if posinf is None else posinf, -largest if neginf is None else neginf
    return where(np.isnan(x), nan, where(x == np.inf, high, where(x == -np.inf, low, x)))


@rule(np.isclose)
def _is_close(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    a, b = lift(a), lift(b)
    return ((abs(a - b) <= atol + rtol * abs(b)) & np.isfinite(b)) | (a == b)


RULES[np.allclose] = lambda *arguments, **options: np.all(_is_close(*arguments, **options))
RULES[np.isneginf] = lambda x: x == -np.inf
RULES[np.isposinf] = lambda x: x == np.inf


@rule(np.sinc)
def _sinc(x: Any) -> Any:
    angle = np.pi * where(x == 0, 1e-20, x)
    return np.sin(angle) / angle


@rule(np.select)
def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = where(condition, choice, default)
    return default


@rule(np.piecewise)
def _piecewise(x: Any, condlist: Any, funclist: Any) -> Any:
    pieces = [call(each, x) if callable(each) else each for each in funclist]
    result = pieces.pop() if len(pieces) > len(condlist) else 0
    return converted(_select(condlist[::-1], pieces[::-1], result), x.dtype, x.shape)


@rule(np.vectorize.__call__)
def _vectorized(self: Any, *arguments: Any) -> Any:
    if self.signature or self.excluded:
        raise UnsupportedError("")
    shape = np.broadcast_shapes(*(lift(each).shape for each in arguments))
    columns = [np.ravel(converted(each, shape=shape)) for each in arguments]

    def element(position: Any) -> Any:
        return call(self.pyfunc, *(each[position].item() for each in columns))

    first = converted(element(0), self.otypes[0] if self.otypes else None)
    size = columns[0].size
    return np.reshape(tabulate(size, first, element) if size > 1 else first, shape)


@rule(np.diff)
def _diff(a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    array: Any = np.moveaxis(lift(a), axis, 0)

    def edge(value: Any) -> list[Any]:
        if value is None:
            return []
        if lift(value).shape:
            return [np.moveaxis(lift(value), axis, 0)]
        return [converted(value, shape=(1, *array.shape[1:]))]

    if prepend is not None or append is not None:
        array = np.concatenate([*edge(prepend), array, *edge(append)])
    for _ in range(n):
        array = array[1:] - array[:-1]
    return np.moveaxis(array, 0, axis) if array.ndim > 1 else array


@rule(np.polyval)
def _polyval(p: Any, x: Any) -> Any:
    x = lift(x) if isinstance(x, list | tuple) else x
    value = 0 * x
    for coefficient in p:
        value = value * x + coefficient
    return value


RULES[np.polynomial.polynomial.polyval] = lambda x, c: _polyval(_vector(c)[::-1], x)
RULES[np.poly1d.__call__] = lambda self, x: _polyval(self.coeffs, x)


def _vector(value: Any) -> Any:
    if np.ndim(value) != 1:
        raise UnsupportedError("it takes only vectors here")
    return lift(value) if is_symbolic(value) else plain(value)


def _interval(knots: Any, x: Any) -> Any:
    """Which piece holds x; the end pieces run on."""
    return np.clip(np.searchsorted(knots, x, side="right") - 1, 0, len(knots) - 2)


def _line(x: Any, knots: Any, values: Any) -> Any:
    piece, slopes = _interval(knots, x), np.diff(values) / np.diff(knots)
    return lift(slopes)[piece] * (x - lift(knots)[piece]) + lift(values)[piece]


@rule(np.interp)
@over_selections
def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    x, knots, values = lift(x) if is_symbolic(x) else plain(x), _vector(xp), _vector(fp)
    require(np.diff(knots) > 0)
    require(np.isfinite(values))
    inside = where(x == knots[-1], values[-1], _line(x, knots, values))
    below, above = values[0] if left is None else left, values[-1] if right is None else right
    return where(x < knots[0], below, where(x > knots[-1], above, inside))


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
    x, knots, values = lift(x), self.x, _vector(self.y)
    if self._kind == "linear":
        inside = _line(x, knots, values)
    else:
        spline = (self._spline.t, self._spline.c.ravel(), self._spline.k)
        inside = _polynomial_pieces(_as_pieces(spline, True), x)
    if self._extrapolate:
        return inside
    if self.bounds_error:
        require(~((x < knots[0]) | (x > knots[-1])))
    below, above = self._fill_value_below.item(), self._fill_value_above.item()
    return where(x < knots[0], below, where(x > knots[-1], above, inside))


def _trapezia(y: Any, x: Any, dx: Any, axis: int) -> Any:
    """Their areas, along the last axis."""
    heights = np.moveaxis(lift(y), axis, -1)
    if x is not None:
        dx = np.diff(x) if np.ndim(x) == 1 else np.diff(np.moveaxis(x, axis, -1))
    return dx * (heights[..., 1:] + heights[..., :-1]) / 2.0


@rule(np.trapezoid, integrate.trapezoid)
def _trapezoid(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Any:
    return np.sum(_trapezia(y, x, dx, axis), -1)


@rule(integrate.cumulative_trapezoid)
def _cumulative(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1, initial: Any = None) -> Any:
    sums = np.cumsum(_trapezia(y, x, dx, axis), -1)
    if initial is not None:
        sums = np.concatenate([np.zeros((*sums.shape[:-1], 1)), sums], axis=-1)
    return np.moveaxis(sums, -1, axis)


@rule(integrate.simpson)
def _simpson(y: Any, x: Any = None, *, dx: Any = 1.0, axis: int = -1) -> Any:
    heights = np.moveaxis(lift(y), axis, -1)
    size = heights.shape[-1]
    if is_symbolic(x):
        raise UnsupportedError("its grid depends on the parameters")
    weights = [integrate.simpson(np.eye(1, size, i)[0], x=x) for i in range(size)]
    return heights @ np.array(weights) * (dx if x is None else 1.0)


def _linear(function: Any, value: Any, *arguments: Any, **options: Any) -> Any:
    """A function that is linear in a vector, by its matrix."""
    vector = _vector(value)
    if is_symbolic((arguments, options)) or len(vector) ** 2 > _LARGEST_LINEAR_MAP:
        raise UnsupportedError("")
    require(np.isfinite(vector))  # or the zeros of the matrix would spread it
    columns = [function(unit, *arguments, **options) for unit in np.eye(len(vector))]
    return np.array(columns).T @ vector


RULES[np.gradient] = partial(_linear, np.gradient)


@rule(np.convolve)
def _convolve(a: Any, v: Any, mode: Any = "full") -> Any:
    long, short = sorted(map(lift, (_vector(a), _vector(v))), key=len, reverse=True)
    require(np.isfinite(short))
    padded = np.pad(long, len(short) - 1)
    windows = np.lib.stride_tricks.sliding_window_view(padded, len(short))
    size = len(np.convolve(np.zeros(len(long)), np.zeros(len(short)), mode))
    start = (len(windows) - size) // 2
    return np.sum(windows[start : start + size] * converted(short[::-1]), -1)


@rule(signal.convolve, signal.fftconvolve)
def _signal_convolve(in1: Any, in2: Any, mode: str = "full") -> Any:
    if len(in1) < len(in2) and mode == "same":
        raise UnsupportedError("")
    return _convolve(in1, in2, mode)


_METRICS = {
    "euclidean": lambda gaps: np.sqrt(np.sum(gaps**2, -1)),
    "sqeuclidean": lambda gaps: np.sum(gaps**2, -1),
    "cityblock": lambda gaps: np.sum(abs(gaps), -1),
    "chebyshev": lambda gaps: np.max(abs(gaps), -1),
}


@rule(distance.pdist)
def _pdist(points: Any, metric: str = "euclidean") -> Any:
    points = converted(points, FLOAT)
    first, second = np.triu_indices(len(points), 1)
    return _METRICS[metric](points[first] - points[second])


@rule(distance.cdist)
def _cdist(first: Any, second: Any, metric: str = "euclidean") -> Any:
    return _METRICS[metric](converted(first, FLOAT)[:, None] - lift(second)[None])


@rule(distance.squareform)
def _squareform(distances: Any) -> Any:
    return rearranged([_vector(distances)], lambda at: distance.squareform(at[0]))


RULES[distance.euclidean] = lambda u, v: _METRICS["euclidean"](lift(u) - lift(v))
METHODS["conj"] = np.positive
