"""Multiple-try jumps between known modes (Dai and Liu, section 5.4)."""

import math

from mcmc_lab.model.density import Path
from mcmc_lab.moves.multiple_try import Line, Tries, along_line
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream, normal, other_than
from mcmc_lab.numerics.vectors import copy, subtract


@kernel
def nearest_mode(modes: Floats, scales: Floats, x: Floats) -> int:
    best, least = 0, math.inf
    for k in range(len(modes)):
        squares = 0.0
        for j in range(scales.size):
            squares += ((x[j] - modes[k, j]) / scales[j]) ** 2
        if squares < least:
            best, least = k, squares
    return best


@kernel
def mode_jump(
    path: Path,
    beta: float,
    modes: Floats,
    scales: Floats,
    spread: float,
    point: Floats,
    candidate: Floats,
    tries: Tries,
    stream: Stream,
) -> bool:
    """Try x + r e, with r ~ N(1, spread²) and e from the nearest mode to a random other one.

    The way back has the direction -e only if y is nearest to that other mode, so any other y is
    rejected.
    """
    home = nearest_mode(modes, scales, point)
    goal = other_than(stream, home, len(modes))
    subtract(modes[goal], modes[home], tries.direction)
    for j in range(tries.offsets.size):
        tries.offsets[j] = 1.0 + spread * normal(stream)
    copy(point, candidate)
    moved = along_line(path, Line(beta, 0.0, 0.0, math.nan), candidate, tries, stream)
    if moved and nearest_mode(modes, scales, candidate) == goal:
        copy(candidate, point)
        return True
    return False
