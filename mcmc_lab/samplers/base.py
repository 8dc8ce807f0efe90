"""The contract of a sampler: settings, and a `run` from one `Replicate` to an `Outcome`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Protocol, TypeVar

import numpy as np

from mcmc_lab.model.base import CONTINUOUS, Model, Observer, Reference
from mcmc_lab.model.density import Path
from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.numerics.random import Stream
from mcmc_lab.settings import Settings

Item = TypeVar("Item")
Result = TypeVar("Result")


class Estimate(NamedTuple):
    """One quantity, as one replicate estimates it. NaN stands for unknown."""

    value: float
    std_error: float = math.nan
    r_hat: float = math.nan
    ess: float = math.nan


class Trace(NamedTuple):
    """A stretch of the chains' history, which a compiled loop fills."""

    points: Floats  # (iterations, chains, d + 2)
    regions: Integers  # (iterations, chains); zeros unless the sampler has a partition
    log_weights: Floats  # (iterations, chains); zeros unless the draws are weighted


class Layout(NamedTuple):
    """What kind of draws a sampler records."""

    regions: int = 0  # of its partition, for estimates by region
    learned: bool = False  # then the regions' labels are arbitrary, and are ordered by share
    weighted: bool = False  # an importance sample, which has no acceptance rate or jumps
    are_modes: bool = False  # the regions are the modes that the sampler found
    independent: bool = False  # whether the draws are uncorrelated


class Monitor(Protocol):
    """The runner's side of a replicate."""

    def begin(self, chains: int, length: int, layout: Layout) -> None:
        """Announce that `length` iterations of `chains` chains will be recorded."""

    def record(self, trace: Trace) -> None:
        """Take the next stretch of draws."""

    def progress(self, fraction: float) -> None:
        """Call this about every 0.1 s. It raises when the run is interrupted."""

    def announce(self, stage: str, log_z: Estimate | None = None) -> None:
        """Say what the sampler is doing, and its log Z so far, for the progress line."""

    def evaluate(self, positions: Floats, gradients: Floats | None = None) -> Floats:
        """The log target at a batch of positions, (n, d) to (n,); `gradients` (n, d) is filled.

        The values do not depend on the workers. A sampler that calls the density only through
        this, and is otherwise fixed by its streams, can be resumed from the values alone.
        """

    def spread(
        self,
        function: Callable[["Replicate", Item], Result],
        items: Sequence[Item],
        span: tuple[float, float] = (0.0, 1.0),
    ) -> list[Result]:
        """Call `function(part, item)` for each item, on any workers that are free.

        Each part is a `Replicate` with its own random streams and monitor, so the results do not
        depend on the workers. `span` is the stretch of the whole replicate's progress.
        """


class Strata(NamedTuple):
    """Draws recorded by parts of a replicate, each confined to one piece of the space."""

    monitors: list[Monitor]
    probabilities: Floats  # (strata,)
    bootstrap: Floats  # (draws, strata) as the probabilities might have come out


@dataclass
class Outcome:
    """What a sampler reports besides its draws."""

    estimates: dict[str, Estimate] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)  # each makes the status `warning`
    details: dict[str, Floats] = field(default_factory=dict)  # its own picture: a partition, say
    strata: Strata | None = None


@dataclass(frozen=True)
class Replicate:
    """All that one run of a sampler gets. Its randomness must come from here alone."""

    model: Model
    iterations: int
    stream: Stream  # for kernels
    generator: np.random.Generator  # for Python
    tally: Floats
    monitor: Monitor

    def path(self, anchored: bool = False, reference: Reference | None = None) -> Path:
        """The compiled model, with its evaluations counted."""
        return self.model.path(self.tally, anchored, reference)


class View(NamedTuple):
    """Recorded parameters, and the averages over them: see `model.base.Observer`."""

    names: tuple[str, ...]
    observer: Observer


class Sampler(Settings, ABC):
    """A sampler's settings. Its docstring's first line describes it in `mcmc-lab list`."""

    #: What it needs among a model's `abilities`.
    needs: ClassVar[frozenset[str]] = frozenset({CONTINUOUS})

    #: Whether it holds the GIL. Replicates then get processes.
    runs_in_python: ClassVar[bool] = False

    def view_of(self, model: Model) -> View | None:
        """What it records, if that is not the model's own parameters."""
        return None

    def check(self, model: Model, iterations: int) -> None:
        """Raise an `InputError` if the settings do not suit the model. Compiles no sampler."""

    @abstractmethod
    def run(self, replicate: Replicate) -> Outcome:
        """Sample, and hand the draws to `replicate.monitor`."""
