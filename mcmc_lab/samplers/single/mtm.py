"""Multiple-try Metropolis (Liu, Liang and Wong 2000), with jumps between modes.

An iteration is either a jump or a local move. A jump follows a given direction (Dai and Liu,
Algorithm 4), or else joins two of the modes that a search has found. The local move is the model's
Gibbs sweep if it has one, and otherwise random-walk tries (Algorithm 3).
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.model.base import Model
from mcmc_lab.model.density import Path
from mcmc_lab.moves.mode_jump import mode_jump
from mcmc_lab.moves.multiple_try import Line, Tries, all_around, along_line, draw_offsets, new_tries
from mcmc_lab.moves.tuned_move import Explorer, Stepping, explore, learn, new_explorer, rescale
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream, uniform
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate, Trace
from mcmc_lab.samplers.chains import Chains, ChainSampler
from mcmc_lab.samplers.search.modes import search_modes
from mcmc_lab.samplers.search.starts import doubts_about_width, pilot_scales, starting_points
from mcmc_lab.settings import ChainCount, NonNegative, Numbers, Probability

_ACCEPTANCE = 0.45  # several tries do best at a higher rate than one does (Bédard et al. 2012)


class MultipleTryMetropolis(ChainSampler):
    """Multiple-try Metropolis, with directional jumps between the modes that it finds."""

    tries: ChainCount
    gibbs: bool
    jump_rate: Probability
    jump_spread: NonNegative
    direction: Numbers | None

    def check(self, model: Model, iterations: int) -> None:
        shapes.vector(self.direction or 0, model.dimension, "sampler.direction")
        super().check(model, iterations)

    def begin(self, replicate: Replicate) -> Chains:
        return _Chains(self, replicate)


class _Jumps(NamedTuple):
    rate: float
    spread: float
    modes: Floats  # (modes, d); none if the direction is given
    scales: Floats  # (d,) of the distance to a mode
    counts: Floats  # (2,) accepted and tried


class _Chains(Chains):
    def __init__(self, settings: MultipleTryMetropolis, replicate: Replicate) -> None:
        model, self.path, self.stream = replicate.model, replicate.path(), replicate.stream
        self.points = starting_points(settings.start, settings.chains, replicate, self.path)
        self.tries = new_tries(settings.tries, model.dimension)
        if settings.gibbs and model.sweep:
            scales, sweep = (
                np.ones((settings.chains, model.dimension)),
                model.sweep.bind(replicate.tally),
            )
        else:
            scales, sweep = pilot_scales(self.points, replicate, self.path), None
        self.explorer = new_explorer(Stepping(_ACCEPTANCE), scales, sweep=sweep)

        self.jumps = _Jumps(
            settings.jump_rate,
            settings.jump_spread,
            np.zeros((0, model.dimension)),
            scales[0],
            np.zeros(2),
        )
        if settings.direction is not None:
            self.tries.direction[:] = shapes.vector(
                settings.direction, model.dimension, "direction"
            )
        elif settings.jump_rate and len(modes := search_modes(replicate)) > 1:
            positions = np.array([mode.position for mode in modes])
            self.jumps = self.jumps._replace(
                modes=positions, scales=np.sqrt(modes[0].covariance.diagonal())
            )
        else:
            self.jumps = self.jumps._replace(rate=0.0)

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(
            self.jumps,
            self.tries,
            self.explorer,
            self.path,
            self.points,
            warming,
            self.stream,
            trace.points,
        )

    def end_window(self) -> None:
        rescale(self.explorer)

    def end_warmup(self) -> None:
        self.jumps.counts[:] = 0.0

    def outcome(self) -> Outcome:
        accepted, tried = self.jumps.counts
        rates = {"jump_acceptance_rate": Estimate(accepted / tried)} if tried else {}
        warnings = doubts_about_width(self.explorer.scales, self.path, uses_gradient=False)
        return Outcome(rates, warnings, {"modes": self.jumps.modes})


@kernel
def _advance(
    jumps: _Jumps,
    tries: Tries,
    explorer: Explorer,
    path: Path,
    points: Floats,
    tuning: bool,
    stream: Stream,
    trace: Floats,
) -> None:
    for iteration in range(len(trace)):
        for chain in range(len(points)):
            point = points[chain]
            if uniform(stream) < jumps.rate:
                jumps.counts[1] += 1.0
                if len(jumps.modes):
                    jumps.counts[0] += mode_jump(
                        path,
                        1.0,
                        jumps.modes,
                        jumps.scales,
                        jumps.spread,
                        point,
                        explorer.work[0],
                        tries,
                        stream,
                    )
                else:
                    draw_offsets(tries, 1.0, jumps.spread, stream)
                    jumps.counts[0] += along_line(
                        path, Line(1.0, 0.0, 0.0, math.nan), point, tries, stream
                    )
            elif explorer.sweep.address:
                explore(explorer, chain, path, 1.0, point, tuning, stream)
            else:
                step, scales = explorer.step_sizes[chain], explorer.scales[chain]
                moved = all_around(path, 1.0, step, scales, point, tries, stream)
                if tuning:
                    learn(explorer, chain, point, 1.0 if moved else 0.0)
            copy(point, trace[iteration, chain])
