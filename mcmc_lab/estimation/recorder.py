"""Sums over a replicate's draws, in memory that does not grow with their number.

Each chain is cut into a fixed number of batches. The batches' means give standard errors, and
a thinned set of draws is kept.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.model.density import LOG_TARGET, Density
from mcmc_lab.numerics.compiled import Floats, Integers, call_at, inlined, kernel
from mcmc_lab.numerics.elementary import exp
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.planning.problem import Problem
from mcmc_lab.samplers.base import Trace

_BATCHES = 128  # of each chain; fewer where there are many chains
_ALL_BATCHES = 2048
_COVARIANCE_LIMIT = 4  # the most dimensions in which covariances are reported
_MAX_KEPT_VALUES = 10_000_000


class Sums(NamedTuple):
    """A draw's m *values* are its d parameters, the target's extras, and coverage indicators.

    They are summed less a `shift`, the first draw's values, so that no variance is lost to
    rounding when a mean is large.
    """

    length: int  # iterations to come
    stride: int  # between kept iterations
    seen: Integers  # (1,) iterations so far
    thresholds: Floats  # (levels,)
    pairs: Integers  # (pairs, 2) the parameters whose products are summed
    shift: Floats  # (m,)
    positions: Floats  # (chains, d) the latest
    values: Floats  # (chains + 1, m) the latest, shifted; the last row is scratch
    log_unit: Floats  # (1,) the log weight that counts as 1
    counts: Floats  # (chains, batches) sums of weights
    first: Floats  # (chains, batches, m) sums
    second: Floats  # (chains, batches, m) sums of squares
    products: Floats  # (chains, batches, pairs)
    higher: Floats  # (2, d) sums of cubes and of fourth powers
    moves: Floats  # (chains, batches) steps that changed the state
    jumps: Floats  # (d,) sums of squared steps
    region_counts: Floats  # (chains, batches, K)
    region_sums: Floats  # (chains, batches, K, d)
    kept: Floats  # (kept iterations, chains, 1 + d) the log weight, then the parameters
    kept_regions: Floats  # (kept iterations, chains)


def new_sums(problem: Problem, chains: int, length: int, regions: int, keep: int) -> Sums:
    """Empty sums for `length` iterations, keeping at most `keep` draws."""
    thresholds, dimension = problem.answers().thresholds, len(problem.names)
    size = dimension + len(problem.observer.extras) + len(thresholds)
    batches = min(length, _BATCHES, max(16, _ALL_BATCHES // chains // 2 * 2))
    pairs = np.column_stack(np.triu_indices(dimension if dimension <= _COVARIANCE_LIMIT else 0, 1))
    keep = min(keep, _MAX_KEPT_VALUES // dimension)
    rows = min(length, max(keep // chains, 1)) if keep else 0
    stride = -(-length // max(rows, 1))
    return Sums(
        length,
        stride,
        np.zeros(1, dtype=np.int64),
        thresholds,
        pairs,
        np.zeros(size),
        np.full((chains, dimension), np.nan),
        np.zeros((chains + 1, size)),
        np.full(1, -np.inf),
        np.zeros((chains, batches)),
        np.zeros((chains, batches, size)),
        np.zeros((chains, batches, size)),
        np.zeros((chains, batches, len(pairs))),
        np.zeros((2, dimension)),
        np.zeros((chains, batches)),
        np.zeros(dimension),
        np.zeros((chains, batches, regions)),
        np.zeros((chains, batches, regions, dimension)),
        np.zeros((length // stride if rows else 0, chains, 1 + dimension)),
        np.zeros((length // stride if rows else 0, chains)),
    )


@inlined
def _differs(position: Floats, point: Floats) -> bool:
    for j in range(position.size):  # noqa: SIM110 - numba compiles no generator expression
        if position[j] != point[j]:
            return True
    return False


@inlined
def _take_new_state(sums: Sums, observer: Density, chain: int, point: Floats) -> None:
    fresh, values = sums.values[-1], sums.values[chain]
    copy(point[:LOG_TARGET], sums.positions[chain])
    call_at(observer.address, point[:LOG_TARGET], observer.data, observer.work, fresh)
    covered = fresh[fresh.size - sums.thresholds.size :]
    for level in range(covered.size):
        covered[level] = point[LOG_TARGET] >= sums.thresholds[level]
    if sums.seen[0] == 0 and chain == 0:
        copy(fresh, sums.shift)
    for j in range(fresh.size):
        fresh[j] -= sums.shift[j]
    if sums.seen[0]:
        for j in range(sums.jumps.size):
            sums.jumps[j] += (fresh[j] - values[j]) ** 2
    copy(fresh, values)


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


@kernel
def record(sums: Sums, observer: Density, trace: Trace) -> None:
    """Add a stretch of draws. The observer runs only on a state that is new."""
    dimension, batches = sums.jumps.size, sums.counts.shape[1]
    cubes, fourths = sums.higher[0], sums.higher[1]
    for iteration in range(len(trace.points)):
        seen = sums.seen[0]
        batch = seen * batches // sums.length
        keeps = len(sums.kept) > 0 and (seen + 1) % sums.stride == 0
        for chain in range(len(sums.counts)):
            point, values = trace.points[iteration, chain], sums.values[chain]
            if _differs(sums.positions[chain], point):
                _take_new_state(sums, observer, chain, point)
                sums.moves[chain, batch] += seen > 0
            log_weight = trace.log_weights[iteration, chain]
            if keeps:
                kept = sums.kept[seen // sums.stride, chain]
                kept[0] = log_weight
                sums.kept_regions[seen // sums.stride, chain] = trace.regions[iteration, chain]
                for j in range(dimension):
                    kept[1 + j] = values[j] + sums.shift[j]
            if log_weight > sums.log_unit[0] + 20.0:
                _change_unit(sums, log_weight)
            weight = exp(log_weight - sums.log_unit[0]) if log_weight != sums.log_unit[0] else 1.0
            if log_weight == -math.inf or weight == 0.0:
                continue

            sums.counts[chain, batch] += weight
            first, second = sums.first[chain, batch], sums.second[chain, batch]
            for j in range(values.size):
                first[j] += weight * values[j]
                second[j] += weight * values[j] * values[j]
            for j in range(dimension):
                cube = weight * values[j] * values[j] * values[j]
                cubes[j] += cube
                fourths[j] += cube * values[j]
            for pair in range(len(sums.pairs)):
                product = values[sums.pairs[pair, 0]] * values[sums.pairs[pair, 1]]
                sums.products[chain, batch, pair] += weight * product
            if sums.region_counts.size:
                region = trace.regions[iteration, chain]
                sums.region_counts[chain, batch, region] += weight
                in_region = sums.region_sums[chain, batch, region]
                for j in range(dimension):
                    in_region[j] += weight * values[j]
        sums.seen[0] += 1
