"""`auto`'s one door to the model: batches of evaluations, counted against the limit."""

import numpy as np

from mcmc_lab.model.density import (
    EVALUATIONS,
    FAULT_POSITION,
    FAULTS,
    Density,
    DensityError,
    new_tally,
)
from mcmc_lab.numerics.compiled import Floats, call_at, kernel
from mcmc_lab.numerics.random import Stream
from mcmc_lab.samplers.base import Estimate, Replicate

#: People write -1e99 or -1e300 for a density of zero. No posterior lies this low.
_SENTINEL = -1e50
#: In the reference's scales. A bent tail now and then throws a draw so far that a model would
#: overflow, and no target that its reference serves has mass there.
_FARTHEST = 1e6
#: A point is remote if its squared radius exceeds twice that of the highest point, and twice d, by
#: this. A normal prior has under 1e-12 of its mass there.
_REMOTE = 60.0


class Oracle:
    """The target p and the reference r of one replicate, and its random numbers."""

    def __init__(self, replicate: Replicate, limit: int, expected: float) -> None:
        self.replicate = replicate
        self.limit = limit
        self._expected = expected  # evaluations in all, for the progress line
        self._log_z: Estimate | None = None
        self._horizon = _FARTHEST**2  # a squared radius, beyond which the density counts as zero
        self._best = (-np.inf, 0.0)  # the highest log p so far, and its point's squared radius
        self.generator = replicate.generator
        self.model = replicate.model
        self.dimension = self.model.dimension
        self.gradient_cost = 1 + self.model.log_density.gradient_cost
        reference = self.model.reference
        self._reference = reference.log_density.bind(new_tally(self.dimension))
        self._drawing = reference.drawing().bind(new_tally(self.dimension))

    @property
    def spent(self) -> int:
        return int(self.replicate.tally[EVALUATIONS])

    @property
    def left(self) -> int:
        return self.limit - self.spent

    def log_target(self, positions: Floats, gradients: Floats | None = None) -> Floats:
        """log p at positions (n, d). `gradients`, of that shape, is filled."""
        if not len(positions):
            return np.zeros(0)
        cost = len(positions) * (1 if gradients is None else self.gradient_cost)
        assert cost <= self.left, "every stage plans within the limit"
        squares = self._squared_radii(positions)
        values = self._evaluate_within_horizon(positions, squares, gradients, cost)
        self.replicate.monitor.progress(self.spent / max(self._expected, 1.02 * self.spent))
        values = np.where((squares < self._horizon) & (values > _SENTINEL), values, -np.inf)
        highest = values.argmax()
        if values[highest] > self._best[0]:
            self._best = values[highest], squares[highest]
        return values

    def _squared_radii(self, positions: Floats) -> Floats:
        offsets = (positions - self.model.reference.centre) / self.model.reference.scales
        return np.einsum("nj,nj->n", offsets, offsets)

    def _evaluate_within_horizon(
        self, positions: Floats, squares: Floats, gradients: Floats | None, cost: float
    ) -> Floats:
        """Points beyond the horizon are replaced by the reference's centre.

        The searches try points that no prior would, where a sound model may overflow. Such a fault
        draws the horizon in. One that is not remote is the model's own, and fails the replicate.
        """
        tally = self.replicate.tally
        while True:
            is_near = squares < self._horizon
            near = positions
            if not is_near.all():
                near = np.where(is_near[:, None], positions, self.model.reference.centre)
            faults = tally[FAULTS]
            try:
                return self.replicate.monitor.evaluate(near, gradients)
            except DensityError:
                square = self._squared_radii(tally[None, FAULT_POSITION:])[0]
                remote = 2 * (self._best[1] + self.dimension) + _REMOTE
                if square <= remote or square >= self._horizon or cost > self.left:
                    raise
                self._horizon = max(square / 2, remote)
                tally[FAULTS] = faults

    def log_reference(self, positions: Floats) -> Floats:
        values = np.empty(len(positions))
        _evaluate_rows(self._reference, np.ascontiguousarray(positions), values)
        return values

    def draw_reference(self, count: int) -> Floats:
        positions = np.empty((count, self.dimension))
        _draw_rows(self._drawing, self.replicate.stream, positions)
        return positions

    def report(
        self, stage: str, log_z: Estimate | None = None, to_come: float | None = None
    ) -> None:
        """Update the progress line. `to_come` is the evaluations still expected, once known."""
        self._log_z = log_z or self._log_z
        if to_come is not None:
            self.expect(to_come)
        self.replicate.monitor.announce(stage, self._log_z)

    def expect(self, to_come: float) -> None:
        """Tell the progress line how many more evaluations are likely."""
        self._expected = self.spent + to_come


@kernel
def _evaluate_rows(density: Density, positions: Floats, values: Floats) -> None:
    for row in range(len(positions)):
        values[row] = call_at(
            density.address, positions[row], density.data, density.work, values[:0]
        )


@kernel
def _draw_rows(drawing: Density, stream: Stream, positions: Floats) -> None:
    state = stream.view(np.float64)
    for row in range(len(positions)):
        call_at(drawing.address, state, drawing.data, drawing.work, positions[row])
