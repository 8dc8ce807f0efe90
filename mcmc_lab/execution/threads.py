"""Replicates on this machine's cores."""

import queue
import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from typing import Any

from threadpoolctl import threadpool_limits

from mcmc_lab.errors import ReplicateError
from mcmc_lab.execution.base import Executor, Task, Update, needs_process, works_in_batches
from mcmc_lab.execution.offers import Board, Offer, WorkerLostError
from mcmc_lab.execution.process import ProcessOwner, WorkerProcess
from mcmc_lab.execution.replicate import ReplicateResult, run_replicate
from mcmc_lab.execution.transport import Parcels
from mcmc_lab.execution.worker import Call, Status, usable_cores
from mcmc_lab.planning.job import Job

_UPDATE_SECONDS = 0.05  # waking for every result would cost as much as a short replicate


class _Stopped(BaseException):
    """Unwinds a worker. Not an `Exception`, which would count as a failed replicate."""


class _Pool:
    """Threads take whole replicates while there are any, and then help with the others' offers."""

    def __init__(self, tasks: Iterator[Task], size: int) -> None:
        self.tasks = tasks
        self.threads = [_Thread(self) for _ in range(size)]
        self.lock = threading.Lock()
        self.busy = 0  # threads with a replicate
        self.idle = 0  # threads that help
        self.board = Board()
        self.parcels = Parcels()
        self.results: queue.SimpleQueue[tuple[int, ReplicateResult]] = queue.SimpleQueue()
        self.ended = threading.Event()  # with the last replicate: nobody waits for a helper
        self.stopped = False
        self.error: BaseException | None = None  # of the pool itself, not of a replicate

    def work(self, thread: "_Thread") -> None:
        try:
            while task := self._take(thread):
                self.results.put((task.slot, thread.run(task)))
            self._help(thread)
        except _Stopped:
            pass
        except BaseException as error:
            self.error = error
            self.ended.set()

    def _take(self, thread: "_Thread") -> Task | None:
        with self.lock:
            self.busy -= thread.task is not None
            thread.task = None if self.stopped else next(self.tasks, None)
            thread.job = thread.task.job if thread.task else None
            thread.meter.status = Status()
            self.busy += thread.task is not None
            if not self.busy:
                self.ended.set()
            return thread.task

    def _help(self, thread: "_Thread") -> None:
        """A helper whose process dies starts another. One that cannot load the job stays out."""
        with self.lock:
            self.idle += 1
            jobs = [each.task.job for each in self.threads if each.task]
        with suppress(WorkerLostError, ReplicateError):
            if job := next(filter(works_in_batches, jobs), None):
                thread.prepare(job)  # while the replicate's own process starts
            while offer := self.board.wait():
                thread.prepare(offer.job)
                with suppress(WorkerLostError):
                    offer.help(lambda call: call(thread))
        with self.lock:
            self.idle -= 1

    def update(self) -> Update:
        finished = [self.results.get() for _ in range(self.results.qsize())]
        running = [thread.meter.status for thread in self.threads if thread.task]
        evaluations = sum(thread.meter.take_evaluations() for thread in self.threads)
        return Update(finished, running, evaluations)

    def stop(self) -> None:
        self.stopped = True
        self.board.close()
        for thread in self.threads:
            thread.process.dismiss()
        for thread in self.threads:
            thread.process.stop()


class _Thread(ProcessOwner):
    def __init__(self, pool: _Pool) -> None:
        super().__init__()
        self.pool, self.process = pool, WorkerProcess()
        self.task: Task | None = None
        self.job: Job | None = None  # its task's, or the one that it helps with

    def run(self, task: Task) -> ReplicateResult:
        if not needs_process(task.job):
            return run_replicate(task.job, task.replicate, self)
        while True:
            writes = task.journal.writes
            try:
                self.process.start()  # it imports while the job is packed
                return self.process.run(self.pool.parcels.of(task.job), task.replicate, self)
            except (WorkerLostError, ReplicateError) as error:
                self.check()
                if task.journal.writes == writes:  # or else another process can go on from there
                    return ReplicateResult(task.replicate, message=str(error))

    def prepare(self, job: Job | None) -> None:
        self.job = job
        if job and needs_process(job):
            self.process.start()
            self.process.load(self.pool.parcels.of(job), self)

    def check(self) -> None:
        if self.pool.stopped:
            raise _Stopped

    def helpers(self) -> int:
        return -(-self.pool.idle // max(1, self.pool.busy))

    def share(self, calls: Sequence[Call]) -> list[Any]:
        offer = Offer(calls, self.job)
        self.pool.board.post(offer)
        return offer.complete(self)

    def saved_journal(self) -> bytes | None:
        return self.task.journal.read() if self.task else None

    def save_journal(self, offset: int, content: bytes) -> None:
        assert self.task
        self.task.journal.write(offset, content)


class LocalExecutor(Executor):
    """One thread a worker. The compiled loops release the GIL, and BLAS is held to one thread."""

    def run(self, tasks: Iterator[Task], workers: int | None) -> Generator[Update, None, None]:
        pool = _Pool(tasks, workers or usable_cores())
        with threadpool_limits(1):
            try:
                for thread in pool.threads:
                    # Daemons, so that an interrupt need not wait for a compilation to end.
                    threading.Thread(target=pool.work, args=(thread,), daemon=True).start()
                has_ended = False
                while not has_ended:
                    has_ended = pool.ended.wait(_UPDATE_SECONDS)
                    yield pool.update()
                    if pool.error:
                        raise pool.error
            finally:
                pool.stop()
