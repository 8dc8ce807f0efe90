"""Sequential Monte Carlo with adaptive tempering (Del Moral, Doucet and Jasra 2006; Algorithm 7).

Particles go from q to γ through γ^β q^(1 - β). Each step in β keeps a set share of the effective
sample size; then the particles are resampled and moved. Z is the product of the mean weights.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from scipy.optimize import brentq

from mcmc_lab.errors import InputError, ReplicateError
from mcmc_lab.model.base import Model
from mcmc_lab.model.density import LOG_REFERENCE, LOG_TARGET, Path
from mcmc_lab.moves.tuned_move import Explorer, move_population, new_explorer
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.base import Estimate, Layout, Outcome, Replicate, Sampler, Trace
from mcmc_lab.samplers.chains import sampling
from mcmc_lab.samplers.evidence.importance import SurrogateDraws
from mcmc_lab.samplers.move_settings import LocalMove
from mcmc_lab.samplers.search.surrogates import Surrogate
from mcmc_lab.settings import Count, Positive

MAX_VALUES = 100_000_000
_MAX_LEVELS, _LEAST_FAMILIES = 2000, 10.0
_DECORRELATED = 0.3
_BLOCK_VALUES = 20_000  # of particles moved between two looks at the progress


class SequentialMonteCarlo(Sampler):
    """Sequential Monte Carlo with adaptive tempering; `iterations` is the number of particles."""

    surrogate: Surrogate
    move: LocalMove
    ess_share: Annotated[Positive, Field(lt=1)]
    moves: Count | None
    max_moves: Count

    def check(self, model: Model, iterations: int) -> None:
        if not 2 <= iterations <= MAX_VALUES // model.dimension:
            raise InputError(
                f"smc takes from 2 to {MAX_VALUES // model.dimension:,} particles (iterations)."
            )
        self.surrogate.check(model)
        self.move.check(model, tempered=True)

    def run(self, replicate: Replicate) -> Outcome:
        size, dimension = replicate.iterations, replicate.model.dimension
        path = replicate.path(anchored=True, reference=self.surrogate.build(replicate))
        explorer = new_explorer(
            self.move.stepping(replicate.model), np.ones((1, dimension)), self.move.step_size
        )
        particles = temper(
            replicate,
            path,
            size,
            self.ess_share,
            partial(self._rejuvenate, explorer, path, replicate),
        )
        replicate.monitor.begin(1, size, Layout(weighted=True))
        replicate.monitor.record(
            Trace(
                particles.points[:, None].copy(),
                np.zeros((size, 1), dtype=np.int64),
                np.zeros((size, 1)),
            )
        )
        estimates = {"log_z": particles.log_z, "temperatures": Estimate(len(particles.betas) - 1)}
        outcome = Outcome(estimates, details={"betas": np.array(particles.betas)})
        if particles.families < _LEAST_FAMILIES:
            outcome.warnings.append(
                f"The particles have collapsed: they descend from about {particles.families:.1f} "
                "ancestors. Raise iterations."
            )
        if particles.stuck:
            outcome.warnings.append(
                f"The moves hardly mixed the particles at {particles.stuck} temperatures. "
                "Raise sampler.max_moves."
            )
        return outcome

    def _rejuvenate(
        self, explorer: Explorer, path: Path, replicate: Replicate, beta: float, points: Floats
    ) -> bool:
        """Move the particles `moves` times, or until they forget their densities; False if they
        never do. The step is tuned between sweeps, on all the particles."""
        stepping, block = explorer.stepping, max(1, _BLOCK_VALUES // points.shape[1])
        spread = points[:, :LOG_TARGET].std(axis=0)
        if stepping.rescales and spread.all():
            explorer.scales[0] = spread
        before = points[:, LOG_TARGET] - points[:, LOG_REFERENCE]
        for sweep in count(1):
            accepted = 0.0
            for first in range(0, len(points), block):
                accepted += move_population(
                    explorer, path, beta, points[first : first + block], replicate.stream
                )
                replicate.monitor.progress(beta**0.25)
            if stepping.acceptance:
                explorer.step_sizes[0] *= math.exp(
                    2 * (accepted / len(points) - stepping.acceptance)
                )
            if sweep == (self.moves or self.max_moves):
                return self.moves is not None
            after = points[:, LOG_TARGET] - points[:, LOG_REFERENCE]
            if (
                self.moves is None
                and sweep > 1
                and np.cov(before, after)[0, 1] <= _DECORRELATED * before.var() + 1e-12
            ):
                break
        return True


class Particles(NamedTuple):
    """The end of a run."""

    points: Floats
    log_z: Estimate
    betas: list[float]
    families: float  # the effective number of first ancestors
    stuck: int  # the temperatures at which the moves failed to mix


def temper(
    replicate: Replicate,
    path: Path,
    size: int,
    share: float,
    rejuvenate: Callable[[float, Floats], bool],
) -> Particles:
    """Algorithm 7. `rejuvenate(β, points)` moves the points in place, and says if they mixed."""
    traces = sampling(SurrogateDraws(path, replicate), replicate, size)
    points = np.concatenate([trace.points[:, 0].copy() for trace in traces])
    # Each particle's first ancestor. Resampling keeps the order, so families stay together, and
    # the recorder's errors for correlated draws allow for their kinship.
    ancestors, betas, log_z, noise, stuck = np.arange(size), [0.0], 0.0, 0.0, 0
    while betas[-1] < 1:
        tilts = points[:, LOG_TARGET] - points[:, LOG_REFERENCE]
        if tilts.max() == -np.inf or len(betas) > _MAX_LEVELS:
            raise ReplicateError(
                "The particles cannot reach the target: use more, or a closer start."
            )
        betas.append(next_beta(tilts, betas[-1], share))
        weights = np.exp((betas[-1] - betas[-2]) * (tilts - tilts.max()))
        log_z += (betas[-1] - betas[-2]) * tilts.max() + math.log(weights.mean())
        weights /= weights.sum()
        noise += weights @ weights - 1 / size
        chosen = np.repeat(np.arange(size), replicate.generator.multinomial(size, weights))
        points, ancestors = points[chosen], ancestors[chosen]
        stuck += not rejuvenate(betas[-1], points)

    # Lee and Whiteley (2018) read the variance from the families' sizes. That is noisy, so it is
    # held to at least the weights' own variance, which perfect moves would leave.
    kinship = float(((np.bincount(ancestors) / size) ** 2).sum())
    variance = 1 - (1 - kinship) * (size / (size - 1)) ** len(betas)
    return Particles(
        points, Estimate(log_z, math.sqrt(max(variance, noise, 0.0))), betas, 1 / kinship, stuck
    )


def next_beta(tilts: Floats, beta: float, share: float) -> float:
    """The next β at which the effective sample size is `share` of the particles in the support."""
    inside = tilts[tilts > -np.inf] - tilts.max()

    def surplus(log_gap: float) -> float:
        weights = np.exp(math.exp(log_gap) * inside)
        return weights.sum() ** 2 / (weights @ weights) - share * len(inside)

    if surplus(math.log(1 - beta)) >= 0:
        return 1.0
    return beta + math.exp(brentq(surplus, -700, math.log(1 - beta), xtol=1e-4))
