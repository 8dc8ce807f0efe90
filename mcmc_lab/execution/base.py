"""The contract of an executor, which runs replicates somewhere."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from typing import NamedTuple

from mcmc_lab.execution.journal import JournalFile
from mcmc_lab.execution.replicate import ReplicateResult
from mcmc_lab.execution.worker import Status
from mcmc_lab.planning.job import Job
from mcmc_lab.settings import Settings


def works_in_batches(job: Job) -> bool:
    """Whether its sampler asks for batches from the start, so that helpers should get ready."""
    return getattr(job.sampler, "works_in_batches", False)


def needs_process(job: Job) -> bool:
    """Whether it would hold the GIL. A vectorized model's batches run in Python."""
    return job.runs_in_python or (job.problem.model.batch is not None and works_in_batches(job))


class Task(NamedTuple):
    """One replicate of one job. `slot` tells the caller where its result belongs."""

    slot: int
    job: Job
    replicate: int
    journal: JournalFile


class Update(NamedTuple):
    """What has happened since the last update."""

    finished: list[tuple[int, ReplicateResult]]  # with their slots
    running: list[Status]
    evaluations: int


class Executor(Settings, ABC):
    """An executor's settings."""

    def check(self) -> None:
        """Raise an `InputError` if it cannot run here."""

    @abstractmethod
    def run(self, tasks: Iterator[Task], workers: int | None) -> Generator[Update, None, None]:
        """Yield at least ten times a second. Closing the generator stops the work."""
