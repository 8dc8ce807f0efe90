"""Draws from an anchored path's reference q, weighted towards its target γ.

Where q is a mixture, draw t can take the component at the share u + t φ (mod 1) of the weights,
with u uniform and φ the golden ratio. Each draw still follows q, but every stretch of draws gives
each component its due, so the noise of choosing between modes is gone.
"""

import numpy as np

from mcmc_lab.model.density import (
    LOG_REFERENCE,
    LOG_TARGET,
    Path,
    draw_position,
    draw_reference,
    evaluate_reference,
)
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream
from mcmc_lab.samplers.base import Layout, Replicate, Trace
from mcmc_lab.samplers.chains import Chains, sampling

_GOLDEN = (5**0.5 - 1) / 2
#: A vectorized model gets this many draws at once. BLAS rounds differently for different shapes,
#: so the number must not follow the chunks of the run, which follow the clock.
_BATCH = 8192
ALL_ZERO = (
    "The density is zero at every draw from the surrogate. "
    "Raise iterations, or use sampler.surrogate.kind=fitted."
)


class SurrogateDraws(Chains):
    """`count` draws in all, each with the log weight log γ / q.

    They are independent, unless the path draws by `draw_at` and `share` gives the first u.
    """

    layout = Layout(weighted=True)

    def __init__(
        self, path: Path, replicate: Replicate, count: int, share: float | None = None
    ) -> None:
        self.path = path
        self.replicate = replicate
        self.share = np.array([] if share is None else [share])
        self.points = np.zeros((1, replicate.model.dimension + 2))
        self.undrawn = count
        self.waiting = self.points[:0]  # the rest of the latest batch

    def advance(self, trace: Trace, warming: bool) -> None:
        points = trace.points[:, 0]
        if self.replicate.model.batch is None:
            _draw(self.path, self.share, self.replicate.stream, points, True)
        else:
            while len(self.waiting) < len(points):
                self.waiting = np.concatenate([self.waiting, self._next_batch()])
            points[:], self.waiting = np.split(self.waiting, [len(points)])
        trace.log_weights[:, 0] = tilts_of(points)

    def _next_batch(self) -> Floats:
        assert self.undrawn, "no more than `count` draws are asked for"
        points = np.zeros((min(_BATCH, self.undrawn), self.points.shape[1]))
        self.undrawn -= len(points)
        _draw(self.path, self.share, self.replicate.stream, points, False)
        points[:, LOG_TARGET] = self.replicate.monitor.evaluate(points[:, :LOG_TARGET])
        return points


def all_draws(path: Path, replicate: Replicate, count: int, progress: float = 0.0) -> Floats:
    """`count` independent draws as evaluated points. The replicate's `progress` stands still."""
    traces = sampling(
        SurrogateDraws(path, replicate, count), replicate, count, (progress, progress)
    )
    return np.concatenate([trace.points[:, 0].copy() for trace in traces])


def tilts_of(points: Floats) -> Floats:
    """log γ / q at each point."""
    return points[..., LOG_TARGET] - points[..., LOG_REFERENCE]


@kernel
def _draw(path: Path, share: Floats, stream: Stream, points: Floats, with_target: bool) -> None:
    for row in range(len(points)):
        if share.size:
            path.reference.work[0] = share[0] = (share[0] + _GOLDEN) % 1.0
        if with_target:
            draw_reference(path, points[row], stream)
        else:
            draw_position(path, points[row], stream)
            evaluate_reference(path, points[row])
