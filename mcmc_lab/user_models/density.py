"""The kernels of a user's model: its log density on the sampling scale, and its observer."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, call_at, inlined, kernel
from mcmc_lab.numerics.finite import is_finite
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.user_models.priors.mapping import (
    Mapped,
    log_weight_of,
    map_position,
    map_values,
    mapped_in,
    mapped_size,
)
from mcmc_lab.user_models.priors.records import PERIODIC, Layout, Records, unpack, viewed

#: One of the user's functions: the handle of its `binding.Bound`, and how many numbers it gives.
_CALL = np.dtype([("handle", np.float64, (2,)), ("size", np.int64)], align=True)
_CALL_FLOATS = _CALL.itemsize // 8
_DENSITY, _GRADIENT, _QUANTITIES = range(3)  # their order; an absent gradient has a size of 0
_STEP = 1e-7  # of forward differences, on the sampling scale

#: People write such a number for a density of zero, or else a round one such as -1e30. Chains
#: that start on its plateau would wander there for ever.
_ZERO_FROM, _ROUND_ZERO_FROM = -1e50, -1e10
_ROUND_ZEROS = np.array([-float(f"1e{power}") for power in range(10, 50)])


def pack_model(calls: Sequence[tuple[Floats, int]], prior: Floats) -> Floats:
    """The data: the number of calls, the calls, and the packed prior."""
    return np.concatenate([[len(calls)], np.array(calls, dtype=_CALL).view(np.float64), prior])


@inlined
def _unpack_model(data: Floats) -> tuple[Records, Layout]:
    end = 1 + _CALL_FLOATS * int(data[0])
    return viewed(data[1:end], _CALL), unpack(data[end:])


class _Scratch(NamedTuple):
    """What a gradient needs, besides the map at the position itself."""

    moved: Mapped  # the map a step away
    position: Floats  # (d,) that step away
    given: Floats  # (n,) the user's own gradient


def work_size(size: int, dimension: int) -> int:
    return 2 * mapped_size.__wrapped__(size, dimension) + dimension + size  # type: ignore[attr-defined]


@inlined
def _scratch_in(work: Floats, size: int, dimension: int) -> _Scratch:
    length = mapped_size(size, dimension)
    rest = work[2 * length :]
    return _Scratch(
        mapped_in(work[length:], size, dimension),
        rest[:dimension],
        rest[dimension : dimension + size],
    )


@inlined
def _call(call: Any, x: Floats, out: Floats) -> float:
    """The function's number; or it fills `out`. +inf says that it raised."""
    handle = call["handle"][:]  # as a plain array
    return call_at(int(handle[0]), x, handle, out, out)


@inlined
def _with_true_zero(value: float) -> float:
    if value <= _ROUND_ZERO_FROM:
        if value <= _ZERO_FROM:
            return -math.inf
        for j in range(_ROUND_ZEROS.size):
            if value == _ROUND_ZEROS[j]:
                return -math.inf
    return value


def with_true_zeros(values: Floats) -> Floats:
    """The values of a batch, with each stand-in for a density of zero made -inf."""
    return np.where((values <= _ZERO_FROM) | np.isin(values, _ROUND_ZEROS), -np.inf, values)


@kernel
def log_density(u: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    calls, layout = _unpack_model(data)
    mapped = mapped_in(work, layout.size, u.size)
    log_weight = map_position(layout, u, mapped)
    if not is_finite(log_weight):
        return log_weight
    value = _with_true_zero(_call(calls[_DENSITY], mapped.x, work[:0]))
    if gradient.size and is_finite(value):
        return _fill_gradient(u, data, work, gradient, log_weight, value)
    return log_weight + value


@inlined
def _finite(change: float) -> float:
    """A step that leaves the support says nothing of the slope."""
    return change if is_finite(change) else 0.0


@kernel
def _fill_gradient(
    u: Floats, data: Floats, work: Floats, gradient: Floats, log_weight: float, value: float
) -> float:
    """The map is differenced. So is the user's function, unless its gradient is given."""
    calls, layout = _unpack_model(data)
    mapped, scratch = mapped_in(work, layout.size, u.size), _scratch_in(work, layout.size, u.size)
    moved, given, is_given = scratch.moved, scratch.given, calls[_GRADIENT]["size"] > 0
    if is_given and _call(calls[_GRADIENT], mapped.x, given) == math.inf:
        return math.inf
    copy(mapped.state, moved.state)
    copy(u, scratch.position)

    for index in range(len(layout.blocks)):
        block = layout.blocks[index]
        first, last = block["first_coordinate"], block["last_coordinate"]
        if block["is_leaf"]:  # one pass moves all its coordinates, each of them one parameter
            for j in range(first, last):
                moved.z[j] = u[j] + _STEP
            is_sound = map_values(layout, block, moved)
            for j in range(first, last):
                k = block["first"] + j - first
                rise = log_weight_of(layout, moved, j) - log_weight_of(layout, mapped, j)
                gradient[j] = 0.0 if layout.is_reference else -u[j]
                if is_given:
                    gradient[j] += given[k] * mapped.slopes[j]
                elif is_sound and is_finite(rise):
                    moved.x[k] = moved.values[j]
                    there = _with_true_zero(_call(calls[_DENSITY], moved.x, work[:0]))
                    moved.x[k] = mapped.x[k]
                    gradient[j] += _finite(there - value) / _STEP
                gradient[j] += _finite(rise) / _STEP if is_sound else 0.0
        elif first < last:
            for j in range(first, last):
                scratch.position[j] = u[j] + _STEP
                rise = map_position(layout, scratch.position, moved) - log_weight
                scratch.position[j] = u[j]
                if is_given:
                    rise += _given_rise(layout, block, mapped.x, moved.x, given)
                elif is_finite(rise):
                    rise += _with_true_zero(_call(calls[_DENSITY], moved.x, work[:0])) - value
                gradient[j] = _finite(rise) / _STEP
            copy(mapped.state, moved.state)
    return log_weight + value


@inlined
def _given_rise(layout: Layout, block: Any, x: Floats, moved: Floats, given: Floats) -> float:
    total = 0.0
    for k in range(x.size):
        change = moved[k] - x[k]
        if block["kind"] == PERIODIC and k == block["first"]:  # the step may cross the seam
            period = layout.elements[block["first_coordinate"]]["width"]
            change -= period * np.rint(change / period)
        if change:
            total += given[k] * change
    return total


@kernel
def observe(u: Floats, data: Floats, work: Floats, out: Floats) -> float:
    """The parameters, and then the quantities. A weighted sampler may record a point where the
    prior is zero: nothing is called there, and all is 0."""
    calls, layout = _unpack_model(data)
    mapped, end = mapped_in(work, layout.size, u.size), layout.size
    is_inside = is_finite(map_position(layout, u, mapped))
    for k in range(layout.size):
        out[k] = mapped.x[k] if is_inside else 0.0
    for index in range(_QUANTITIES, len(calls)):
        values = out[end : end + calls[index]["size"]]
        end += values.size
        result = _call(calls[index], mapped.x, values) if is_inside else 0.0
        if values.size == 1 or result == math.inf or not is_inside:
            for k in range(values.size):
                values[k] = result
    return 0.0
