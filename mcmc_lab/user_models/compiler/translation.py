"""From a Python function of one array to the text of an LLVM module."""

import gc
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mcmc_lab.user_models.compiler import rules  # noqa: F401  (fills the tables of rules)
from mcmc_lab.user_models.compiler.arrays import (
    FLOAT,
    Buffer,
    Memory,
    converted,
    copied,
    fill,
    in_memory,
    lift,
    reader,
    row_major,
)
from mcmc_lab.user_models.compiler.language import statements  # noqa: F401  (likewise)
from mcmc_lab.user_models.compiler.language.calls import call
from mcmc_lab.user_models.compiler.program import (
    Lessons,
    PathEnded,
    Program,
    Restart,
    UnsupportedError,
    writing,
)

_MOST_PASSES = 100
_LONGEST_QUOTE = 60


def translate(function: Callable[..., Any], inputs: int, outputs: int | None) -> Program:
    """The program that returns `function(x)`, or writes it to `out` if it has `outputs`."""
    # Which formulae get memory follows from which are still held. That decides the order of sums,
    # so it must not depend on when the garbage collector runs.
    lessons, was_collecting = Lessons(), gc.isenabled()
    gc.disable()
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            for _ in range(_MOST_PASSES):
                with writing(Program(lessons)) as program, suppress(Restart):
                    with suppress(PathEnded):
                        _write(program, function, inputs, outputs)
                    return program
    finally:
        if was_collecting:
            gc.enable()
    raise UnsupportedError("it has too many loops and arrays to sort out")


def _write(program: Program, function: Any, inputs: int, outputs: int | None) -> None:
    # The function gets a copy, so that Python finds x as it was if the code defers.
    x = copied(in_memory((inputs,), FLOAT, Memory(Buffer(), "%x", (1,))))
    value = lift(call(function, x))
    result = "0.0"
    if outputs is None:
        result = converted(value, FLOAT).register
    elif value.size == outputs:
        out = in_memory(value.shape, FLOAT, Memory(Buffer(), "%out", row_major(value.shape)))
        fill(out, reader(value, value.shape, FLOAT))
    else:
        raise UnsupportedError(f"it gives {value.size} numbers, not {outputs}")
    program.do(f"store double {result}, ptr %result")
    program.do("br label %finish")


def describe(error: Exception) -> str:
    """One line: the construct that stands in the way, why, and where it is."""
    reason = " ".join(str(error).split())[:120]
    # Python's complaints about a call name the rule, of which the user knows nothing.
    reason = re.sub(
        r".*\(\) got an unexpected keyword argument '(\w+)'.*", r"its option \1", reason
    )
    reason = re.sub(r".*\(\) takes .* positional argument.*", "so many arguments", reason)
    if not isinstance(error, UnsupportedError) or error.place is None:
        return reason or "a library's code within it does not compile"
    construct, file, line = error.place
    if len(construct) > _LONGEST_QUOTE:
        construct = construct[: _LONGEST_QUOTE - 3] + "..."
    because = f": {reason}" if reason else ""
    return f"`{construct}` does not compile{because} ({Path(file).name}, line {line})"
