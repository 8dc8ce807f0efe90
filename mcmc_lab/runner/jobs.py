"""Carries out a plan: hands replicates to the executor, and their results to the stores."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from mcmc_lab.execution.base import Executor, Task
from mcmc_lab.planning.config import Composer
from mcmc_lab.planning.plan import Job, build
from mcmc_lab.store.density_grid import store_density
from mcmc_lab.store.folder import claim
from mcmc_lab.store.job_store import JobStore
from mcmc_lab.store.sweep import merge_sweep, open_sweep, sweep_stores

#: Told the replicates finished, the running ones' fractions added up, and the total.
Progress = Callable[[int, float, int], None]
_FLUSH_SECONDS = 0.5  # replicates that finish closer together than this share a file


def no_progress(finished: int, under_way: float, total: int) -> None:
    """Show nothing."""


def executor_of(job: Job) -> Executor:
    executor = build(job.config, "executor", Executor)  # type: ignore[type-abstract]
    executor.check()
    return executor


def execute(stores: Sequence[JobStore], progress: Progress = no_progress) -> None:
    """Run the replicates that the stores lack, all in one pool, so that no core waits for a job."""
    for store in stores:
        if not store.missing:
            store.finish()
    if not any(store.missing for store in stores):
        return
    first = stores[0].job
    total, finished, flushed = sum(len(store.missing) for store in stores), 0, 0.0
    tasks = (
        Task(slot, store.job, replicate)
        for slot, store in enumerate(stores)
        for replicate in sorted(store.missing)
    )
    unflushed: set[JobStore] = set()
    try:
        with closing(executor_of(first).run(tasks, first.settings.workers)) as updates:
            for update in updates:
                for slot, result in update.finished:
                    stores[slot].add(result)
                    unflushed.add(stores[slot])
                    if not stores[slot].missing:
                        stores[slot].finish()
                if unflushed and time.monotonic() - flushed > _FLUSH_SECONDS:
                    while unflushed:
                        unflushed.pop().flush()
                    flushed = time.monotonic()
                finished += len(update.finished)
                progress(finished, update.under_way, total)
    except BaseException:
        for store in unflushed:
            with suppress(OSError):
                store.flush()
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
        store_density(folder, stores[0].job.problem)
