"""Sequential Monte Carlo with adaptive tempering (Del Moral, Doucet and Jasra 2006; Algorithm 7).

Particles go from q to γ through γ^β q^(1 - β). Each step in β keeps a set share of the effective
sample size; then the particles are resampled and moved. Z is the product of the mean weights.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from scipy.optimize import brentq

from mcmc_lab.errors import InputError, ReplicateError
from mcmc_lab.model.base import Model
from mcmc_lab.model.density import LOG_TARGET, Path
from mcmc_lab.moves.batched_walk import walk_in_batch
from mcmc_lab.moves.tuned_move import Explorer, move_population, new_explorer
from mcmc_lab.moves.tuned_no_u_turn import Trajectories, move_particles
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate, Sampler
from mcmc_lab.samplers.evidence.last_jumps import record_particles
from mcmc_lab.samplers.evidence.surrogate_draws import all_draws, tilts_of
from mcmc_lab.samplers.move_settings import LocalMove
from mcmc_lab.samplers.nuts.diagnostics import report_divergences
from mcmc_lab.samplers.search.surrogates import Surrogate
from mcmc_lab.settings import Count, Positive

MAX_VALUES = 100_000_000
_MAX_LEVELS = 2000
_LEAST_FAMILIES = 10.0  # the error of log Z is read from their sizes
_DECORRELATED = 0.3  # the correlation of the particles' tilts at which their moves may stop
#: Where the support is small, draws go on until this share of the particles lies in it: at most
#: for this many rounds, and for no more than this many draws if none does.
_LEAST_INSIDE = 0.05
_MAX_ROUNDS = 1000
_MAX_MISSES = 500_000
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
        self.move.check(model, tempered=True, takes_nuts=True)

    def run(self, replicate: Replicate) -> Outcome:
        size, dimension = replicate.iterations, replicate.model.dimension
        path = replicate.path(anchored=True, reference=self.surrogate.build(replicate))
        explorer = new_explorer(
            self.move.stepping(replicate.model), np.ones((1, dimension)), self.move.step_size
        )
        trajectories = self.move.trajectories(replicate.model)
        particles = temper(
            replicate,
            path,
            size,
            self.ess_share,
            partial(self._rejuvenate, trajectories, explorer, path, replicate),
        )
        record_particles(replicate, particles.points, self.move.adds_jumps(replicate.model))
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
        if trajectories:
            aim = explorer.stepping.acceptance
            report_divergences(outcome, trajectories.divergences[0], "sampler.move", aim)
        return outcome

    def _rejuvenate(
        self,
        trajectories: Trajectories | None,
        explorer: Explorer,
        path: Path,
        replicate: Replicate,
        beta: float,
        points: Floats,
    ) -> bool:
        """Move the particles `moves` times, or until they forget their densities; False if they
        never do. The step is tuned between sweeps, on all the particles."""
        stepping = explorer.stepping
        spread = points[:, :LOG_TARGET].std(axis=0)
        if stepping.rescales and spread.all():
            explorer.scales[0] = spread
        before = tilts_of(points)
        for sweep in range(1, (self.moves or self.max_moves) + 1):
            acceptance = _sweep(trajectories, explorer, path, replicate, beta, points)
            if stepping.acceptance:
                explorer.step_sizes[0] *= math.exp(2 * (acceptance - stepping.acceptance))
            if self.moves is None and sweep > 1 and _has_forgotten(before, tilts_of(points)):
                return True
        return self.moves is not None


def _sweep(
    trajectories: Trajectories | None,
    explorer: Explorer,
    path: Path,
    replicate: Replicate,
    beta: float,
    points: Floats,
) -> float:
    """Move each particle once, and return the acceptance rate."""
    move = move_population
    block = max(1, _BLOCK_VALUES // points.shape[1])
    if trajectories:
        move = partial(move_particles, trajectories)
    elif replicate.model.batch is not None and not explorer.stepping.steps:
        move = partial(walk_in_batch, replicate.monitor.evaluate)
        block = len(points)
    accepted = 0.0
    for first in range(0, len(points), block):
        accepted += move(explorer, path, beta, points[first : first + block], replicate.stream)
        replicate.monitor.progress(beta**0.25)
    return accepted / len(points)


def _has_forgotten(before: Floats, after: Floats) -> bool:
    """Whether the tilts are no longer correlated. Those of a flat likelihood are mere rounding."""
    unit = max(1.0, np.ptp(before))  # squares of the tilts themselves can overflow
    first, second = before / unit, after / unit
    first -= first.mean()
    covariance = first @ (second - second.mean()) / (len(first) - 1)
    return bool(covariance <= _DECORRELATED * (first @ first) / len(first) + 1e-12)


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
    points, draws = _first_particles(replicate, path, size)
    # Each particle's first ancestor. Resampling keeps the order, so families stay together, and
    # the recorder's errors for correlated draws allow for their kinship.
    ancestors = np.arange(size)
    betas = [0.0]
    log_z = math.log(size / draws)
    noise = 1 / size - 1 / draws  # the first weights are a sample of `draws`, not of `size`
    stuck = 0
    while betas[-1] < 1:
        if len(betas) > _MAX_LEVELS:
            raise ReplicateError(
                f"The particles did not reach the target in {_MAX_LEVELS} temperatures. "
                "Lower sampler.ess_share, or use sampler.surrogate.kind=fitted."
            )
        tilts = tilts_of(points)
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


def _first_particles(replicate: Replicate, path: Path, size: int) -> tuple[Floats, int]:
    """`size` points that include all those in the support among some draws; and how many draws."""
    points = all_draws(path, replicate, size)
    rounds = 1
    while True:
        outside = np.flatnonzero(points[:, LOG_TARGET] == -np.inf)
        inside = size - len(outside)
        if not inside and (rounds * size >= _MAX_MISSES or rounds == _MAX_ROUNDS):
            raise ReplicateError(
                f"The density is zero at all {rounds * size:,} draws for the first particles. "
                "Use a prior or a reference that covers the support more closely."
            )
        if inside >= _LEAST_INSIDE * size or rounds == _MAX_ROUNDS:
            return points, rounds * size
        fresh = all_draws(path, replicate, size)
        hits = fresh[fresh[:, LOG_TARGET] > -np.inf][: len(outside)]
        points[outside[: len(hits)]] = hits
        rounds += 1


def next_beta(tilts: Floats, beta: float, share: float) -> float:
    """The next β at which the effective sample size is `share` of the particles in the support."""
    inside = tilts[tilts > -np.inf] - tilts.max()

    def surplus(log_gap: float) -> float:
        weights = np.exp(math.exp(log_gap) * inside)
        return weights.sum() ** 2 / (weights @ weights) - share * len(inside)

    if surplus(math.log(1 - beta)) >= 0:
        return 1.0
    return beta + math.exp(brentq(surplus, -700, math.log(1 - beta), xtol=1e-4))
