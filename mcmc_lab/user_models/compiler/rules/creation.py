"""NumPy's functions that make arrays, move their elements about, or write to them."""

import operator
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mcmc_lab.user_models.compiler.arrays import (
    FLOAT,
    contiguous,
    converted,
    copied,
    entwine,
    indices,
    lift,
    plain,
)
from mcmc_lab.user_models.compiler.elementwise import apply, instruction, where
from mcmc_lab.user_models.compiler.indexing import (
    accumulate_at,
    assign,
    get_item,
    rearranged,
    set_item,
    viewed,
)
from mcmc_lab.user_models.compiler.operators import as_python
from mcmc_lab.user_models.compiler.ownership import own
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.reductions import accumulate, reduce
from mcmc_lab.user_models.compiler.symbolic import (
    ATTRIBUTES,
    METHODS,
    RULES,
    is_symbolic,
    rule,
)
from mcmc_lab.user_models.compiler.wrappers import Column, Selection


@rule(np.ufunc)
def _ufunc(ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
    if ufunc is np.matmul:
        return RULES[ufunc](*operands, **options)
    if method == "__call__":
        return _called(ufunc, *operands, **options)
    if method == "outer":
        left, right = map(lift, operands)
        return apply(ufunc, left[(..., *(None,) * right.ndim)], right, **options)
    if method == "at" and ufunc in (np.add, np.subtract, np.multiply):
        target = operands[0]
        return accumulate_at(*operands, partial(instruction, ufunc, target.dtype))  # type: ignore[call-arg]
    if method == "reduce" and ufunc is np.logaddexp:
        return RULES[ufunc, method](*operands, **options)
    if method in ("reduce", "accumulate"):
        if len(operands) == 1:
            options.setdefault("axis", 0)
        return (reduce if method == "reduce" else accumulate)(ufunc, *operands, **options)
    raise UnsupportedError("")


def _called(ufunc: Any, *operands: Any, out: Any = None, **options: Any) -> Any:
    mask = options.pop("where", True)
    if options or len(operands) != ufunc.nin or (out is None and mask is not True):
        raise UnsupportedError("these options of a ufunc")
    result = apply(ufunc, *operands)
    if out is None:
        return result
    target = out[0] if isinstance(out, tuple) else out
    assign(target, where(mask, result, target))
    return target


@rule(np.asarray, np.asanyarray, np.ascontiguousarray)
def as_array(value: Any, dtype: Any = None) -> Any:
    if isinstance(value, Selection):
        return Selection(as_array(value.whole, dtype), value.mask, value.is_slice)
    array = lift(value)
    is_same = dtype is None or np.dtype(dtype) == array.dtype
    return array if is_same and not array.is_python else converted(array, dtype)


@rule(np.array, np.copy, method="copy")
def _array(value: Any, dtype: Any = None, *, copy: Any = True, ndmin: int = 0) -> Any:
    if isinstance(value, Selection):
        return Selection(_array(value.whole, dtype), value.mask, value.is_slice)
    array = converted(value, dtype) if copy else as_array(value, dtype)
    return array[(None,) * (ndmin - array.ndim)] if ndmin > array.ndim else array


def _keeping_labels(function: Any) -> Any:
    def method(value: Any, *arguments: Any, **options: Any) -> Any:
        result = function(value, *arguments, **options)
        return Column(result, value.index) if isinstance(value, Column) else result

    return method


METHODS["copy"] = _keeping_labels(_array)
METHODS["astype"] = RULES[np.astype] = _keeping_labels(_array)
RULES[np.fromiter] = lambda iter, dtype: converted(iter, dtype)
METHODS["to_numpy"] = as_array
METHODS["item"] = as_python
METHODS["tolist"] = lambda a: own([e.tolist() for e in a]) if a.shape else as_python(a)
METHODS["flatten"] = lambda a, order="C": converted(np.reshape(a, -1, order=order))
ATTRIBUTES["T"] = lambda a: viewed(a, np.transpose) if a.ndim > 1 else a
RULES[np.shape] = lambda a: a.shape if isinstance(a, Selection) else lift(a).shape
RULES[np.ndim] = lambda a: len(RULES[np.shape](a))
RULES[np.size] = lambda a: a.size if isinstance(a, Selection) else lift(a).size


def _like(filling: Any, model: Any, dtype: Any = None, shape: Any = None) -> Any:
    if isinstance(model, Selection):
        return Selection(lift(_like(filling, model.whole, dtype)), model.mask, model.is_slice)
    model = lift(model)
    return _full(model.shape if shape is None else shape, filling, dtype or model.dtype)


@rule(np.full)
def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    if not is_symbolic(fill_value):
        return own(np.full(shape, fill_value, dtype))
    return converted(fill_value, dtype, np.broadcast_shapes(shape))


RULES[np.zeros_like] = RULES[np.empty_like] = partial(_like, 0)
RULES[np.ones_like] = partial(_like, 1)
RULES[np.full_like] = lambda a, fill_value, dtype=None: _like(fill_value, a, dtype)


@rule(np.linspace)
def _linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    start, stop = converted(start, FLOAT), converted(stop, FLOAT)
    steps = np.arange(num).reshape(-1, *(1,) * max(start.ndim, stop.ndim))
    values = steps * ((stop - start) / max(num - endpoint, 1)) + start
    return where(steps == num - 1, stop, values) if endpoint and num > 1 else values


@rule(np.logspace)
def _logspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True, base: Any = 10.0) -> Any:
    return base ** np.linspace(start, stop, num, endpoint)


@rule(np.meshgrid)
def _meshgrid(*axes: Any, indexing: str = "xy") -> tuple[Any, ...]:
    def grid(position: int, tables: list[Any]) -> Any:
        return np.meshgrid(*tables, indexing=indexing)[position]  # type: ignore[call-overload]

    return tuple(
        converted(rearranged(axes, partial(grid, position)), lift(axis).dtype)
        for position, axis in enumerate(axes)
    )


@rule(np.reshape)
def _reshape(value: Any, shape: Any, order: Any = "C") -> Any:
    array = lift(value)
    if order not in ("C", "F"):
        raise UnsupportedError("")
    packed = contiguous(array) if order == "C" else array
    if packed is not array and packed.shape and array.shape:
        entwine(packed, array)  # NumPy may have found a view
    return viewed(packed, lambda whole: whole.reshape(shape, order=order))


@rule(np.ravel, method="ravel")
def _ravel(value: Any, order: Any = "C") -> Any:
    array = value if isinstance(value, Selection) else lift(value)
    return array if array.ndim == 1 else _reshape(array, -1, order)


METHODS["reshape"] = lambda a, *shape, order="C": _reshape(
    a, shape if shape[1:] else shape[0], order
)
METHODS["transpose"] = lambda a, *axes: viewed(a, lambda whole: whole.transpose(*axes))


def _moving(function: Any, value: Any, *arguments: Any, **options: Any) -> Any:
    if is_symbolic((arguments, options)):
        raise UnsupportedError("a size or a position depends on the parameters")
    return viewed(value, lambda whole: function(whole, *arguments, **options))


def _joining(function: Any, values: Any, *arguments: Any, **options: Any) -> Any:
    return rearranged(values, lambda arrays: function(arrays, *arguments, **options))


_MOVING = "transpose swapaxes moveaxis squeeze expand_dims flip fliplr flipud diagonal roll tile"
for _name in (*_MOVING.split(), "repeat", "delete", "resize", "rot90", "diagflat"):
    RULES[getattr(np, _name)] = partial(_moving, getattr(np, _name))
RULES[sliding_window_view] = partial(_moving, sliding_window_view)
for _name in ("swapaxes", "squeeze", "diagonal", "repeat"):
    METHODS[_name] = RULES[getattr(np, _name)]
for _name in ("concatenate", "stack", "vstack", "hstack", "dstack", "column_stack"):
    RULES[getattr(np, _name)] = partial(_joining, getattr(np, _name))
RULES[np.append] = lambda arr, values, axis=None: np.concatenate(
    [lift(arr), lift(values)], axis=axis
)


@rule(np.insert)
def _insert(arr: Any, obj: Any, values: Any, axis: int | None = None) -> Any:
    inserted = converted(values, lift(arr).dtype)
    return rearranged([arr, inserted], lambda both: np.insert(both[0], obj, both[1], axis))


@rule(np.block)
def _block(rows: list[Any]) -> Any:
    if not isinstance(rows[0], list):
        return np.hstack([lift(each) for each in rows])
    return np.vstack([np.hstack([np.atleast_2d(lift(each)) for each in row]) for row in rows])


def _at_least(dimensions: int, *values: Any) -> Any:
    arrays = [_array(each, copy=False, ndmin=dimensions) for each in values]
    return arrays[0] if len(arrays) == 1 else tuple(arrays)


RULES[np.atleast_1d], RULES[np.atleast_2d] = partial(_at_least, 1), partial(_at_least, 2)


@rule(np.broadcast_to)
def _broadcast_to(array: Any, shape: Any) -> Any:
    return viewed(array, lambda whole: np.broadcast_to(whole, shape))


@rule(np.broadcast_arrays)
def _broadcast_arrays(*values: Any) -> Any:
    if any(isinstance(each, Selection) for each in values):
        return values
    shape = np.broadcast_shapes(*map(np.shape, values))
    return tuple(np.broadcast_to(lift(e) if is_symbolic(e) else e, shape) for e in values)


def _splitting(function: Any, value: Any, *arguments: Any, **options: Any) -> list[Any]:
    def part(position: int, whole: Any) -> Any:
        return function(whole, *arguments, **options)[position]

    count = len(function(np.empty(lift(value).shape), *arguments, **options))
    return [viewed(value, partial(part, position)) for position in range(count)]


RULES[np.split] = partial(_splitting, np.split)
RULES[np.array_split] = partial(_splitting, np.array_split)


@rule(np.take, method="take")
def _take(value: Any, positions: Any, axis: int | None = None) -> Any:
    array = np.ravel(lift(value)) if axis is None else lift(value)
    return converted(array[(*(slice(None),) * ((axis or 0) % array.ndim), positions)])


def _offsets(shape: tuple[int, ...]) -> Any:
    """How far each element of a matrix lies above the diagonal."""
    return indices(shape[-1]) - indices(shape[-2])[:, None]


@rule(np.diag)
def _diag(value: Any, k: int = 0) -> Any:
    array = lift(value)
    if array.ndim == 2 or k:
        return _moving(np.diag, array, k)
    return where(_offsets(array.shape * 2) == 0, array, array.dtype.type(0))


def _triangle(keeps: Any, value: Any, k: int = 0) -> Any:
    array = lift(value)
    shape = array.shape * 2 if array.ndim == 1 else array.shape
    return where(keeps(_offsets(shape), k), array, array.dtype.type(0))


RULES[np.tril], RULES[np.triu] = partial(_triangle, operator.le), partial(_triangle, operator.ge)


@rule(np.pad)
def _pad(array: Any, pad_width: Any, mode: Any = "constant", constant_values: Any = 0) -> Any:
    if mode in ("edge", "reflect", "symmetric", "wrap"):
        return _moving(np.pad, array, pad_width, mode)
    if mode != "constant":
        raise UnsupportedError(f"mode {mode}")
    both = [array, converted(constant_values, lift(array).dtype)]
    return rearranged(both, lambda at: np.pad(at[0], pad_width, constant_values=at[1]))


@rule(np.fill_diagonal, mutates=True)
def _fill_diagonal(matrix: Any, val: Any) -> None:
    set_item(matrix, np.diag_indices(min(matrix.shape), matrix.ndim), val)


@rule(np.copyto, method="fill", mutates=True)
def _fill(target: Any, value: Any) -> None:
    set_item(target, ..., value)


@rule(np.put, method="put", mutates=True)
def _put(target: Any, positions: Any, values: Any) -> None:
    set_item(target, np.unravel_index(plain(positions), target.shape), values)


@rule(np.place, np.putmask, mutates=True)
def _place(target: Any, mask: Any, value: Any) -> None:
    if np.size(value) != 1:
        raise UnsupportedError("")
    set_item(target, mask, value)


@rule(method="sort", mutates=True)
def _sort_in_place(target: Any, axis: int = -1) -> None:
    set_item(target, ..., np.sort(target, axis))


@rule(np.bincount)
def _bincount(x: Any, weights: Any, minlength: int = 0) -> Any:
    totals = copied(lift(np.zeros(len(np.bincount(plain(x), minlength=minlength)))))
    accumulate_at(totals, plain(x), weights, partial(instruction, np.add, FLOAT))
    return totals


RULES[np.diag_indices_from] = lambda a: np.diag_indices(len(a), a.ndim)
RULES[np.triu_indices_from] = lambda a, k=0: np.triu_indices(len(a), k, a.shape[1])
RULES[np.tril_indices_from] = lambda a, k=0: np.tril_indices(len(a), k, a.shape[1])
RULES[np.result_type] = lambda *values: np.result_type(
    *(lift(each).dtype if is_symbolic(each) else each for each in values)
)
RULES[np.compress] = RULES[np.extract] = lambda condition, a: get_item(a, condition)
