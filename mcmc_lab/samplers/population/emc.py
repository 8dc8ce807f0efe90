"""Evolutionary Monte Carlo (Liang and Wong 2000, 2001): parallel tempering with crossovers.

An iteration either mutates every member, or does `crossovers` crossovers of one kind; then it
tries the swaps of parallel tempering.
"""

from typing import NamedTuple

import numpy as np

from mcmc_lab.moves.crossover import real_crossover, snooker_crossover
from mcmc_lab.moves.exchange import random_swaps
from mcmc_lab.moves.multiple_try import Tries, new_tries
from mcmc_lab.moves.tuned_no_u_turn import move_levels
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream, uniform
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate, Trace
from mcmc_lab.samplers.chains import Chains
from mcmc_lab.samplers.population.pt import ParallelTempering
from mcmc_lab.samplers.population.tempered import Levels, TemperedChains
from mcmc_lab.settings import ChainCount, Positive, Probability, Whole


class EvolutionaryMonteCarlo(ParallelTempering):
    """Evolutionary Monte Carlo: tempering with mutation, real crossover and snooker crossover."""

    mutation_rate: Probability
    snooker_share: Probability
    crossovers: ChainCount
    cuts: Whole
    selection_temperature: Positive | None
    tries: ChainCount

    def begin(self, replicate: Replicate) -> Chains:
        return _Chains(self, replicate)


class _Breeding(NamedTuple):
    mutation_rate: float
    snooker_share: float
    crossovers: int
    cuts: int
    selection: float
    scales: Floats  # (d,) of the snooker's tries
    weights: Floats  # (n,) scratch
    counts: Floats  # (2, 2) real and snooker crossovers: accepted, tried


class _Chains(TemperedChains):
    def __init__(self, settings: EvolutionaryMonteCarlo, replicate: Replicate) -> None:
        super().__init__(*settings.start_ladder(replicate, settings.betas(), anchored=False))
        self.tries = new_tries(settings.tries, replicate.model.dimension)
        self.breeding = _Breeding(
            settings.mutation_rate,
            settings.snooker_share,
            settings.crossovers,
            settings.cuts,
            1 / settings.selection_temperature if settings.selection_temperature else 0.0,
            replicate.model.reference.scales.copy(),
            np.zeros(len(self.points)),
            np.zeros((2, 2)),
        )

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(self.breeding, self.tries, self.levels, warming, self.stream, trace.points)

    def end_window(self) -> None:
        super().end_window()
        if self.explorer.stepping.rescales:
            self.breeding.scales[:] = np.median(self.explorer.scales, axis=0)

    def end_warmup(self) -> None:
        super().end_warmup()
        self.breeding.counts[:] = 0.0

    def outcome(self) -> Outcome:
        outcome = super().outcome()
        for kind, (accepted, tried) in zip(("real", "snooker"), self.breeding.counts, strict=True):
            if tried:
                outcome.estimates[f"{kind}_crossover_rate"] = Estimate(accepted / tried)
        return outcome


@kernel
def _advance(
    breeding: _Breeding, tries: Tries, levels: Levels, tuning: bool, stream: Stream, trace: Floats
) -> None:
    ladder, trajectories, explorer, path, points, accepted = levels
    betas, selection, weights = ladder.betas, breeding.selection, breeding.weights
    for iteration in range(len(trace)):
        if uniform(stream) < breeding.mutation_rate:
            move_levels(trajectories, explorer, path, betas, points, accepted, tuning, stream)
        elif uniform(stream) < breeding.snooker_share:
            breeding.counts[1, 1] += breeding.crossovers
            for _ in range(breeding.crossovers):
                breeding.counts[1, 0] += snooker_crossover(
                    path, betas, points, breeding.scales, selection, weights, tries, stream
                )
        else:
            breeding.counts[0, 1] += breeding.crossovers
            for _ in range(breeding.crossovers):
                breeding.counts[0, 0] += real_crossover(
                    path, betas, points, breeding.cuts, selection, weights, tries.points, stream
                )
        random_swaps(ladder, points, len(points), stream)
        copy(points[0], trace[iteration, 0])
