"""Variable selection by reversible jumps (Dai and Liu, section 5.5).

An iteration is either a jump that adds or drops a predictor, or a Gibbs sweep within the subset.
"""

from typing import ClassVar, Literal

import numpy as np

from mcmc_lab.model.base import SELECTION
from mcmc_lab.model.density import Density, Path, apply_sweep, points_at
from mcmc_lab.moves.multiple_try import Tries, new_tries
from mcmc_lab.moves.selection import Directions, birth_or_death, multiple_try_jump
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream, uniform
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate, Trace
from mcmc_lab.samplers.chains import Chains, ChainSampler
from mcmc_lab.samplers.search.starts import starting_points
from mcmc_lab.settings import ChainCount, Positive, Probability


class BirthDeath(ChainSampler):
    """Reversible jumps for variable selection: a new coefficient is drawn blindly."""

    needs: ClassVar[frozenset[str]] = frozenset({SELECTION})

    jump_rate: Probability
    proposal_scale: Positive

    def line_settings(self) -> tuple[int, bool, float]:
        """The number of tries, which is 0 for a plain birth or death; whether the line adapts;
        and the tries' spread."""
        return 0, False, 0.0

    def begin(self, replicate: Replicate) -> Chains:
        return _Chains(self, replicate)


class MultipleTryJumps(BirthDeath):
    """Reversible jumps for variable selection, by multiple tries towards the new model's mode."""

    tries: ChainCount
    direction: Literal["fixed", "adaptive"]
    spread: Positive

    def line_settings(self) -> tuple[int, bool, float]:
        return self.tries, self.direction == "adaptive", self.spread


class _Chains(Chains):
    def __init__(self, settings: BirthDeath, replicate: Replicate) -> None:
        model, self.path, self.stream = replicate.model, replicate.path(), replicate.stream
        assert model.sweep and model.conditional_mode
        if settings.start is None:  # the empty subset, which is never singular
            self.points = points_at(self.path, np.zeros((settings.chains, model.dimension)))
        else:
            self.points = starting_points(settings.start, settings.chains, replicate, self.path)
        count, is_adaptive, spread = settings.line_settings()
        self.tries, self.sweep = (
            new_tries(count, model.dimension),
            model.sweep.bind(replicate.tally),
        )
        self.directions = Directions(
            model.conditional_mode.bind(replicate.tally),
            is_adaptive,
            settings.proposal_scale,
            spread,
            np.zeros((3, model.dimension + 2)),
        )
        self.jump_rate, self.jumps = settings.jump_rate, np.zeros(2)  # accepted and tried

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(
            self.directions,
            self.tries,
            self.sweep,
            self.jump_rate,
            self.jumps,
            self.path,
            self.points,
            self.stream,
            trace.points,
        )

    def end_warmup(self) -> None:
        self.jumps[:] = 0.0

    def outcome(self) -> Outcome:
        return Outcome({"acceptance_rate": Estimate(self.jumps[0] / max(self.jumps[1], 1.0))})


@kernel
def _advance(
    directions: Directions,
    tries: Tries,
    sweep: Density,
    jump_rate: float,
    jumps: Floats,
    path: Path,
    points: Floats,
    stream: Stream,
    trace: Floats,
) -> None:
    for iteration in range(len(trace)):
        for chain in range(len(points)):
            point = points[chain]
            if uniform(stream) >= jump_rate:
                apply_sweep(sweep, path, point, stream)
            else:
                jumps[1] += 1.0
                if tries.weights.size:
                    jumps[0] += multiple_try_jump(path, directions, point, tries, stream)
                else:
                    jumps[0] += birth_or_death(
                        path, directions.auxiliary_scale, point, tries.points[0], stream
                    )
            copy(point, trace[iteration, chain])
