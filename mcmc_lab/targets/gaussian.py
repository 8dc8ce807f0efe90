"""The normal distribution."""

from dataclasses import replace

import numpy as np

from mcmc_lab.model.base import Compiled, Model
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats, kernel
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
        data = np.r_[parts.means[0], 1 / parts.covariances[0].diagonal(), parts.log_peaks]
        return replace(super().model(), log_density=Compiled(_independent_log_density, data))


@kernel
def _independent_log_density(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    """One pass over x, where the family's own kernel takes four. `data` holds the means, the
    precisions, and the log density at the mode."""
    precisions, form = data[x.size :], 0.0
    for j in range(x.size):
        slope = precisions[j] * (data[j] - x[j])
        form += slope * (data[j] - x[j])
        if gradient.size:
            gradient[j] = slope
    return data[2 * x.size] - 0.5 * form
