"""Lets kernels call a function that PyTensor has compiled with numba: one vector to one vector."""

import ctypes
import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from mcmc_lab.numerics.compiled import Floats, address_of, call_foreign, releasing
from mcmc_lab.user_models.functions import quietly

_VECTOR = types.float64[::1]
_RESULT = types.UniTuple(types.float64[:], 1)  # any vector of floats is laid out like this
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p)
#: A handle holds `_call`'s address, and then these.
_ADDRESS, _COMPILER, _MAY_RAISE = 1, 2, 3


class LateFunction:
    """A numba function that is made and compiled at its first call, which may come from a kernel.

    An exception in it gives NaN, as for a matrix that cannot be factorised. If it holds the user's
    own Python code (`may_raise`), an exception is a failure.
    """

    def __init__(self, make: Callable[[], Any], may_raise: Callable[[], bool]) -> None:
        self._make, self._may_raise = make, may_raise
        self._dispatcher: Any = None
        self._compiler = _CALLBACK(self._fill_in)

    def address(self) -> int:
        # LLVM is not thread-safe, and the clock of a run leaves out the time under this lock.
        with global_compiler_lock, quietly():  # numba warns about its cache and its speed
            if self._dispatcher is None:
                dispatcher = self._make()
                dispatcher.compile(_arguments_of(dispatcher))
                self._dispatcher = dispatcher
            compiled = self._dispatcher.overloads[_arguments_of(self._dispatcher)]
            (result,) = compiled.signature.return_type
            assert (result.dtype, result.ndim) == (types.float64, 1)
            return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))

    def _fill_in(self, _: int, handle: int) -> float:
        slots = (ctypes.c_double * (_MAY_RAISE + 1)).from_address(handle)
        try:
            address = self.address()
        except Exception:  # `address` raises it again for whoever explains the failure
            return math.inf
        slots[_MAY_RAISE] = self._may_raise()
        slots[_ADDRESS] = address
        return 0.0

    @property
    def handle(self) -> Floats:
        compiler = ctypes.cast(self._compiler, ctypes.c_void_p).value
        return np.array([address_of(_call), 0, compiler, 0], dtype=float)


def _arguments_of(dispatcher: Any) -> tuple[Any]:
    """A function that PyTensor caches takes `*args`. A tuple is passed as its elements are."""
    is_starred = dispatcher.py_func.__code__.co_flags & inspect.CO_VARARGS
    return (types.UniTuple(_VECTOR, 1) if is_starred else _VECTOR,)


@intrinsic  # type: ignore[untyped-decorator]
def _call_numba(typing_context: Any, address: Any, x: Any) -> Any:
    """Whether the function raised, and its result, which is empty if it did."""
    returned = types.Tuple([types.boolean, _RESULT])

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention = context.call_conv
        function_type = convention.get_function_type(_RESULT, (_VECTOR,))
        function = builder.inttoptr(arguments[0], function_type.as_pointer())
        status, result = convention.call_function(
            builder, function, _RESULT, (_VECTOR,), arguments[1:]
        )
        with cgutils.if_unlikely(builder, status.is_python_exc):  # the user's own operator raised
            python = context.get_python_api(builder)
            state = python.gil_ensure()
            python.err_clear()
            python.gil_release(state)
        result = builder.select(status.is_error, context.get_constant_null(_RESULT), result)
        return context.make_tuple(builder, returned, [status.is_error, result])

    return returned(types.int64, _VECTOR), generate


@releasing
def _call(w: Floats, handle: Floats, work: Floats, out: Floats) -> float:
    if not handle[_ADDRESS] and call_foreign(int(handle[_COMPILER]), w, handle):
        return math.inf
    has_raised, (result,) = _call_numba(int(handle[_ADDRESS]), w)
    for j in range(out.size):
        out[j] = math.nan if has_raised else result[j]
    return math.inf if has_raised and handle[_MAY_RAISE] else 0.0
