"""The test for a finite number that kernels must use."""

import math

from mcmc_lab.numerics.compiled import inlined


@inlined
def is_finite(value: float) -> bool:
    """numba's `math.isfinite` tests x - x, which LLVM cancels when it may reassociate sums."""
    return abs(value) < math.inf
