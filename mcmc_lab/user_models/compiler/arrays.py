"""Numbers and arrays that depend on x.

An array begins as a formula for its elements, so that `((y - mu) / sigma) ** 2` is one loop. It is
given memory when something needs that: a view, a library's routine, a write, or a fork in the path.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mcmc_lab.user_models.compiler.ownership import make_variable
from mcmc_lab.user_models.compiler.program import (
    Index,
    UnsupportedError,
    current,
    literal,
    type_of,
)
from mcmc_lab.user_models.compiler.symbolic import Symbolic, Undefined, is_symbolic

Shape = tuple[int, ...]
#: Writes the instructions that give an element, and returns their register.
Reader = Callable[[Index], str]
FLOAT, INTEGER, BOOLEAN = np.dtype(np.float64), np.dtype(np.int64), np.dtype(np.bool_)
_LONGEST_FORMULA = 48  # operations; a formula is written out again for each use


@dataclass(eq=False)
class Buffer:
    """Some memory. Its `twins` are copies of ours, where in Python there is just one array."""

    is_constant: bool = False
    is_stale: bool = False
    twins: list[Any] = field(default_factory=list)


class Memory(NamedTuple):
    buffer: Buffer
    pointer: str
    strides: Shape  # in elements


class Traced(Symbolic):
    """A number or an array, of known shape and type."""

    memory: Memory | None = None
    #: Whether it is one of Python's own numbers, whose arithmetic is not quite NumPy's.
    is_python = False
    #: For an integer known to be a × register + b: (register, a, b). So `x[i : i + 2]` has a size.
    affine: tuple[str, int, int] | None = None

    def __init__(self, shape: Shape, dtype: Any, read: Reader) -> None:
        self.shape, self.dtype, self.read = shape, np.dtype(dtype), read
        self.ndim, self.size = len(shape), math.prod(shape)
        self.cost = 1
        self.inputs: frozenset[Buffer] = frozenset()

    @property
    def register(self) -> str:
        """The value of a single number."""
        if self.size != 1:
            raise UnsupportedError(f"one number is needed, not an array of shape {self.shape}")
        return self.read((0,) * self.ndim)

    def address(self, index: Index) -> str:
        assert self.memory is not None
        return element_address(self.memory, self.dtype, index)

    def settle(self, memory: Memory) -> "Traced":
        """From now on the elements are read from memory."""
        dtype = self.dtype

        def read(index: Index) -> str:
            if memory.buffer.is_stale:
                raise UnsupportedError("an array is changed under another name")
            return load(element_address(memory, dtype, index), dtype)

        self.memory, self.read = memory, read
        self.cost, self.inputs = 1, frozenset([memory.buffer])
        return self


def element_address(memory: Memory, dtype: Any, index: Index) -> str:
    program, pointer = current(), memory.pointer
    fixed = 0
    for place, stride in zip(index, memory.strides, strict=True):
        if isinstance(place, int):
            fixed += place * stride
        elif stride:
            steps = place if stride == 1 else program.value(f"mul nsw i64 {place}, {stride}")
            pointer = advance(pointer, dtype, steps)
    return advance(pointer, dtype, fixed) if fixed else pointer


def advance(pointer: str, dtype: Any, steps: int | str) -> str:
    kind = f"[{dtype.itemsize} x i8]"
    return current().value(f"getelementptr inbounds {kind}, ptr {pointer}, i64 {steps}")


def load(pointer: str, dtype: Any) -> str:
    if dtype.kind == "b":  # a byte in memory, and a bit in a register
        return current().value(f"icmp ne i8 {current().value(f'load i8, ptr {pointer}')}, 0")
    return current().value(f"load {type_of(dtype)}, ptr {pointer}")


def store(value: str, pointer: str, dtype: Any) -> None:
    if dtype.kind == "b":
        current().do(f"store i8 {current().value(f'zext i1 {value} to i8')}, ptr {pointer}")
    else:
        current().do(f"store {type_of(dtype)} {value}, ptr {pointer}")


def row_major(shape: Shape) -> Shape:
    return tuple(math.prod(shape[axis + 1 :]) for axis in range(len(shape)))


def in_memory(shape: Shape, dtype: Any, memory: Memory) -> Traced:
    return Traced(shape, dtype, str).settle(memory)


def empty(shape: Shape, dtype: Any = FLOAT) -> Traced:
    pointer = current().allocate(math.prod(shape) * np.dtype(dtype).itemsize)
    return in_memory(shape, dtype, Memory(Buffer(), pointer, row_major(shape)))


def number(register: str, dtype: Any, is_python: bool = False) -> Traced:
    result = Traced((), dtype, lambda _: register)
    result.is_python = is_python
    return result


def formula(shape: Shape, dtype: Any, read: Reader, *operands: Traced) -> Traced:
    """An array whose elements `read` works out from those of the operands, when they are needed.

    `read` must hold the operands' readers, not the operands: those that nothing else holds are
    then dropped, and never given memory.
    """
    result = Traced(shape, dtype, read)
    if result.size == 1:
        register = result.register
        result.read = lambda _: register
    else:
        result.cost += sum(each.cost for each in operands)
        result.inputs = frozenset().union(*(each.inputs for each in operands))
    if shape:
        current().pending[next(current().serials)] = result
    return materialised(result) if result.cost > _LONGEST_FORMULA else result


def fill(target: Traced, read: Reader) -> None:
    """Writes every element of an array that nothing else has seen."""
    current().each(target.shape, lambda at: store(read(at), target.address(at), target.dtype))


def copied(array: Traced) -> Traced:
    """A copy in new row-major memory."""
    result = empty(array.shape, array.dtype)
    fill(result, array.read)
    return result


def materialised(array: Traced) -> Traced:
    """The array itself, with memory. A number has none, so for one this is a copy."""
    if array.memory is not None:
        return array
    copy = copied(array)
    assert copy.memory is not None
    return array.settle(copy.memory) if array.shape else copy


def contiguous(array: Traced) -> Traced:
    """The array or a copy, in row-major memory."""
    array = materialised(array)
    assert array.memory is not None
    steps = zip(array.shape, array.memory.strides, row_major(array.shape), strict=True)
    is_packed = all(size == 1 or stride == packed for size, stride, packed in steps)
    return array if is_packed and not array.memory.buffer.is_stale else copied(array)


def pointer_to(array: Traced) -> str:
    assert array.memory is not None
    return array.memory.pointer


def flush(buffer: Buffer | None = None) -> None:
    """Gives memory to the formulae that read a buffer, or to all."""
    pending = current().pending
    for serial, array in list(pending.items()):
        if buffer is None or buffer in array.inputs or array.memory is not None:
            materialised(array)
            del pending[serial]


def will_write(array: Any) -> Buffer:
    """Readies an array for a write that the user's code makes."""
    if isinstance(array, np.ndarray):
        make_variable(array)
    if not isinstance(array, Traced) or not array.shape:
        raise UnsupportedError("a write to something other than an array")
    memory = materialised(array).memory
    assert memory is not None
    family = [memory.buffer]
    for member in family:
        if isinstance(member, np.ndarray):
            make_variable(member)
        if member.is_constant:
            raise UnsupportedError("it changes something that outlives the call")
        family.extend(twin for twin in member.twins if not any(twin is each for each in family))
    for member in family:
        flush(member)
    for twin in family[1:]:
        twin.is_stale = True
    current().writes += 1
    return memory.buffer


def entwine(copy: Traced, original: Any) -> None:
    """Notes that in Python the copy would be the original, so that a write to one spoils both."""
    assert copy.memory is not None
    if isinstance(original, np.ndarray):
        copy.memory.buffer.twins.append(original)
    elif isinstance(original, Traced) and original.memory is not None:
        copy.memory.buffer.twins.append(original.memory.buffer)
        original.memory.buffer.twins.append(copy.memory.buffer)


def plain(value: Any) -> Any:
    """A constant as a NumPy array, if NumPy's arithmetic is what it follows."""
    if isinstance(value, np.ndarray) and type(value) not in (np.ndarray, np.memmap):
        raise UnsupportedError(f"arrays of type {type(value).__name__}")
    array = np.asarray(value)
    if array.dtype == object:  # integers beyond 64 bits, say
        if not all(isinstance(each, int | float) for each in array.flat):
            raise UnsupportedError(f"values of type {type(value).__name__}")
        array = array.astype(float)
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def lift(value: Any) -> Traced:
    """Anything that `np.asarray` takes, as a `Traced`."""
    if isinstance(value, Traced):
        return value
    if isinstance(value, Undefined):
        raise UnsupportedError(value.reason)
    if isinstance(value, Symbolic):
        return value.as_array()
    if is_symbolic(value):
        return _stacked([lift(each) for each in value])
    array = plain(value)
    type_of(array.dtype)
    if array.size and array.tobytes() == array.flat[0].tobytes() * array.size:
        text = literal(array.flat[0], array.dtype)
        if not array.shape:
            return number(text, array.dtype, type(value) in (bool, int, float))
        memory = Memory(Buffer(True), current().constant(array.flat[0]), (0,) * array.ndim)
        result = in_memory(array.shape, array.dtype, memory)
        result.read = lambda _: text
        return result
    memory = Memory(Buffer(True), current().constant(array), row_major(array.shape))
    return in_memory(array.shape, array.dtype, memory)


def _stacked(rows: list[Traced]) -> Traced:
    if len({row.shape for row in rows}) != 1:
        raise UnsupportedError("a list of arrays of different shapes")
    result = empty((len(rows), *rows[0].shape), np.result_type(*(row.dtype for row in rows)))
    for position, row in enumerate(rows):
        assert result.memory is not None
        start = result.address((position, *(0,) * row.ndim))
        memory = Memory(result.memory.buffer, start, row_major(row.shape))
        fill(in_memory(row.shape, result.dtype, memory), reader(row, row.shape, result.dtype))
    return result


def reader(array: Traced, shape: Shape, dtype: Any = None) -> Reader:
    """Reads an array as if it were broadcast to a shape, and converted to a type."""
    if np.broadcast_shapes(array.shape, shape) != shape:
        raise UnsupportedError(f"shape {array.shape} does not fit shape {shape}")
    if array.cost > 1 and array.size < math.prod(shape):  # or each element is worked out often
        materialised(array)
    read, sizes, source = array.read, array.shape, array.dtype
    target = source if dtype is None else np.dtype(dtype)

    def broadcast(index: Index) -> str:
        places = zip(index[len(index) - len(sizes) :], sizes, strict=True)
        return convert(read(tuple(0 if size == 1 else at for at, size in places)), source, target)

    return broadcast


def convert(value: str, source: Any, target: Any) -> str:
    program, old, new = current(), type_of(source), type_of(target)
    if old == new:
        return value
    if target.kind == "b":
        test = "fcmp une" if source.kind == "f" else "icmp ne"
        return program.value(f"{test} {old} {value}, {literal(0, source)}")
    grows = target.itemsize >= source.itemsize
    if source.kind == target.kind == "f":
        instruction = "fpext" if grows else "fptrunc"
    elif target.kind == "f":
        instruction = "sitofp" if source.kind == "i" else "uitofp"
    elif source.kind == "f":
        limits = np.iinfo(target)
        program.require(program.value(f"fcmp ogt {old} {value}, {literal(limits.min - 1, source)}"))
        program.require(program.value(f"fcmp olt {old} {value}, {literal(limits.max, source)}"))
        instruction = "fptosi" if target.kind == "i" else "fptoui"
    else:
        instruction = "trunc" if not grows else "sext" if source.kind == "i" else "zext"
    return program.value(f"{instruction} {old} {value} to {new}")


def converted(value: Any, dtype: Any = None, shape: Shape | None = None) -> Traced:
    """A new array with these values, as of a type and broadcast to a shape."""
    array = lift(value)
    shape = array.shape if shape is None else shape
    dtype = array.dtype if dtype is None else dtype
    return formula(shape, dtype, reader(array, shape, dtype), array)


def indices(size: int) -> Traced:
    """`np.arange(size)`, without memory."""
    return formula((size,), INTEGER, lambda index: str(index[0]))


def vector(value: Any) -> Any:
    """An array of one axis. A constant stays one."""
    if np.ndim(value) != 1:
        raise UnsupportedError("it takes only vectors here")
    return lift(value) if is_symbolic(value) else plain(value)
