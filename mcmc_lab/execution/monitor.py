"""The runner's side of a replicate: its random streams, its sums, and its parallel parts."""

import os
import platform
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from mcmc_lab.estimation.recorder import Sums, new_sums, record
from mcmc_lab.model.batches import evaluate_batch
from mcmc_lab.model.density import EVALUATIONS, FAULT_VALUE, FAULTS, DensityError, new_tally
from mcmc_lab.numerics.compiled import Floats, cpu_clock
from mcmc_lab.numerics.random import new_stream
from mcmc_lab.planning.plan import Job
from mcmc_lab.samplers.base import Estimate, Item, Layout, Replicate, Result, Trace


class Worker:
    """What an executor lends a replicate. This one shows nothing, and shares no work."""

    def progress(self, fraction: float | None) -> None:
        """Raises if the run is to stop. None leaves the fraction as it is."""

    def share(self, calls: Sequence[Callable[["Worker"], Any]]) -> list[Any]:
        """The results of independent calls, in order. Each is given the worker that makes it."""
        return [call(self) for call in calls]


class RunMonitor:
    """See `samplers.base.Monitor`."""

    def __init__(
        self, job: Job, seed: np.random.SeedSequence, keep: int, worker: Worker, is_part: bool
    ) -> None:
        self.job, self.seed, self.keep, self.worker, self.is_part = job, seed, keep, worker, is_part
        self.tally = new_tally(job.problem.model.dimension, job.settings.on_nan == "reject")
        self.sums: Sums | None = None
        self.borrowed_seconds = 0.0  # of other workers' CPU time

    def __getstate__(self) -> dict[str, Any]:
        """A part's sums may come back from another machine."""
        return {key: each for key, each in vars(self).items() if key not in ("worker", "observer")}

    def replicate(self) -> Replicate:
        for_kernels, for_python = self.seed.spawn(2)
        return Replicate(
            self.job.problem.model,
            self.job.settings.iterations,
            new_stream(for_kernels),
            np.random.default_rng(for_python),
            self.tally,
            self,
        )

    def begin(self, chains: int, length: int, layout: Layout) -> None:
        self.layout, self.observer = layout, self.job.problem.observer.function.bind(self.tally)
        self.sums = new_sums(self.job.problem, chains, length, layout.regions, self.keep)

    def record(self, trace: Trace) -> None:
        assert self.sums is not None, "a sampler calls begin before record"
        record(self.sums, self.observer, trace)

    def progress(self, fraction: float) -> None:
        self.worker.progress(None if self.is_part else fraction)

    def announce(self, stage: str, log_z: Estimate | None = None) -> None:
        self.worker.progress(None)

    def evaluate(self, positions: Floats, gradients: Floats | None = None) -> Floats:
        return evaluate_batch(self.job.problem.model, self.tally, positions, gradients)

    def spread(
        self,
        function: Callable[[Replicate, Item], Result],
        items: Sequence[Item],
        span: tuple[float, float] = (0.0, 1.0),
    ) -> list[Result]:
        seeds, ends = self.seed.spawn(len(items)), np.linspace(*span, len(items) + 1)[1:]
        run = partial(_run_part, self.job, self.keep, function, _here())
        done = self.worker.share(
            [partial(run, *each) for each in zip(seeds, items, ends, strict=True)]
        )
        for result, tally, seconds in done:
            self.tally[[EVALUATIONS, FAULTS]] += tally[[EVALUATIONS, FAULTS]]
            self.borrowed_seconds += seconds
            if isinstance(result, DensityError):
                self.tally[FAULT_VALUE:] = tally[FAULT_VALUE:]
                raise result
        return [result for result, _, _ in done]


def _here() -> tuple[str, int, int]:
    return platform.node(), os.getpid(), threading.get_ident()


def _run_part(
    job: Job,
    keep: int,
    function: Callable[[Replicate, Any], Any],
    owner: tuple[str, int, int],
    seed: np.random.SeedSequence,
    item: Any,
    fraction: float,
    worker: Worker,
) -> tuple[Any, Floats, float]:
    """The result or the density's error, the tally, and the CPU time spent elsewhere."""
    part, started = RunMonitor(job, seed, keep, worker, is_part=True), cpu_clock()
    try:
        result = function(part.replicate(), item)
    except DensityError as error:
        result = error
    is_borrowed = _here() != owner
    worker.progress(None if is_borrowed else fraction)
    return result, part.tally, is_borrowed * (cpu_clock() - started) + part.borrowed_seconds


def new_replicate(job: Job, index: int, worker: Worker) -> Replicate:
    """Its randomness depends on the seed and `index` alone, never on the worker."""
    seed = np.random.SeedSequence(job.settings.seed, spawn_key=(index,))
    keep = job.settings.draws.size if index < job.settings.draws.replicates else 0
    return RunMonitor(job, seed, keep, worker, is_part=False).replicate()
