"""The contract of an executor, which runs replicates somewhere."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from typing import NamedTuple

from mcmc_lab.execution.journal import JournalFile
from mcmc_lab.execution.replicate import ReplicateResult
from mcmc_lab.execution.worker import Status
from mcmc_lab.planning.plan import Job
from mcmc_lab.settings import Settings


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
