"""Parallel tempering (Geyer 1991), on the densities f^(1/T) for a fixed ladder of temperatures.

An iteration moves every chain once, and then tries as many swaps of neighbours as there are chains.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Model
from mcmc_lab.moves.exchange import random_swaps
from mcmc_lab.moves.tuned_no_u_turn import move_levels
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.base import Replicate, Trace
from mcmc_lab.samplers.chains import Chains
from mcmc_lab.samplers.population.tempered import Levels, TemperedChains, TemperedSampler
from mcmc_lab.samplers.search.starts import check_starts
from mcmc_lab.settings import MAX_CHAINS, Real

Temperature = Annotated[Real, Field(ge=1)]


class ParallelTempering(TemperedSampler):
    """Parallel tempering on a linear, geometric or given ladder of temperatures."""

    ladder: Literal["geometric", "linear"]
    hottest: Temperature
    temperatures: Annotated[list[Temperature], Field(min_length=2, max_length=MAX_CHAINS)] | None
    start_box: tuple[Real, Real] | None

    def starts(self, replicate: Replicate) -> object:
        if self.start_box is None:
            return self.start
        return replicate.generator.uniform(
            *self.start_box, (self.chain_count(), replicate.model.dimension)
        )

    def betas(self) -> Floats:
        if self.temperatures is not None:
            return 1 / np.sort(self.temperatures)
        spaced = np.geomspace if self.ladder == "geometric" else np.linspace
        return 1 / np.array(spaced(1.0, self.hottest, self.chains))

    def chain_count(self) -> int:
        return len(self.betas())

    def check(self, model: Model, iterations: int) -> None:
        if self.betas()[0] != 1:
            raise InputError("sampler.temperatures must include 1, the target's own.")
        if self.start_box is not None:
            check_starts([[edge] for edge in self.start_box], 2, model)
        super().check(model, iterations)

    def begin(self, replicate: Replicate) -> Chains:
        return _Chains(*self.start_ladder(replicate, self.betas(), anchored=False))


class _Chains(TemperedChains):
    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(self.levels, warming, self.stream, trace.points)


@kernel
def _advance(levels: Levels, tuning: bool, stream: Stream, trace: Floats) -> None:
    ladder, trajectories, explorer, path, points, accepted = levels
    for iteration in range(len(trace)):
        move_levels(trajectories, explorer, path, ladder.betas, points, accepted, tuning, stream)
        random_swaps(ladder, points, len(points), stream)
        copy(points[0], trace[iteration, 0])
