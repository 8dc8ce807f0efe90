"""The Wang-Landau chain on a mixture of two densities (Algorithm 2), which finds their ratio.

The chain follows upper / ψ + lower. It moves by the kernel of the component that it is in, and
then draws its component afresh. ψ rises whenever the chain is in the upper one, at a rate 1 / a,
and a rises whenever the visits have been even. So ψ tends to the ratio of the two integrals.

As published, the estimate is the mean of log ψ. When the chain seldom switches, the rate stays
large, ψ swings widely, and that mean is biased: by 1 to 4 on the Bayesian Lasso. The default
instead freezes ψ after the warm-up. The chain is then stationary, its mean probability P of the
upper component is (Z / ψ) / (Z / ψ + 1), and solving for Z is consistent for any ψ.
"""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Model
from mcmc_lab.model.density import Path, apply_sweep, draw_reference
from mcmc_lab.moves.exchange import log_tilt
from mcmc_lab.moves.independence import independence
from mcmc_lab.moves.multiple_try import Line, Tries, along_line, draw_offsets, new_tries
from mcmc_lab.moves.tuned_move import Explorer, explore, rescale
from mcmc_lab.numerics.autocorrelation import standard_errors
from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.random import Stream, uniform
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.base import Estimate, Layout, Replicate, Sampler, Trace
from mcmc_lab.samplers.chains import Chains, recording, sampling, warm_up
from mcmc_lab.samplers.move_settings import LocalMove
from mcmc_lab.samplers.search.surrogates import Surrogate
from mcmc_lab.settings import NonNegative, Positive, Whole

LEAST_SWITCHES = 100
_LARGEST_SWING = 0.3  # of log ψ during one stay in a component
_BATCHES, _HISTORY = 128, 1000
_SETTLING = 20  # sweeps from the start before its density ratio is a fair first guess
# The entries of a chain's state.
_LOG_ODDS, _VELOCITY, _STAGE, _LOWER_VISITS, _UPPER_VISITS, _IS_UPPER, _SWITCHES, _TIME, _AGE = (
    range(9)
)


class MixtureSampler(Sampler):
    """The settings that `wang_landau` and `parallel_wang_landau` share."""

    surrogate: Surrogate
    move: LocalMove
    warmup: Whole | None
    estimator: Literal["frozen", "published"]
    flatness: Annotated[Positive, Field(lt=1)]
    momentum: Annotated[NonNegative, Field(lt=1)]

    def warmup_of(self, iterations: int) -> int:
        return iterations // 4 if self.warmup is None else self.warmup

    def check(self, model: Model, iterations: int) -> None:
        if self.warmup_of(iterations) >= iterations:
            raise InputError(
                f"sampler.warmup={self.warmup} leaves none of the {iterations} iterations."
            )
        self.surrogate.check(model)
        self.move.check(model)


class Jumps(NamedTuple):
    """Steps that replace the components' own kernels: along `tries.direction` (section 2.4), or
    to a draw from the reference."""

    along_rate: float = 0.0
    spread: float = 0.0
    independence_rate: float = 0.0


class Ratio(NamedTuple):
    """The estimate of log upper / lower, and how the chain fared."""

    estimate: Estimate
    switches: int
    rate: float
    doubt: str | None


class _Rule(NamedTuple):
    upper_beta: float
    lower_beta: float  # at 0, the reference moves by its own `draw`
    flatness: float
    momentum: float
    is_learning: bool
    length: int  # of this phase
    total: int  # of all phases
    state: Floats
    sums: Floats  # (5, batches) over this phase: iterations, P, 1 - P, log ψ, and the side ±1
    history: Floats  # log ψ, thinned


class MixtureChain(Chains):
    """The draws are weighted by P, and so follow the upper density (section 4.2)."""

    layout = Layout(weighted=True)

    def __init__(
        self,
        settings: MixtureSampler,
        replicate: Replicate,
        path: Path,
        point: Floats,
        betas: tuple[float, float] = (1.0, 0.0),
    ) -> None:
        self.settings, self.replicate, self.path = settings, replicate, path
        moving = np.array([beta for beta in betas if beta])
        starts = np.tile(point, (len(moving), 1))
        self.explorer = settings.move.explorer(starts, moving, replicate, path)
        self.points, self.jumps, self.tries = starts[:1], Jumps(), new_tries(0, len(point) - 2)
        state = np.zeros(_AGE + 1)
        state[_STAGE] = state[_IS_UPPER] = 1.0
        if settings.estimator == "frozen":  # as published, log ψ would have to climb from 0
            for _ in range(_SETTLING if self.explorer.sweep.address else 0):
                apply_sweep(self.explorer.sweep, path, self.points[0], replicate.stream)
            state[_LOG_ODDS] = (betas[0] - betas[1]) * log_tilt(self.points[0])
        total = replicate.iterations
        self.rule = _Rule(
            *betas,
            settings.flatness,
            settings.momentum,
            True,
            total,
            total,
            state,
            np.zeros((5, 1)),
            np.zeros(min(total, _HISTORY)),
        )

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(
            self.rule,
            self.jumps,
            self.tries,
            self.explorer,
            self.path,
            self.points[0],
            warming,
            self.replicate.stream,
            trace,
        )

    def end_window(self) -> None:
        rescale(self.explorer)
        self.rule.sums[:] = 0.0

    def _begin_phase(self, length: int, is_learning: bool) -> None:
        self.rule.state[[_TIME, _SWITCHES]] = 0.0
        sums = np.zeros((5, min(length, _BATCHES)))
        self.rule = self.rule._replace(is_learning=is_learning, length=length, sums=sums)

    def _estimate(self) -> Estimate:
        counts, upper, lower, log_odds, sides = self.rule.sums
        if self.rule.is_learning:
            # log ψ drifts too slowly for its own batches to show its error. But the side has the
            # mean (log Z - log ψ) / 2, so log ψ + 2 × side is log Z plus noise of short memory.
            # The mean of log ψ has that noise, and lags by twice the mean side.
            noise = standard_errors(((log_odds + 2 * sides) / counts)[None, None])[0]
            error = math.hypot(noise, 2 * sides.sum() / counts.sum())
            return Estimate(log_odds.sum() / counts.sum(), error)
        # The floor keeps a chain that never left one component finite. It is warned of.
        shares = np.maximum([upper.sum(), lower.sum()], 1e-300) / counts.sum()
        series = (upper / shares[0] - lower / shares[1]) / counts
        error = standard_errors(series[None, None])[0]
        return Estimate(self.rule.state[_LOG_ODDS] + math.log(shares[0] / shares[1]), error)

    def run(self, records: bool) -> Ratio:
        """Warm up, and estimate the ratio."""
        replicate, is_published = self.replicate, self.settings.estimator == "published"
        warmup, total = self.settings.warmup_of(replicate.iterations), replicate.iterations
        frozen = 0 if is_published else warmup // 4
        warm_up(self, replicate, warmup - 2 * frozen, (0.0, warmup / total / 2))
        for phase in range(3 if frozen else 0):  # ψ is set by the last window, and corrected twice
            if phase:
                self._begin_phase(frozen, is_learning=False)
                for _ in sampling(self, replicate, frozen):
                    pass
            self.rule.state[_LOG_ODDS] = self._estimate().value
        self._begin_phase(total - warmup, is_published)
        for _ in (recording if records else sampling)(
            self, replicate, total - warmup, (warmup / total, 1.0)
        ):
            pass

        switches, rate, doubt = int(self.rule.state[_SWITCHES]), 1 / self.rule.state[_STAGE], None
        if switches < LEAST_SWITCHES:
            doubt = f"Too few switches: {switches} between the mixture's two components"
        elif (
            is_published
            and rate * (total - warmup) / switches / (1 - self.rule.momentum) > _LARGEST_SWING
        ):
            doubt = (
                f"The learning rate fell only to 1/{1 / rate:.0f}: too high for {switches} switches"
            )
        return Ratio(self._estimate(), switches, rate, doubt)


@inlined
def _learn(rule: _Rule) -> None:
    """Steps 3(c) to 3(e), or with momentum 3(c')."""
    state = rule.state
    rate, sign = 1.0 / state[_STAGE], 2.0 * state[_IS_UPPER] - 1.0
    if rule.momentum:
        state[_VELOCITY] = rule.momentum * state[_VELOCITY] + sign * rate
        state[_LOG_ODDS] += state[_VELOCITY]
    else:
        state[_LOG_ODDS] += sign * math.log1p(rate)
    state[_UPPER_VISITS if state[_IS_UPPER] else _LOWER_VISITS] += 1.0
    share = state[_UPPER_VISITS] / (state[_UPPER_VISITS] + state[_LOWER_VISITS])
    if abs(share - 0.5) < 0.5 * rule.flatness:
        state[_STAGE] += 1.0
        state[_UPPER_VISITS] = state[_LOWER_VISITS] = 0.0


@kernel
def _advance(
    rule: _Rule,
    jumps: Jumps,
    tries: Tries,
    explorer: Explorer,
    path: Path,
    point: Floats,
    tuning: bool,
    stream: Stream,
    trace: Trace,
) -> None:
    state, sums = rule.state, rule.sums
    for row in range(len(trace.points)):
        beta = rule.upper_beta if state[_IS_UPPER] else rule.lower_beta
        if jumps.along_rate and uniform(stream) < jumps.along_rate:
            draw_offsets(tries, 1.0, jumps.spread, stream)
            along_line(path, Line(1.0, 0.0, 0.0, state[_LOG_ODDS]), point, tries, stream)
        elif beta == 0.0:
            draw_reference(path, point, stream)
        elif jumps.independence_rate and uniform(stream) < jumps.independence_rate:
            independence(path, beta, point, explorer.work[0], stream)
        else:
            explore(explorer, 1 - int(state[_IS_UPPER]), path, beta, point, tuning, stream)

        log_ratio = (rule.upper_beta - rule.lower_beta) * log_tilt(point) - state[_LOG_ODDS]
        odds = math.exp(-abs(log_ratio))
        likelier = 1.0 / (1.0 + odds)
        upper, lower = (
            (likelier, odds * likelier) if log_ratio > 0.0 else (odds * likelier, likelier)
        )
        is_upper = 1.0 if uniform(stream) < upper else 0.0
        state[_SWITCHES] += is_upper != state[_IS_UPPER]
        state[_IS_UPPER] = is_upper
        if rule.is_learning:
            _learn(rule)

        batch = int(state[_TIME]) * sums.shape[1] // rule.length
        for index, value in enumerate((1.0, upper, lower, state[_LOG_ODDS], 2 * is_upper - 1)):
            sums[index, batch] += value
        rule.history[int(state[_AGE]) * rule.history.size // rule.total] = state[_LOG_ODDS]
        state[_TIME] += 1.0
        state[_AGE] += 1.0
        copy(point, trace.points[row, 0])
        trace.log_weights[row, 0] = min(log_ratio, 0.0) + math.log(likelier)
