"""Gives a user's function an address that kernels can call: compiled if it can be, else Python."""

import ctypes
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from mcmc_lab.numerics.compiled import Floats, address_of, call_foreign, kernel

_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p)
#: What a call gives if the function raised. Evaluating it again in Python then finds the reason.
FAILURE = math.inf
#: A log density may be off by this much: far less than any estimate can resolve.
_LOG_DENSITY_TOLERANCE = 1e-6
#: Any other value may be off by this share of its spread over the points.
_SPREAD_TOLERANCE = 1e-6
#: And each by this share of its size, which is what rounding can come to in a long sum.
_ROUNDING = 1e-12
#: Far from the mass, ill-conditioned algebra magnifies rounding, and nothing rests on the values.
_ROUNDING_AT_SAMPLES = 1e-8


class Bound:
    """A function of x, of d numbers, that gives a number, or `size` numbers if `is_vector`.

    `call_at(handle[0], x, handle, work, out)` returns the number or fills `out`; x is left as it
    is. `obstacle` says why it runs in Python; it is empty if it is compiled, and if it is given,
    nothing is compiled.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        samples: Floats,
        is_vector: bool = False,
        *,
        size: int | None = None,
        obstacle: str = "",
    ) -> None:
        self.function, self.is_vector = function, is_vector
        self.size = size or (np.size(_quietly(function, samples[0].copy())) if is_vector else 1)
        #: How often Python has been called, which compiled code does where Python would raise.
        self.python_calls = 0
        self._python = _FUNCTION(self._callback(samples.shape[1]))
        self._address = self._python_address = ctypes.cast(self._python, ctypes.c_void_p).value or 0
        self.obstacle = obstacle or self._compile(samples)
        if self.obstacle:
            self._address = self._python_address

    @property
    def handle(self) -> Floats:
        return np.array([address_of(_call_address), self._address], dtype=float)

    def _callback(self, dimension: int) -> Callable[[int, int], float]:
        inputs, outputs = ctypes.c_double * dimension, ctypes.c_double * self.size

        def call(x: int, out: int) -> float:
            self.python_calls += 1
            try:
                with np.errstate(all="ignore"):
                    value = self.function(np.frombuffer(memoryview(inputs.from_address(x))).copy())
                if not self.is_vector:
                    return float(value.item() if isinstance(value, np.ndarray) else value)
                np.frombuffer(memoryview(outputs.from_address(out)))[:] = np.ravel(value)
            except (Exception, SystemExit):
                return FAILURE
            return 0.0

        return call

    def _compile(self, samples: Floats) -> str:
        """Compiles the function, or says what stands in the way."""
        # These import most of SciPy, which a run of a built-in target does without.
        from mcmc_lab.user_models.compiler.machine import MachineCode
        from mcmc_lab.user_models.compiler.translation import describe, translate

        outputs = self.size if self.is_vector else None
        try:
            program = translate(self.function, samples.shape[1], outputs)
            self._code = MachineCode(program.text(self._python_address))
        except Exception as error:
            return describe(error)
        self._constants, self._address = program.kept, self._code.address
        compiled = self.values(samples)
        if self.python_calls == len(samples) > 1:
            return "compiled, it hands every point back to Python"
        return self._difference(samples, compiled, _ROUNDING_AT_SAMPLES, is_log_density=False)

    def values(self, points: Floats, in_python: bool = False) -> Floats:
        """What kernels get at each point, of shape (n, size): `FAILURE` where it raises."""
        evaluate = _FUNCTION(self._python_address if in_python else self._address)
        values = np.zeros((len(points), self.size))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for x, out in zip(np.array(points, dtype=float, order="C"), values, strict=True):
                result = evaluate(x.ctypes.data, out.ctypes.data)
                if result or not self.is_vector:
                    out[:] = result
        return values

    def difference(self, points: Floats, is_log_density: bool = False) -> str:
        """How the compiled code differs from Python at some points; empty if it does not.

        A log density is held to an absolute tolerance, since it is its differences that count,
        whatever its size. Other values are held against their spread over the points.
        """
        if self.obstacle or not len(points):
            return ""
        return self._difference(points, self.values(points), _ROUNDING, is_log_density)

    def _difference(
        self, points: Floats, compiled: Floats, rounding: float, is_log_density: bool
    ) -> str:
        python = self.values(points, in_python=True)
        with np.errstate(all="ignore"):
            spread = np.array([_spread(column) for column in python.T])
            allowed = _LOG_DENSITY_TOLERANCE if is_log_density else _SPREAD_TOLERANCE * spread
            is_close = abs(compiled - python) <= allowed + rounding * abs(python)
        is_same = (compiled == python) | (np.isnan(compiled) & np.isnan(python))
        agrees = is_same | (is_close & np.isfinite(python))
        if agrees.all():
            return ""
        row, column = np.argwhere(~agrees)[0]
        point = np.array2string(points[row], precision=6, threshold=10, max_line_width=1000)
        return (
            f"compiled, it gives {compiled[row, column]:.15g} where Python gives "
            f"{python[row, column]:.15g}, at x = {point}"
        )


def _spread(values: Floats) -> float:
    """By medians, since one value of -1e300 for a forbidden point would excuse anything."""
    finite = values[np.isfinite(values)]
    return float(np.median(abs(finite - np.median(finite)))) if finite.size else 0.0


def _quietly(function: Callable[..., Any], x: Floats) -> Any:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return function(x)


@kernel
def _call_address(x: Floats, handle: Floats, work: Floats, out: Floats) -> float:
    return call_foreign(int(handle[1]), x, out)
