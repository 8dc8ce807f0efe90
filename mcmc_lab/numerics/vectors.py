"""Small loops over vectors, for kernels, where NumPy's expressions would allocate."""

import math
from typing import Any

from mcmc_lab.numerics.compiled import Floats, inlined
from mcmc_lab.numerics.elementary import exp, log
from mcmc_lab.numerics.lanewise import lanewise


@lanewise
def copy(j: int, source: Floats, out: Floats) -> None:
    """out[: len(source)] = source"""
    out[j] = source[j]


@lanewise
def fill(j: int, out: Floats, value: float) -> None:
    """out[:] = value"""
    out[j] = value


@lanewise
def subtract(j: int, left: Floats, right: Floats, out: Floats) -> None:
    """out = left - right, over the length of `left`."""
    out[j] = left[j] - right[j]


@inlined
def dot(left: Floats, right: Floats) -> float:
    """The inner product, over the length of `left`."""
    total = 0.0
    for j in range(left.size):
        total += left[j] * right[j]
    return total


@lanewise
def short_dot(j: int, left: Floats, right: Floats) -> Any:
    """`dot`, for no more than a few hundred entries."""
    return left[j] * right[j]


@lanewise
def squared_gap(j: int, left: Floats, right: Floats) -> Any:
    """|left - right|², over the length of `left`."""
    gap = left[j] - right[j]
    return gap * gap


@lanewise
def multiply(j: int, values: Floats, multiple: float) -> None:
    """values *= multiple"""
    values[j] *= multiple


@lanewise
def add_multiple(j: int, source: Floats, multiple: float, out: Floats) -> None:
    """out += multiple × source, over the length of `source`."""
    out[j] += multiple * source[j]


@inlined
def log_add(first: float, second: float) -> float:
    """log(exp(first) + exp(second))"""
    larger, smaller = max(first, second), min(first, second)
    return larger if smaller == -math.inf else larger + math.log1p(math.exp(smaller - larger))


@inlined
def normalise_logs(values: Floats) -> float:
    """Turn log weights into probabilities in place, and return the log of their sum.

    If every weight is zero, the probabilities are zero too and the result is -inf.
    """
    largest = -math.inf
    for k in range(values.size):
        largest = max(largest, values[k])
    if largest == -math.inf:
        for k in range(values.size):
            values[k] = 0.0
        return largest
    total = 0.0
    for k in range(values.size):
        values[k] = exp(values[k] - largest)
        total += values[k]
    for k in range(values.size):
        values[k] /= total
    return largest + log(total)
