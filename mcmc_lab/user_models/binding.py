"""Gives a user's function an address that kernels can call: compiled if numba can, else Python."""

import ctypes
import math
import re
import types
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

from mcmc_lab.numerics.compiled import Floats, address_of, call_foreign, kernel
from mcmc_lab.user_models.source import is_users

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p)
#: What a call gives if the function raised. Evaluating it again in Python then finds the reason.
FAILURE = math.inf


class Bound:
    """A function of x, of d numbers, that gives a number, or a vector if `is_vector`.

    `call_at(handle[0], x, handle, work, out)` returns the number or fills `out`. `obstacle` says
    why it runs in Python; it is empty if it is compiled.
    """

    def __init__(
        self, function: Callable[..., Any], samples: Floats, path: Path, is_vector: bool = False
    ) -> None:
        self.obstacle = ""
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                self._kernel = _wrap(_Compiler(path).translate(function), is_vector)
                self.handle = np.array([address_of.__wrapped__(self._kernel), 0.0])
                for x in samples:
                    out = np.zeros_like(x)
                    value = self._kernel(x.copy(), self.handle, out, out)
                    if not np.allclose(
                        out if is_vector else value, function(x.copy()), rtol=1e-6, equal_nan=True
                    ):
                        raise ValueError("compiled, it gives other values")
        except Exception as error:
            self.obstacle = _first_reason(error)
            self._callback = _callback(function, samples.shape[1], is_vector)
            pointer = ctypes.cast(self._callback, ctypes.c_void_p).value
            self.handle = np.array([address_of(_call_python), pointer], dtype=float)


class _Compiler:
    """Copies functions, with the helpers that they use from the user's files compiled too."""

    def __init__(self, path: Path) -> None:
        self.path, self.done = path, dict[int, Any]()

    def translate(self, value: Any) -> Any:
        if id(value) in self.done:
            return self.done[id(value)]
        if isinstance(value, types.FunctionType) and is_users(
            value.__code__.co_filename, self.path
        ):
            space, cells = (
                dict(value.__globals__),
                tuple(types.CellType() for _ in value.__closure__ or ()),
            )
            copy = types.FunctionType(
                value.__code__, space, value.__name__, value.__defaults__, cells
            )
            self.done[id(value)] = numba.njit(nogil=True, error_model="numpy", boundscheck=True)(
                copy
            )
            space |= {
                name: self.translate(space[name])
                for name in _names(value.__code__)
                if name in space
            }
            for cell, original in zip(cells, value.__closure__ or (), strict=True):
                cell.cell_contents = self.translate(original.cell_contents)
        elif isinstance(value, types.ModuleType) and is_users(
            getattr(value, "__file__", None) or "", self.path
        ):
            module = self.done[id(value)] = types.ModuleType(value.__name__)
            vars(module).update({name: self.translate(each) for name, each in vars(value).items()})
        elif isinstance(value, list) and value:  # numba takes no list from outside a function
            with suppress(ValueError):
                if (array := np.array(value)).dtype.kind in "biuf":
                    self.done[id(value)] = array
        return self.done.get(id(value), value)


def _names(code: types.CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, types.CodeType))
    return set(code.co_names).union(*inner)


def _wrap(compiled: Any, is_vector: bool) -> Any:
    def number(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
        try:
            return compiled(x) * 1.0
        except Exception:
            return FAILURE

    def vector(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
        try:
            values = compiled(x)
            for j in range(out.size):
                out[j] = values[j]
        except Exception:
            return FAILURE
        return 0.0

    return numba.njit(nogil=True, boundscheck=True)(vector if is_vector else number)


def _callback(function: Callable[..., Any], size: int, is_vector: bool) -> Any:
    array = ctypes.c_double * size

    def call(x: int, out: int) -> float:
        try:
            with np.errstate(all="ignore"):
                value = function(np.frombuffer(memoryview(array.from_address(x))))
            if not is_vector:
                return float(value)
            np.frombuffer(memoryview(array.from_address(out)))[:] = value
        except Exception:
            return FAILURE
        return 0.0

    return _CALLBACK(call)


@kernel
def _call_python(x: Floats, handle: Floats, work: Floats, out: Floats) -> float:
    return call_foreign(int(handle[1]), x, out)


def _first_reason(error: Exception) -> str:
    """The line of numba's long message that names the obstacle, with its place."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines()]
    reason = next(
        (line for line in lines if line and not line.startswith("Failed in")), type(error).__name__
    )
    if reason.startswith("Untyped global name 'compiled'"):  # the name in `_wrap`
        return "it is not a plain function from the model's folder"
    place = re.search(r'File "([^"]*)", line (\d+)', text)
    reason = re.sub(r" of type .*|: Cannot determine.*| due to .*", "", reason)[:120]
    return f"{reason} ({Path(place[1]).name}, line {place[2]})" if place else reason
