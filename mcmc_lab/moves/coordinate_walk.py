"""Metropolis one coordinate at a time, which finds each one's scale however the scales differ."""

import math

from mcmc_lab.model.density import Path
from mcmc_lab.moves.random_walk import metropolis
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream, normal
from mcmc_lab.numerics.vectors import copy

# Far out in a tail half of all small steps are accepted, so the aim must be below a half for the
# steps to grow there. On a normal target, it is met by steps of this many standard deviations.
_AIM, STEP_IN_SCALES = 0.3, 3.9


@kernel
def sweep_coordinates(
    path: Path,
    betas: Floats,
    steps: Floats,
    gain: float,
    points: Floats,
    candidate: Floats,
    stream: Stream,
) -> None:
    """Update each coordinate of each point, and change the log of its step by `gain` × the miss.

    `betas` has shape (n,), `steps` (n, d) and `points` (n, d + 2).
    """
    longer, shorter = math.exp(gain * (1.0 - _AIM)), math.exp(-gain * _AIM)
    for chain in range(len(points)):
        point = points[chain]
        for j in range(steps.shape[1]):
            copy(point, candidate)
            candidate[j] += steps[chain, j] * normal(stream)
            moved = metropolis(path, betas[chain], point, candidate, 0.0, stream)
            steps[chain, j] *= longer if moved else shorter
