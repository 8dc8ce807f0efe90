"""A local move that tunes itself for each chain: a random walk, HMC, or a guided step.

While tuning, the step size follows the acceptance rate by Robbins-Monro, and each coordinate's
variance is gathered. `rescale` ends a window: the variances become the new scales.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.model.density import Density, Path, apply_sweep, evaluate, log_tempered, new_tally
from mcmc_lab.model.student_mixture import StudentMixture, perturb
from mcmc_lab.moves.guided import propose_guided
from mcmc_lab.moves.hamiltonian import trajectory
from mcmc_lab.moves.random_walk import propose_independent
from mcmc_lab.numerics.compiled import Floats, address_of, inlined, kernel
from mcmc_lab.numerics.elementary import exp
from mcmc_lab.numerics.lanes import aligned_zeros
from mcmc_lab.numerics.random import Stream, uniform
from mcmc_lab.numerics.vectors import copy

_NO_DENSITY = Density(0, np.zeros(0), np.zeros(0), np.zeros(0))
_GUIDED_RANGE = 8.0  # a guided step is shortened by up to this factor, since modes fit unequally
_OLD_SCALE_WEIGHT = 5.0  # in draws; keeps a scale positive after a window without a move


class Stepping(NamedTuple):
    """The fixed settings of a local move."""

    acceptance: float  # the rate that tuning aims at; 0 keeps the step size
    steps: int = 0  # leapfrog steps, or their limit if there is a `duration`; 0 for a random walk
    duration: float = 0.0  # if positive, a trajectory lasts a uniform time up to this
    jitter: float = 0.0  # each step size is multiplied by U(1 - jitter, 1 + jitter)
    rescales: bool = True  # whether tuning may change the scales
    longest: float = math.inf  # the limit on a tuned step size


class Explorer(NamedTuple):
    """The tuned state of n chains' local moves."""

    stepping: Stepping
    sweep: (
        Density  # unless its address is 0, a model's own move at β = 1, which replaces the others
    )
    guide: Density  # unless its address is 0, the mixture of a guided move, which does so too
    perturb: int
    step_sizes: Floats  # (n,)
    durations: Floats  # (n,) as in `stepping`; a confined chain shortens its own
    scales: Floats  # (n, d)
    counts: Floats  # (n,) draws in this window
    means: Floats  # (n, d)
    scatters: Floats  # (n, d)
    work: tuple[Floats, Floats, Floats]  # see `trajectory`; the first is every move's candidate


def new_explorer(
    stepping: Stepping, scales: Floats, step_size: float | None = None, sweep: Density | None = None
) -> Explorer:
    """By default the step size starts at what suits a normal target with these scales."""
    count, dimension = scales.shape
    if step_size is None:
        step_size = dimension**-0.25 if stepping.steps else 2.38 * dimension**-0.5
    return Explorer(
        stepping,
        sweep or _NO_DENSITY,
        _NO_DENSITY,
        0,
        np.full(count, step_size),
        np.full(count, stepping.duration),
        np.array(scales, order="C"),
        np.zeros(count),
        np.zeros((count, dimension)),
        np.zeros((count, dimension)),
        (aligned_zeros(dimension + 2), aligned_zeros(dimension), aligned_zeros(dimension)),
    )


def guided_explorer(mixture: StudentMixture, count: int, step_size: float = 1.0) -> Explorer:
    """The move of `moves.guided`, for `count` chains."""
    dimension = mixture.centres.shape[1]
    stepping = Stepping(0.35, rescales=False, longest=2.0)
    guide = mixture.reference().log_density.bind(new_tally(dimension))
    explorer = new_explorer(stepping, np.ones((count, dimension)), step_size)
    return explorer._replace(guide=guide, perturb=address_of(perturb))


def rescale(explorer: Explorer) -> None:
    """Take this window's standard deviations as the scales, and start a new window."""
    squares = explorer.scatters + _OLD_SCALE_WEIGHT * explorer.scales**2
    if explorer.stepping.rescales:
        explorer.scales[:] = np.sqrt(squares / (explorer.counts[:, None] + _OLD_SCALE_WEIGHT))
    for gathered in (explorer.counts, explorer.means, explorer.scatters):
        gathered[:] = 0.0


@inlined
def robbins_monro(count: float, acceptance: float, aim: float) -> float:
    """The factor by which to change a step size, at the `count`-th proposal of a window."""
    return math.exp((acceptance - aim) * (1.0 + 0.1 * count) ** -0.75)


@kernel
def learn(explorer: Explorer, chain: int, point: Floats, acceptance: float) -> None:
    """Tune on the outcome of one move."""
    count = explorer.counts[chain] = explorer.counts[chain] + 1.0
    if explorer.stepping.acceptance:
        explorer.step_sizes[chain] *= robbins_monro(count, acceptance, explorer.stepping.acceptance)
        explorer.step_sizes[chain] = min(explorer.step_sizes[chain], explorer.stepping.longest)
    means, scatters = explorer.means[chain], explorer.scatters[chain]
    for j in range(means.size):
        deviation = point[j] - means[j]
        means[j] += deviation / count
        scatters[j] += deviation * (point[j] - means[j])


@inlined
def propose(
    explorer: Explorer, chain: int, path: Path, beta: float, point: Floats, stream: Stream
) -> float:
    """Place and evaluate a candidate in `explorer.work[0]`, and return its log acceptance ratio."""
    stepping, step, scales = explorer.stepping, explorer.step_sizes[chain], explorer.scales[chain]
    if explorer.perturb:
        step = min(1.0, step * _GUIDED_RANGE ** -(uniform(stream) ** 2))
        return propose_guided(
            explorer.guide, explorer.perturb, path, beta, step, point, explorer.work[0], stream
        )
    duration = explorer.durations[chain]
    if stepping.duration and stepping.acceptance:  # a step that the user gave stays as given
        step = min(step, duration)
    if stepping.jitter:
        step *= 1.0 + stepping.jitter * (2.0 * uniform(stream) - 1.0)
    if stepping.steps:
        steps = stepping.steps
        if stepping.duration:
            steps = 1 + int(uniform(stream) * min(duration / step, float(steps)))
        return trajectory(path, beta, step, steps, scales, point, explorer.work, stream)
    propose_independent(step, scales, point, explorer.work[0], stream)
    return evaluate(path, beta, explorer.work[0]) - log_tempered(point, beta)


@inlined
def explore(
    explorer: Explorer,
    chain: int,
    path: Path,
    beta: float,
    point: Floats,
    tuning: bool,
    stream: Stream,
) -> float:
    """Move `point` once under π_β. Returns the probability with which it moved."""
    if explorer.sweep.address:
        apply_sweep(explorer.sweep, path, point, stream)
        return 1.0
    log_ratio = propose(explorer, chain, path, beta, point, stream)
    acceptance = exp(min(log_ratio, 0.0)) if log_ratio > -math.inf else 0.0
    if uniform(stream) < acceptance:
        copy(explorer.work[0], point)
    if tuning:
        learn(explorer, chain, point, acceptance)
    return acceptance


@kernel
def explore_all(
    explorer: Explorer,
    path: Path,
    betas: Floats,
    points: Floats,
    accepted: Floats,
    tuning: bool,
    stream: Stream,
) -> None:
    """Move each point once under its own β. `accepted` adds up the first one's moves and tries."""
    for chain in range(len(points)):
        acceptance = explore(explorer, chain, path, betas[chain], points[chain], tuning, stream)
        if chain == 0:
            accepted[0] += acceptance
            accepted[1] += 1.0


@kernel
def move_population(
    explorer: Explorer, path: Path, beta: float, points: Floats, stream: Stream
) -> float:
    """Move each point once by the first chain's move. Returns the sum of their acceptances."""
    accepted = 0.0
    for row in range(len(points)):
        accepted += explore(explorer, 0, path, beta, points[row], False, stream)
    return accepted
