"""The kernels of a program: its log density on the sampling scale, and its observer."""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, call_at, inlined, kernel
from mcmc_lab.numerics.finite import is_finite
from mcmc_lab.user_models.languages.program import HANDLE_SIZE, Program, Task
from mcmc_lab.user_models.languages.scale import WORK_VECTORS, map_position, mapped_in, pull_back

_DENSITY, _GRADIENT, _REPORT = map(int, Task)
_HANDLES_END = 2 + len(Task) * HANDLE_SIZE
ROUNDING = 1e-12  # a value this near to its constant, as a share of that, is the constant


class _Layout(NamedTuple):
    log_mass: float  # of the prior
    handles: Floats
    constants: Floats  # (m,) the usual value of each that is reported; NaN if it varies
    scale: Floats


def pack(program: Program, log_mass: float, constants: Floats, scale: Floats) -> Floats:
    handles = [program.handle(task) for task in Task]
    return np.concatenate([[log_mass, len(constants)], *handles, constants, scale])


def work_size(program: Program) -> int:
    return WORK_VECTORS * program.dimension + max(map(program.size_of, Task))


@inlined
def _unpack(data: Floats) -> _Layout:
    end = _HANDLES_END + int(data[1])
    return _Layout(data[0], data[2:_HANDLES_END], data[_HANDLES_END:end], data[end:])


@inlined
def _fails(layout: _Layout, task: int, w: Floats, out: Floats) -> bool:
    handle = layout.handles[task * HANDLE_SIZE : (task + 1) * HANDLE_SIZE]
    return call_at(int(handle[0]), w, handle, out, out) != 0.0


@kernel
def log_density(u: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    """As `program.or_zero_density` has it. +inf says that the model raised an exception."""
    layout, mapped = _unpack(data), mapped_in(work, u.size)
    out = work[WORK_VECTORS * u.size :][: 1 + gradient.size]
    log_weight = map_position(layout.scale, u, mapped)
    if not is_finite(log_weight):
        return -math.inf
    if _fails(layout, _GRADIENT if gradient.size else _DENSITY, mapped.w, out):
        return math.inf
    if not is_finite(out[0]):
        return -math.inf
    if gradient.size:
        for j in range(u.size):
            gradient[j] = out[1 + j]
        pull_back(layout.scale, u, mapped, gradient)
        for j in range(u.size):  # a library's gradient is often NaN where a value has underflowed
            gradient[j] = gradient[j] if is_finite(gradient[j]) else 0.0
    return out[0] + log_weight - layout.log_mass


@kernel
def observe(u: Floats, data: Floats, work: Floats, out: Floats) -> float:
    """A weighted sampler may record a point of zero density. What is not finite there is 0."""
    layout, mapped = _unpack(data), mapped_in(work, u.size)
    report = work[WORK_VECTORS * u.size :][: layout.constants.size + u.size]
    map_position(layout.scale, u, mapped)
    has_failed = _fails(layout, _REPORT, mapped.w, report)
    are_finite = True
    for k in range(layout.constants.size):
        constant = layout.constants[k]
        is_constant = abs(report[k] - constant) <= ROUNDING * abs(constant)
        out[k] = math.inf if has_failed else constant if is_constant else report[k]
        are_finite &= is_finite(out[k])
    if not are_finite and log_density(u, data, work, work[:0]) == -math.inf:
        for k in range(layout.constants.size):
            out[k] = 0.0
    return 0.0


@kernel
def look_up(u: Floats, data: Floats, work: Floats, out: Floats) -> float:
    """An observer whose answers are ready. The data are m, and then rows of a position and its m
    values. work[0] is where the search goes on."""
    size, rows = int(data[0]), data[1:]
    for start in range(int(work[0]), rows.size, u.size + size):
        is_found = True
        for j in range(u.size):
            is_found &= rows[start + j] == u[j] or math.isnan(u[j])
        if is_found:
            for k in range(size):
                out[k] = rows[start + u.size + k]
            work[0] = start
            return 0.0
    raise AssertionError
