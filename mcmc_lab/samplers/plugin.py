"""The base of a user's own sampler, which is written in plain Python."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from mcmc_lab.errors import ReplicateError
from mcmc_lab.model.density import LOG_TARGET, Density, log_density
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.samplers.base import Replicate, Trace
from mcmc_lab.samplers.chains import Chains, ChainSampler
from mcmc_lab.samplers.search.starts import starting_points


class LogDensity:
    """The target on the sampling scale: `target(x)` is the log density, which may be -inf."""

    def __init__(self, replicate: Replicate) -> None:
        self._density, self._has_gradient = replicate.path().target, replicate.model.has_gradient
        self._recent: dict[bytes, float] = {}
        self.dimension = replicate.model.dimension

    def _position(self, x: Floats) -> Floats:
        position = np.array(x, dtype=float)
        if position.shape != (self.dimension,):
            raise ReplicateError(
                f"The sampler gave a position of shape {position.shape}, not ({self.dimension},)."
            )
        return position

    def __call__(self, x: Floats) -> float:
        """Asking again for the current position, or the latest, costs nothing."""
        position = self._position(x)
        key = position.tobytes()
        if key not in self._recent:
            self._recent[key] = _evaluate(*self._density, position, position[:0].copy())
        return self._recent[key]

    def gradient(self, x: Floats) -> Floats:
        """The gradient of the log density."""
        if not self._has_gradient:
            raise ReplicateError("The sampler asked for a gradient, and the target has none.")
        gradient = np.zeros(self.dimension)
        _evaluate(*self._density, self._position(x), gradient)
        return gradient


class StepSampler(ChainSampler):
    """Subclass this, declare settings as annotated attributes, and write `step`."""

    runs_in_python: ClassVar[bool] = True

    @abstractmethod
    def step(self, x: Floats, target: LogDensity, generator: np.random.Generator) -> Floats:
        """The chain's next position, shape (d,). All randomness must come from `generator`."""

    def begin(self, replicate: Replicate) -> Chains:
        return _Chains(self, replicate)


class _Chains(Chains):
    def __init__(self, sampler: StepSampler, replicate: Replicate) -> None:
        self.sampler, self.target, self.generator = (
            sampler,
            LogDensity(replicate),
            replicate.generator,
        )
        self.path = replicate.path()
        self.points = starting_points(sampler.start, sampler.chains, replicate, self.path)

    def advance(self, trace: Trace, warming: bool) -> None:
        for row in trace.points:
            for point in self.points:
                x = point[:LOG_TARGET].copy()
                self.target._recent = {x.tobytes(): point[LOG_TARGET]}
                moved = self.sampler.step(x, self.target, self.generator)
                point[LOG_TARGET], point[:LOG_TARGET] = self.target(moved), moved
            row[:] = self.points


@kernel
def _evaluate(
    address: int,
    data: Floats,
    work: Floats,
    tally: Floats,
    cost: float,
    x: Floats,
    gradient: Floats,
) -> float:
    """With plain arguments, which are much quicker to pass from Python than a tuple is."""
    return log_density(Density(address, data, work, tally, cost), x, gradient)
