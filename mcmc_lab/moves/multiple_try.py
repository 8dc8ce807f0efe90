"""Multiple-try Metropolis (Liu, Liang and Wong 2000), along a line or all around.

Draw m tries, pick one in proportion to its weight, and accept it with the ratio of the tries'
total weight to that of m points which could have led back.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.model.density import LOG_REFERENCE, LOG_TARGET, Path, evaluate, log_tempered
from mcmc_lab.moves.random_walk import propose_independent
from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.random import Stream, accept, choose, normal, uniform
from mcmc_lab.numerics.vectors import copy, log_add, normalise_logs


class Tries(NamedTuple):
    """Scratch space for m tries."""

    points: Floats  # (m + 1, d + 2); the last is for the way back
    weights: Floats  # (m,)
    offsets: Floats  # (m,) along `direction`
    direction: Floats  # (d,)


def new_tries(count: int, dimension: int) -> Tries:
    shapes = [(count + 1, dimension + 2), (count,), (count,), (dimension,)]
    return Tries(*map(np.zeros, shapes))


class Line(NamedTuple):
    """The weight of the point x + r × direction is |`distance` + r|^`power` × its density.

    The density is π_β; or, given `log_odds`, the mixture target × e^(-log_odds) + reference.
    """

    beta: float
    distance: float = 0.0
    power: float = 0.0
    log_odds: float = math.nan


@inlined
def _log_weight(line: Line, point: Floats, offset: float) -> float:
    if not math.isnan(line.log_odds):
        return log_add(point[LOG_TARGET] - line.log_odds, point[LOG_REFERENCE])
    jacobian = line.power * math.log(abs(line.distance + offset)) if line.power else 0.0
    return log_tempered(point, line.beta) + jacobian


@kernel
def _try_at(
    path: Path, line: Line, point: Floats, direction: Floats, offset: float, trial: Floats
) -> float:
    for j in range(direction.size):
        trial[j] = point[j] + offset * direction[j]
    evaluate(path, line.beta, trial)
    return _log_weight(line, trial, offset)


@kernel
def along_line(path: Path, line: Line, point: Floats, tries: Tries, stream: Stream) -> bool:
    """Try x + r_j × direction; the way back is y - r_j × direction (Dai and Liu, Algorithm 4).

    It is reversible if the offsets are as likely as their negatives, and neither they nor the
    direction depend on where x lies on the line.
    """
    weights, offsets = tries.weights, tries.offsets
    for j in range(offsets.size):
        weights[j] = _try_at(path, line, point, tries.direction, offsets[j], tries.points[j])
    forward = normalise_logs(weights)
    if forward == -math.inf:
        return False
    chosen = choose(stream, weights)
    # The way back includes x itself, which bounds the ratio: most hopeless moves stop here.
    threshold, backward = forward - math.log(uniform(stream)), _log_weight(line, point, 0.0)
    for j in range(offsets.size):
        if j != chosen and backward < threshold:
            offset = offsets[chosen] - offsets[j]
            weight = _try_at(path, line, point, tries.direction, offset, tries.points[-1])
            backward = log_add(backward, weight)
    if backward < threshold:
        copy(tries.points[chosen], point)
    return backward < threshold


@inlined
def draw_offsets(tries: Tries, centre: float, spread: float, stream: Stream) -> None:
    """Offsets from N(centre, spread²), all with one random sign.

    Without the sign, a jump along a fixed direction could never be undone.
    """
    sign = 1.0 if uniform(stream) < 0.5 else -1.0
    for j in range(tries.offsets.size):
        tries.offsets[j] = sign * (centre + spread * normal(stream))


@kernel
def all_around(
    path: Path,
    beta: float,
    step: float,
    scales: Floats,
    point: Floats,
    tries: Tries,
    stream: Stream,
) -> bool:
    """Independent random-walk tries, weighted by their density (Dai and Liu, Algorithm 3)."""
    weights, spare = tries.weights, tries.points[-1]
    for j in range(weights.size):
        propose_independent(step, scales, point, tries.points[j], stream)
        weights[j] = evaluate(path, beta, tries.points[j])
    forward = normalise_logs(weights)
    if forward == -math.inf:
        return False
    chosen, backward = tries.points[choose(stream, weights)], log_tempered(point, beta)
    for _ in range(weights.size - 1):
        propose_independent(step, scales, chosen, spare, stream)
        backward = log_add(backward, evaluate(path, beta, spare))
    if accept(stream, forward - backward):
        copy(chosen, point)
        return True
    return False
