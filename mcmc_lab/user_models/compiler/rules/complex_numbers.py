"""Complex arithmetic, as on a pair of real arrays: enough for spectra and waveforms."""

from typing import Any

import numpy as np

from mcmc_lab.user_models.compiler.arrays import FLOAT, converted, lift
from mcmc_lab.user_models.compiler.elementwise import REWRITES
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.symbolic import ATTRIBUTES, METHODS, RULES, is_symbolic, rule
from mcmc_lab.user_models.compiler.wrappers import Column, Complex, require

_MOST_MULTIPLIED_POWER = 4


def _parts(value: Any) -> tuple[Any, Any]:
    if isinstance(value, Complex):
        return value.real, value.imag
    if isinstance(value, Column) or hasattr(value, "iloc"):
        raise UnsupportedError("complex numbers in a Series")
    array = lift(value) if is_symbolic(value) else np.asanyarray(value)
    if array.dtype in (np.float32, np.complex64):
        raise UnsupportedError("complex numbers in single precision")
    return (array, 0.0) if is_symbolic(array) else (array.real, array.imag)


def _joined(real: Any, imag: Any) -> Complex:
    """Libraries differ over infinite parts, so those are left to Python."""
    shape = np.broadcast_shapes(np.shape(real), np.shape(imag))
    real, imag = converted(real, FLOAT, shape), converted(imag, FLOAT, shape)
    require(np.isfinite(real) & np.isfinite(imag))
    return Complex(real, imag)


def _quotient(a: Any, b: Any, c: Any, d: Any) -> Complex:
    """(a + ib) / (c + id), scaled so that no square overflows."""
    size = np.maximum(abs(c), abs(d))
    c, d = c / size, d / size
    divisor = size * (c * c + d * d)
    return _joined((a * c + b * d) / divisor, (b * c - a * d) / divisor)


def _power(base: Any, exponent: Any) -> Any:
    if type(exponent) is not int or not 1 <= exponent <= _MOST_MULTIPLIED_POWER:
        raise UnsupportedError("this power of a complex number")
    return np.positive(base) if exponent == 1 else base * _power(base, exponent - 1)


#: Each takes the real and the imaginary part of each operand in turn.
_FORMULAE: dict[Any, Any] = {
    np.add: lambda a, b, c, d: _joined(a + c, b + d),
    np.subtract: lambda a, b, c, d: _joined(a - c, b - d),
    np.multiply: lambda a, b, c, d: _joined(a * c - b * d, a * d + b * c),
    np.divide: _quotient,
    np.positive: _joined,
    np.negative: lambda a, b: _joined(-a, -b),
    np.conjugate: lambda a, b: _joined(a, -b),
    np.exp: lambda a, b: _joined(np.exp(a) * np.cos(b), np.exp(a) * np.sin(b)),
    np.absolute: np.hypot,
}


@rule(Complex)
def _ufunc(ufunc: Any, *operands: Any) -> Any:
    if ufunc is np.power:
        return _power(*operands)
    if ufunc not in _FORMULAE:
        raise UnsupportedError(f"{ufunc.__name__} of a complex number")
    return _FORMULAE[ufunc](*(part for each in operands for part in _parts(each)))


REWRITES[np.conjugate] = converted  # of a real number
METHODS["conj"] = METHODS["conjugate"] = np.conjugate
ATTRIBUTES["real"] = lambda a: a  # a `Complex` has its own
RULES[np.real] = lambda a: a.real
RULES[np.imag] = lambda a: a.imag
