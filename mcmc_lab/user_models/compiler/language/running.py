"""Functions whose source is not to be had, as in a plain interpreter or after unpickling.

Such a function is run by Python on the symbolic values, with stand-ins for its global names so that
its calls come to us. Where it branches on x, it is run once for each way through.
"""

import builtins
import dis
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

from mcmc_lab.user_models.compiler.arrays import copied, lift
from mcmc_lab.user_models.compiler.indexing import get_item
from mcmc_lab.user_models.compiler.language import paths
from mcmc_lab.user_models.compiler.language.calls import call
from mcmc_lab.user_models.compiler.language.expressions import get_attribute
from mcmc_lab.user_models.compiler.operators import operate
from mcmc_lab.user_models.compiler.program import PathEnded, UnsupportedError, current
from mcmc_lab.user_models.compiler.symbolic import Opaque, Symbolic, is_symbolic

_MOST_WAYS = 64
_EFFECTS = {"STORE_GLOBAL", "DELETE_GLOBAL", "IMPORT_NAME"}
#: What these make is there to be written to.
_BLANKS = (np.empty, np.zeros, np.ones, np.full, np.empty_like, np.zeros_like, np.ones_like)


class _StandIn:
    """Stands for a module, a function, an object or a container from outside the function."""

    def __init__(self, original: Any) -> None:
        object.__setattr__(self, "_original", original)

    def __getattr__(self, name: str) -> Any:
        return _covered(get_attribute(self._original, name))

    def __setattr__(self, name: str, value: Any) -> None:
        raise UnsupportedError("it changes something that outlives the call")

    def __getitem__(self, key: Any) -> Any:
        return _covered(get_item(self._original, _uncovered(key)))

    def __iter__(self) -> Iterator[Any]:
        return map(_covered, self._original)

    def __len__(self) -> int:
        return len(self._original)

    def __bool__(self) -> bool:
        return bool(self._original)

    def __eq__(self, other: Any) -> Any:
        return operate(type(self._original).__eq__, self._original, _uncovered(other))

    def __call__(self, /, *arguments: Any, **options: Any) -> Any:
        program = current()
        decide, program.decide = program.decide, None
        try:
            result = call(self._original, *_uncovered(arguments), **_uncovered(options))
        finally:
            program.decide = decide
        if any(self._original is each for each in _BLANKS) and isinstance(result, np.ndarray):
            return copied(lift(result))
        return result if isinstance(result, list | dict | np.errstate) else _covered(result)


def _covered(value: Any) -> Any:
    if type(value) is np.ndarray:
        value = value.view()
        value.flags.writeable = False
        return value
    if type(value) is tuple:
        return tuple(map(_covered, value))
    is_inert = value is None or isinstance(value, int | float | str | np.generic | slice | Symbolic)
    is_numeric = hasattr(type(value), "__array_ufunc__") and not hasattr(value, "columns")
    return value if is_inert or is_numeric else _StandIn(value)


def _uncovered(value: Any) -> Any:
    if isinstance(value, _StandIn):
        return value._original
    if type(value) in (tuple, list):
        return type(value)(map(_uncovered, value))
    if type(value) is dict:
        return {key: _uncovered(each) for key, each in value.items()}
    return value


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    for step in dis.get_instructions(code):
        yield step
        if isinstance(step.argval, CodeType):
            yield from _steps(step.argval)


def _with_stand_ins(function: FunctionType) -> FunctionType:
    code = function.__code__
    steps = list(_steps(code))
    kinds = [step.opname for step in steps]
    has_handlers = kinds.count("PUSH_EXC_INFO") > kinds.count("WITH_EXCEPT_START")
    rebinds = any(s.opname == "STORE_DEREF" and s.argval in code.co_freevars for s in steps)
    if has_handlers or rebinds or _EFFECTS.intersection(kinds):
        raise UnsupportedError("a statement that needs the function's source")
    visible = vars(builtins) | function.__globals__
    used = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
    names = {name: _covered(visible[name]) for name in used if name in visible}
    cells = tuple(CellType(_covered(cell.cell_contents)) for cell in function.__closure__ or ())
    copy = FunctionType(code, names, function.__name__, _covered(function.__defaults__), cells)
    copy.__kwdefaults__ = {k: _covered(v) for k, v in (function.__kwdefaults__ or {}).items()}
    return copy


def run_without_source(function: FunctionType, arguments: Any, options: Any) -> Any:
    program, code = current(), function.__code__
    before = program.decide
    try:
        return _every_way(_with_stand_ins(function), arguments, options)
    except Exception as cause:
        error = cause if isinstance(cause, UnsupportedError) else UnsupportedError(str(cause))
        name = f"{code.co_name}, whose source is not at hand,"
        error.place = error.place or (name, Path(code.co_filename).name, code.co_firstlineno)
        raise error from None
    finally:
        program.decide = before


def _every_way(function: FunctionType, arguments: Any, options: Any) -> Any:
    program, returned = current(), paths.Junction()
    ways: list[tuple[paths.Path, list[bool]]] = [(paths.here(), [])]
    writes = program.writes

    def covered(value: Any) -> Any:
        return value if is_symbolic(value) and isinstance(value, Opaque) else _covered(value)

    def decide(condition: Any) -> bool:
        if len(taken) < len(planned):
            taken.append(planned[len(taken)])
            return taken[-1]
        test = paths.truth(condition)
        if isinstance(test, bool):
            taken.append(test)
            return test
        # Each way begins afresh, and would make a write a second time.
        if len(ways) >= _MOST_WAYS or program.writes > writes:
            raise UnsupportedError("it branches on the parameters too often, or after a write")
        ways.append((paths.fork(test), [*taken, False]))
        taken.append(True)
        return True

    for path, planned in ways:  # noqa: B007
        path.resume()
        taken: list[bool] = []
        program.decide, writes = decide, program.writes
        with suppress(PathEnded):
            named = {name: covered(each) for name, each in options.items()}
            returned.arrive(_uncovered(function(*map(covered, arguments), **named)))
    return paths.defined(returned.join())
