"""The settings and the state that all regional samplers share."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from mcmc_lab.model.base import Model
from mcmc_lab.model.density import Path
from mcmc_lab.moves.independence import independence
from mcmc_lab.moves.random_walk import best_acceptance
from mcmc_lab.moves.regional_walk import RegionalWalk, new_regional_walk
from mcmc_lab.moves.tuned_move import robbins_monro
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats, inlined
from mcmc_lab.numerics.random import Stream, uniform
from mcmc_lab.samplers.adaptive import AdaptiveChains, AdaptiveSampler
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate
from mcmc_lab.samplers.search.laplace import mixture_over
from mcmc_lab.samplers.search.modes import search_modes
from mcmc_lab.settings import Count, Numbers, Probability

MAX_REGIONS = 100
_FREEDOM = 5.0  # of the Student-t at each mode


class Aids(NamedTuple):
    """The state of what the defaults add to the papers: `tune_scale` and `maybe_jump`."""

    tries: Floats  # (K,) each region's own proposals in this window; empty if scales stay fixed
    jump_rate: float
    jumps: Floats  # (2,) tried and accepted


class RegionalSampler(AdaptiveSampler):
    """K `regions`, and a global component of weight `beta`."""

    regions: Annotated[Count, Field(le=MAX_REGIONS)]
    beta: Probability
    jump_rate: Probability
    global_covariance: Numbers | None

    def check(self, model: Model, iterations: int) -> None:
        if self.global_covariance is not None:
            shapes.covariance(self.global_covariance, model.dimension, "sampler.global_covariance")
        super().check(model, iterations)


class RegionalChains(AdaptiveChains):
    """The moments hold K + 1 groups: the regions, then the whole space.

    With `scales_given`, the covariances that the settings give are multiplied by 2.38² / d before
    they propose, as learned ones are.
    """

    def __init__(
        self,
        settings: RegionalSampler,
        replicate: Replicate,
        mixing: Floats,
        centres: Floats | None = None,
        scales_given: bool = False,
    ) -> None:
        super().__init__(settings, replicate)
        if scales_given and settings.covariance is not None:
            self.first_proposal = self.scaling * self.first_proposal
        if settings.global_covariance is None:
            whole = self.first_proposal + self.scaling * np.diag(self.starts.var(axis=0))
        else:
            whole = shapes.covariance(settings.global_covariance, self.dimension, "covariance")
            if scales_given:
                whole = self.scaling * whole
        if centres is None:
            centres = self._spread_centres(settings.regions, replicate.generator)
        self.centres = centres
        self.start_adaptation(
            np.vstack([centres, self.starts.mean(axis=0)]),
            np.array([self.first_proposal] * settings.regions + [whole]),
        )
        self.walk = new_regional_walk(mixing, settings.beta, self.dimension)
        self.aids = Aids(np.zeros(0 if self.always else settings.regions), 0.0, np.zeros(2))
        self.modes = search_modes(replicate, replicate.iterations) if settings.jump_rate else []
        if len(self.modes) > 1:
            self.aids = self.aids._replace(jump_rate=settings.jump_rate)
            self.path = replicate.path(reference=mixture_over(self.modes, _FREEDOM).reference())

    def _spread_centres(self, count: int, generator: np.random.Generator) -> Floats:
        """Centres as far apart as the starts allow, so that chains in different modes begin in
        different regions. A small random step tells equal starts apart."""
        scales = np.sqrt(self.first_proposal.diagonal())
        candidates = np.tile(self.starts / scales, (count, 1))
        candidates += 0.1 * generator.standard_normal(candidates.shape)
        nearest = np.linalg.norm(candidates - candidates.mean(axis=0), axis=1)
        chosen = []
        for index in range(count):
            chosen.append(candidates[nearest.argmax()])
            distances = np.linalg.norm(candidates - chosen[-1], axis=1)
            nearest = np.minimum(nearest, distances) if index else distances
        return np.array(chosen) * scales

    def end_window(self) -> None:
        super().end_window()
        self.aids.tries[:] = self.aids.jumps[:] = 0.0

    def outcome(self) -> Outcome:
        outcome, (tried, accepted) = super().outcome(), self.aids.jumps
        if tried:
            outcome.details["modes"] = np.array([mode.position for mode in self.modes])
            outcome.estimates["jump_acceptance_rate"] = Estimate(accepted / tried)
        return outcome


@inlined
def maybe_jump(aids: Aids, path: Path, point: Floats, candidate: Floats, stream: Stream) -> None:
    """Now and then, try an independence move to the modes that were found at the start.

    The global random walk seldom hits a light mode: on the LOH posterior, chains of 200,000 steps
    miss the mode of mass 3 % more often than not, and their diagnostics show nothing.
    """
    if aids.jump_rate and uniform(stream) < aids.jump_rate:
        aids.jumps[0] += 1.0
        aids.jumps[1] += independence(path, 1.0, point, candidate, stream)


@inlined
def tune_scale(aids: Aids, walk: RegionalWalk, region: int, component: int, moved: bool) -> None:
    """Steer a region's own proposal to a good acceptance rate.

    2.38² / d is too large for a region that is curved or holds several modes.
    """
    if aids.tries.size and component == region:
        aids.tries[region] += 1.0
        aim = best_acceptance(walk.candidate.size - 2)
        walk.scales[region] *= robbins_monro(aids.tries[region], 1.0 if moved else 0.0, aim)
