"""Sample Metropolis-Hastings (Lewandowski and Liu 2008).

An iteration offers the population as many candidates as it has members. With one member this is
independence Metropolis-Hastings.
"""

import numpy as np

from mcmc_lab.model.base import Model
from mcmc_lab.model.density import Path
from mcmc_lab.moves.sample_metropolis import sample_metropolis
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.base import Replicate, Trace
from mcmc_lab.samplers.chains import Chains, ChainSampler
from mcmc_lab.samplers.search.starts import starting_points
from mcmc_lab.samplers.search.surrogates import Surrogate


class SampleMetropolisHastings(ChainSampler):
    """Sample Metropolis-Hastings: independent candidates compete with a whole population."""

    surrogate: Surrogate

    def check(self, model: Model, iterations: int) -> None:
        self.surrogate.check(model)
        super().check(model, iterations)

    def begin(self, replicate: Replicate) -> Chains:
        return _Chains(self, replicate)


class _Chains(Chains):
    def __init__(self, settings: SampleMetropolisHastings, replicate: Replicate) -> None:
        self.path = replicate.path(anchored=True, reference=settings.surrogate.build(replicate))
        self.stream = replicate.stream
        self.points = starting_points(settings.start, settings.chains, replicate, self.path)
        self.candidate, self.weights = np.zeros(self.points.shape[1]), np.zeros(settings.chains)

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(self.path, self.points, self.candidate, self.weights, self.stream, trace.points)


@kernel
def _advance(
    path: Path, points: Floats, candidate: Floats, weights: Floats, stream: Stream, trace: Floats
) -> None:
    for iteration in range(len(trace)):
        for _ in range(len(points)):
            sample_metropolis(path, 1.0, points, candidate, weights, stream)
        for member in range(len(points)):
            copy(points[member], trace[iteration, member])
