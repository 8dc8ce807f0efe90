"""Loops that stay loops in the compiled code.

The first round is always written out. It shows the shapes and types that the variables settle to.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mcmc_lab.user_models.compiler.arrays import (
    INTEGER,
    Traced,
    copied,
    empty,
    fill,
    flush,
    lift,
    reader,
)
from mcmc_lab.user_models.compiler.indexing import get_item
from mcmc_lab.user_models.compiler.language.paths import Variable, fork, here, is_numeric
from mcmc_lab.user_models.compiler.operators import as_python, is_python_number, operate
from mcmc_lab.user_models.compiler.program import UnsupportedError, current
from mcmc_lab.user_models.compiler.symbolic import Symbolic, Undefined, is_symbolic
from mcmc_lab.user_models.compiler.wrappers import Column, Listed, Selection


class UnsettledError(UnsupportedError):
    """A variable's type or shape changes from one round to the next."""


class Items(NamedTuple):
    """What a `for` goes over. The length, and the position given to `at`, may be symbolic."""

    length: Any
    at: Callable[[Any], Any]

    @staticmethod
    def zipped(parts: list["Items"], strict: bool = False) -> "Items":
        lengths = [operator.index(part.length) for part in parts]
        if strict and len(set(lengths)) > 1:
            current().defer()
        return Items(min(lengths, default=0), lambda i: tuple(part.at(i) for part in parts))

    def numbered(self, start: int = 0) -> "Items":
        return Items(self.length, lambda i: (i + start, self.at(i)))


def counted(*ends: Any) -> Items:
    """The items of `range(*ends)`."""
    start, stop, step = (0, ends[0], 1) if len(ends) == 1 else (*ends, 1)[:3]
    step = operator.index(step)
    if not is_symbolic(ends):
        return Items(len(range(*ends)), lambda i: int(start) + i * step)
    if any(lift(each).dtype.kind != "i" for each in (start, stop)):
        current().defer()
    start, stop = (as_python(each, INTEGER) for each in (start, stop))
    return Items(-((start - stop) // step), lambda i: start + i * step)


def items_of(value: Any) -> Items:
    if isinstance(value, range):
        return counted(value.start, value.stop, value.step)
    if isinstance(value, Selection) and value.is_slice:
        return Items(value.size, lambda i: value.whole[i])
    if isinstance(value, Column):  # pandas gives Python's numbers
        return Items(len(value), lambda i: as_python(value.values[i]))
    if isinstance(value, pd.Series) or not isinstance(value, Traced | Listed | np.ndarray | list):
        value = list(value)
    length = len(value)

    def at(position: Any) -> Any:
        if len(value) != length:
            raise UnsupportedError("a list changes its length in a loop over it")
        return get_item(value, position)

    return Items(length, at)


class Cycle:
    """The head of a loop, and the variables that pass from each round to the next."""

    def __init__(self, values: dict[str, Any]) -> None:
        program = current()
        flush()
        self._variables: dict[Any, Variable] = {}
        for key, value in _leaves(values).items():
            if is_numeric(value):
                self._variables[key] = Variable([value])
                self._variables[key].write(value)
        self._head = program.new_block()
        program.jump(self._head)
        program.block = self._head
        program.forks += 1
        self._start = here()
        self._older = set(program.made)
        #: The variables as a round begins.
        self.values = {name: self._read((name,), value) for name, value in values.items()}

    def _read(self, key: tuple[Any, ...], example: Any) -> Any:
        if type(example) in (tuple, list):
            return type(example)(self._read((*key, i), each) for i, each in enumerate(example))
        if key in self._variables:
            return self._variables[key].read()
        return Undefined("it passes from one round of a loop to the next, and is not numeric")

    def repeat(self, values: dict[str, Any]) -> None:
        """Ends the path, by going round again with these values."""
        program, leaves = current(), _leaves(values)
        for key in self._older & program.changed.keys():
            if not _is_unchanged(self._start.content(key), program.changed[key][0]):
                raise UnsupportedError("a list or a dict changes in a long loop")
        if {key for key, each in leaves.items() if is_numeric(each)} - self._variables.keys():
            raise UnsettledError("a variable changes its type in a loop")
        slots = {each.slot.memory.buffer for each in self._variables.values() if each.slot.memory}
        for key, variable in self._variables.items():
            if not (is_numeric(leaves.get(key)) and _fits(leaves[key], variable)):
                raise UnsettledError(f"{key[0]} changes its type or shape in a loop")
            value = leaves[key]
            if isinstance(value, Traced) and value is not variable.slot and value.inputs & slots:
                leaves[key] = copied(value)  # before any of them is overwritten
                if value.memory is not None:  # in Python, it is the very same array
                    leaves[key].memory.buffer.twins.append(value.memory.buffer)
        for key, variable in self._variables.items():
            if leaves[key] is not variable.slot:
                variable.write(leaves[key])
        program.jump(self._head)


def _leaves(values: dict[str, Any]) -> dict[tuple[Any, ...], Any]:
    """The values, with tuples and lists taken apart."""
    leaves = {}
    waiting: list[tuple[tuple[Any, ...], Any]] = [((name,), each) for name, each in values.items()]
    for key, value in waiting:
        if type(value) in (tuple, list):
            waiting.extend(((*key, place), each) for place, each in enumerate(value))
        else:
            leaves[key] = value
    return leaves


def _fits(value: Any, variable: Variable) -> bool:
    array, slot = value if isinstance(value, Symbolic) else np.asarray(value), variable.slot
    would_wrap = is_python_number(value) and not variable.is_python and slot.dtype.kind != "f"
    return array.shape == slot.shape and np.can_cast(array.dtype, slot.dtype) and not would_wrap


def _is_unchanged(before: Any, after: Any) -> bool:
    if isinstance(before, dict):
        before, after = [*before, *before.values()], [*after, *after.values()]
    return len(before) == len(after) and all(map(operator.is_, before, after))


def repeat(start: int, stop: int, body: Callable[[Any], None]) -> None:
    """`for i in range(start, stop): body(i)`, for at least one round, with no variables."""
    cycle = Cycle({"position": start})
    body(cycle.values["position"])
    following = cycle.values["position"] + 1
    finished = fork(operate(operator.lt, following, stop))
    cycle.repeat({"position": following})
    finished.resume()


def tabulate(length: int, first: Any, element: Callable[[Any], Any]) -> Any:
    """The array of `element(i)`, by a loop. The first, already worked out, gives shape and type."""
    first = lift(first)
    rows = empty((length, *first.shape), first.dtype)

    def put(position: Any, value: Any) -> None:
        value = lift(value)
        if value.shape != first.shape or not np.can_cast(value.dtype, first.dtype):
            raise UnsupportedError("its items are not alike")
        row = rows[:, None][position]
        fill(row, reader(value, row.shape, row.dtype))

    put(0, first)
    repeat(1, length, lambda position: put(position, element(position)))
    return rows
