"""Hamiltonian Monte Carlo (Duane et al. 1987; Neal 2011) with a diagonal mass matrix."""

import math

from mcmc_lab.model.density import LOG_TARGET, Path, evaluate_reference, evaluate_with_gradient
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream, fill_normal
from mcmc_lab.numerics.vectors import copy, dot

#: A trajectory is given up once the log density is this far below the starting energy.
_DIVERGENCE = 1000.0


@kernel
def trajectory(
    path: Path,
    beta: float,
    step: float,
    steps: int,
    scales: Floats,
    point: Floats,
    work: Floats,
    stream: Stream,
) -> float:
    """Leapfrog `steps` on x / scales from a fresh momentum, with unit mass.

    Returns the log acceptance ratio of the end, which is work[0]; `work` has shape (3, d + 2).
    """
    candidate, momentum, gradient = work[0], work[1, :LOG_TARGET], work[2, :LOG_TARGET]
    copy(point, candidate)
    fill_normal(stream, momentum)
    value = evaluate_with_gradient(path, beta, candidate, gradient)
    start = value - 0.5 * dot(momentum, momentum)
    kick = 0.5 * step
    for _ in range(steps):
        for j in range(scales.size):
            momentum[j] += kick * scales[j] * gradient[j]
            candidate[j] += step * scales[j] * momentum[j]
        value = evaluate_with_gradient(path, beta, candidate, gradient)
        if not value > start - _DIVERGENCE:
            return -math.inf
        kick = step
    for j in range(scales.size):
        momentum[j] += 0.5 * step * scales[j] * gradient[j]
    if beta == 1.0:
        evaluate_reference(path, candidate)
    return value - 0.5 * dot(momentum, momentum) - start
