"""The No-U-Turn sampler, as Stan runs it: independent chains that each tune their own metric."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import CONTINUOUS, GRADIENT, Model
from mcmc_lab.model.density import LOG_TARGET, Path
from mcmc_lab.moves.no_u_turn import (
    POINT,
    Tree,
    first_step_size,
    new_states,
    new_tree,
    no_u_turn,
    place,
)
from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.random import Stream
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.base import Outcome, Replicate, Trace
from mcmc_lab.samplers.chains import Chains, ChainSampler
from mcmc_lab.samplers.nuts.adaptation import (
    StepSizes,
    Window,
    learn_step_size,
    new_step_sizes,
    stan_windows,
)
from mcmc_lab.samplers.nuts.diagnostics import Log, diagnose, new_log, note
from mcmc_lab.samplers.search.starts import doubts_about_width, pilot_scales, starting_points
from mcmc_lab.settings import Count, Positive

_DEEPEST = 20  # a million steps, during which Ctrl-C must wait
_MAX_DENSE_VALUES = 100_000_000
#: The pilot run takes 100 d evaluations. Beyond this d, they cost more than the deep first trees
#: that they save, unless gradients cost d evaluations too.
_PILOT_DIMENSION = 100


class NoUTurn(ChainSampler):
    """The No-U-Turn sampler, with Stan's warm-up of a diagonal or dense metric."""

    needs: ClassVar[frozenset[str]] = frozenset({CONTINUOUS, GRADIENT})

    metric: Literal["diagonal", "dense"]
    acceptance: Annotated[Positive, Field(lt=1)]
    max_depth: Annotated[Count, Field(le=_DEEPEST)]

    def check(self, model: Model, iterations: int) -> None:
        if self.metric == "dense" and self.chains * model.dimension**2 > _MAX_DENSE_VALUES:
            raise InputError(
                f"Dense metrics for {self.chains} chains in {model.dimension} dimensions would not "
                "fit in memory. Use sampler.metric=diagonal, or fewer chains."
            )
        super().check(model, iterations)

    def begin(self, replicate: Replicate) -> Chains:
        return _Chains(self, replicate)


class _Chains(Chains):
    first_chunk = 1  # one iteration may take a thousand gradients

    def __init__(self, settings: NoUTurn, replicate: Replicate) -> None:
        model = replicate.model
        self.path = replicate.path()
        self.stream = replicate.stream
        self.points = starting_points(settings.start, settings.chains, replicate, self.path)
        if model.dimension <= _PILOT_DIMENSION or model.log_density.gradient_cost:
            self.factors = pilot_scales(self.points, replicate, self.path)
        else:
            self.factors = np.tile(model.reference.scales, (settings.chains, 1))
        if settings.metric == "dense":
            self.factors = np.array([np.diag(scales).ravel() for scales in self.factors])
        self.tree = new_tree(settings.max_depth, model.dimension)
        self.states = new_states(settings.chains, model.dimension)
        self.steps = new_step_sizes(settings.acceptance, np.ones(settings.chains))
        self._restart_step_sizes()

        warmup = settings.warmup_of(replicate.iterations)
        self.log = new_log(settings.max_depth, replicate.iterations - warmup, settings.chains)
        self.coming = [Window(length) for length in self.windows(warmup)[1:-1]]
        self.window: Window | None = None  # the opening and the closing leave the metric alone

    def windows(self, total: int) -> list[int]:
        return stan_windows(total)

    def _restart_step_sizes(self) -> None:
        first = self.steps.current.copy()
        _find_steps(
            self.tree, self.path, first, self.factors, self.points, self.states, self.stream
        )
        self.steps = new_step_sizes(self.steps.aim, first)

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(
            self.tree,
            self.path,
            self.steps,
            self.factors,
            self.points,
            self.states,
            self.log,
            warming,
            self.stream,
            trace.points,
        )
        if self.window:
            self.window.add(trace.points[..., :LOG_TARGET])

    def end_window(self) -> None:
        if self.window:
            self.window.update(self.factors)
            self._restart_step_sizes()
        self.window = self.coming.pop(0) if self.coming else None

    def end_warmup(self) -> None:
        self.steps.current[:] = np.exp(self.steps.log_averages)

    def outcome(self) -> Outcome:
        outcome = diagnose(self.log, self.steps.current, self.steps.aim)
        by_rows = self.factors.reshape(len(self.points), len(self.tree.vector), -1)
        scales = np.linalg.norm(by_rows, axis=2)
        outcome.details |= {"step_sizes": self.steps.current, "scales": scales}
        outcome.warnings[:0] = doubts_about_width(scales, self.path, uses_gradient=True)
        return outcome


@kernel
def _find_steps(
    tree: Tree,
    path: Path,
    steps: Floats,
    factors: Floats,
    points: Floats,
    states: Floats,
    stream: Stream,
) -> None:
    """Place the states under new factors, and replace `steps` by those that suit them."""
    for chain in range(len(points)):
        factor, state = factors[chain], states[chain]
        place(tree, path, 1.0, factor, points[chain], state)
        steps[chain] = first_step_size(tree, path, steps[chain], factor, state, stream)


@inlined
def _stands_at(state: Floats, point: Floats) -> bool:
    agreements = 0
    for j in range(point.size):
        agreements += state[POINT, j] == point[j]
    return agreements == point.size


@kernel
def _advance(
    tree: Tree,
    path: Path,
    steps: StepSizes,
    factors: Floats,
    points: Floats,
    states: Floats,
    log: Log,
    tuning: bool,
    stream: Stream,
    trace: Floats,
) -> None:
    for iteration in range(len(trace)):
        for chain in range(len(points)):
            point, state, factor = points[chain], states[chain], factors[chain]
            if not _stands_at(state, point):  # `mcmc-lab check` moves the points
                place(tree, path, 1.0, factor, point, state)
            transition = no_u_turn(tree, path, 1.0, steps.current[chain], factor, state, stream)
            copy(state[POINT], point)
            copy(point, trace[iteration, chain])
            if tuning:
                learn_step_size(steps, chain, transition.acceptance)
            else:
                note(log, chain, transition, point[LOG_TARGET])
