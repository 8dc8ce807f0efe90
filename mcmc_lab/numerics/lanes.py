"""Eight doubles as one value, for the triangular loops that LLVM vectorises badly by itself.

LLVM splits the vectors to suit the processor, so this runs anywhere. Nothing here checks bounds:
arrays must be padded to a multiple of `WIDTH`, as `padded_zeros` does.
"""

# mypy: disable-error-code="untyped-decorator, misc"

from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from mcmc_lab.numerics.compiled import Floats

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


def padded(size: int) -> int:
    """The next multiple of `WIDTH`."""
    return -(-size // WIDTH) * WIDTH


def padded_zeros(*shape: int) -> Floats:
    """Zeros whose rows are `padded` and start on a cache line."""
    shape = (*shape[:-1], padded(shape[-1]))
    size = int(np.prod(shape))
    memory = np.zeros(size + WIDTH)
    skip = -(memory.ctypes.data // memory.itemsize) % WIDTH
    return memory[skip : skip + size].reshape(shape)


def aligned_zeros(size: int) -> Floats:
    """A vector that starts on a cache line, so that no load of eight entries straddles two."""
    return padded_zeros(size)[:size]


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def load(typing_context: Any, array: Any, start: Any) -> Any:
    """array.flat[start : start + 8]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=8)

    return _LANES(array, types.int64), generate


@intrinsic
def store(typing_context: Any, array: Any, start: Any, lanes: Any) -> Any:
    """array.flat[start : start + 8] = lanes"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=8)

    return types.void(array, types.int64, _LANES), generate


@intrinsic
def lane(typing_context: Any, lanes: Any, index: Any) -> Any:
    """lanes[index]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(_LANES, types.int64), generate


def _shuffle(builder: Any, first: Any, second: Any, places: Sequence[int]) -> Any:
    mask = ir.VectorType(ir.IntType(32), len(places))(list(places))
    return builder.shuffle_vector(first, second, mask)


def broadcast(builder: Any, scalar: Any, width: int = WIDTH) -> Any:
    """While writing LLVM code: a vector with `scalar` in every lane."""
    empty = ir.VectorType(ir.DoubleType(), width)(None)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return _shuffle(builder, first, first, [0] * width)


def sum_of_lanes(builder: Any, vector: Any) -> Any:
    """While writing LLVM code: the sum of a vector's lanes, by halves."""
    while (count := vector.type.count) > 1:
        low = _shuffle(builder, vector, vector, range(count // 2))
        high = _shuffle(builder, vector, vector, range(count // 2, count))
        vector = builder.fadd(low, high)
    return builder.extract_element(vector, ir.IntType(32)(0))


def _multiply_add(builder: Any, left: Any, right: Any, base: Any) -> Any:
    """One instruction where the processor has it, and two elsewhere."""
    name = f"llvm.fmuladd.v{WIDTH}f64" if base.type == _VECTOR else "llvm.fmuladd.f64"
    shape = ir.FunctionType(base.type, [base.type] * 3)
    function = cgutils.get_or_insert_function(builder.module, shape, name)
    return builder.call(function, [left, right, base])


@intrinsic
def add_scaled(typing_context: Any, base: Any, scalar: Any, lanes: Any) -> Any:
    """base + scalar * lanes"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _multiply_add(builder, broadcast(builder, arguments[1]), arguments[2], arguments[0])

    return _LANES(_LANES, types.float64, _LANES), generate


@intrinsic
def filled(typing_context: Any, scalar: Any) -> Any:
    """`scalar` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return broadcast(builder, arguments[0])

    return _LANES(types.float64), generate


@intrinsic
def times(typing_context: Any, left: Any, right: Any) -> Any:
    """left * right"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(*arguments)

    return _LANES(_LANES, _LANES), generate


@intrinsic
def over(typing_context: Any, left: Any, right: Any) -> Any:
    """left / right"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fdiv(*arguments)

    return _LANES(_LANES, _LANES), generate


@intrinsic
def root(typing_context: Any, lanes: Any) -> Any:
    """sqrt(lanes)"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.sqrt.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)

    return _LANES(_LANES), generate


@intrinsic
def total(typing_context: Any, lanes: Any) -> Any:
    """sum(lanes)"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return sum_of_lanes(builder, arguments[0])

    return types.float64(_LANES), generate


@intrinsic
def running_sums(typing_context: Any, start: Any, terms: Any) -> Any:
    """The sums from `start` on, before each term and after it. Nothing is subtracted, so a small
    sum is exact even where a huge term follows it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def shifted(vector: Any, by: int, entering: Any) -> Any:
            return _shuffle(builder, entering, vector, range(WIDTH - by, 2 * WIDTH - by))

        first, sums = broadcast(builder, arguments[0]), arguments[1]
        for power in range(WIDTH.bit_length() - 1):
            sums = builder.fadd(sums, shifted(sums, 2**power, _VECTOR(None)))
        after = builder.fadd(first, sums)
        return context.make_tuple(builder, signature.return_type, [shifted(after, 1, first), after])

    return types.UniTuple(_LANES, 2)(types.float64, _LANES), generate


@intrinsic
def solve_tile(typing_context: Any, array: Any, start: Any, stride: Any, right: Any) -> Any:
    """u with T u = right, where column j of the unit lower triangle T is at start + j × stride.

    Each entry waits for the last, and a scalar is ready in half the time of a vector's lane.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        column, solved = builder.gep(data, [arguments[1]]), _VECTOR(None)
        places = [ir.IntType(32)(j) for j in range(WIDTH)]
        entries = [builder.extract_element(arguments[3], place) for place in places]
        for j in range(WIDTH):
            solved = builder.insert_element(solved, entries[j], places[j])
            negated = builder.fneg(entries[j])
            for i in range(j + 1, WIDTH):
                below = builder.load(builder.gep(column, [places[i]]))
                entries[i] = _multiply_add(builder, negated, below, entries[i])
            column = builder.gep(column, [arguments[2]])
        return solved

    return _LANES(array, types.int64, types.int64, _LANES), generate
