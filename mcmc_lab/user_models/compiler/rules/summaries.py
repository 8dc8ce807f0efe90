"""NumPy's reductions, sorts and searches."""

from functools import partial
from typing import Any

import numpy as np

from mcmc_lab.user_models.compiler.arrays import (
    FLOAT,
    INTEGER,
    contiguous,
    converted,
    copied,
    indices,
    lift,
)
from mcmc_lab.user_models.compiler.elementwise import where
from mcmc_lab.user_models.compiler.indexing import gathered, scatter
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.reductions import accumulate, position_of, ranks, reduce
from mcmc_lab.user_models.compiler.symbolic import METHODS, RULES, rule
from mcmc_lab.user_models.compiler.wrappers import Column, Selection, require

_LONGEST_SORT = 256  # ranking takes n² steps, and beyond this NumPy's sort is the faster


def _as_type(a: Any, dtype: Any) -> Any:
    return a if dtype is None else METHODS["astype"](a if hasattr(a, "dtype") else lift(a), dtype)


def _reduction(
    ufunc: Any, a: Any, axis: Any = None, *, dtype: Any = None, keepdims: bool = False
) -> Any:
    if dtype is not None and np.dtype(dtype) not in (FLOAT, INTEGER):
        raise UnsupportedError("its option dtype")
    return reduce(ufunc, _as_type(a, dtype), axis, keepdims)


_REDUCTIONS: dict[str, Any] = {
    "sum": partial(_reduction, np.add),
    "prod": partial(_reduction, np.multiply),
    "max amax": partial(_reduction, np.maximum),
    "min amin": partial(_reduction, np.minimum),
    "all": partial(_reduction, np.logical_and),
    "any": partial(_reduction, np.logical_or),
    "cumsum": lambda a, axis=None: accumulate(np.add, a, axis),
    "cumprod": lambda a, axis=None: accumulate(np.multiply, a, axis),
    "argmax": lambda a, axis=None: position_of(np.maximum, _complete(a), axis),
    "argmin": lambda a, axis=None: position_of(np.minimum, _complete(a), axis),
}
for _names, _rule in _REDUCTIONS.items():
    rule(*(getattr(np, name) for name in _names.split()), method=_names.split()[0])(_rule)


def _complete(value: Any) -> Any:
    """The values, where pandas would find no NaN to skip."""
    if isinstance(value, Column):
        require(~np.isnan(value.values))
    return value if isinstance(value, Selection) else lift(value)


def _count(value: Any, total: Any) -> Any:
    """How many elements went into each of the totals."""
    if isinstance(value, Column):
        return np.sum(~np.isnan(value.values))
    return value.size if isinstance(value, Selection) else lift(value).size // max(total.size, 1)


@rule(np.mean, method="mean")
def _mean(a: Any, axis: Any = None, *, dtype: Any = None, keepdims: bool = False) -> Any:
    if dtype is not None and np.dtype(dtype) != FLOAT:
        raise UnsupportedError("its option dtype")
    total = reduce(np.add, _as_type(a, dtype), axis, keepdims)
    return total / _count(a, total)


@rule(np.var)
def _variance(a: Any, axis: Any = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    is_flat = isinstance(a, Column | Selection)
    centred = (a if is_flat else lift(a)) - _mean(a, axis, keepdims=not is_flat)
    total = reduce(np.add, centred**2, axis, keepdims)
    return total / np.maximum(_count(a, total) - ddof, 0)


def _variance_method(a: Any, axis: Any = None, **options: Any) -> Any:
    options.setdefault("ddof", int(isinstance(a, Column)))  # as pandas does
    return _variance(a, axis, **options)


METHODS["var"] = _variance_method
METHODS["std"] = lambda *arguments, **options: np.sqrt(_variance_method(*arguments, **options))
METHODS["abs"], METHODS["pow"] = np.abs, np.power
RULES[np.std] = lambda *arguments, **options: np.sqrt(_variance(*arguments, **options))
RULES[np.ptp] = lambda a, axis=None: np.max(lift(a), axis) - np.min(lift(a), axis)
RULES[np.count_nonzero] = lambda a, axis=None: np.sum(a != 0, axis)


@rule(np.nansum)
def _nansum(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return np.sum(where(np.isnan(a), 0, a), axis, keepdims=keepdims)


def _extreme_number(ufunc: Any, worst: float, a: Any, axis: Any = None) -> Any:
    is_nan = np.isnan(lift(a))
    return where(np.all(is_nan, axis), np.nan, reduce(ufunc, where(is_nan, worst, a), axis))


RULES[np.nanmax] = partial(_extreme_number, np.maximum, -np.inf)
RULES[np.nanmin] = partial(_extreme_number, np.minimum, np.inf)
RULES[np.nanmean] = lambda a, axis=None: _nansum(a, axis) / np.sum(~np.isnan(a), axis)


@rule(np.average)
def _average(a: Any, axis: int | None = None, weights: Any = None) -> Any:
    array = lift(a)
    if weights is None:
        return np.mean(array, axis)
    weights = lift(weights)
    if weights.shape != array.shape and axis is not None:
        array, axis = np.moveaxis(array, axis, -1), -1
    total = np.sum(weights, axis)
    require(total != 0)
    return np.sum(array * weights, axis) / total


def _by_rank(a: Any, axis: int | None, wants_positions: bool) -> Any:
    array = np.ravel(lift(a)) if axis is None else np.moveaxis(lift(a), axis, -1)
    size = array.shape[-1]
    if size > _LONGEST_SORT:
        raise UnsupportedError(f"a sort of more than {_LONGEST_SORT} numbers")
    rows = np.arange(0, array.size, size).reshape(*array.shape[:-1], 1)
    source: Any = converted(indices(size), shape=array.shape) if wants_positions else array
    result = copied(source)
    scatter(result, rows + ranks(array), source, lambda _, new: new)
    return result if axis is None else np.moveaxis(result, -1, axis)


RULES[np.sort] = lambda a, axis=-1, kind=None: _by_rank(a, axis, wants_positions=False)


@rule(np.argsort, method="argsort")
def _argsort(a: Any, axis: int | None = -1, kind: str | None = None) -> Any:
    if kind != "stable":  # NumPy's order among ties is then its own
        require(np.diff(np.sort(lift(a), axis), axis=-1 if axis is None else axis) > 0)
    return _by_rank(a, axis, wants_positions=True)


@rule(np.median)
def _median(a: Any, axis: int | None = None) -> Any:
    array = np.ravel(lift(a)) if axis is None else np.moveaxis(lift(a), axis, -1)
    ordered, size = np.sort(array), array.shape[-1]
    middle = (ordered[..., (size - 1) // 2] + ordered[..., size // 2]) / 2
    return where(np.isnan(ordered[..., -1]), np.nan, middle)


@rule(np.searchsorted, method="searchsorted")
def _searchsorted(a: Any, v: Any, side: str = "left") -> Any:
    """NumPy's bisection, written out for all the values at once."""
    knots, values = contiguous(lift(a)), lift(v)
    low = converted(0, INTEGER, values.shape)
    for power in reversed(range(knots.size.bit_length())):
        trial = np.minimum(low + 2**power, knots.size)
        knot = gathered(knots, trial - 1)
        is_beyond = (knot < values) if side == "left" else (knot <= values)
        low = where(is_beyond | np.isnan(values), trial, low)
        low = copied(low) if low.shape else low
    return low


@rule(np.digitize)
def _digitize(x: Any, bins: Any, right: bool = False) -> Any:
    require(np.diff(bins) >= 0)
    return _searchsorted(bins, x, "left" if right else "right")


@rule(np.cov)
def _covariance(m: Any, *, rowvar: bool = True, ddof: int = 1) -> Any:
    rows = np.atleast_2d(converted(m, FLOAT) if rowvar else converted(m, FLOAT).T)
    centred = rows - rows.mean(axis=1, keepdims=True)
    return np.squeeze(centred @ centred.T / (rows.shape[1] - ddof))
