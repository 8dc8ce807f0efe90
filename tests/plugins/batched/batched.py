"""Importance sampling from a normal that follows the weights: a sampler that works in batches."""

import math
from typing import ClassVar

import numpy as np
from scipy import special

from mcmc_lab.samplers.base import Estimate, Outcome, Sampler

_SCALE = 1.2


class Batched(Sampler):
    """A batch's centre depends on the values before, so a wrong one changes all that follows."""

    works_in_batches: ClassVar[bool] = True

    batches: int
    rows: int
    gradients: bool
    parts: int  # if any, it is run as so many parts, and the last one's outcome counts

    def run(self, replicate):
        if self.parts:
            return replicate.monitor.spread(self.weigh, range(self.parts))[-1]
        return self.weigh(replicate)

    def weigh(self, replicate, part=None):
        monitor, dimension = replicate.monitor, replicate.model.dimension
        centre, log_weights, slope = np.zeros(dimension), np.empty(0), 0.0
        monitor.announce("weighing")
        for number in range(self.batches):
            normals = replicate.generator.standard_normal((self.rows, dimension))
            positions = centre + _SCALE * normals
            gradients = np.empty_like(positions) if self.gradients and number % 2 else None
            values = monitor.evaluate(positions, gradients)
            slope += 0.0 if gradients is None else gradients.sum()
            log_proposal = -0.5 * (normals**2 + math.log(2 * math.pi * _SCALE**2)).sum(axis=1)
            log_weights = np.append(log_weights, values - log_proposal)
            centre = special.softmax(values - log_proposal) @ positions

            shares = special.softmax(log_weights)
            log_z = Estimate(
                special.logsumexp(log_weights) - math.log(len(shares)),
                math.sqrt(shares @ shares - 1 / len(shares)),
            )
            monitor.announce("weighing", log_z)
            monitor.progress((number + 1) / self.batches)
        return Outcome({"log_z": log_z, "slope": Estimate(slope)}, details={"weights": log_weights})
