"""exp and log as plain arithmetic, so that loops over them vectorise. A call to libm cannot.

Both are good to a relative error of about 1e-13.
"""

# mypy: disable-error-code="untyped-decorator"

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from mcmc_lab.numerics.compiled import inlined

_LOG_2 = math.log(2.0)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def from_bits(typing_context: Any, bits: Any) -> Any:
    """The double with these 64 bits."""
    return types.float64(types.int64), _reinterpret


@intrinsic
def _to_bits(typing_context: Any, value: Any) -> Any:
    return types.int64(types.float64), _reinterpret


@inlined
def exp(x: float) -> float:
    """2^k e^r, with e^r from its Taylor series. It is 0 below -700, and stops growing at 709."""
    bounded = -700.0 if x < -700.0 else 709.0 if x > 709.0 else x
    k = np.rint(bounded * (1.0 / _LOG_2))
    r = bounded - k * _LOG_2
    square = r * r
    low = 1.0 + r + square * (1 / 2 + r / 6)
    middle = 1 / 24 + r / 120 + square * (1 / 720 + r / 5040)
    high = 1 / 40320 + r / 362880 + square * (1 / 3628800 + r / 39916800)
    series = low + square * square * (middle + square * square * high)
    # Adding 2^52 + 1023 leaves the biased exponent in the low bits, whatever the processor.
    power = from_bits(_to_bits(k + (2.0**52 + 1023.0)) << 52)
    return 0.0 if x < -700.0 else series * power


@inlined
def log(x: float) -> float:
    """k log 2 + log m, with log m from the series of artanh. Only for finite x ≥ 1e-300."""
    k = (_to_bits(x) - _ROOT_HALF_BITS) >> 52
    m = from_bits(_to_bits(x) - (k << 52))
    s = (m - 1.0) / (m + 1.0)
    t = s * s
    low = 1.0 + t / 3 + t * t * (1 / 5 + t / 7)
    high = 1 / 9 + t / 11 + t * t * (1 / 13 + t / 15 + t * t / 17)
    return float(np.int32(k)) * _LOG_2 + 2.0 * s * (low + t * t * t * t * high)
