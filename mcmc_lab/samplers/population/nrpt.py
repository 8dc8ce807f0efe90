"""Non-reversible parallel tempering (Syed, Bouchard-Côté, Deligiannidis and Doucet 2022).

The ladder runs from the target to its reference, π_β ∝ target^β × reference^(1 - β), and the level
β = 0 draws exactly. After each window of the warm-up, the levels are moved so that all swaps are
rejected equally often. The rejection rates add up to the communication barrier Λ, and about 2Λ
levels are the most efficient.

log Z comes from stepping stones (Xie et al. 2011), each approached from both sides: with
ℓ = log target / reference and a gap Δ between two levels, the ratio of their integrals is
E_hot exp(Δℓ / 2) / E_cold exp(-Δℓ / 2).

The cold chain changes its mode only when a state arrives from the hot end. So in few dimensions it
also jumps among the places that it saw in the warm-up, while the ladder goes on finding others.
"""

from typing import NamedTuple

import numpy as np

from mcmc_lab.model.density import (
    LOG_REFERENCE,
    LOG_TARGET,
    Path,
    draw_reference,
    evaluate_reference,
)
from mcmc_lab.moves.exchange import even_odd_swaps, log_tilt
from mcmc_lab.moves.independence import independence
from mcmc_lab.moves.tuned_move import Explorer
from mcmc_lab.moves.tuned_no_u_turn import Trajectories, move_levels
from mcmc_lab.numerics.autocorrelation import standard_errors
from mcmc_lab.numerics.compiled import Floats, Integers, kernel
from mcmc_lab.numerics.log_means import LogMeans, add_log, log_means_of, new_log_means
from mcmc_lab.numerics.random import Stream, new_stream
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate, Trace
from mcmc_lab.samplers.chains import Chains
from mcmc_lab.samplers.population.tempered import Levels, TemperedChains, TemperedSampler
from mcmc_lab.samplers.search.covering import MOST_DRAWS, covering_mixture
from mcmc_lab.settings import Count

_SMALLEST_BETA = 1e-100
_PROBES = 32  # draws from the reference, which show how far away the target is
#: Tuning lowers the first β above 0 some tenfold a window. It is trusted with this factor.
_LARGEST_FIRST_GAP = 1e4
#: Swaps that are rejected more often than this let hardly any state through.
_BLOCKED = 0.9
_JUMPS = 2  # of the cold chain in each iteration


class NonReversibleTempering(TemperedSampler):
    """Non-reversible parallel tempering from the reference, with a tuned ladder and log Z."""

    local_steps: Count

    def begin(self, replicate: Replicate) -> Chains:
        parts = self.start_ladder(replicate, first_ladder(self.chains, replicate), anchored=True)
        warmup = self.warmup_of(replicate.iterations)
        pilot = warmup if self.move.adds_jumps(replicate.model) else 0
        jumps = _Jumps(replicate, pilot)
        return NonReversibleChains(*parts, self.local_steps, replicate.iterations - warmup, jumps)


def first_ladder(levels: int, replicate: Replicate) -> Floats:
    """Fourth powers; or a geometric ladder, for a target far narrower than its reference.

    π_β is close to the reference while β times the spread of the reference's tilts is below 1.
    """
    path = replicate.path(anchored=True)
    stream = new_stream(np.random.SeedSequence(int(replicate.generator.integers(2**63))))
    probes = np.zeros((_PROBES, replicate.model.dimension + 2))
    for probe in probes:
        draw_reference(path, probe, stream)
    tilts = probes[:, LOG_TARGET] - probes[:, LOG_REFERENCE]
    inside = tilts[tilts > -np.inf]
    spread = inside.max() - np.median(inside) if len(inside) else 0.0
    betas = np.linspace(1, 0, levels) ** 4
    if betas[-2] * spread > _LARGEST_FIRST_GAP:
        betas[:-1] = np.geomspace(1, max(1 / spread, _SMALLEST_BETA), levels - 1)
    return betas


def equalised(betas: Floats, rejection_rates: Floats) -> Floats:
    """Levels at equal steps of the cumulative rejection rate, which is interpolated in log β;
    linearly next to β = 0."""
    rising, barrier = betas[::-1], np.append(0.0, np.cumsum(rejection_rates[::-1] + 1e-3))
    goals = np.linspace(0.0, barrier[-1], len(betas))
    levels = np.exp(np.interp(goals, barrier[1:], np.log(rising[1:])))
    levels = np.where(goals < barrier[1], goals / barrier[1] * rising[1], levels)
    levels[1:] = np.maximum(levels[1:], _SMALLEST_BETA)
    return levels[::-1]


class _Jumps:
    """The cold chain's independence moves, from a fit to the second half of its warm-up."""

    def __init__(self, replicate: Replicate, warmup: int) -> None:
        self.replicate, self.warmup, self.seen = replicate, warmup, 0
        self.wanted = np.arange(warmup // 2, warmup, warmup // 2 // MOST_DRAWS + 1)
        self.draws: list[Floats] = []
        self.path, self.count = replicate.path(), 0

    def learn(self, points: Floats) -> None:
        """Take the warm-up's next cold points. After its last one, the jumps begin."""
        rows, self.seen = self.wanted - self.seen, self.seen + len(points)
        self.draws.append(points[rows[(rows >= 0) & (rows < len(points))], :LOG_TARGET])
        if self.seen != self.warmup:
            return
        if mixture := covering_mixture(np.concatenate(self.draws), self.replicate.generator):
            self.path, self.count = self.replicate.path(reference=mixture.reference()), _JUMPS


class _Progress(NamedTuple):
    local_steps: int
    iteration: Integers  # (1,) counted afresh from the end of the warm-up
    stones: LogMeans  # for each pair of levels, from the hot side and from the cold one


class NonReversibleChains(TemperedChains):
    """The stepping stones cover `length` iterations after the warm-up."""

    def __init__(
        self,
        explorer: Explorer,
        path: Path,
        points: Floats,
        betas: Floats,
        stream: Stream,
        trajectories: Trajectories | None,
        local_steps: int,
        length: int,
        jumps: _Jumps,
    ) -> None:
        super().__init__(explorer, path, points, betas, stream, trajectories)
        self.jumps = jumps
        stones = new_log_means(2 * (len(betas) - 1), length)
        self.progress = _Progress(local_steps, np.zeros(1, dtype=np.int64), stones)

    def advance(self, trace: Trace, warming: bool) -> None:
        jumps = self.jumps
        _advance(
            self.progress, self.levels, jumps.path, jumps.count, warming, self.stream, trace.points
        )
        if warming and jumps.warmup:
            jumps.learn(trace.points[:, 0])

    def end_window(self) -> None:
        self.ladder.betas[:] = equalised(self.ladder.betas, self.rejection_rates())
        super().end_window()

    def end_warmup(self) -> None:
        super().end_warmup()
        self.progress.iteration[0] = 0

    def outcome(self) -> Outcome:
        outcome, (logs, batches) = super().outcome(), log_means_of(self.progress.stones)
        error = standard_errors((batches[0::2] - batches[1::2]).sum(axis=0)[None, None])[0]
        outcome.estimates["log_z"] = Estimate(float(logs[0::2].sum() - logs[1::2].sum()), error)
        outcome.estimates["communication_barrier"] = Estimate(float(self.rejection_rates().sum()))
        rates = self.rejection_rates()
        if outcome.warnings and np.median(rates) > _BLOCKED:
            outcome.warnings.append(
                f"The levels lie too far apart: {np.median(rates):.0%} of their swaps are "
                f"rejected. Use sampler.chains={4 * len(self.points)}."
            )
        return outcome


@kernel
def _advance(
    progress: _Progress,
    levels: Levels,
    jump_path: Path,
    jumps: int,
    tuning: bool,
    stream: Stream,
    trace: Floats,
) -> None:
    ladder, trajectories, explorer, path, points, accepted = levels
    betas, stones = ladder.betas, progress.stones
    for row in range(len(trace)):
        iteration = progress.iteration[0]
        for _ in range(progress.local_steps):
            move_levels(trajectories, explorer, path, betas, points[:-1], accepted, tuning, stream)
        draw_reference(path, points[-1], stream)
        if not tuning and iteration < stones.length:
            for pair in range(len(points) - 1):
                half_gap = 0.5 * (betas[pair] - betas[pair + 1])
                add_log(stones, 2 * pair, iteration, half_gap * log_tilt(points[pair + 1]))
                add_log(stones, 2 * pair + 1, iteration, -half_gap * log_tilt(points[pair]))
        even_odd_swaps(ladder, points, iteration, stream)
        for _ in range(jumps):
            if independence(jump_path, 1.0, points[0], explorer.work[0], stream):
                evaluate_reference(path, points[0])
        copy(points[0], trace[row, 0])
        progress.iteration[0] += 1
