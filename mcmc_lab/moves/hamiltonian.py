"""Hamiltonian Monte Carlo (Duane et al. 1987; Neal 2011) with a diagonal mass matrix."""

import math
from typing import Any

from mcmc_lab.model.density import Path, evaluate_reference, evaluate_with_gradient
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.lanewise import lanewise
from mcmc_lab.numerics.random import Stream, fill_step
from mcmc_lab.numerics.vectors import copy, short_dot

#: A trajectory is given up once the log density is this far below the starting energy.
_DIVERGENCE = 1000.0


@lanewise
def _kick_and_drift(
    j: int, scales: Floats, kick: float, step: float, gradient: Floats, momentum: Floats, x: Floats
) -> None:
    scale = scales[j]
    kicked = momentum[j] + kick * scale * gradient[j]
    momentum[j] = kicked
    x[j] += step * scale * kicked


@lanewise
def _squared_after_kick(
    j: int, scales: Floats, kick: float, gradient: Floats, momentum: Floats
) -> Any:
    kicked = momentum[j] + kick * scales[j] * gradient[j]
    return kicked * kicked


@kernel
def trajectory(
    path: Path,
    beta: float,
    step: float,
    steps: int,
    scales: Floats,
    point: Floats,
    work: tuple[Floats, Floats, Floats],
    stream: Stream,
) -> float:
    """Leapfrog `steps` on x / scales from a fresh momentum, with unit mass.

    Returns the log acceptance ratio of the end. `work` is room for that point, the momentum and
    the gradient.
    """
    candidate, momentum, gradient = work
    copy(point, candidate)
    fill_step(stream, momentum)
    value = evaluate_with_gradient(path, beta, candidate, gradient)
    start = value - 0.5 * short_dot(momentum, momentum)
    kick = 0.5 * step
    for _ in range(steps):
        _kick_and_drift(scales, kick, step, gradient, momentum, candidate)
        value = evaluate_with_gradient(path, beta, candidate, gradient)
        if not value > start - _DIVERGENCE:
            return -math.inf
        kick = step
    if beta == 1.0:
        evaluate_reference(path, candidate)
    return value - 0.5 * _squared_after_kick(scales, 0.5 * step, gradient, momentum) - start
