"""Short loops over vectors, written out as eight doubles at a time and then the rest one by one.

LLVM's own loops suit thousands of entries: they first test whether the arrays overlap, and take 32
at a time. With 50 entries, most of their time goes into those tests and into the remainder.
"""

# mypy: disable-error-code="untyped-decorator"

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from mcmc_lab.numerics.lanes import WIDTH, broadcast, sum_of_lanes


class _Place(NamedTuple):
    """The loop's index: `width` entries from `start` on."""

    builder: Any
    start: Any
    width: int


def _operator(instruction: str) -> Callable[["_Entries", "_Entries"], "_Entries"]:
    def apply(left: "_Entries", right: "_Entries") -> "_Entries":
        return _Entries(left.builder, getattr(left.builder, instruction)(left.value, right.value))

    return apply


class _Entries:
    """An LLVM vector of doubles. Arithmetic on it writes instructions."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    __add__ = _operator("fadd")
    __sub__ = _operator("fsub")
    __mul__ = _operator("fmul")

    def differs_from(self, other: "_Entries") -> "_Entries":
        """1 where they are unequal or either is NaN, and 0 elsewhere."""
        unequal = self.builder.fcmp_unordered("!=", self.value, other.value)
        return _Entries(self.builder, self.builder.uitofp(unequal, self.value.type))


class _Array:
    """A vector of doubles, indexed by a `_Place`."""

    def __init__(self, array: Any, is_contiguous: bool) -> None:
        self.data, self.strides = array.data, None if is_contiguous else array.strides

    def _pointer(self, place: _Place) -> Any:
        builder, pointer = place.builder, ir.VectorType(ir.DoubleType(), place.width).as_pointer()
        if self.strides is None:
            return builder.bitcast(builder.gep(self.data, [place.start]), pointer)
        offset = builder.mul(place.start, builder.extract_value(self.strides, 0))
        return cgutils.pointer_add(builder, self.data, offset, pointer)

    def __getitem__(self, place: _Place) -> _Entries:
        return _Entries(place.builder, place.builder.load(self._pointer(place), align=8))

    def __setitem__(self, place: _Place, entries: _Entries) -> None:
        place.builder.store(entries.value, self._pointer(place), align=8)


def lanewise(body: Callable[..., Any]) -> Any:
    """Turn `body(j, *operands)` into a loop `(*operands) -> float`, for use in kernels.

    j runs over the first operand, and the loop adds up whatever the body returns. An operand is a
    float or a vector of them, which is indexed by j alone. An array that is written may
    be one that is read, but must not overlap it in part. Nothing checks bounds.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = [
            _Array(context.make_array(kind)(context, builder, each), kind.is_contig)
            if isinstance(kind, types.Array)
            else each
            for kind, each in zip(signature.args, arguments, strict=True)
        ]
        size = context.make_array(signature.args[0])(context, builder, arguments[0]).nitems
        has_gaps = any(each.strides is not None for each in operands if isinstance(each, _Array))
        whole = size.type(0) if has_gaps else builder.and_(size, size.type(-WIDTH))
        total = _loop(builder, body, operands, size.type(0), whole, WIDTH)
        return builder.fadd(total, _loop(builder, body, operands, whole, size, 1))

    def typed(typing_context: Any, *kinds: Any) -> Any:
        arrays = [kind for kind in kinds if isinstance(kind, types.Array)]
        if any(kind.dtype != types.float64 or kind.ndim != 1 for kind in arrays):
            return None
        operands = (kind if isinstance(kind, types.Array) else types.float64 for kind in kinds)
        return types.float64(*operands), generate

    # numba counts an intrinsic's arguments by its signature, where j stands for the context.
    typed.__dict__["__signature__"] = inspect.signature(body)
    typed.__name__ = body.__name__
    return intrinsic(typed)


def _loop(
    builder: Any, body: Callable[..., Any], operands: list[Any], start: Any, stop: Any, width: int
) -> Any:
    """Write the loop from `start` to `stop` in steps of `width`, and return its sum."""
    total = cgutils.alloca_once_value(builder, ir.VectorType(ir.DoubleType(), width)(None))
    given = [
        each if isinstance(each, _Array) else _Entries(builder, broadcast(builder, each, width))
        for each in operands
    ]
    with cgutils.for_range_slice(builder, start, stop, start.type(width)) as (index, _):
        term = body(_Place(builder, index, width), *given)
        if term is not None:
            builder.store(builder.fadd(builder.load(total), term.value), total)
        last_block = builder.block
    _leave_as_written(builder.module, last_block.terminator)
    return sum_of_lanes(builder, builder.load(total))


def _leave_as_written(module: Any, back_edge: Any) -> None:
    """Tell LLVM not to unroll or vectorise a loop again, which would only lengthen the code."""
    options = [
        module.add_metadata(["llvm.loop.unroll.disable"]),
        module.add_metadata(["llvm.loop.isvectorized", ir.IntType(32)(1)]),
    ]
    # A loop's metadata is a node of its own that begins with itself.
    node = ir.MDValue(module, options, name=str(len(module.metadata)))
    node.operands = (node, *options)
    back_edge.set_metadata("llvm.loop", node)
