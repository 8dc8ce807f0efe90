"""Carries out a plan: hands replicates to the executor, and their results to the stores."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

from mcmc_lab.errors import printable
from mcmc_lab.execution.base import Executor, Task, Update
from mcmc_lab.execution.in_place import run_in_place, why_it_cannot_travel
from mcmc_lab.execution.journal import JournalFile
from mcmc_lab.execution.threads import LocalExecutor
from mcmc_lab.planning.config import Composer
from mcmc_lab.planning.job import Job
from mcmc_lab.planning.plan import build
from mcmc_lab.runner.progress import Progress, Standing, no_progress
from mcmc_lab.store.folder import claim
from mcmc_lab.store.job_store import JobStore
from mcmc_lab.store.sweep import merge_sweep, open_sweep, sweep_stores

__all__ = ["Progress", "claim_for", "execute", "executor_of", "note", "open_jobs", "run_jobs"]

_FLUSH_SECONDS = 0.5  # replicates that finish closer together than this share a file


def note(text: str) -> None:
    """Tell the user something that costs time, but no trust. By default, on standard error."""
    logging.getLogger("mcmc_lab").warning("Note: %s.", printable(text))


def executor_of(job: Job) -> Executor:
    executor = build(job.config, "executor", Executor)  # type: ignore[type-abstract]
    executor.check()
    return executor


class _Keeper:
    """Gives out the missing replicates with their journals, and stores what comes back."""

    def __init__(self, stores: Sequence[JobStore], progress: Progress) -> None:
        self.stores, self.progress = stores, progress
        self.total = sum(len(store.missing) for store in stores)
        self.finished = 0
        self.evaluations = 0
        self._journals: dict[tuple[int, int], JournalFile] = {}  # by slot and replicate
        self._spent: list[JournalFile] = []  # they go once their replicates are on disk
        self._unflushed: set[JobStore] = set()
        self._flushed = 0.0
        self._notes: set[str] = set()

    def tasks(self) -> Iterator[Task]:
        for slot, store in enumerate(self.stores):
            for replicate in sorted(store.missing):
                journal = JournalFile(store.parts / f"journal-{replicate:07d}.bin")
                self._journals[slot, replicate] = journal
                yield Task(slot, store.job, replicate, journal)

    def take(self, update: Update) -> None:
        for slot, result in update.finished:
            store = self.stores[slot]
            store.add(result)
            self._unflushed.add(store)
            self._spent.append(self._journals.pop((slot, result.replicate)))
            if not store.missing:
                store.finish()
            if result.note and result.note not in self._notes:
                self._notes.add(result.note)
                note(result.note)
        if self._unflushed and time.monotonic() - self._flushed > _FLUSH_SECONDS:
            self._flush()
        self.finished += len(update.finished)
        self.evaluations += update.evaluations
        self.progress(Standing(self.finished, self.total, update.running, self.evaluations))

    def _flush(self) -> None:
        for store in list(self._unflushed):
            store.flush()
            self._unflushed.remove(store)
        while self._spent:
            self._spent.pop().remove()
        self._flushed = time.monotonic()

    def break_off(self) -> None:
        """Keep what can be kept."""
        for journal in list(self._journals.values()):
            journal.close()
        with suppress(OSError):
            self._flush()


def execute(stores: Sequence[JobStore], progress: Progress = no_progress) -> None:
    """Run the replicates that the stores lack, all in one pool, so that no core waits for a job."""
    for store in stores:
        if not store.missing:
            store.finish()
    if not any(store.missing for store in stores):
        return
    first, keeper = stores[0].job, _Keeper(stores, progress)
    executor = executor_of(first)
    jobs = [store.job for store in stores]
    try:
        if isinstance(executor, LocalExecutor) and (reason := why_it_cannot_travel(jobs)):
            note(f"the model runs on one core, since it cannot be sent to a process: {reason}")
            run_in_place(keeper.tasks(), keeper.take)
            return
        with closing(executor.run(keeper.tasks(), first.settings.workers)) as updates:
            for update in updates:
                keeper.take(update)
    except BaseException:
        keeper.break_off()
        raise


def claim_for(jobs: Sequence[Job], is_sweep: bool) -> Path:
    """The output folder of a run or a sweep."""
    executor_of(jobs[0])  # its settings are checked before anything is written
    return claim(jobs[0].settings.out, "sweep" if is_sweep else "_".join(jobs[0].names))


def open_jobs(
    folder: Path, jobs: Sequence[Job], is_sweep: bool, composer: Composer
) -> list[JobStore]:
    """The stores of one job's run, or of a sweep, whether the folder is new or not."""
    stores = sweep_stores(folder, jobs) if is_sweep else [JobStore(folder, jobs[0])]
    folders = [str(each) for each in composer.folders]
    if is_sweep:
        open_sweep(folder, stores, config_dirs=folders)
    else:
        stores[0].open(config_dirs=folders)
    return stores


def run_jobs(
    folder: Path, stores: Sequence[JobStore], is_sweep: bool, progress: Progress = no_progress
) -> None:
    """Complete an opened folder."""
    execute(stores, progress)
    if is_sweep:
        merge_sweep(folder, [store.job.labels for store in stores])
    else:
        from mcmc_lab.store.density_grid import store_density  # sampling does not wait for pandas

        store_density(folder, stores[0].job.problem)
