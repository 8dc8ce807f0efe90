"""One chain, confined to a compartment at one level of β, and what it counts (Algorithm 3).

Its kernel mixes several moves. Those whose exits are counted must be the same for every compartment
of a level, since together they stand for one reversible kernel. The chain's own move is tuned to
its compartment alone, and so its exits are simply rejected.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcmc_lab.model.base import Partition, Reference
from mcmc_lab.model.density import (
    LOG_TARGET,
    Density,
    Path,
    draw_position,
    evaluate,
    evaluate_reference,
    log_density,
)
from mcmc_lab.moves.constrained import compartment_of, settle_within
from mcmc_lab.moves.exchange import log_tilt
from mcmc_lab.moves.independence import propose_afresh
from mcmc_lab.moves.tuned_move import (
    Explorer,
    Stepping,
    learn,
    new_explorer,
    propose,
    rescale,
    robbins_monro,
)
from mcmc_lab.numerics.compiled import Floats, Integers, inlined, kernel
from mcmc_lab.numerics.random import Stream, below, uniform
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.base import Replicate, Trace
from mcmc_lab.samplers.chains import Chains

BLOCKS = 32
_STAYING = 0.4  # the share of trajectories that should end within the compartment
OWN, SHARED = range(2)  # the rows of a chain's explorer


class Kernel(NamedTuple):
    """The mixture of moves, which is the same for all chains."""

    stepping: Stepping
    shared_rate: float  # of the local moves
    jump_rate: float  # of independence moves, at β = 1
    is_sampled: bool  # see `settle_within`
    tosses_coin: bool  # as published: one move of the state or of the level; else both, every time


@dataclass
class Cell:
    """A compartment at one level, with what its chain has learned."""

    beta: float
    compartment: int
    point: Floats
    steps: Floats  # (2, d) of its own and of the shared move: step size × scales
    duration: float  # of its own HMC move
    median_tilt: float = math.nan
    moments: Floats | None = None  # (2, d) the mean and the variance of its pilot run


class Neighbourhood(NamedTuple):
    """A cell's place among the others."""

    log_weights: Floats  # (compartments,) at its level
    gaps: Floats  # (2,) β' - β for the hotter and the colder level; 0 if there is none
    log_weight_ratios: Floats  # (2,) log w' / w for those


@dataclass(frozen=True)
class Setting:
    """What all the chains of a replicate share."""

    kernel: Kernel
    partition: Partition
    is_anchored: bool
    proposal: Reference | None  # of the independence moves
    base_draws: int = 0  # see `_draw_base`
    base_proposal: Reference | None = None


class _Place(NamedTuple):
    beta: float
    home: int
    base_draws: int
    length: int
    time: Integers  # (1,)
    counters: Floats  # (blocks, compartments + 3): exits, then hotter, colder, and iterations


class ConstrainedChain(Chains):
    """It counts during `length` iterations after the warm-up."""

    def __init__(
        self, setting: Setting, cell: Cell, near: Neighbourhood, length: int, part: Replicate
    ) -> None:
        self.kernel, self.near, self.stream = setting.kernel, near, part.stream
        if cell.beta < 1 or setting.proposal is None:
            self.kernel = self.kernel._replace(jump_rate=0.0)
        if cell.beta == 0 and setting.base_draws:  # its rare exits would only add noise
            self.kernel = self.kernel._replace(shared_rate=0.0)
        self.path = part.path(setting.is_anchored)
        self.jump_path = part.path(
            reference=setting.proposal if cell.beta else setting.base_proposal
        )
        self.index, self.points = setting.partition.index.bind(part.tally), cell.point[None].copy()
        self.explorer = new_explorer(self.kernel.stepping, cell.steps, 1.0)
        if self.kernel.stepping.rescales:  # it expects scales of the target's own size
            usual = new_explorer(self.kernel.stepping, cell.steps).step_sizes[OWN]
            self.explorer.step_sizes[:], self.explorer.scales[:] = usual, cell.steps / usual
        self.explorer.durations[OWN] = cell.duration
        counters = np.zeros((min(BLOCKS, length), len(near.log_weights) + 3))
        self.place = _Place(
            cell.beta,
            cell.compartment,
            setting.base_draws * (cell.beta == 0),
            length,
            np.zeros(1, dtype=np.int64),
            counters,
        )

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(
            self.kernel,
            self.place,
            self.near,
            self.index,
            self.explorer,
            self.path,
            self.jump_path,
            self.points[0],
            warming,
            self.stream,
            trace.points,
        )

    def end_window(self) -> None:
        rescale(self.explorer)

    def own_steps(self) -> Floats:
        return self.explorer.step_sizes[OWN] * self.explorer.scales[OWN]

    def block_rates(self) -> Floats:
        """Shape (blocks, compartments + 2)."""
        return self.place.counters[:, :-1] / self.place.counters[:, -1:]


@inlined
def _score_level(near: Neighbourhood, side: int, point: Floats, counters: Floats) -> None:
    """Equation (8)."""
    if near.gaps[side]:
        log_ratio = near.log_weight_ratios[side] + near.gaps[side] * log_tilt(point)
        counters[near.log_weights.size + side] += math.exp(min(log_ratio, 0.0))


@kernel
def _tune(explorer: Explorer, point: Floats, log_ratio: float, stays: bool) -> None:
    """A random walk that keeps leaving needs shorter steps. HMC needs shorter trajectories: its
    steps would shrink in vain."""
    acceptance = math.exp(min(log_ratio, 0.0)) if log_ratio > -math.inf else 0.0
    if explorer.stepping.duration and acceptance:
        change = robbins_monro(explorer.counts[OWN], 1.0 if stays else 0.0, _STAYING)
        explorer.durations[OWN] = min(explorer.durations[OWN] * change, explorer.stepping.duration)
    learn(explorer, OWN, point, acceptance if stays or explorer.stepping.duration else 0.0)
    if explorer.stepping.duration and explorer.stepping.acceptance:
        explorer.step_sizes[OWN] = min(explorer.step_sizes[OWN], explorer.durations[OWN])


@kernel
def _draw_base(
    place: _Place,
    index: Density,
    path: Path,
    other: Path,
    point: Floats,
    candidate: Floats,
    counters: Floats,
    stream: Stream,
) -> None:
    """The move at β = 0 to an exact draw of the reference q, whose rate into A_j is q(A_j).

    The reference may put one draw in 10⁵ into a narrow mode's compartment, and that one rate
    would then carry most of the variance. So every other draw comes from g, a fit to the
    compartments at this level, and each counts with the importance weight 2q / (q + g).
    """
    x, nothing = candidate[:LOG_TARGET], candidate[:0]
    for draw in range(2 * place.base_draws):
        draw_position(other if draw % 2 else path, candidate, stream)
        destination = compartment_of(index, candidate)
        if destination != place.home:
            odds = log_density(other.reference, x, nothing) - log_density(
                path.reference, x, nothing
            )
            counters[destination] += 1.0 / (1.0 + math.exp(odds)) / place.base_draws
        elif draw == 0:
            evaluate(path, 0.0, candidate)
            copy(candidate, point)


@kernel
def _advance(
    moves: Kernel,
    place: _Place,
    near: Neighbourhood,
    index: Density,
    explorer: Explorer,
    path: Path,
    jump_path: Path,
    point: Floats,
    tuning: bool,
    stream: Stream,
    trace: Floats,
) -> None:
    candidate, weights, sampled = explorer.work[0], near.log_weights, moves.is_sampled
    for row in range(len(trace)):
        counters = place.counters[place.time[0] * len(place.counters) // place.length]
        if moves.tosses_coin and below(stream, 2):
            if not tuning:
                _score_level(near, below(stream, 2), point, counters)
        else:
            mover = SHARED if not tuning and uniform(stream) < moves.shared_rate else OWN
            log_ratio = propose(explorer, mover, path, place.beta, point, stream)
            exits = counters if mover == SHARED else counters[:0]
            settle_within(
                index, place.home, weights, log_ratio, sampled, point, candidate, exits, stream
            )
            if tuning:
                _tune(explorer, point, log_ratio, compartment_of(index, candidate) == place.home)
        if not tuning:
            if moves.jump_rate and uniform(stream) < moves.jump_rate:
                log_ratio = propose_afresh(jump_path, 1.0, point, candidate, stream)
                evaluate_reference(path, candidate)
                settle_within(
                    index,
                    place.home,
                    weights,
                    log_ratio,
                    sampled,
                    point,
                    candidate,
                    counters,
                    stream,
                )
            _draw_base(place, index, path, jump_path, point, candidate, counters, stream)
            for side in range(0 if moves.tosses_coin else 2):
                _score_level(near, side, point, counters)
            counters[-1] += 1.0
            place.time[0] += 1
        copy(point, trace[row, 0])
