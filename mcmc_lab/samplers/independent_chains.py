"""Independent chains on the target, each repeating one local move."""

import numpy as np

from mcmc_lab.model.density import Path
from mcmc_lab.moves.independence import independence
from mcmc_lab.moves.tuned_move import Explorer, explore, rescale
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream, uniform
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.base import Outcome, Replicate, Trace
from mcmc_lab.samplers.chains import Chains
from mcmc_lab.samplers.move_settings import LocalMove
from mcmc_lab.samplers.search.starts import doubts_about_width, starting_points


class ExploringChains(Chains):
    """Before a share `jump_rate` of their moves, they try a draw from the path's reference."""

    def __init__(
        self, explorer: Explorer, path: Path, points: Floats, stream: Stream, jump_rate: float = 0.0
    ) -> None:
        self.explorer, self.path, self.points = explorer, path, points
        self.stream, self.jump_rate = stream, jump_rate

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(
            self.explorer,
            self.jump_rate,
            self.path,
            self.points,
            warming,
            self.stream,
            trace.points,
        )

    def end_window(self) -> None:
        rescale(self.explorer)

    def outcome(self) -> Outcome:
        if self.explorer.sweep.address:
            return Outcome()
        tuned = {"step_sizes": self.explorer.step_sizes, "scales": self.explorer.scales}
        uses_gradient = self.explorer.stepping.steps > 0
        warnings = doubts_about_width(self.explorer.scales, self.path, uses_gradient)
        return Outcome(warnings=warnings, details=tuned)


def exploring_chains(
    move: LocalMove,
    count: int,
    replicate: Replicate,
    path: Path,
    start: object = None,
    jump_rate: float = 0.0,
) -> ExploringChains:
    """Chains from `start`, or from draws of the path's reference."""
    points = starting_points(start, count, replicate, path)
    explorer = move.explorer(points, np.ones(count), replicate, path)
    return ExploringChains(explorer, path, points, replicate.stream, jump_rate)


@kernel
def _advance(
    explorer: Explorer,
    jump_rate: float,
    path: Path,
    points: Floats,
    tuning: bool,
    stream: Stream,
    trace: Floats,
) -> None:
    for iteration in range(len(trace)):
        for chain in range(len(points)):
            if jump_rate and uniform(stream) < jump_rate:
                independence(path, 1.0, points[chain], explorer.work[0], stream)
            explore(explorer, chain, path, 1.0, points[chain], tuning, stream)
            copy(points[chain], trace[iteration, chain])
