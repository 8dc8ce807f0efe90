"""What the samplers on a ladder of temperatures share."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from mcmc_lab.model.base import Model
from mcmc_lab.model.density import Path
from mcmc_lab.moves.exchange import Ladder, new_ladder, restart_counts
from mcmc_lab.moves.tuned_move import Explorer, rescale
from mcmc_lab.moves.tuned_no_u_turn import Trajectories
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.numerics.random import Stream
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate
from mcmc_lab.samplers.chains import Chains, ChainSampler
from mcmc_lab.samplers.move_settings import LocalMove
from mcmc_lab.samplers.nuts.diagnostics import report_divergences
from mcmc_lab.samplers.search.starts import starting_points
from mcmc_lab.settings import ChainCount

LEAST_ROUND_TRIPS = 20


class TemperedSampler(ChainSampler):
    """`chains` is the number of levels."""

    chains: Annotated[ChainCount, Field(ge=2)]
    move: LocalMove

    def starts(self, replicate: Replicate) -> object:
        """As the setting `start`."""
        return self.start

    def check(self, model: Model, iterations: int) -> None:
        self.move.check(model, tempered=True, takes_nuts=True)
        super().check(model, iterations)

    def start_ladder(
        self, replicate: Replicate, betas: Floats, anchored: bool
    ) -> tuple[Explorer, Path, Floats, Floats, Stream, Trajectories | None]:
        """The arguments of `TemperedChains`."""
        path = replicate.path(anchored)
        points = starting_points(self.starts(replicate), len(betas), replicate, path)
        return (
            self.move.explorer(points, betas, replicate, path),
            path,
            points,
            betas,
            replicate.stream,
            self.move.trajectories(replicate.model),
        )


class Levels(NamedTuple):
    """What the compiled loop of every tempered sampler works on."""

    ladder: Ladder
    trajectories: Trajectories | None
    explorer: Explorer
    path: Path
    points: Floats  # (levels, d + 2), the cold one first
    accepted: Floats  # (2,) the cold chain's local moves: accepted, tried


class TemperedChains(Chains):
    """One point a level, the cold one first. Only that one is recorded."""

    def __init__(
        self,
        explorer: Explorer,
        path: Path,
        points: Floats,
        betas: Floats,
        stream: Stream,
        trajectories: Trajectories | None,
    ) -> None:
        self.explorer, self.path, self.points, self.stream = explorer, path, points, stream
        self.ladder = new_ladder(betas)
        self.accepted = np.zeros(2)
        self.trajectories = trajectories
        self.levels = Levels(self.ladder, trajectories, explorer, path, points, self.accepted)

    @property
    def recorded(self) -> int:
        return 1

    def end_window(self) -> None:
        rescale(self.explorer)
        self.end_warmup()

    def end_warmup(self) -> None:
        restart_counts(self.ladder)
        self.accepted[:] = 0.0
        if self.trajectories:
            self.trajectories.divergences[:] = 0.0

    def rejection_rates(self) -> Floats:
        return self.ladder.rejections / np.maximum(self.ladder.attempts, 1.0)

    def outcome(self) -> Outcome:
        rates, trips = self.rejection_rates(), int(self.ladder.round_trips[0])
        outcome = Outcome(details={"betas": self.ladder.betas, "rejection_rates": rates})
        outcome.estimates = {
            "acceptance_rate": Estimate(self.accepted[0] / max(self.accepted[1], 1.0)),
            "swap_rate": Estimate(1.0 - float(rates.mean())),
            "round_trips": Estimate(trips),
        }
        if trips < LEAST_ROUND_TRIPS:
            outcome.warnings.append(
                f"Too few round trips: {trips} between the hottest chain and the cold one, so "
                "modes may have been missed. Raise iterations or the number of levels."
            )
        if self.trajectories:
            aim = self.explorer.stepping.acceptance
            report_divergences(outcome, self.trajectories.divergences[0], "sampler.move", aim)
        return outcome
