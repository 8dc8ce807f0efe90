"""Surrogates: normalised stand-ins for the target that can be drawn from (Dai and Liu, 2.5)."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mcmc_lab.errors import InputError, ReplicateError
from mcmc_lab.model.base import Model, Reference
from mcmc_lab.model.density import LOG_TARGET
from mcmc_lab.model.reference import Family, product_reference
from mcmc_lab.model.student_mixture import StudentMixture
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.numerics.fitting import shrunk_covariance, squared_distances
from mcmc_lab.samplers.base import Replicate
from mcmc_lab.samplers.chains import sampling, warm_up
from mcmc_lab.samplers.independent_chains import exploring_chains
from mcmc_lab.samplers.move_settings import LocalMove
from mcmc_lab.samplers.search.laplace import Mode, mixture_over
from mcmc_lab.samplers.search.modes import mode_above, search_modes
from mcmc_lab.settings import Count, Numbers, Positive, Real, Settings

_PILOT_CHAINS, _PILOT_JUMPS = 2, 0.5
_LOW_DIMENSION = 30


class Surrogate(Settings):
    """See conf/shared/surrogate.yaml for the kinds."""

    kind: Literal["fitted", "laplace", "gaussian", "variational", "reference", "auto"]
    freedom: Positive | None
    mean: Numbers | None
    shift: Real
    covariance: Numbers
    draws: Annotated[Count, Field(ge=100, le=1_000_000)]
    move: LocalMove

    def check(self, model: Model) -> None:
        self.move.check(model)
        at_mode = self.kind == "laplace" or (self.kind == "gaussian" and self.mean is None)
        if at_mode and not model.has_gradient:
            raise InputError("This surrogate lies at a mode, and the target has no gradient.")
        if self.kind == "variational" and not model.variational:
            raise InputError(
                "The target has no variational fit. Use sampler.surrogate.kind=fitted."
            )
        if self.kind == "gaussian":
            shapes.covariance(self.covariance, model.dimension, "sampler.surrogate.covariance")
            shapes.vector(self.mean or 0, model.dimension, "sampler.surrogate.mean")

    def build(self, replicate: Replicate) -> Reference:
        """Any fitting is part of the replicate, and of its cost."""
        model, freedom = replicate.model, self.freedom or math.inf
        if self.kind == "reference" or (self.kind == "auto" and model.dimension <= _LOW_DIMENSION):
            return model.reference
        if self.kind == "variational" and model.variational:
            means, scales = model.variational()
            return _elliptical(means, np.diag(scales**2), freedom)
        if self.kind == "gaussian":
            covariance = shapes.covariance(self.covariance, model.dimension, "covariance")
            return _elliptical(self._centre(replicate) + self.shift, covariance, freedom)
        modes = search_modes(replicate)
        if self.kind != "laplace":
            return self._fitted(replicate, modes, freedom).reference()
        if not modes:
            raise ReplicateError("No mode was found for a Laplace fit. Use a fitted surrogate.")
        return mixture_over(modes, freedom).reference()

    def _centre(self, replicate: Replicate) -> Floats:
        if self.mean is not None:
            return shapes.vector(self.mean, replicate.model.dimension, "mean")
        return mode_above(replicate.model.reference.centre, replicate)

    def _fitted(self, replicate: Replicate, modes: list[Mode], freedom: float) -> StudentMixture:
        """One component for each mode, fitted to a pilot run that jumps between them."""
        first = mixture_over(modes, 5.0) if len(modes) > 1 else None
        path = replicate.path(reference=first.reference() if first else None)
        jump_rate = _PILOT_JUMPS if first else 0.0
        chains = exploring_chains(self.move, _PILOT_CHAINS, replicate, path, jump_rate=jump_rate)
        length = self.draws // _PILOT_CHAINS
        warm_up(chains, replicate, max(length // 4, 200))
        traces = [
            trace.points[..., :LOG_TARGET].copy() for trace in sampling(chains, replicate, length)
        ]
        draws = np.concatenate(traces).transpose(1, 0, 2).reshape(-1, replicate.model.dimension)
        if not np.ptp(draws, axis=0).all():
            raise ReplicateError("The pilot run never moved, so no surrogate can be fitted to it.")
        if first is None:
            return StudentMixture(
                np.ones(1), draws.mean(axis=0)[None], shrunk_covariance(draws)[None], freedom
            )
        return refitted(first, draws, freedom)


def refitted(first: StudentMixture, draws: Floats, freedom: float) -> StudentMixture:
    """Each component takes the draws that it explains best. Its first fit counts as 10 d draws,
    so one that the pilot run seldom visited keeps its place."""
    forms, log_determinants = squared_distances(draws, first.centres, first.shapes)
    dimension = draws.shape[1]
    scores = np.log(first.weights) - log_determinants / 2
    labels = (scores[:, None] - (5 + dimension) / 2 * np.log1p(forms / 5)).argmax(axis=0)
    prior, centres, covariances = 10.0 * dimension, [], []
    for k, (centre, shape) in enumerate(zip(first.centres, first.shapes, strict=True)):
        own = draws[labels == k]
        centres.append((prior * centre + own.sum(axis=0)) / (prior + len(own)))
        deviations = own - centres[-1]
        covariances.append((prior * shape + deviations.T @ deviations) / (prior + len(own)))
    shares = np.bincount(labels, minlength=len(centres)) / len(draws)
    weights = 0.8 * shares + 0.2 * first.weights
    return StudentMixture(weights, np.array(centres), np.array(covariances), freedom)


def _elliptical(centre: Floats, covariance: Floats, freedom: float) -> Reference:
    if math.isinf(freedom) and np.count_nonzero(covariance) == len(centre):  # O(d), not O(d²)
        scales = np.sqrt(covariance.diagonal())
        return product_reference([Family.NORMAL] * len(centre), centre, scales)
    return StudentMixture(np.ones(1), centre[None], covariance[None], freedom).reference()
