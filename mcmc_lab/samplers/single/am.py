"""Adaptive Metropolis (Haario, Saksman and Tamminen 2001).

Each proposal is N(x, 2.38² Σ / d), with Σ the covariance of the draws so far, over all chains.
"""

import numpy as np

from mcmc_lab.model.density import Path
from mcmc_lab.moves.random_walk import metropolis, propose_correlated
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.moments import observe
from mcmc_lab.numerics.random import Stream
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.adaptive import Adaptation, AdaptiveChains, AdaptiveSampler, moments_in_use
from mcmc_lab.samplers.base import Replicate, Trace
from mcmc_lab.samplers.chains import Chains


class AdaptiveMetropolis(AdaptiveSampler):
    """Adaptive Metropolis: a random walk that learns the target's covariance."""

    def begin(self, replicate: Replicate) -> Chains:
        return _Chains(self, replicate)


class _Chains(AdaptiveChains):
    def __init__(self, settings: AdaptiveMetropolis, replicate: Replicate) -> None:
        super().__init__(settings, replicate)
        self.start_adaptation(self.starts[:1], self.first_proposal[None])
        self.candidate = np.zeros(self.dimension + 2)

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(
            self.adaptation,
            warming or self.always,
            self.scaling,
            self.path,
            self.points,
            self.candidate,
            self.stream,
            trace.points,
        )


@kernel
def _advance(
    adaptation: Adaptation,
    adapting: bool,
    scaling: float,
    path: Path,
    points: Floats,
    candidate: Floats,
    stream: Stream,
    trace: Floats,
) -> None:
    for iteration in range(len(trace)):
        for chain in range(len(points)):
            point = points[chain]
            propose_correlated(moments_in_use(adaptation), 0, scaling, point, candidate, stream)
            metropolis(path, 1.0, point, candidate, 0.0, stream)
            if adapting:
                observe(adaptation.learned, 0, point, 1.0)
                adaptation.steps[0] += 1
            copy(point, trace[iteration, chain])
