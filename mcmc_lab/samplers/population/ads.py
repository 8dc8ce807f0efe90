"""Adaptive direction sampling (Gilks, Roberts and George 1994), and the loop that CGMC shares.

A random member moves along the line through another. An iteration does this as many times as
there are members, and then gives each `local_steps` local moves.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Model
from mcmc_lab.model.density import LOG_TARGET, Path
from mcmc_lab.moves.climb import Climber, climb, new_climber
from mcmc_lab.moves.multiple_try import Tries, new_tries
from mcmc_lab.moves.snooker import snooker
from mcmc_lab.moves.tuned_move import Explorer, explore_all, rescale
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream, below, other_than
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate, Trace
from mcmc_lab.samplers.chains import Chains, ChainSampler
from mcmc_lab.samplers.move_settings import LocalMove
from mcmc_lab.samplers.search.starts import starting_points
from mcmc_lab.settings import ChainCount, Whole


class AdaptiveDirection(ChainSampler):
    """Adaptive direction (snooker) sampling: members move along the lines that join them."""

    chains: Annotated[ChainCount, Field(ge=2)]
    tries: ChainCount
    local_steps: Whole
    move: LocalMove

    def anchor_steps(self) -> int:
        """How many steps of local search lead from the other member to the anchor."""
        return 0

    def check(self, model: Model, iterations: int) -> None:
        if not self.local_steps and (self.chains <= model.dimension or self.anchor_steps()):
            raise InputError(
                "With sampler.local_steps=0 the lines cannot reach the whole space. That needs "
                f"sampler=ads with more chains than the {model.dimension} dimensions."
            )
        self.move.check(model)
        super().check(model, iterations)

    def begin(self, replicate: Replicate) -> Chains:
        return _Chains(self, replicate)


class _Chains(Chains):
    def __init__(self, settings: AdaptiveDirection, replicate: Replicate) -> None:
        self.path, self.stream, self.betas = (
            replicate.path(),
            replicate.stream,
            np.ones(settings.chains),
        )
        self.points = starting_points(settings.start, settings.chains, replicate, self.path)
        self.explorer = settings.move.explorer(self.points, self.betas, replicate, self.path)
        self.local_steps = settings.local_steps
        self.tries = new_tries(settings.tries, replicate.model.dimension)
        # Its scales are the population's spread. They size the snooker's tries too.
        scales = replicate.model.reference.scales
        self.climber = new_climber(scales, settings.anchor_steps(), tolerance=1e-3, memory=1)
        self.anchor = np.zeros(self.points.shape[1])
        self.accepted = np.zeros((2, 2))  # line moves and local moves: accepted, tried

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(
            self.climber,
            self.tries,
            self.explorer,
            self.local_steps,
            self.path,
            self.betas,
            self.points,
            self.anchor,
            self.accepted,
            warming,
            self.stream,
            trace.points,
        )

    def end_window(self) -> None:
        rescale(self.explorer)
        spread = self.points[:, :LOG_TARGET].std(axis=0)
        self.climber.scales[:] = np.maximum(spread, np.median(self.explorer.scales, axis=0))

    def end_warmup(self) -> None:
        self.accepted[:] = 0.0

    def outcome(self) -> Outcome:
        return Outcome({"acceptance_rate": Estimate(self.accepted[0, 0] / self.accepted[0, 1])})


@kernel
def _advance(
    climber: Climber,
    tries: Tries,
    explorer: Explorer,
    local_steps: int,
    path: Path,
    betas: Floats,
    points: Floats,
    anchor: Floats,
    accepted: Floats,
    tuning: bool,
    stream: Stream,
    trace: Floats,
) -> None:
    count = len(points)
    for iteration in range(len(trace)):
        for _ in range(count):
            member = below(stream, count)
            copy(points[other_than(stream, member, count)], anchor)
            if climber.max_steps:
                climb(climber, path, anchor)
            accepted[0, 0] += snooker(
                path, 1.0, points[member], anchor, climber.scales, tries, stream
            )
        accepted[0, 1] += count
        for _ in range(local_steps):
            explore_all(explorer, path, betas, points, accepted[1], tuning, stream)
        for member in range(count):
            copy(points[member], trace[iteration, member])
