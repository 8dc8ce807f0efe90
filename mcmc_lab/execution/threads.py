"""Replicates on this machine's cores."""

import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from typing import Any

from threadpoolctl import threadpool_limits

from mcmc_lab.execution.base import Executor, Task, Update
from mcmc_lab.execution.monitor import Worker
from mcmc_lab.execution.process import WorkerProcess
from mcmc_lab.execution.replicate import ReplicateResult, run_replicate

_UPDATE_SECONDS = 0.05  # waking for every result would cost as much as a short replicate
_Calls = deque[tuple[Callable[[Worker], Any], Future[Any]]]


class _Stopped(BaseException):
    """Unwinds a worker. Not an `Exception`, which would count as a failed replicate."""


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Pool:
    """Threads take whole replicates while there are any, and then help with the others' parts."""

    def __init__(self, tasks: Iterator[Task]) -> None:
        self.tasks, self.changed = tasks, threading.Condition()
        self.busy, self.stopped = 0, False
        self.error: BaseException | None = None  # of the pool itself, not of a replicate
        self.ended = threading.Semaphore(0)  # released by each thread as it ends
        self.offered: list[_Calls] = []
        self.results: queue.SimpleQueue[tuple[int, ReplicateResult] | None] = queue.SimpleQueue()

    def work(self, worker: "_Thread") -> None:
        try:
            while task := self._take():
                try:
                    run = worker.process.run if task.job.runs_in_python else run_replicate
                    result = run(task.job, task.replicate, worker)
                    worker.fraction = 0.0
                    self.results.put((task.slot, result))
                finally:
                    with self.changed:
                        self.busy -= 1
                        self.changed.notify_all()
            while (calls := self._wait_for_offer()) is not None:
                _work_through(calls, worker)
        except _Stopped:
            pass
        except BaseException as error:
            self.error = error
        finally:
            self.results.put(None)
            self.ended.release()

    def _take(self) -> Task | None:
        with self.changed:
            task = None if self.stopped else next(self.tasks, None)
            self.busy += task is not None
            return task

    def _wait_for_offer(self) -> _Calls | None:
        with self.changed:
            while self.busy:
                if calls := next((calls for calls in self.offered if calls), None):
                    return calls
                self.changed.wait()
        return None


def _work_through(calls: _Calls, worker: Worker) -> None:
    while True:
        try:
            call, future = calls.popleft()
        except IndexError:
            return
        try:
            future.set_result(call(worker))
        except BaseException as error:
            future.set_exception(error)


class _Thread(Worker):
    def __init__(self, pool: _Pool) -> None:
        self.pool, self.fraction, self.process = pool, 0.0, WorkerProcess()

    def progress(self, fraction: float | None) -> None:
        if self.pool.stopped:
            raise _Stopped
        self.fraction = max(self.fraction, fraction or 0.0)

    def share(self, calls: Sequence[Callable[[Worker], Any]]) -> list[Any]:
        futures: list[Future[Any]] = [Future() for _ in calls]
        waiting = deque(zip(calls, futures, strict=True))
        with self.pool.changed:
            self.pool.offered = [*filter(None, self.pool.offered), waiting]
            self.pool.changed.notify_all()
        _work_through(waiting, self)
        return [future.result() for future in futures]


class LocalExecutor(Executor):
    """One thread a worker. The compiled loops release the GIL, and BLAS is held to one thread."""

    def run(self, tasks: Iterator[Task], workers: int | None) -> Generator[Update, None, None]:
        pool, running = _Pool(tasks), workers or usable_cores()
        threads = [_Thread(pool) for _ in range(running)]
        with threadpool_limits(1):
            try:
                for thread in threads:
                    # Daemons, so that an interrupt need not wait for a compilation to end.
                    threading.Thread(target=pool.work, args=(thread,), daemon=True).start()
                while running:
                    pool.ended.acquire(timeout=_UPDATE_SECONDS)
                    arrived = [pool.results.get() for _ in range(pool.results.qsize())]
                    running -= sum(each is None for each in arrived)
                    under_way = sum(thread.fraction for thread in threads)
                    yield Update([each for each in arrived if each], under_way)
                    if pool.error:
                        raise pool.error
            finally:
                pool.stopped = True
                for thread in threads:
                    thread.process.stop()
