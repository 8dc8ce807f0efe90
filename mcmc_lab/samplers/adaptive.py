"""What adaptive Metropolis and the regional samplers share: covariances learned by all chains."""

from typing import Literal, NamedTuple

import numpy as np

from mcmc_lab.model.base import Model
from mcmc_lab.model.density import LOG_TARGET
from mcmc_lab.moves.random_walk import OPTIMAL_SCALING
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats, Integers, inlined
from mcmc_lab.numerics.moments import Moments, covariances_of, forget, new_moments
from mcmc_lab.samplers.base import Outcome, Replicate
from mcmc_lab.samplers.chains import Chains, ChainSampler
from mcmc_lab.samplers.search.starts import pilot_scales, starting_points
from mcmc_lab.settings import Numbers, Positive, Whole


class Adaptation(NamedTuple):
    """One state for all chains, updated after every step of any (inter-chain adaptation).

    Moments are gathered from the first step, and used from step `pre_adaptation` on.
    """

    initial: Moments
    learned: Moments
    pre_adaptation: int
    steps: Integers  # (1,) taken so far while adapting, over all chains


@inlined
def is_adapted(adaptation: Adaptation) -> bool:
    """Whether pre-adaptation is over."""
    return adaptation.steps[0] >= adaptation.pre_adaptation


@inlined
def moments_in_use(adaptation: Adaptation) -> Moments:
    """The moments that proposals use now."""
    return adaptation.learned if is_adapted(adaptation) else adaptation.initial


class AdaptiveSampler(ChainSampler):
    """The settings of covariance adaptation."""

    adaptation: Literal["warmup", "always"]
    pre_adaptation: Whole
    covariance: Numbers | None
    covariance_weight: Positive | None

    def check(self, model: Model, iterations: int) -> None:
        if self.covariance is not None:
            shapes.covariance(self.covariance, model.dimension, "sampler.covariance")
        super().check(model, iterations)


class AdaptiveChains(Chains):
    """Chains that share an `Adaptation`. A subclass calls `start_adaptation` once."""

    def __init__(self, settings: AdaptiveSampler, replicate: Replicate) -> None:
        self.path, self.stream = replicate.path(), replicate.stream
        self.points = starting_points(settings.start, settings.chains, replicate, self.path)
        self.dimension = dimension = replicate.model.dimension
        self.scaling = OPTIMAL_SCALING / dimension
        self.always = settings.adaptation == "always"
        self.pre_adaptation = settings.pre_adaptation
        # A random walk needs about 3d steps for one independent draw, and a covariance d of those.
        self.guess_weight = settings.covariance_weight or 3.0 * dimension**2 + 10.0
        if settings.covariance is None:
            log_scales = np.log(pilot_scales(self.points, replicate, self.path))
            self.first_proposal = self.scaling * np.diag(np.exp(2 * log_scales.mean(axis=0)))
        else:
            self.first_proposal = shapes.covariance(settings.covariance, dimension, "covariance")
        self.starts = self.points[:, :LOG_TARGET].copy()

    def start_adaptation(self, means: Floats, proposals: Floats) -> None:
        """From each group's mean and first proposal covariance, which is used as given."""
        guesses = proposals / self.scaling
        self.adaptation = Adaptation(
            new_moments(means, guesses, 1.0),
            new_moments(means, guesses, self.guess_weight),
            self.pre_adaptation,
            np.zeros(1, dtype=np.int64),
        )

    def end_window(self) -> None:
        if not self.always:
            forget(self.adaptation.learned, self.guess_weight)

    def outcome(self) -> Outcome:
        learned = self.adaptation.learned
        return Outcome(
            details={
                "starts": self.starts,
                "means": learned.means[:, : self.dimension],
                "covariances": covariances_of(learned),
            }
        )
