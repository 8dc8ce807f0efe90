"""Sums and their like, along any axes."""

from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from mcmc_lab.user_models.compiler.arrays import (
    BOOLEAN,
    INTEGER,
    Traced,
    copied,
    empty,
    fill,
    lift,
    load,
    number,
    reader,
    store,
)
from mcmc_lab.user_models.compiler.elementwise import instruction, where
from mcmc_lab.user_models.compiler.program import (
    Index,
    UnsupportedError,
    current,
    literal,
    type_of,
)
from mcmc_lab.user_models.compiler.wrappers import Column, Complex, Selection, require

_LOGICAL: dict[Any, Any] = {np.logical_and: np.minimum, np.logical_or: np.maximum}


def _identity(ufunc: Any, dtype: Any) -> Any:
    if ufunc in (np.add, np.multiply):
        return dtype.type(ufunc.identity)
    if dtype.kind in "iu":
        return dtype.type(np.iinfo(dtype).min if ufunc is np.maximum else np.iinfo(dtype).max)
    if dtype.kind == "b":
        return np.bool_(ufunc is np.minimum)
    return dtype.type(-np.inf if ufunc is np.maximum else np.inf)


def _result_type(ufunc: Any, dtype: Any) -> Any:
    if ufunc not in (np.add, np.multiply, np.maximum, np.minimum):
        raise UnsupportedError(f"a reduction by {ufunc.__name__}")
    return ufunc.reduce(np.ones(1, dtype)).dtype


def reduce(ufunc: Any, value: Any, axis: Any = None, keepdims: bool = False) -> Any:
    """`ufunc.reduce`, over all axes by default."""
    if isinstance(value, Complex) and ufunc is np.add:
        return Complex(*(reduce(ufunc, part, axis, keepdims) for part in (value.real, value.imag)))
    if ufunc in _LOGICAL:
        return reduce(
            _LOGICAL[ufunc], value != 0 if _is_wrapped(value) else lift(value) != 0, axis, keepdims
        )
    if _is_wrapped(value):
        value, axis = _without_the_rest(ufunc, value), None
    array = lift(value)
    dtype = _result_type(ufunc, array.dtype)
    axes = normalize_axis_tuple(range(array.ndim) if axis is None else axis, array.ndim)
    kept = [each for each in range(array.ndim) if each not in axes]
    if not array.size and ufunc.identity is None and dtype != BOOLEAN:
        current().defer()
    program, read, total = current(), reader(array, array.shape, dtype), current().slot("i64")

    def reduced(outer: Index) -> str:
        def include(inner: Index) -> None:
            places = dict(zip((*kept, *axes), (*outer, *inner), strict=True))
            term = read(tuple(places[each] for each in range(array.ndim)))
            if ufunc is np.add and dtype.kind == "f":  # in any order, which lets it use vectors
                new = program.value(f"fadd reassoc {type_of(dtype)} {load(total, dtype)}, {term}")
            else:
                new = instruction(ufunc, dtype, load(total, dtype), term)
            store(new, total, dtype)

        store(literal(_identity(ufunc, dtype), dtype), total, dtype)
        program.each(tuple(array.shape[each] for each in axes), include)
        return load(total, dtype)

    if kept:
        result = empty(tuple(array.shape[each] for each in kept), dtype)
        fill(result, reduced)
    else:
        result = number(reduced(()), dtype)
    return np.expand_dims(result, axes) if keepdims else result


def _is_wrapped(value: Any) -> bool:
    return isinstance(value, Selection | Column)


def _without_the_rest(ufunc: Any, value: Any) -> Any:
    """Puts the identity for the elements that a selection leaves out, or that pandas skips."""
    whole, mask = (
        (value.whole, value.mask)
        if isinstance(value, Selection)
        else (value.values, ~np.isnan(value.values))
    )
    if ufunc.identity is None and whole.dtype != BOOLEAN:
        require(np.any(mask))
    return where(mask, whole, _identity(ufunc, whole.dtype))


def accumulate(ufunc: Any, value: Any, axis: int | None = 0) -> Any:
    """`ufunc.accumulate`; along the flattened array if `axis` is None."""
    if isinstance(value, Column):
        require(~np.isnan(value.values))
        return Column(accumulate(ufunc, value.values), value.index)
    array: Any = np.ravel(lift(value)) if axis is None else lift(value)
    dtype = _result_type(ufunc, array.dtype)
    result = empty(array.shape, dtype)
    fill(result, reader(array, array.shape, dtype))
    along = np.moveaxis(result, axis or 0, 0)
    earlier, later = along[:-1], along[1:]
    fill(later, lambda at: instruction(ufunc, dtype, earlier.read(at), later.read(at)))
    return result


def position_of(ufunc: Any, value: Any, axis: int | None = None) -> Traced:
    """`argmax` for `np.maximum`: the first extreme element, or the first NaN."""
    array = np.ravel(lift(value)) if axis is None else np.moveaxis(lift(value), axis, -1)
    is_extreme = (array == reduce(ufunc, array, -1, keepdims=True)) | np.isnan(array)
    size = array.shape[-1]
    return reduce(np.minimum, where(is_extreme, np.arange(size), size), -1)


def ranks(value: Any) -> Traced:
    """Each element's place in a stable sort of the last axis, with NaN last. It takes n² steps."""
    array = copied(lift(value))
    own, other = array[..., :, None], array[..., None, :]
    order = np.arange(array.shape[-1], dtype=INTEGER)
    is_tied = (other == own) | (np.isnan(other) & np.isnan(own))
    is_before = (other < own) | (np.isnan(own) & ~np.isnan(other))
    return reduce(np.add, is_before | (is_tied & (order[None, :] < order[:, None])), -1)
