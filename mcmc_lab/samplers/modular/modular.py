"""Modular MCMC (Algorithms 1 and 2)."""

from functools import partial

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Model
from mcmc_lab.numerics import shapes
from mcmc_lab.samplers.base import Outcome, Replicate
from mcmc_lab.samplers.modular.base import ModularSampler
from mcmc_lab.settings import Numbers


class Modular(ModularSampler):
    """Modular MCMC: a chain in each compartment, weighted through their rates of exit."""

    log_weights: Numbers | None

    def check(self, model: Model, iterations: int) -> None:
        super().check(model, iterations)
        if self.log_weights is not None:
            partition = self.partition.given(model)
            if partition is None or np.shape(self.log_weights) != (len(partition.centres),):
                raise InputError(
                    "sampler.log_weights needs a given partition, "
                    "and one number for each of its compartments."
                )

    def run(self, replicate: Replicate) -> Outcome:
        setting, cells = self.prepare(replicate, is_anchored=False)
        grid = [replicate.monitor.spread(partial(self.piloted, setting), cells, (0.0, 0.0))]
        log_weights = np.zeros((1, len(cells)))
        if self.log_weights is None:
            log_weights[0] = self.balancing_weights(setting, grid[0], replicate)
        else:
            log_weights[0] = shapes.vector(self.log_weights, len(cells), "log_weights")
        blocks, monitors = self.measure(
            setting, grid, log_weights, replicate, (replicate.iterations,) * 2, True
        )
        return self.conclude(blocks, monitors, log_weights, replicate)
