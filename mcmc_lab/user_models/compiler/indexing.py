"""Views, gathers and writes.

Where an index is constant, NumPy itself says what it means: it is applied to a stand-in of the same
shape, and the strides or the positions of the result are read off.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from mcmc_lab.user_models.compiler.arrays import (
    INTEGER,
    Memory,
    Traced,
    advance,
    contiguous,
    converted,
    copied,
    empty,
    entwine,
    fill,
    formula,
    in_memory,
    indices,
    lift,
    load,
    materialised,
    number,
    plain,
    pointer_to,
    reader,
    store,
    will_write,
)
from mcmc_lab.user_models.compiler.elementwise import Places, Positions, where
from mcmc_lab.user_models.compiler.ownership import may_change_now, will_change
from mcmc_lab.user_models.compiler.program import Index, UnsupportedError, current
from mcmc_lab.user_models.compiler.symbolic import Symbolic, is_symbolic, rule
from mcmc_lab.user_models.compiler.wrappers import (
    VARYING_LENGTH,
    Column,
    Listed,
    Selection,
    require,
)


def viewed(value: Any, function: Callable[[Any], Any]) -> Any:
    """`function(array)`, for a function that only moves elements: a view wherever NumPy's is."""
    array = materialised(lift(value))
    assert array.memory is not None
    buffer, pointer, strides = array.memory
    spans = [stride * max(size - 1, 0) for size, stride in zip(array.shape, strides, strict=True)]
    room = np.empty(sum(map(abs, spans)) + 1, np.uint8)
    first = room[-sum(min(span, 0) for span in spans) :]
    result = function(np.lib.stride_tricks.as_strided(first, array.shape, strides))
    if not np.size(result):
        return empty(result.shape, array.dtype)
    if not (isinstance(result, np.ndarray) and np.may_share_memory(result, room)):
        return rearranged([array], lambda positions: function(positions[0]))
    start = advance(pointer, array.dtype, result.ctypes.data - first.ctypes.data)
    view = in_memory(result.shape, array.dtype, Memory(buffer, start, result.strides))
    return view if view.shape else number(view.register, view.dtype)


def rearranged(values: Any, function: Callable[[list[Any]], Any]) -> Traced:
    """`function(arrays)`, for a function that copies their elements, and zeros, to a new array."""
    arrays = [lift(each) for each in values]
    starts = np.cumsum([1] + [each.size for each in arrays]).tolist()  # position 0 holds a zero
    pairs = list(zip(arrays, starts, strict=False))
    table = np.asarray(function([at + np.arange(e.size).reshape(e.shape) for e, at in pairs]))
    dtype = np.result_type(*(each.dtype for each in arrays))
    if len(arrays) == 1 and table.all():
        return gathered(contiguous(arrays[0]), table - 1)
    pool = empty((starts[-1],), dtype)
    fill(pool[:1], reader(lift(0), (1,), dtype))
    for array, start in pairs:
        if array.size:
            part = viewed(pool[start : start + array.size], lambda a: a.reshape(array.shape or 1))  # noqa: B023
            fill(part, reader(array, part.shape, dtype))
    if table.ndim and np.array_equal(table.ravel(), np.arange(1, starts[-1])):
        return viewed(pool, lambda whole: whole[1:].reshape(table.shape))
    return gathered(pool, table)


def gathered(array: Traced, offsets: Any) -> Traced:
    """A new array of the elements at these distances from an array's first."""
    table, pointer, dtype = lift(offsets), pointer_to(array), array.dtype
    offset = reader(table, table.shape, INTEGER)

    def read(index: Index) -> str:
        return load(advance(pointer, dtype, offset(index)), dtype)

    return formula(table.shape, dtype, read, array, table)


def _checked_position(position: Any, size: int) -> Any:
    """Counts a negative position from the end, and defers to Python where it would raise."""
    if lift(position).dtype.kind not in "iu":
        raise UnsupportedError("an index that is not an integer")
    position = converted(position, INTEGER)
    require((position >= -size) & (position < size))
    return where(position < 0, position + size, position)


def _span(part: slice) -> int | None:
    """The length of a slice that moves, if its ends move together."""
    forms = [
        each.affine or (each.register, 1, 0)
        for each in (part.start, part.stop)
        if isinstance(each, Traced)
    ]
    if part.step is None and len(forms) == 2 and forms[0][:2] == forms[1][:2]:
        return max(forms[1][2] - forms[0][2], 0)
    return None


def _axes_taken(part: Any) -> int:
    if part is None or part is Ellipsis:
        return 0
    is_mask = isinstance(part, np.ndarray | Traced) and part.dtype.kind == "b"
    return part.ndim if is_mask else 1


def _parts(key: Any) -> list[Any]:
    parts = list(key) if isinstance(key, tuple) else [key]
    for place, part in enumerate(parts):
        if isinstance(part, list | pd.Series | Column | Listed):
            parts[place] = lift(part) if is_symbolic(part) else plain(part)
    return parts


def _locate(array: Traced, key: Any) -> tuple[Traced, Any]:
    """A view of what a key selects, and None; or else a view, and offsets from its start."""
    array, parts = materialised(array), _parts(key)
    assert array.memory is not None
    buffer, pointer, strides = array.memory
    axis, varying = 0, {}
    for place, part in enumerate(parts):
        if part is Ellipsis:
            axis += array.ndim - sum(map(_axes_taken, parts))
        elif isinstance(part, slice) and is_symbolic(part):
            if (length := _span(part)) is None:
                raise UnsupportedError(VARYING_LENGTH)
            require((part.start >= 0) & (part.stop <= array.shape[axis]))
            steps: Any = converted(part.start, INTEGER) * strides[axis]
            pointer, parts[place] = advance(pointer, array.dtype, steps.register), slice(length)
        elif is_symbolic(part):
            steps = _checked_position(part, array.shape[axis]) * strides[axis]
            if steps.shape:
                varying[place], parts[place] = steps, np.zeros(steps.shape, int)
            else:
                pointer, parts[place] = advance(pointer, array.dtype, steps.register), 0
        axis += _axes_taken(part)
    moved = in_memory(array.shape, array.dtype, Memory(buffer, pointer, strides))
    if not any(isinstance(part, np.ndarray | bool | np.bool_ | range | tuple) for part in parts):
        # A last axis of length one makes even a single element a view.
        rest = () if any(part is Ellipsis for part in parts) else (...,)
        return viewed(moved, lambda whole: whole[(*parts, *rest, None)]), None
    grids = np.indices(array.shape, sparse=True)
    offsets = sum((grid * step for grid, step in zip(grids, strides, strict=True)), np.array(0))
    table = offsets[tuple(parts)]
    if varying:
        picked = [place for place, part in enumerate(parts) if not isinstance(part, slice)]
        if picked != list(range(picked[0], picked[-1] + 1)) or any(
            parts[place] is None or parts[place] is Ellipsis for place in picked
        ):
            raise UnsupportedError("arrays of indices that are not side by side")
        picked_axes = max(np.ndim(parts[place]) for place in picked)
        trailing = (None,) * (table.ndim - picked[0] - picked_axes)
        table = sum((steps[(..., *trailing)] for steps in varying.values()), table)
    return moved, table


def _drop_last_axis(view: Traced) -> Traced:
    assert view.memory is not None
    buffer, pointer, strides = view.memory
    if len(strides) != view.ndim:
        raise UnsupportedError("this index")
    return in_memory(view.shape[:-1], view.dtype, Memory(buffer, pointer, strides[:-1]))


def _varying_mask(key: Any) -> Traced | None:
    parts = _parts(tuple(key) if isinstance(key, Positions) else key)
    if len(parts) == 1 and isinstance(parts[0], Places):
        return parts[0].mask
    is_mask = len(parts) == 1 and isinstance(parts[0], Traced) and parts[0].dtype.kind == "b"
    return parts[0] if is_mask else None


def _varying_slice(key: Any, array: Traced) -> tuple[Any, Any] | None:
    """The ends of a vector's slice whose length depends on x, as Python would clip them."""
    if not (isinstance(key, slice) and is_symbolic(key)) or _span(key) is not None:
        return None
    if key.step is not None or array.ndim != 1:
        raise UnsupportedError(VARYING_LENGTH)
    ends = (0 if key.start is None else key.start, array.size if key.stop is None else key.stop)
    start, stop = (np.clip(where(end < 0, end + array.size, end), 0, array.size) for end in ends)
    return start, stop


@rule(operator.getitem)
def get_item(value: Any, key: Any) -> Any:
    if isinstance(value, Listed):
        item = value.rows[key]
        if isinstance(key, slice):
            return Listed(item, value.is_python)
        item.is_python = value.is_python
        return item
    if isinstance(value, list | tuple | range) and isinstance(key, Symbolic):
        return _pick(value, key)
    if not isinstance(value, Symbolic) and not is_symbolic(key):
        return value[key]
    if type(value) in (type(np.r_), type(np.c_)):
        return rearranged(_parts(key), lambda arrays: value[tuple(arrays)])
    if isinstance(value, Column | pd.Series):
        return _by_label(value, key)
    if not isinstance(value, Traced | np.ndarray | Selection):
        raise UnsupportedError(f"an index into a {type(value).__name__} depends on the parameters")
    array = lift(value)
    if (mask := _varying_mask(key)) is not None:
        if mask.shape != array.shape:
            raise UnsupportedError(VARYING_LENGTH)
        return Selection(converted(array), converted(mask))
    if ends := _varying_slice(key, array):
        places = indices(array.size) + ends[0]
        moved = copied(gathered(contiguous(array), np.minimum(places, array.size - 1)))
        entwine(moved, array)
        return Selection(moved, places < ends[1], is_slice=True)
    view, offsets = _locate(array, key)
    if offsets is not None:
        return gathered(view, offsets)
    view = _drop_last_axis(view)
    return view if view.shape else number(view.register, view.dtype)


def _by_label(series: Any, key: Any) -> Any:
    is_numbered = series.index.equals(pd.RangeIndex(len(series)))
    if _varying_mask(key) is not None and (is_numbered or not isinstance(key, Places | tuple)):
        selection = get_item(lift(series), key)
        require(~np.isnan(selection))  # which pandas would skip
        return selection
    if isinstance(key, Traced) and not key.shape and is_numbered:
        require(key >= 0)
        return get_item(lift(series), key)
    if is_symbolic(key):
        raise UnsupportedError("a label that depends on the parameters")
    positions = pd.Series(np.arange(len(series)), series.index)[key]
    picked = get_item(series.values, plain(positions))
    return Column(picked, positions.index) if isinstance(positions, pd.Series) else picked


def _pick(items: Any, position: Any) -> Any:
    """`items[position]` for a list of things that are all alike."""
    first = items[0]
    if isinstance(first, tuple | list | dict):
        if any(type(each) is not type(first) or len(each) != len(first) for each in items):
            raise UnsupportedError("an index into a list of unlike things")
        if isinstance(first, dict):
            return {key: _pick([each[key] for each in items], position) for key in first}
        fields = [_pick(column, position) for column in zip(*items, strict=True)]
        return getattr(first, "_make", type(first))(fields)
    table = materialised(lift(list(items)))
    assert table.memory is not None
    table.memory.buffer.is_constant = True  # a write would not reach the list's own arrays
    item = get_item(table, position)
    item.is_python = not item.shape and lift(first).is_python
    return item


def assign(target: Any, value: Any) -> None:
    """`target[...] = value`."""
    source = lift(value)
    buffer = will_write(target)
    if buffer in source.inputs:
        source = copied(source)
    while source.ndim > target.ndim and source.shape[0] == 1:
        source = source[0]
    fill(target, reader(source, target.shape, target.dtype))


@rule(operator.setitem, mutates=True)
def set_item(target: Any, key: Any, value: Any) -> None:
    if isinstance(target, list | dict):
        will_change(target)
        target[key] = value
        return None
    if isinstance(target, np.ndarray) and may_change_now(target) and not is_symbolic((key, value)):
        target[key] = value
        return None
    buffer = will_write(target)
    if (mask := _varying_mask(key)) is not None:
        return _set_where(target, mask, value)
    if ends := _varying_slice(key, target):
        places = indices(target.size)
        if isinstance(value, Selection) and value.is_slice:
            require(value.size == np.maximum(ends[1] - ends[0], 0))
            value = value.whole[np.clip(places - ends[0], 0, value.whole.size - 1)]
        elif lift(value).size != 1:
            raise UnsupportedError(VARYING_LENGTH)
        return assign(target, where((places >= ends[0]) & (places < ends[1]), value, target))
    source = lift(value)
    if buffer in source.inputs:
        source = copied(source)
    view, offsets = _locate(target, key)
    if offsets is None:
        view = _drop_last_axis(view)
        while source.ndim > view.ndim and source.shape[0] == 1:
            source = source[0]
        return fill(view, reader(source, view.shape, view.dtype))
    return scatter(view, offsets, source, lambda _, new: new)


def scatter(view: Traced, offsets: Any, source: Traced, combine: Callable[[str, str], str]) -> None:
    """Writes `combine(old, new)` at these distances from a view's start, one after another."""
    table = copied(lift(offsets)) if is_symbolic(offsets) else lift(offsets)
    offset, read = reader(table, table.shape, INTEGER), reader(source, table.shape, view.dtype)

    def write(index: Index) -> None:
        pointer = advance(pointer_to(view), view.dtype, offset(index))
        store(combine(load(pointer, view.dtype), read(index)), pointer, view.dtype)

    current().each(table.shape, write)


def _set_where(target: Traced, mask: Traced, value: Any) -> None:
    if mask.shape != target.shape:
        raise UnsupportedError("a mask that depends on the parameters, of another shape")
    if isinstance(value, Selection):
        value = value.matched_to(mask)
    elif lift(value).size != 1:
        raise UnsupportedError(VARYING_LENGTH)
    assign(target, where(mask, value, target))


def accumulate_at(target: Any, key: Any, value: Any, combine: Callable[[str, str], str]) -> None:
    """`ufunc.at(target, key, value)`, for an array of indices."""
    source = copied(lift(value))
    will_write(target)
    view, offsets = _locate(target, key)
    if offsets is None:
        raise UnsupportedError("ufunc.at without an array of indices")
    scatter(view, offsets, source, combine)
