"""Densities as kernels see them, and the tempered path from a reference to a target.

A *point* is one row of d + 2 numbers: the position, then the log target and the log reference
there. So copying or swapping a point carries its densities along.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, call_at, inlined, kernel
from mcmc_lab.numerics.finite import is_finite
from mcmc_lab.numerics.random import Stream
from mcmc_lab.numerics.vectors import add_multiple, fill, multiply

LOG_TARGET, LOG_REFERENCE = -2, -1
#: A tally holds these entries, and then the position of the first NaN or +inf.
EVALUATIONS, FAULTS, TOLERATES_NAN, FAULT_VALUE, FAULT_POSITION = range(5)


class DensityError(Exception):
    """A density gave NaN or +inf. The replicate's tally holds the position."""


class Density(NamedTuple):
    """A compiled log density with its data, and one replicate's scratch space and tally."""

    address: int
    data: Floats
    work: Floats
    tally: Floats
    gradient_cost: float = 0.0  # in further evaluations


class Path(NamedTuple):
    """The densities π_β ∝ target^β × reference^(1 - β); a flat reference unless `anchored`."""

    target: Density
    reference: Density
    draw: int  # the address of the reference's `draw`
    anchored: bool
    gradient: Floats  # (d,) scratch


def new_tally(dimension: int, tolerates_nan: bool = False) -> Floats:
    """An empty tally."""
    tally = np.zeros(FAULT_POSITION + dimension)
    tally[TOLERATES_NAN] = tolerates_nan
    return tally


@kernel
def _fault(tally: Floats, x: Floats, value: float) -> float:
    for j in range(x.size):
        if not is_finite(x[j]):
            return -math.inf  # an overflowed proposal is no fault of the density
    if tally[FAULTS] == 0 or value == math.inf:
        tally[FAULT_VALUE] = value
        for j in range(x.size):
            tally[FAULT_POSITION + j] = x[j]
    tally[FAULTS] += 1
    if value == math.inf or not tally[TOLERATES_NAN]:
        raise DensityError
    return -math.inf


@inlined
def log_density(density: Density, x: Floats, gradient: Floats) -> float:
    """The log density at x. Its gradient is written too, unless `gradient` is empty."""
    density.tally[EVALUATIONS] += 1.0 + density.gradient_cost * (gradient.size > 0)
    value = call_at(density.address, x, density.data, density.work, gradient)
    return value if value < math.inf else _fault(density.tally, x, value)


@inlined
def log_tempered(point: Floats, beta: float) -> float:
    """log π_β from a point's stored densities. A power of 0 drops its factor, even one of -inf."""
    if beta == 1.0:
        return point[LOG_TARGET]
    if beta == 0.0:
        return point[LOG_REFERENCE]
    return beta * point[LOG_TARGET] + (1.0 - beta) * point[LOG_REFERENCE]


@inlined
def evaluate_reference(path: Path, point: Floats) -> None:
    """Store the log reference at the point's position."""
    x = point[:LOG_TARGET]
    point[LOG_REFERENCE] = log_density(path.reference, x, x[:0]) if path.anchored else 0.0


@inlined
def evaluate(path: Path, beta: float, point: Floats) -> float:
    """Store the densities at the point's position, and return log π_β."""
    point[LOG_TARGET] = log_density(path.target, point[:LOG_TARGET], point[:0])
    evaluate_reference(path, point)
    return log_tempered(point, beta)


@inlined
def evaluate_with_gradient(path: Path, beta: float, point: Floats, gradient: Floats) -> float:
    """`evaluate`, and write the gradient of log π_β. At β = 1 the reference plays no part, and
    is left to `evaluate_reference`."""
    x = point[:LOG_TARGET]
    point[LOG_TARGET] = log_density(path.target, x, gradient)
    if beta != 1.0:
        point[LOG_REFERENCE] = (
            log_density(path.reference, x, path.gradient) if path.anchored else 0.0
        )
        if not beta:
            fill(gradient[: x.size], 0.0)  # even where the target has no gradient
        multiply(gradient[: x.size], beta)
        if path.anchored:
            add_multiple(path.gradient, 1.0 - beta, gradient)
    return log_tempered(point, beta)


@kernel
def evaluate_all(path: Path, points: Floats) -> None:
    """`evaluate` each row of `points`."""
    for row in range(len(points)):
        evaluate(path, 1.0, points[row])


@inlined
def draw_position(path: Path, point: Floats, stream: Stream) -> None:
    """Place `point` at an exact draw from the reference, without evaluating it."""
    state, reference = stream.view(np.float64), path.reference
    call_at(path.draw, state, reference.data, reference.work, point[:LOG_TARGET])


@kernel
def draw_reference(path: Path, point: Floats, stream: Stream) -> None:
    """Replace `point` by an exact, evaluated draw from the reference."""
    draw_position(path, point, stream)
    evaluate(path, 1.0, point)


@kernel
def apply_sweep(sweep: Density, path: Path, point: Floats, stream: Stream) -> None:
    """Move `point` by a model's own kernel, and evaluate it."""
    call_at(sweep.address, stream.view(np.float64), sweep.data, sweep.work, point[:LOG_TARGET])
    evaluate(path, 1.0, point)


def points_at(path: Path, positions: Floats) -> Floats:
    """Evaluated points, shape (n, d + 2), from positions of shape (n, d)."""
    points = np.zeros((len(positions), positions.shape[1] + 2))
    points[:, :LOG_TARGET] = positions
    evaluate_all(path, points)
    return points
