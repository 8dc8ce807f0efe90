"""A deterministic local search for a mode: L-BFGS (Nocedal 1980) with backtracking.

It is compiled, rather than SciPy's, because samplers call it thousands of times.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.model.density import LOG_TARGET, Path, evaluate_with_gradient
from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.vectors import copy, dot

_FIRST_STEP = 0.05  # in scales; short, so that the search stays in the basin where it starts
_BACKTRACKS = 40


class Climber(NamedTuple):
    """The settings and the scratch space of a search, in the coordinates x / scales."""

    max_steps: int
    tolerance: float  # it stops when a step promises less gain than this in the log density
    scales: Floats  # (d,)
    steps: Floats  # (memory, d) the latest changes of position
    bends: Floats  # (memory, d) and of minus the gradient
    factors: Floats  # (2, memory)
    vectors: Floats  # (3, d) the gradient, the trial's gradient, and the direction
    trial: Floats  # (d + 2,)


def new_climber(scales: Floats, max_steps: int, tolerance: float, memory: int = 8) -> Climber:
    """With a `memory` of 1 this is the conjugate gradient method of Shanno (1978)."""
    size = len(scales)
    shapes = [(memory, size), (memory, size), (2, memory), (3, size), (size + 2,)]
    return Climber(max_steps, tolerance, np.array(scales), *map(np.zeros, shapes))


@inlined
def _evaluate(climber: Climber, path: Path, point: Floats, gradient: Floats) -> float:
    value = evaluate_with_gradient(path, 1.0, point, gradient)
    for j in range(gradient.size):
        gradient[j] *= climber.scales[j]
    return value


@kernel
def _direction(climber: Climber, pairs: int, stretch: float) -> None:
    """The two-loop recursion over the latest of `pairs` stored changes."""
    memory, direction = len(climber.steps), climber.vectors[2]
    curvatures, shares = climber.factors[0], climber.factors[1]
    oldest = max(0, pairs - memory)
    copy(climber.vectors[0], direction)
    for pair in range(pairs - 1, oldest - 1, -1):
        at = pair % memory
        shares[at] = dot(climber.steps[at], direction) / curvatures[at]
        for j in range(direction.size):
            direction[j] -= shares[at] * climber.bends[at, j]
    for j in range(direction.size):
        direction[j] *= stretch
    for pair in range(oldest, pairs):
        at = pair % memory
        share = shares[at] - dot(climber.bends[at], direction) / curvatures[at]
        for j in range(direction.size):
            direction[j] += share * climber.steps[at, j]


@kernel
def climb(climber: Climber, path: Path, point: Floats) -> bool:
    """Move `point` up the target's density. True if it came to rest within `max_steps`."""
    gradient, trial_gradient, direction = climber.vectors[0], climber.vectors[1], climber.vectors[2]
    trial, pairs = climber.trial, 0
    if _evaluate(climber, path, point, gradient) == -math.inf:
        return False
    stretch = _FIRST_STEP / math.sqrt(dot(gradient, gradient) + 1e-300)
    for _ in range(climber.max_steps):
        _direction(climber, pairs, stretch)
        slope, length = dot(gradient, direction), 1.0
        if not slope > climber.tolerance:
            return True
        for _ in range(_BACKTRACKS):
            for j in range(direction.size):
                trial[j] = point[j] + length * climber.scales[j] * direction[j]
            gain = _evaluate(climber, path, trial, trial_gradient) - point[LOG_TARGET]
            if gain > 1e-4 * length * slope:
                break
            # The top of the parabola through the two values and the slope.
            length *= min(0.5, max(0.1, 0.5 * length * slope / (length * slope - gain)))
        else:
            return True

        curvature = length * (slope - dot(trial_gradient, direction))
        if curvature > 1e-10 * length * slope:
            at = pairs % len(climber.steps)
            for j in range(direction.size):
                climber.steps[at, j] = length * direction[j]
                climber.bends[at, j] = gradient[j] - trial_gradient[j]
            climber.factors[0, at] = curvature
            stretch = curvature / dot(climber.bends[at], climber.bends[at])
            pairs += 1
        else:  # not concave here: go straight uphill, twice as far
            squares = dot(direction, direction) / (dot(trial_gradient, trial_gradient) + 1e-300)
            pairs, stretch = 0, 2.0 * length * math.sqrt(squares)
        copy(trial, point)
        copy(trial_gradient, gradient)
    return False
