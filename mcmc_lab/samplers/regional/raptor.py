"""RAPTOR (Bai, Craiu and Di Narzo 2011; section 3.2).

A mixture Σ_k ω_k N(μ_k, Σ_k) is fitted by online EM: each draw joins every component in
proportion to its responsibility. Region k is where N(μ_k, Σ_k) is the largest, and proposes from
Σ_k alone, or from the global covariance.

The n-th draw moves the mixture's sufficient statistics by a step n^-a. With a = 1 all draws count
alike. Di Narzo's library MCMClib has a = 1.1 (`mixem_online.c`), so the first draws count for more,
while its global covariance keeps the step 1 / n.
"""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from mcmc_lab.model.base import Model
from mcmc_lab.model.density import Path
from mcmc_lab.moves.regional_walk import RegionalWalk, decide, propose
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.moments import Moments, log_normal, observe
from mcmc_lab.numerics.random import Stream
from mcmc_lab.numerics.vectors import copy, normalise_logs
from mcmc_lab.samplers.adaptive import Adaptation, is_adapted, moments_in_use
from mcmc_lab.samplers.base import Layout, Outcome, Replicate, Trace
from mcmc_lab.samplers.chains import Chains
from mcmc_lab.samplers.regional.base import (
    Aids,
    RegionalChains,
    RegionalSampler,
    maybe_jump,
    tune_scale,
)
from mcmc_lab.settings import Numbers, Real

_NEGLIGIBLE = 1e-17  # a responsibility that would change nothing but cost an update


class Raptor(RegionalSampler):
    """Regional adaptive Metropolis on the partition of a Gaussian mixture fitted on line."""

    means: Numbers | None
    weights: Numbers | None
    # Below 1 the draws' weights would overflow, and at 2 the first draw already outweighs the rest.
    step_exponent: Annotated[Real, Field(ge=1, le=2)]
    first_covariances: Literal["of_proposals", "of_mixture"]

    def first_mixture(self, dimension: int) -> tuple[Floats, Floats | None]:
        """The initial weights, and the initial means if they are given."""
        weights = shapes.probabilities(self.weights, self.regions, "sampler.weights")
        if self.means is None:
            return weights, None
        return weights, shapes.rows(self.means, self.regions, dimension, "sampler.means")

    def check(self, model: Model, iterations: int) -> None:
        self.first_mixture(model.dimension)
        super().check(model, iterations)

    def begin(self, replicate: Replicate) -> Chains:
        return _Chains(self, replicate)


class _OnlineEm(NamedTuple):
    """How the mixture starts, and how it learns."""

    first_weights: Floats  # (K,) ω during pre-adaptation
    first_scale: float  # takes the initial moments to the first mixture's covariances
    step_exponent: float  # a


class _Chains(RegionalChains):
    def __init__(self, settings: Raptor, replicate: Replicate) -> None:
        weights, means = settings.first_mixture(replicate.model.dimension)
        of_mixture = settings.first_covariances == "of_mixture"
        super().__init__(settings, replicate, np.eye(settings.regions), means, of_mixture)
        first_scale = 1.0 if of_mixture else self.scaling
        self.online_em = _OnlineEm(weights, first_scale, float(settings.step_exponent))
        self.densities = np.zeros((2, settings.regions))
        self.layout = Layout(settings.regions, learned=True)

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(
            self.walk,
            self.online_em,
            self.densities,
            self.adaptation,
            warming or self.always,
            self.aids,
            self.path,
            self.points,
            self.stream,
            trace,
        )

    def outcome(self) -> Outcome:
        outcome, totals = super().outcome(), self.adaptation.learned.totals[:-1]
        outcome.details["mixture_weights"] = totals / totals.sum()
        return outcome


@kernel
def _region_of(moments: Moments, scale: float, x: Floats, densities: Floats) -> int:
    """The component of highest density at x. Leaves all the log densities in `densities`."""
    best = 0
    for k in range(densities.size):
        densities[k] = log_normal(moments, k, x, moments.means[k], scale)
        if densities[k] > densities[best]:
            best = k
    return best


@inlined
def _draw_weight(learned: Moments, step_exponent: float) -> float:
    """The weight w that makes the next draw's share, w / (w + all earlier weights), n^-a."""
    earlier_draws = learned.counts[-1]
    if step_exponent == 1.0 or earlier_draws == 0.0:
        return 1.0
    earlier_weights = 0.0
    for k in range(learned.counts.size - 1):
        earlier_weights += learned.counts[k]
    return earlier_weights / ((earlier_draws + 1.0) ** step_exponent - 1.0)


@kernel
def _advance(
    walk: RegionalWalk,
    online_em: _OnlineEm,
    densities: Floats,
    adaptation: Adaptation,
    adapting: bool,
    aids: Aids,
    path: Path,
    points: Floats,
    stream: Stream,
    trace: Trace,
) -> None:
    count = online_em.first_weights.size
    learned = adaptation.learned
    for iteration in range(len(trace.points)):
        for chain in range(len(points)):
            point, moments = points[chain], moments_in_use(adaptation)
            maybe_jump(aids, path, point, walk.candidate, stream)
            scale = 1.0 if is_adapted(adaptation) else online_em.first_scale
            region = _region_of(moments, scale, point, densities[0])
            component = propose(walk, moments, region, point, stream)
            destination = _region_of(moments, scale, walk.candidate, densities[1])
            moved = decide(walk, moments, region, destination, path, point, stream)
            copy(point, trace.points[iteration, chain])
            trace.regions[iteration, chain] = destination if moved else region
            if not adapting:
                continue

            tune_scale(aids, walk, region, component, moved)
            weights = learned.totals if is_adapted(adaptation) else online_em.first_weights
            responsibilities = densities[1 if moved else 0]
            for k in range(count):
                responsibilities[k] += math.log(weights[k])
            normalise_logs(responsibilities)
            weight = _draw_weight(learned, online_em.step_exponent)
            for k in range(count):
                if responsibilities[k] > _NEGLIGIBLE:
                    observe(learned, k, point, weight * responsibilities[k])
            observe(learned, count, point, 1.0)
            adaptation.steps[0] += 1
