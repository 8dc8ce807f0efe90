"""RAPTOR (Bai, Craiu and Di Narzo 2011; section 3.2).

A mixture Σ_k ω_k N(μ_k, Σ_k) is fitted by online EM with step 1 / t: each draw joins every
component in proportion to its responsibility. Region k is where N(μ_k, Σ_k) is the largest, and
proposes from Σ_k alone, or from the global covariance.
"""

import math

import numpy as np

from mcmc_lab.model.base import Model
from mcmc_lab.model.density import Path
from mcmc_lab.moves.random_walk import OPTIMAL_SCALING
from mcmc_lab.moves.regional_walk import RegionalWalk, decide, propose
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats, kernel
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
from mcmc_lab.settings import Numbers

_NEGLIGIBLE = 1e-17  # a responsibility that would change nothing but cost an update


class Raptor(RegionalSampler):
    """Regional adaptive Metropolis on the partition of a Gaussian mixture fitted on line."""

    means: Numbers | None
    weights: Numbers | None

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


class _Chains(RegionalChains):
    def __init__(self, settings: Raptor, replicate: Replicate) -> None:
        weights, means = settings.first_mixture(replicate.model.dimension)
        super().__init__(settings, replicate, np.eye(settings.regions), means)
        self.first_weights = weights
        self.densities = np.zeros((2, settings.regions))
        self.layout = Layout(settings.regions, learned=True)

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(
            self.walk,
            self.first_weights,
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


@kernel
def _advance(
    walk: RegionalWalk,
    first_weights: Floats,
    densities: Floats,
    adaptation: Adaptation,
    adapting: bool,
    aids: Aids,
    path: Path,
    points: Floats,
    stream: Stream,
    trace: Trace,
) -> None:
    count, learned = first_weights.size, adaptation.learned
    for iteration in range(len(trace.points)):
        for chain in range(len(points)):
            point, moments = points[chain], moments_in_use(adaptation)
            maybe_jump(aids, path, point, walk.candidate, stream)
            # The first covariances serve as given, in the mixture as in the proposals.
            scale = 1.0 if is_adapted(adaptation) else OPTIMAL_SCALING / moments.dimension
            region = _region_of(moments, scale, point, densities[0])
            component = propose(walk, moments, region, point, stream)
            destination = _region_of(moments, scale, walk.candidate, densities[1])
            moved = decide(walk, moments, region, destination, path, point, stream)
            copy(point, trace.points[iteration, chain])
            trace.regions[iteration, chain] = destination if moved else region
            if not adapting:
                continue

            tune_scale(aids, walk, region, component, moved)
            weights = learned.totals if is_adapted(adaptation) else first_weights
            responsibilities = densities[1 if moved else 0]
            for k in range(count):
                responsibilities[k] += math.log(weights[k])
            normalise_logs(responsibilities)
            for k in range(count):
                if responsibilities[k] > _NEGLIGIBLE:
                    observe(learned, k, point, responsibilities[k])
            observe(learned, count, point, 1.0)
            adaptation.steps[0] += 1
