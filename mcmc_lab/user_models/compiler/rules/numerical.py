"""NumPy's and SciPy's piecewise functions, integrals, filters and distances."""

from functools import partial
from typing import Any

import numpy as np
from scipy import integrate, ndimage, signal
from scipy.spatial import distance

from mcmc_lab.user_models.compiler.arrays import FLOAT, converted, copied, lift, vector
from mcmc_lab.user_models.compiler.elementwise import REWRITES, where
from mcmc_lab.user_models.compiler.indexing import rearranged
from mcmc_lab.user_models.compiler.language.calls import call
from mcmc_lab.user_models.compiler.language.loops import tabulate
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.symbolic import RULES, is_symbolic, rule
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


@rule(np.apply_along_axis)
def _along_axis(func1d: Any, axis: int, arr: Any, *arguments: Any, **options: Any) -> Any:
    rows = np.moveaxis(lift(arr), axis, -1)

    def element(position: Any) -> Any:
        return call(func1d, rows[position], *arguments, **options)

    if rows.ndim != 2 or lift(first := element(0)).ndim > 1:
        raise UnsupportedError("it takes only matrices here")
    results = tabulate(len(rows), first, element) if len(rows) > 1 else lift([first])
    return np.moveaxis(results, -1, axis) if results.ndim > 1 else results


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
    values = vector(value)
    if is_symbolic((arguments, options)) or len(values) ** 2 > _LARGEST_LINEAR_MAP:
        raise UnsupportedError("")
    if options.get("cval"):
        raise UnsupportedError("its option cval")
    require(np.isfinite(values))  # or the zeros of the matrix would spread it
    columns = [function(unit, *arguments, **options) for unit in np.eye(len(values))]
    return np.array(columns).T @ values


for _function in (np.gradient, ndimage.gaussian_filter1d, ndimage.uniform_filter1d):
    RULES[_function] = partial(_linear, _function)


@rule(np.convolve)
def _convolve(a: Any, v: Any, mode: Any = "full") -> Any:
    long, short = sorted(map(lift, (vector(a), vector(v))), key=len, reverse=True)
    require(np.isfinite(short))
    padded = np.pad(long, len(short) - 1)
    windows = np.lib.stride_tricks.sliding_window_view(padded, len(short))
    size = len(np.convolve(np.zeros(len(long)), np.zeros(len(short)), mode))
    start = (len(windows) - size) // 2
    return np.sum(windows[start : start + size] * converted(short[::-1]), -1)


def _feed_back(outputs: Any, weights: Any) -> None:
    """In plain Python, so that it compiles to a loop. `outputs` begins with zeros for the past."""
    order = len(weights)
    for i in range(len(outputs) - order):
        outputs[i + order] -= weights @ outputs[i : i + order]


@rule(signal.lfilter)
def _filter(b: Any, a: Any, x: Any) -> Any:
    """a[0] y[i] = Σ b[j] x[i - j] - Σ a[j] y[i - j], where the second sum is over j ≥ 1."""
    b, a = (converted(vector(np.atleast_1d(lift(each))), FLOAT) for each in (b, a))
    require(a[0] != 0)
    order = len(a) - 1
    outputs = copied(lift(np.pad(_convolve(x, b / a[0])[: len(x)], (order, 0))))
    if order:
        call(_feed_back, outputs, (a / a[0])[:0:-1])
    return outputs[order:]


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
    return rearranged([vector(distances)], lambda at: distance.squareform(at[0]))


RULES[distance.euclidean] = lambda u, v: _METRICS["euclidean"](lift(u) - lift(v))
