"""The runner's side of a replicate: its random streams, its sums, and its parallel parts."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from mcmc_lab.estimation.recorder import Sums, new_sums, record
from mcmc_lab.execution.evaluator import Evaluator, Loans
from mcmc_lab.execution.journal import Journal
from mcmc_lab.execution.worker import Place, Worker, here
from mcmc_lab.model.density import (
    EVALUATIONS,
    FAULT_VALUE,
    FAULTS,
    LOG_TARGET,
    DensityError,
    new_tally,
)
from mcmc_lab.numerics.compiled import Floats, cpu_clock
from mcmc_lab.numerics.random import new_stream
from mcmc_lab.planning.job import Job
from mcmc_lab.samplers.base import Estimate, Item, Layout, Replicate, Result, Trace

__all__ = ["RunMonitor", "Worker", "new_replicate"]


class RunMonitor:
    """See `samplers.base.Monitor`."""

    def __init__(
        self, job: Job, seed: np.random.SeedSequence, keep: int, worker: Worker, is_part: bool
    ) -> None:
        self.job, self.seed, self.keep, self.worker, self.is_part = job, seed, keep, worker, is_part
        self.tally = new_tally(job.problem.model.dimension, job.settings.on_nan == "reject")
        self.sums: Sums | None = None
        self.loans = Loans()

    def __getstate__(self) -> dict[str, Any]:
        """A part's sums may come back from another machine."""
        local = ("worker", "observer", "evaluator")
        return {key: each for key, each in vars(self).items() if key not in local}

    def own_evaluations(self) -> float:
        """Those that its worker's meter has not been told of in another way."""
        return self.tally[EVALUATIONS] - self.loans.evaluations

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
        prepared = self.job.problem.target.observer_at(trace.points[..., :LOG_TARGET])
        record(self.sums, prepared.bind(self.tally) if prepared else self.observer, trace)

    def progress(self, fraction: float) -> None:
        self.worker.progress(None if self.is_part else fraction)

    def announce(self, stage: str, log_z: Estimate | None = None) -> None:
        self.worker.check()
        if not self.is_part:
            log_z = log_z if self.job.problem.target.has_evidence() else None
            shown = log_z and (float(log_z.value), float(log_z.std_error))
            self.worker.meter.note(stage=stage, log_z=shown)

    @cached_property
    def evaluator(self) -> Evaluator:
        """Parts run in any order, so only the replicate itself has a journal."""
        saved = None if self.is_part else self.worker.saved_journal()
        journal = None
        if saved is not None:
            journal = Journal(self.job, self.seed.spawn_key[0], self.worker, saved)
        return Evaluator(self.job.problem.model, self.tally, self.loans, self.worker, journal)

    def evaluate(self, positions: Floats, gradients: Floats | None = None) -> Floats:
        return self.evaluator(positions, gradients)

    def spread(
        self,
        function: Callable[[Replicate, Item], Result],
        items: Sequence[Item],
        span: tuple[float, float] = (0.0, 1.0),
    ) -> list[Result]:
        seeds, ends = self.seed.spawn(len(items)), np.linspace(*span, len(items) + 1)[1:]
        run = partial(_run_part, self.job, self.keep, function, here())
        done = self.worker.share(
            [partial(run, *each) for each in zip(seeds, items, ends, strict=True)]
        )
        for result, tally, seconds in done:
            self.loans.evaluations += tally[EVALUATIONS]
            self.tally[[EVALUATIONS, FAULTS]] += tally[[EVALUATIONS, FAULTS]]
            self.loans.cpu_seconds += seconds
            if isinstance(result, DensityError):
                self.tally[FAULT_VALUE:] = tally[FAULT_VALUE:]
                raise result
        return [result for result, _, _ in done]


def _run_part(
    job: Job,
    keep: int,
    function: Callable[[Replicate, Any], Any],
    owner: Place,
    seed: np.random.SeedSequence,
    item: Any,
    fraction: float,
    worker: Worker,
) -> tuple[Any, Floats, float]:
    """The result or the density's error, the tally, and the CPU time spent elsewhere."""
    part, started = RunMonitor(job, seed, keep, worker, is_part=True), cpu_clock()
    try:
        with worker.meter.counting(part.own_evaluations):
            result = function(part.replicate(), item)
    except DensityError as error:
        result = error
    is_borrowed = here() != owner
    worker.progress(None if is_borrowed else fraction)
    return result, part.tally, is_borrowed * (cpu_clock() - started) + part.loans.cpu_seconds


def new_replicate(job: Job, index: int, worker: Worker) -> Replicate:
    """Its randomness depends on the seed and `index` alone, never on the worker."""
    seed = np.random.SeedSequence(job.settings.seed, spawn_key=(index,))
    keep = job.settings.draws.size if index < job.settings.draws.replicates else 0
    return RunMonitor(job, seed, keep, worker, is_part=False).replicate()
