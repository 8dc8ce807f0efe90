"""Where the way through a function depends on x: forks, and the junctions where paths meet."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from mcmc_lab.user_models.compiler.arrays import (
    BOOLEAN,
    Traced,
    converted,
    empty,
    entwine,
    fill,
    flush,
    lift,
    number,
    reader,
)
from mcmc_lab.user_models.compiler.operators import is_python_number
from mcmc_lab.user_models.compiler.program import Block, PathEnded, UnsupportedError, current
from mcmc_lab.user_models.compiler.symbolic import Symbolic, Undefined
from mcmc_lab.user_models.compiler.wrappers import Column, Listed

_UNLIKE = "its type or shape depends on the parameters"


class Path(NamedTuple):
    """A path that has been put aside, with all that differs from one path to another."""

    block: Block
    pending: WeakValueDictionary[int, Any]
    contents: dict[int, Any]  # of the containers that have changed

    def resume(self) -> None:
        program = current()
        program.block, program.pending = self.block, self.pending
        for key, (container, _) in program.changed.items():
            refill(container, self.content(key))

    def content(self, key: int) -> Any:
        return self.contents.get(key, current().changed[key][1])


def here(block: Block | None = None) -> Path:
    program = current()
    contents = {key: container.copy() for key, (container, _) in program.changed.items()}
    if block is None:
        return Path(program.block, program.pending, contents)
    return Path(block, WeakValueDictionary(), contents)


def refill(container: Any, content: Any) -> None:
    container.clear()
    if isinstance(container, list):
        container.extend([content] if isinstance(content, Undefined) else content)
    else:
        container.update({None: content} if isinstance(content, Undefined) else content)


def defined(value: Any) -> Any:
    """The value of a variable that is being read."""
    first = value
    if isinstance(value, list | dict) and len(value) == 1:  # as `refill` marks them
        first = value[0] if isinstance(value, list) else value.get(None)
    if isinstance(first, Undefined):
        raise UnsupportedError(first.reason)
    return value


def truth(value: Any) -> bool | Traced:
    if isinstance(value, Listed) or not isinstance(value, Symbolic):
        return len(value) > 0 if isinstance(value, Listed) else bool(value)
    return number(converted(value, BOOLEAN).register, BOOLEAN, is_python=True)


def fork(condition: Traced) -> Path:
    """Goes on where the condition holds, and returns the path on which it does not."""
    program = current()
    flush()
    taken, other = program.new_block(), program.new_block()
    program.do(f"br i1 {condition.register}, label %{taken.label}, label %{other.label}")
    program.forks += 1
    program.block = taken
    return here(other)


def is_numeric(value: Any) -> bool:
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.kind in "biuf"
    return isinstance(value, Traced | float | int)


class Variable:
    """Memory through which a number or an array passes from one path to another."""

    def __init__(self, examples: list[Any]) -> None:
        arrays = [each if isinstance(each, Traced) else np.asarray(each) for each in examples]
        if len({each.shape for each in arrays}) > 1:
            raise UnsupportedError(_UNLIKE)
        self.slot = empty(arrays[0].shape, np.result_type(*(each.dtype for each in arrays)))
        self.is_python = any(map(is_python_number, examples))

    def write(self, value: Any) -> None:
        fill(self.slot, reader(lift(value), self.slot.shape, self.slot.dtype))
        if self.slot.shape:
            entwine(self.slot, value)

    def read(self) -> Traced:
        if self.slot.shape:
            return self.slot
        return number(self.slot.register, self.slot.dtype, self.is_python)


class Junction:
    """Paths arrive with a value each, and go on as one, with the value of whichever was taken."""

    def __init__(self) -> None:
        self._arrivals: list[tuple[Path, Any]] = []
        self._writes: list[tuple[Variable, list[Any]]] = []

    def arrive(self, value: Any, path: Path | None = None) -> None:
        self._arrivals.append((path or here(), value))

    def join(self) -> Any:
        program, arrivals, self._arrivals = current(), self._arrivals, []
        if not arrivals:
            raise PathEnded
        if len(arrivals) == 1:
            arrivals[0][0].resume()
            return arrivals[0][1]
        value = self._merged([value for _, value in arrivals])
        contents = {
            key: self._merged([path.content(key) for path, _ in arrivals])
            for key in program.changed
        }
        meeting = program.new_block()
        for position, (path, _) in enumerate(arrivals):
            path.resume()
            for variable, values in self._writes:
                variable.write(values[position])
            program.jump(meeting)
        program.block, program.pending = meeting, WeakValueDictionary()
        program.forks += 1
        self._writes = []
        for key, content in contents.items():
            refill(program.changed[key][0], content())
        return value()

    def _merged(self, values: list[Any]) -> Callable[[], Any]:
        """Plans the writes that bring values together. The result reads them after the meeting."""
        first = values[0]
        are_alike = all(type(each) is type(first) for each in values)
        if all(each is first for each in values) or (
            are_alike and isinstance(first, int | str) and len(set(values)) == 1
        ):
            return lambda: first
        if all(map(is_numeric, values)):
            with suppress(UnsupportedError):
                variable = Variable(values)
                self._writes.append((variable, values))
                return variable.read
        elif are_alike and isinstance(first, dict):
            absent = Undefined("it is not set on every path")
            keys = dict.fromkeys(key for each in values for key in each)
            named = {key: self._merged([each.get(key, absent) for each in values]) for key in keys}
            return lambda: {key: read() for key, read in named.items()}
        elif are_alike and isinstance(first, tuple | list) and len(set(map(len, values))) == 1:
            parts = [self._merged(list(each)) for each in zip(*values, strict=True)]
            return lambda: getattr(first, "_make", type(first))(read() for read in parts)
        elif isinstance(first, Column) and all(_has_index(each, first.index) for each in values):
            inner = self._merged([each.values for each in values])
            return lambda: Column(inner(), first.index)
        return lambda: next((e for e in values if isinstance(e, Undefined)), Undefined(_UNLIKE))


def _has_index(value: Any, index: Any) -> bool:
    return isinstance(value, Column) and value.index.equals(index)


def choose(condition: Any, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
    """`then() if condition else otherwise()`."""
    test = truth(condition)
    if isinstance(test, bool):
        return then() if test else otherwise()
    junction, other = Junction(), fork(test)
    with suppress(PathEnded):
        junction.arrive(then())
    other.resume()
    with suppress(PathEnded):
        junction.arrive(otherwise())
    return defined(junction.join())
