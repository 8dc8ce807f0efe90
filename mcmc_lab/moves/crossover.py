"""The crossovers of evolutionary Monte Carlo (Liang and Wong 2000, 2001), on a ladder of points.

Selection favours fit members: member j has weight f(x_j)^`selection`, where `selection` is the
inverse of the selection temperature, and 0 selects uniformly.
"""

import math

from mcmc_lab.model.density import LOG_TARGET, Path, evaluate, log_tempered
from mcmc_lab.moves.multiple_try import Tries
from mcmc_lab.moves.snooker import snooker
from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.random import Stream, accept, below, choose, other_than
from mcmc_lab.numerics.vectors import copy, log_add, normalise_logs


@inlined
def _fitness(points: Floats, selection: float, weights: Floats) -> None:
    for member in range(len(points)):
        weights[member] = selection * points[member, LOG_TARGET]


@inlined
def log_pair_probability(weights: Floats, first: int, second: int) -> float:
    """Either parent may have been the one chosen by fitness. Normalises the log `weights`."""
    return log_add(weights[first], weights[second]) - normalise_logs(weights)


@kernel
def real_crossover(
    path: Path,
    betas: Floats,
    points: Floats,
    cuts: int,
    selection: float,
    weights: Floats,
    offspring: Floats,
    stream: Stream,
) -> bool:
    """Two members exchange coordinates: between `cuts` random cuts, or each with probability
    one half if `cuts` is 0. `weights` (n,) and `offspring` (2, d + 2) are scratch.

    One parent is chosen by fitness and the other uniformly. That choice depends on the states,
    so its probabilities before and after enter the acceptance ratio.
    """
    _fitness(points, selection, weights)
    normalise_logs(weights)
    first = choose(stream, weights)
    second = other_than(stream, first, len(points))
    mother, father, size = points[first], points[second], points.shape[1] - 2
    crossed, left = False, min(cuts, size - 1)
    for j in range(size):
        if cuts == 0:
            crossed = below(stream, 2) == 1
        elif j > 0 and below(stream, size - j) < left:  # every set of cuts is equally likely
            crossed, left = not crossed, left - 1
        offspring[0, j], offspring[1, j] = (
            (father[j], mother[j]) if crossed else (mother[j], father[j])
        )

    log_ratio = evaluate(path, betas[first], offspring[0]) - log_tempered(mother, betas[first])
    log_ratio += evaluate(path, betas[second], offspring[1]) - log_tempered(father, betas[second])
    if selection and log_ratio > -math.inf:
        _fitness(points, selection, weights)
        log_ratio -= log_pair_probability(weights, first, second)
        _fitness(points, selection, weights)
        weights[first] = selection * offspring[0, LOG_TARGET]
        weights[second] = selection * offspring[1, LOG_TARGET]
        log_ratio += log_pair_probability(weights, first, second)
    if accept(stream, log_ratio):
        copy(offspring[0], mother)
        copy(offspring[1], father)
        return True
    return False


@kernel
def snooker_crossover(
    path: Path,
    betas: Floats,
    points: Floats,
    scales: Floats,
    selection: float,
    weights: Floats,
    tries: Tries,
    stream: Stream,
) -> bool:
    """A random member moves, under its own tempered density, along the line to a fit one.

    The anchor is chosen among the other members, so its choice needs no correction.
    """
    member = below(stream, len(points))
    _fitness(points, selection, weights)
    weights[member] = -math.inf
    normalise_logs(weights)
    anchor = points[choose(stream, weights)]
    return snooker(path, betas[member], points[member], anchor, scales, tries, stream)
