"""Reversible jumps (Green 1995) that add one predictor to a regression, or drop one.

A position holds p coefficients, with zeros for those left out, and one more coordinate. Adding
and dropping are equally likely, and the predictor is chosen uniformly, so adding to q of p
predictors carries the ratio (p - q) / (q + 1).
"""

import math
from typing import NamedTuple

from mcmc_lab.model.density import LOG_TARGET, Density, Path, evaluate
from mcmc_lab.moves.multiple_try import Tries
from mcmc_lab.moves.random_walk import metropolis
from mcmc_lab.numerics.compiled import Floats, call_at, inlined, kernel
from mcmc_lab.numerics.random import Stream, accept, below, choose, normal
from mcmc_lab.numerics.vectors import copy, dot, log_add, normalise_logs, subtract


@kernel
def pick_predictor(point: Floats, stream: Stream) -> tuple[int, float]:
    """A predictor to add or drop, and the log ratio of the choices; -1 if there is none."""
    count, included = point.size - 3, 0
    for j in range(count):
        included += point[j] != 0.0
    adding = below(stream, 2) == 1
    choices = count - included if adding else included
    skip = below(stream, choices)
    for j in range(count):
        if (point[j] == 0.0) == adding:
            if skip == 0:
                return j, math.log(choices / (count - choices + 1))
            skip -= 1
    return -1, 0.0


@inlined
def log_normal_density(value: float, scale: float) -> float:
    return -0.5 * (value / scale) ** 2 - math.log(scale * math.sqrt(2.0 * math.pi))


@kernel
def birth_or_death(
    path: Path, scale: float, point: Floats, candidate: Floats, stream: Stream
) -> bool:
    """A new coefficient is drawn from N(0, scale²), and the others stay as they are."""
    j, log_hastings = pick_predictor(point, stream)
    if j < 0:
        return False
    copy(point, candidate)
    if point[j] == 0.0:
        candidate[j] = scale * normal(stream)
        log_hastings -= log_normal_density(candidate[j], scale)
    else:
        candidate[j] = 0.0
        log_hastings += log_normal_density(point[j], scale)
    return metropolis(path, 1.0, point, candidate, log_hastings, stream)


class Directions(NamedTuple):
    """The settings and the scratch space of `multiple_try_jump`."""

    conditional_mode: Density
    is_adaptive: bool
    auxiliary_scale: float
    spread: float
    vectors: Floats  # (3, d + 2) the augmented point, and the larger and the smaller model's modes


@kernel
def _log_weight(
    path: Path,
    settings: Directions,
    direction: Floats,
    distance: float,
    power: int,
    j: int,
    is_larger: bool,
    offset: float,
    trial: Floats,
) -> float:
    """Of the augmented point moved by `offset`, in one of the two models. In the smaller one,
    coordinate j is the auxiliary variable, and `trial` is left without it."""
    start = settings.vectors[0]
    for i in range(direction.size):
        trial[i] = start[i] + offset * direction[i]
    total = power * math.log(abs(distance + offset)) if power else 0.0
    if not is_larger:
        total += log_normal_density(trial[j], settings.auxiliary_scale)
        trial[j] = 0.0
    return total + evaluate(path, 1.0, trial)


@kernel
def multiple_try_jump(
    path: Path, settings: Directions, point: Floats, tries: Tries, stream: Stream
) -> bool:
    """Algorithm 6 of Dai and Liu: tries along a line in the larger model's space.

    Fixed: the line is parallel to the one between the two modes, and r ~ N(1, spread²).

    Adaptive: the line runs through the larger model's mode, for a jump and for its reverse alike,
    and each try's weight has the Jacobian of its own distance from there. Their equation (27),
    with an anchor that changes sides and one Jacobian for all tries, is not reversible.
    """
    j, log_ratio = pick_predictor(point, stream)
    if j < 0:
        return False
    adding, direction, mode = point[j] == 0.0, tries.direction, settings.conditional_mode
    start, larger, smaller = settings.vectors[0], settings.vectors[1], settings.vectors[2]
    copy(point, start)
    start[j] = 0.0
    call_at(mode.address, start[:LOG_TARGET], mode.data, mode.work, smaller[:LOG_TARGET])
    start[j] = settings.auxiliary_scale * normal(stream) if adding else point[j]
    if (
        call_at(mode.address, start[:LOG_TARGET], mode.data, mode.work, larger[:LOG_TARGET])
        == -math.inf
    ):
        return False  # the predictor is collinear with the others

    coefficients, distance, power = direction[:-1], 0.0, 0
    subtract(larger[: coefficients.size], smaller, coefficients)
    centre, spread = 1.0 if adding else -1.0, settings.spread
    if settings.is_adaptive:
        centre, spread = (
            0.0,
            spread
            * math.hypot(math.sqrt(dot(coefficients, coefficients)), settings.auxiliary_scale),
        )
        subtract(start[: coefficients.size], larger, coefficients)
        distance, power = math.sqrt(dot(coefficients, coefficients)), -1
        for i in range(coefficients.size):
            coefficients[i] /= distance
            power += start[i] != 0.0

    weights, offsets = tries.weights, tries.offsets
    for k in range(offsets.size):
        offsets[k] = centre + spread * normal(stream)
        weights[k] = _log_weight(
            path, settings, direction, distance, power, j, adding, offsets[k], tries.points[k]
        )
    log_ratio += normalise_logs(weights)
    chosen, backward = choose(stream, weights), -math.inf
    for k in range(offsets.size):
        back = offsets[chosen] - offsets[k]
        weight = _log_weight(
            path, settings, direction, distance, power, j, not adding, back, tries.points[-1]
        )
        backward = log_add(backward, weight)
    if accept(stream, log_ratio - backward):
        copy(tries.points[chosen], point)
        return True
    return False
