"""Gibbs sampling, by the model's own sweep."""

from typing import ClassVar

import numpy as np

from mcmc_lab.model.base import GIBBS
from mcmc_lab.moves.tuned_move import Stepping, new_explorer
from mcmc_lab.samplers.base import Replicate
from mcmc_lab.samplers.chains import Chains, ChainSampler
from mcmc_lab.samplers.independent_chains import ExploringChains
from mcmc_lab.samplers.search.starts import starting_points


class Gibbs(ChainSampler):
    """The Gibbs sampler of the Bayesian Lasso or of the normal mixture."""

    needs: ClassVar[frozenset[str]] = frozenset({GIBBS})

    def begin(self, replicate: Replicate) -> Chains:
        model, path = replicate.model, replicate.path()
        assert model.sweep is not None
        points = starting_points(self.start, self.chains, replicate, path)
        scales = np.ones((self.chains, model.dimension))
        explorer = new_explorer(Stepping(0.0), scales, sweep=model.sweep.bind(replicate.tally))
        return ExploringChains(explorer, path, points, replicate.stream)
