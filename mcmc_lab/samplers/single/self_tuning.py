"""Independent chains that each repeat one self-tuning local move."""

from abc import abstractmethod

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Model
from mcmc_lab.moves.tuned_move import Stepping, new_explorer
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.base import Replicate
from mcmc_lab.samplers.chains import Chains, ChainSampler
from mcmc_lab.samplers.independent_chains import ExploringChains
from mcmc_lab.samplers.search.starts import pilot_scales, starting_points
from mcmc_lab.settings import Numbers, Positive


class LocalSampler(ChainSampler):
    """A step is `step_size` × `scales`. What is not given is tuned during the warm-up.

    A given `step_size` is meant in the target's units, so the scales then default to 1.
    """

    step_size: Positive | None
    scales: Numbers | None

    @abstractmethod
    def stepping(self, dimension: int) -> Stepping:
        """The kind of move."""

    def given_scales(self, dimension: int) -> Floats | None:
        if self.scales is None and self.step_size is None:
            return None
        scales = 1.0 if self.scales is None else self.scales
        return shapes.vector(scales, dimension, "sampler.scales")

    def check(self, model: Model, iterations: int) -> None:
        scales = self.given_scales(model.dimension)
        if scales is not None and (scales <= 0).any():
            raise InputError("sampler.scales must be positive.")
        super().check(model, iterations)

    def begin(self, replicate: Replicate) -> Chains:
        model, path = replicate.model, replicate.path()
        points = starting_points(self.start, self.chains, replicate, path)
        given = self.given_scales(model.dimension)
        stepping = self.stepping(model.dimension)._replace(rescales=given is None)
        if self.step_size is not None:
            stepping = stepping._replace(acceptance=0.0)
        if given is None:
            scales = pilot_scales(points, replicate, path)
        else:
            scales = np.tile(given, (self.chains, 1))
        explorer = new_explorer(stepping, scales, self.step_size)
        return ExploringChains(explorer, path, points, replicate.stream)
