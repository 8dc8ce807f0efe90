"""The LLVM function that is being written: `double evaluate(double *x, double *out)`."""

import itertools
import struct
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

#: An element's place in an array: for each axis a number, or the name of a register.
Index = tuple[int | str, ...]

_MOST_INSTRUCTIONS = 60_000  # LLVM takes a few seconds over this many
_MOST_HEAP_BYTES = 2**30
_MOST_STACK_BYTES = 2**16  # well within any thread's stack
_SMALL_BYTES = 2**12  # arrays up to this size go on the stack
_EMBEDDED_BYTES = 2**8  # constants up to this size go in the code, where LLVM can fold them
_ALIGNMENT = 64  # the same in every process, so that LLVM makes the same choices in each


class UnsupportedError(Exception):
    """The function cannot be compiled. `place` is the construct, file and line, once known."""

    place: tuple[str, str, int] | None = None


class Restart(BaseException):
    """Something has been added to the `Lessons`, and the function must be gone through again."""


class PathEnded(BaseException):
    """Nothing follows on this path: it has returned, left a loop or deferred to Python."""


@dataclass
class Lessons:
    """What earlier passes over the function have found out."""

    #: The expressions that make an array of constants, into which variables are later written.
    written: set[Any] = field(default_factory=set)
    #: For each loop that could not be kept as a loop, the reasons of the attempts.
    loops: dict[Any, list[Exception]] = field(default_factory=dict)
    #: The syntax tree of each code object.
    trees: dict[Any, Any] = field(default_factory=dict)


@dataclass
class Block:
    label: str
    lines: list[str] = field(default_factory=list)


def type_of(dtype: np.dtype[Any]) -> str:
    """LLVM's name for a value in a register."""
    if dtype.kind == "b":
        return "i1"
    if dtype.kind in "iu":
        return f"i{8 * dtype.itemsize}"
    if dtype.kind == "f" and dtype.itemsize in (4, 8):
        return "float" if dtype.itemsize == 4 else "double"
    raise UnsupportedError(f"values of type {dtype.name}")


def literal(value: Any, dtype: np.dtype[Any]) -> str:
    if dtype.kind == "f":
        return "0x" + struct.pack(">d", float(dtype.type(value))).hex()
    return str(int(dtype.type(value)))


class Program:
    def __init__(self, lessons: Lessons) -> None:
        self.lessons = lessons
        self.serials = itertools.count()
        self.blocks = [Block("start")]
        self.block = self.blocks[0]
        #: Objects whose addresses are in the code.
        self.kept: list[Any] = []
        #: The arrays on this path whose elements are still formulae.
        self.pending: WeakValueDictionary[int, Any] = WeakValueDictionary()
        #: The arrays, containers and objects that the function itself has made, by id.
        self.made: dict[int, Any] = {}
        #: The containers that it has changed, by id, each with its contents before that.
        self.changed: dict[int, tuple[Any, Any]] = {}
        #: Chooses a side of a condition, while a function without source is being run.
        self.decide: Callable[[Any], bool] | None = None
        self.depth = 0
        self.forks = 0
        self.writes = 0
        self._effort = 0
        self._declarations: dict[str, None] = {}
        self._allocations: list[str] = []
        self._constants: dict[bytes, str] = {}
        self._stack_bytes = 0
        self._heap_bytes = 0

    def spend(self, effort: float) -> None:
        self._effort += int(10 * effort)
        if self._effort > 10 * _MOST_INSTRUCTIONS:
            raise UnsupportedError("it is too long once its loops are written out")

    def do(self, instruction: str) -> None:
        self.spend(1)
        self.block.lines.append(instruction)

    def value(self, instruction: str) -> str:
        """Writes an instruction, and returns the register with its result."""
        register = f"%v{next(self.serials)}"
        self.do(f"{register} = {instruction}")
        return register

    def call(self, name: str, result: str, *arguments: tuple[str, str]) -> str:
        """Calls a function of LLVM or of the C library, with (type, value) pairs."""
        kinds = ", ".join(kind for kind, _ in arguments)
        self._declarations[f"declare {result} @{name}({kinds})"] = None
        return self.value(f"call {result} @{name}({', '.join(map(' '.join, arguments))})")

    def new_block(self) -> Block:
        self.blocks.append(Block(f"b{next(self.serials)}"))
        return self.blocks[-1]

    def jump(self, block: Block) -> None:
        self.do(f"br label %{block.label}")

    def require(self, condition: str) -> None:
        """Defers to Python unless the condition holds."""
        onward = self.new_block()
        self.do(f"br i1 {condition}, label %{onward.label}, label %defer")
        self.block = onward

    def defer(self) -> None:
        self.do("br label %defer")
        raise PathEnded

    @contextmanager
    def loop(self, count: int) -> Iterator[int | str]:
        """Repeats the instructions written inside it, which may not make or change `Traced`s."""
        if count == 1:
            yield 0
            return
        counter = self.slot("i64")
        self.do(f"store i64 0, ptr {counter}")
        head, body, after = self.new_block(), self.new_block(), self.new_block()
        self.jump(head)
        self.block = head
        index = self.value(f"load i64, ptr {counter}")
        more = self.value(f"icmp slt i64 {index}, {count}")
        self.do(f"br i1 {more}, label %{body.label}, label %{after.label}")
        self.block = body
        yield index
        self.do(f"store i64 {self.value(f'add nsw i64 {index}, 1')}, ptr {counter}")
        self.jump(head)
        self.block = after

    def each(self, shape: tuple[int, ...], body: Callable[[Index], Any], outer: Index = ()) -> None:
        """Writes `body` once, inside loops over all the indices of a shape."""
        if not shape:
            body(outer)
            return
        with self.loop(shape[0]) as index:
            self.each(shape[1:], body, (*outer, index))

    def slot(self, kind: str) -> str:
        """The address of a variable."""
        pointer = f"%s{next(self.serials)}"
        self._allocations.append(f"{pointer} = alloca {kind}, align 8")
        return pointer

    def allocate(self, size: int) -> str:
        """The address of some bytes. Each call of the function has its own, so threads are safe."""
        if size <= _SMALL_BYTES and self._stack_bytes + size <= _MOST_STACK_BYTES:
            self._stack_bytes += size
            return self.slot(f"[{size} x i8]")
        pointer = f"%h{next(self.serials)}"
        self._allocations.append(
            f"{pointer} = getelementptr inbounds i8, ptr %heap, i64 {self._heap_bytes}"
        )
        self._heap_bytes += size + -size % _ALIGNMENT
        if self._heap_bytes > _MOST_HEAP_BYTES:
            raise UnsupportedError("its arrays would take more than 1 GB")
        return pointer

    def constant(self, array: Any) -> str:
        """The address of a copy of an array, in row-major order."""
        content = array.tobytes()
        if content in self._constants:
            return self._constants[content]
        if len(content) <= _EMBEDDED_BYTES:
            pointer = f"@c{next(self.serials)}"
            text = "".join(f"\\{byte:02x}" for byte in content)
            kind = f"[{len(content)} x i8]"
            self._declarations[f'{pointer} = private constant {kind} c"{text}", align 8'] = None
        else:
            room = np.empty(len(content) + _ALIGNMENT, np.uint8)
            copy = room[-room.ctypes.data % _ALIGNMENT :][: len(content)]
            copy[:] = np.frombuffer(content, np.uint8)
            self.kept.append(copy)
            pointer = at_address(copy.ctypes.data)
        self._constants[content] = pointer
        return pointer

    def text(self, python: int) -> str:
        """The module. `python` is the address of the function to defer to."""
        heap = f"call ptr @malloc(i64 {self._heap_bytes})" if self._heap_bytes else None
        lines = [
            "declare noalias ptr @malloc(i64)",
            "declare void @free(ptr)",
            *self._declarations,
            "define double @evaluate(ptr %x, ptr %out) nounwind {",
            "%result = alloca double",
            f"%heap = {heap or 'inttoptr i64 0 to ptr'}",
            *self._allocations,
            f"%refused = icmp eq ptr %heap, {'null' if heap else at_address(1)}",
            "br i1 %refused, label %defer, label %start",
        ]
        for block in self.blocks:
            lines += [f"{block.label}:", *(block.lines or ["unreachable"])]
        lines += [
            "defer:",
            f"%deferred = call double {at_address(python)}(ptr %x, ptr %out) cold",
            "store double %deferred, ptr %result",
            "br label %finish",
            "finish:",
            "call void @free(ptr %heap)",
            "%answer = load double, ptr %result",
            "ret double %answer",
            "}",
        ]
        return "\n".join(lines)


def at_address(address: int | None) -> str:
    return f"inttoptr (i64 {address or 0} to ptr)"


_active = threading.local()


def current() -> Program:
    return _active.program


@contextmanager
def writing(program: Program) -> Iterator[Program]:
    _active.program = program
    try:
        yield program
    finally:
        del _active.program
