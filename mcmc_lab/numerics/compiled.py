"""Compilation: numba's options, the time that it takes, and calls through an address."""

import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, event
from numba.extending import intrinsic
from numpy.typing import NDArray

from mcmc_lab.numerics.jit.dispatcher import Kernel

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    # Full fastmath assumes that there is no infinity or NaN, which breaks densities of -inf.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    # Without numba's runtime a kernel cannot allocate, and pays no reference counting.
    "_nrt": False,
    # Left unset, these would be taken from whichever caller happened to be compiled first.
    "forceinline": False,
    "debug": False,
}


def kernel(function: Function) -> Function:
    """Compile on first call and cache on disk. A kernel releases the GIL and cannot allocate."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """A `kernel` that is small or hot enough to be copied into each of its callers."""
    return _compile(function, forceinline=True)


def releasing(function: Function) -> Function:
    """A `kernel` with numba's runtime, which frees the arrays that foreign code hands it. Its
    arithmetic is strict."""
    return _compile(function, _nrt=True, fastmath=False)


def _compile(function: Function, **options: Any) -> Function:
    return cast(Function, Kernel(function, {}, _OPTIONS | options | {"nopython": True}))


class _CompilerClock(event.Listener, threading.local):  # type: ignore[misc]
    """Adds up the CPU time that each thread spends compiling or loading compiled code."""

    depth = 0
    started = 0.0
    seconds = 0.0

    def on_start(self, _: Any) -> None:
        if self.depth == 0:
            self.started = time.thread_time()
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.thread_time() - self.started


_compiler_clock = _CompilerClock()
event.register("numba:compiler_lock", _compiler_clock)


def cpu_clock() -> float:
    """This thread's CPU seconds so far, less those spent on compilation."""
    return time.thread_time() - _compiler_clock.seconds


_VECTOR = types.float64[::1]
_SIGNATURE = types.float64(_VECTOR, _VECTOR, _VECTOR, _VECTOR)
#: The one signature of every function that a target supplies: (x, data, work, out) -> float.
ModelFunction = Callable[[Floats, Floats, Floats, Floats], float]


@cache
def address_of(function: ModelFunction) -> int:
    """Compile a kernel for the one model signature, and return its address for `call_at`.

    Samplers see only this integer, so each compiles once and then takes any target.
    """
    dispatcher = cast(Any, function)
    if isinstance(dispatcher, Kernel):
        return dispatcher.address(_SIGNATURE.args)
    dispatcher.compile(_SIGNATURE)  # a plug-in's own numba function
    result = dispatcher.overloads[_SIGNATURE.args]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


@intrinsic  # type: ignore[untyped-decorator]
def call_at(typing_context: Any, address: Any, x: Any, data: Any, work: Any, out: Any) -> Any:
    """In a kernel, call the function at an `address_of`. Its exceptions propagate."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention = context.call_conv
        function_type = convention.get_function_type(types.float64, _SIGNATURE.args)
        function = builder.inttoptr(arguments[0], function_type.as_pointer())
        status, value = convention.call_function(
            builder, function, types.float64, _SIGNATURE.args, arguments[1:]
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return value

    return types.float64(types.int64, *_SIGNATURE.args), generate


@intrinsic  # type: ignore[untyped-decorator]
def call_foreign(typing_context: Any, address: Any, x: Any, out: Any) -> Any:
    """In a kernel, call the C function `double f(double *x, double *out)` at an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = (context.make_array(_VECTOR)(context, builder, each) for each in arguments[1:])
        pointers = [array.data for array in arrays]
        shape = ir.FunctionType(ir.DoubleType(), [pointer.type for pointer in pointers])
        return builder.call(builder.inttoptr(arguments[0], shape.as_pointer()), pointers)

    return types.float64(types.int64, _VECTOR, _VECTOR), generate
