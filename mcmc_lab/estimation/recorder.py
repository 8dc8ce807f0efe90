"""Sums over a replicate's draws, in memory that does not grow with their number.

Each chain is cut into a fixed number of batches. The batches' means give standard errors, and
a thinned set of draws is kept.
"""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from mcmc_lab.model.density import LOG_TARGET, Density
from mcmc_lab.numerics.compiled import Floats, Integers, call_at, inlined, kernel
from mcmc_lab.numerics.elementary import exp
from mcmc_lab.numerics.lanewise import lanewise
from mcmc_lab.numerics.vectors import add_multiple, copy, multiply, subtract
from mcmc_lab.planning.problem import Problem
from mcmc_lab.samplers.base import Trace

_BATCHES = 128  # of each chain; fewer where there are many chains
_ALL_BATCHES = 2048
_COVARIANCE_LIMIT = 4  # the most dimensions in which covariances are reported
_MAX_KEPT_VALUES = 10_000_000
_VISITS = 64  # positions at which the model is checked afterwards
_LIGHT = 10.0  # a visit whose log weight is this far below the largest is not where the mass lies


class Sums(NamedTuple):
    """A draw's m *values* are its d parameters, the target's extras, the cosine and sine of each
    of the p parameters that wrap, and coverage indicators.

    They are summed less a `shift`, the first draw's values, so that no variance is lost to
    rounding when a mean is large.
    """

    length: int  # iterations to come
    stride: int  # between kept iterations
    seen: Integers  # (1,) iterations so far
    thresholds: Floats  # (levels,)
    pairs: Integers  # (pairs, 2) the parameters whose products are summed
    angles: Integers  # (p,) the parameters that wrap
    lows: Floats  # (p,) where their periods begin
    periods: Floats  # (p,)
    first_point: int  # the place of the first cosine among the values
    shift: Floats  # (m,)
    positions: Floats  # (chains, coordinates) the latest
    visits: Floats  # (stretches, 1 + coordinates) a log weight and a position from each stretch
    values: Floats  # (chains + 1, m) the latest, shifted; the last row is scratch
    held: Floats  # (chains,) the weight that the latest has gathered, and the sums still lack
    held_regions: Integers  # (chains,) the region in which it did so
    log_unit: Floats  # (1,) the log weight that counts as 1
    counts: Floats  # (chains, batches) sums of weights
    first: Floats  # (chains, batches, m) sums
    second: Floats  # (chains, batches, m) sums of squares
    products: Floats  # (chains, batches, pairs)
    higher: Floats  # (2, d) sums of cubes and of fourth powers
    moves: Floats  # (chains, batches) steps that changed the state
    jumps: Floats  # (d,) sums of squared steps
    region_counts: Floats  # (chains, batches, K)
    region_sums: Floats  # (chains, batches, K, d + 2 p) of the parameters, cosines and sines
    kept: Floats  # (kept iterations, chains, 1 + d) the log weight, then the parameters
    kept_regions: Floats  # (kept iterations, chains)


def new_sums(problem: Problem, chains: int, length: int, regions: int, keep: int) -> Sums:
    """Empty sums for `length` iterations, keeping at most `keep` draws."""
    thresholds, dimension = problem.answers().thresholds, len(problem.names)
    angles = [j for j, name in enumerate(problem.names) if name in problem.periods]
    lows, highs = np.reshape([problem.periods[problem.names[j]] for j in angles], (-1, 2)).T
    first_point = dimension + len(problem.observer.extras)
    size = first_point + 2 * len(angles) + len(thresholds)
    batches = min(length, _BATCHES, max(16, _ALL_BATCHES // chains // 2 * 2))
    pairs = _pairs(problem)
    keep = min(keep, _MAX_KEPT_VALUES // dimension)
    rows = min(length, max(keep // chains, 1)) if keep else 0
    stride = -(-length // max(rows, 1))
    return Sums(
        length,
        stride,
        np.zeros(1, dtype=np.int64),
        thresholds,
        pairs,
        np.array(angles, dtype=np.int64),
        lows.copy(),
        highs - lows,
        first_point,
        np.zeros(size),
        np.full((chains, problem.position_size), np.nan),
        np.full((_VISITS, 1 + problem.position_size), -np.inf),
        np.zeros((chains + 1, size)),
        np.zeros(chains),
        np.zeros(chains, dtype=np.int64),
        np.full(1, -np.inf),
        np.zeros((chains, batches)),
        np.zeros((chains, batches, size)),
        np.zeros((chains, batches, size)),
        np.zeros((chains, batches, len(pairs))),
        np.zeros((2, dimension)),
        np.zeros((chains, batches)),
        np.zeros(dimension),
        np.zeros((chains, batches, regions)),
        np.zeros((chains, batches, regions, dimension + 2 * len(angles))),
        np.zeros((length // stride if rows else 0, chains, 1 + dimension)),
        np.zeros((length // stride if rows else 0, chains)),
    )


def _pairs(problem: Problem) -> Integers:
    """Those with a covariance: neither parameter is fixed, or wraps."""
    free = [j for j, name in enumerate(problem.names) if name not in problem.fixed]
    linear = [j for j in free if problem.names[j] not in problem.periods]
    pairs = combinations(linear if len(free) <= _COVARIANCE_LIMIT else [], 2)
    return np.array(list(pairs), dtype=np.int64).reshape(-1, 2)


def visited_positions(recorded: Sequence[Sums]) -> Floats:
    """Some positions where the draws' mass lies, however few draws are kept: (n, coordinates)."""
    found = []
    for sums in recorded:
        log_weights = sums.visits[:, 0]
        found.append(sums.visits[log_weights > log_weights.max() - _LIGHT, 1:])
    return np.concatenate(found)


@lanewise
def _differences(j: int, position: Any, point: Any) -> Any:
    return position[j].differs_from(point[j])


@lanewise
def _add_squared_steps(j: int, jumps: Floats, fresh: Floats, values: Floats) -> None:
    step = fresh[j] - values[j]
    jumps[j] += step * step


@lanewise
def _add_powers(j: int, lower: Floats, upper: Floats, values: Floats, weight: float) -> None:
    term = weight * values[j]
    lower[j] += term
    upper[j] += term * values[j]


@lanewise
def _add_higher_powers(
    j: int, cubes: Floats, fourths: Floats, values: Floats, weight: float
) -> None:
    value = values[j]
    cube = weight * value * value * value
    cubes[j] += cube
    fourths[j] += cube * value


@inlined
def _take_new_state(sums: Sums, observer: Density, chain: int, point: Floats) -> None:
    fresh, values = sums.values[-1], sums.values[chain]
    copy(point[:LOG_TARGET], sums.positions[chain])
    call_at(observer.address, point[:LOG_TARGET], observer.data, observer.work, fresh)
    for k in range(sums.angles.size):
        angle = 2.0 * math.pi * (fresh[sums.angles[k]] - sums.lows[k]) / sums.periods[k]
        fresh[sums.first_point + 2 * k] = math.cos(angle)
        fresh[sums.first_point + 2 * k + 1] = math.sin(angle)
    covered = fresh[fresh.size - sums.thresholds.size :]
    for level in range(covered.size):
        covered[level] = point[LOG_TARGET] >= sums.thresholds[level]
    if sums.seen[0] == 0 and chain == 0:
        copy(fresh, sums.shift)
    subtract(fresh, sums.shift, fresh)
    if sums.seen[0]:
        for k in range(sums.angles.size):  # a step goes the shorter way round
            j, period = sums.angles[k], sums.periods[k]
            values[j] += period * np.rint((fresh[j] - values[j]) / period)
        _add_squared_steps(sums.jumps, fresh, values)
    copy(fresh, values)


@inlined
def _note_visits(sums: Sums, trace: Trace) -> None:
    """Each stretch of the iterations keeps the first of the heaviest draws of one chain."""
    stretches, iteration = len(sums.visits), 0
    while iteration < len(trace.points):
        stretch = (sums.seen[0] + iteration) * stretches // sums.length
        next_start = -(-(stretch + 1) * sums.length // stretches) - sums.seen[0]
        end = min(next_start, len(trace.points))
        visit, chain = sums.visits[stretch], stretch % len(sums.counts)
        for row in range(iteration, end):
            if trace.log_weights[row, chain] > visit[0]:
                visit[0] = trace.log_weights[row, chain]
                copy(trace.points[row, chain, :LOG_TARGET], visit[1:])
        iteration = end


@inlined
def _multiply(array: Floats, factor: float) -> None:
    for index in np.ndindex(array.shape):
        array[index] *= factor


@kernel
def _change_unit(sums: Sums, log_unit: float) -> None:
    """Weights may span hundreds of orders of magnitude, so they are relative to a large one."""
    factor, sums.log_unit[0] = math.exp(sums.log_unit[0] - log_unit), log_unit
    for array in (sums.first, sums.second, sums.products, sums.region_counts):
        _multiply(array, factor)
    _multiply(sums.region_sums, factor)
    for array in (sums.counts, sums.higher):
        _multiply(array, factor)
    multiply(sums.held, factor)


@inlined
def _add_held(sums: Sums, chain: int, batch: int) -> None:
    """Add a chain's latest state to the sums, once for all the iterations that it has lasted."""
    weight, values, dimension = sums.held[chain], sums.values[chain], sums.jumps.size
    if weight == 0.0:
        return
    sums.held[chain] = 0.0
    sums.counts[chain, batch] += weight
    _add_powers(sums.first[chain, batch], sums.second[chain, batch], values, weight)
    _add_higher_powers(sums.higher[0], sums.higher[1], values, weight)
    for pair in range(len(sums.pairs)):
        product = values[sums.pairs[pair, 0]] * values[sums.pairs[pair, 1]]
        sums.products[chain, batch, pair] += weight * product
    if sums.region_counts.size:
        region = sums.held_regions[chain]
        sums.region_counts[chain, batch, region] += weight
        in_region = sums.region_sums[chain, batch, region]
        add_multiple(values[:dimension], weight, in_region)
        for j in range(2 * sums.angles.size):
            in_region[dimension + j] += weight * values[sums.first_point + j]


@kernel
def record(sums: Sums, observer: Density, trace: Trace) -> None:
    """Add a stretch of draws. A state is observed and summed once, however long it lasts, except
    that the sums are brought up to date at the end of each batch."""
    dimension, batches = sums.jumps.size, sums.counts.shape[1]
    _note_visits(sums, trace)
    for iteration in range(len(trace.points)):
        seen = sums.seen[0]
        batch = seen * batches // sums.length
        ends_batch = (seen + 1) * batches >= (batch + 1) * sums.length
        keeps = len(sums.kept) > 0 and (seen + 1) % sums.stride == 0
        for chain in range(len(sums.counts)):
            point, region = trace.points[iteration, chain], trace.regions[iteration, chain]
            is_new = _differences(sums.positions[chain], point) > 0.0
            if is_new or region != sums.held_regions[chain]:
                _add_held(sums, chain, batch)
                sums.held_regions[chain] = region
            if is_new:
                _take_new_state(sums, observer, chain, point)
                sums.moves[chain, batch] += seen > 0
            log_weight = trace.log_weights[iteration, chain]
            if keeps:
                kept = sums.kept[seen // sums.stride, chain]
                kept[0] = log_weight
                sums.kept_regions[seen // sums.stride, chain] = region
                for j in range(dimension):
                    kept[1 + j] = sums.values[chain, j] + sums.shift[j]
            if log_weight > sums.log_unit[0] + 20.0:
                _change_unit(sums, log_weight)
            if log_weight != -math.inf:
                excess = log_weight - sums.log_unit[0]
                sums.held[chain] += exp(excess) if excess else 1.0
        for chain in range(len(sums.counts) if ends_batch else 0):
            _add_held(sums, chain, batch)
        sums.seen[0] += 1
