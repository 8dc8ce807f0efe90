"""The normal distribution."""

from dataclasses import replace

import numpy as np

from mcmc_lab.model.base import Model
from mcmc_lab.model.reference import normal_reference
from mcmc_lab.numerics import shapes
from mcmc_lab.settings import Dimension, Numbers
from mcmc_lab.targets.twisted_mixture import Components, TwistedMixture


class Gaussian(TwistedMixture):
    """A normal distribution, standard by default."""

    dimension: Dimension
    mean: Numbers
    covariance: Numbers

    def build_components(self) -> Components:
        mean = shapes.vector(self.mean, self.dimension, "target.mean")
        covariance = shapes.covariance(self.covariance, self.dimension, "target.covariance")
        return Components(np.ones(1), mean[None], covariance[None])

    def model(self) -> Model:
        parts = self.components
        if not parts.is_diagonal:
            return super().model()
        scales = np.sqrt(parts.covariances[0].diagonal())
        itself = normal_reference(parts.means[0], scales)
        return replace(super().model(), log_density=itself.log_density)
