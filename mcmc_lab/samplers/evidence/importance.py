"""Importance sampling: Z is the mean of γ / q over draws from q (section 3.1).

Where q is a mixture, draw t takes the component at the share u + t φ (mod 1) of the weights, with
u uniform and φ the golden ratio. Each draw still follows q, but every stretch of draws gives each
component its due, so the noise of choosing between modes is gone.
"""

from dataclasses import replace

import numpy as np

from mcmc_lab.errors import ReplicateError
from mcmc_lab.model.base import Model
from mcmc_lab.model.density import Path, draw_reference
from mcmc_lab.moves.exchange import log_tilt
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream
from mcmc_lab.samplers.base import Layout, Outcome, Replicate, Sampler, Trace
from mcmc_lab.samplers.chains import Chains, recording
from mcmc_lab.samplers.evidence.weights import judge_tail, log_mean
from mcmc_lab.samplers.search.surrogates import Surrogate

_GOLDEN = (5**0.5 - 1) / 2


class Importance(Sampler):
    """Importance sampling from a surrogate; `iterations` is the number of draws."""

    surrogate: Surrogate

    def check(self, model: Model, iterations: int) -> None:
        self.surrogate.check(model)

    def run(self, replicate: Replicate) -> Outcome:
        surrogate, share = self.surrogate.build(replicate), None
        if surrogate.draw_at:
            surrogate = replace(surrogate, draw=surrogate.draw_at)
            share = replicate.generator.random()
        draws = SurrogateDraws(replicate.path(anchored=True, reference=surrogate), replicate, share)
        traces = recording(draws, replicate, replicate.iterations, (0, 1))
        log_weights = np.concatenate([trace.log_weights.copy() for trace in traces])
        if log_weights.max() == -np.inf:
            raise ReplicateError("The density is zero at every draw from the surrogate.")
        k, warnings = judge_tail(log_weights, "importance weights")
        return Outcome({"log_z": log_mean(log_weights), "pareto_k": k}, warnings)


class SurrogateDraws(Chains):
    """Draws from an anchored path's reference, weighted towards its target.

    They are independent, unless the path draws by `draw_at` and `share` gives the first u.
    """

    layout = Layout(weighted=True)

    def __init__(self, path: Path, replicate: Replicate, share: float | None = None) -> None:
        self.path, self.stream = path, replicate.stream
        self.share = np.array([] if share is None else [share])
        self.points = np.zeros((1, replicate.model.dimension + 2))

    def advance(self, trace: Trace, warming: bool) -> None:
        _draw(self.path, self.share, self.stream, trace.points, trace.log_weights)


@kernel
def _draw(path: Path, share: Floats, stream: Stream, points: Floats, log_weights: Floats) -> None:
    for row in range(len(points)):
        if share.size:
            path.reference.work[0] = share[0] = (share[0] + _GOLDEN) % 1.0
        draw_reference(path, points[row, 0], stream)
        log_weights[row, 0] = log_tilt(points[row, 0])
