"""Replicates in the caller's own thread, one at a time, for a model that cannot leave it.

Such a model was given in memory, and holds something that no other process can rebuild: a C
library, say. Other threads must not call it either. A database connection would refuse them, and
a library or an open file has one state for all.
"""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from mcmc_lab.execution.base import Task, Update, needs_process
from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.execution.transport import pack
from mcmc_lab.execution.worker import Status, Worker
from mcmc_lab.planning.job import Job

_UPDATE_SECONDS = 0.1


def why_it_cannot_travel(jobs: Iterable[Job]) -> str | None:
    """The reason, if the jobs' model needs a process and cannot get there. A model in memory is
    that of all the jobs, so one is enough to try."""
    try:
        if job := next(filter(needs_process, jobs), None):
            pack(job.problem.target)
    except Exception as error:
        return str(error).rstrip(".")
    return None


class _Caller(Worker):
    def __init__(self, take: Callable[[Update], None]) -> None:
        super().__init__()
        self.take = take
        self.task: Task | None = None
        self.is_interrupted = False
        self.updated = 0.0

    def check(self) -> None:
        if self.is_interrupted:
            raise KeyboardInterrupt
        if time.monotonic() - self.updated > _UPDATE_SECONDS:
            self.updated = time.monotonic()
            self.take(Update([], [self.meter.status], self.meter.take_evaluations()))

    def saved_journal(self) -> bytes | None:
        return self.task.journal.read() if self.task else None

    def save_journal(self, offset: int, content: bytes) -> None:
        assert self.task
        self.task.journal.write(offset, content)


@contextmanager
def _deferring_interrupts(caller: _Caller) -> Iterator[None]:
    """An exception cannot pass from a model through the kernel that called it. Raised there,
    Ctrl-C would be dropped, and the kernel would go on with a wrong value."""

    def note(*_: object) -> None:
        caller.is_interrupted = True

    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def run_in_place(tasks: Iterator[Task], take: Callable[[Update], None]) -> None:
    """`take` gets the updates that an executor would yield."""
    caller = _Caller(take)
    with threadpool_limits(1), _deferring_interrupts(caller):
        for task in tasks:
            caller.task, caller.meter.status = task, Status()
            result = run_replicate(task.job, task.replicate, caller)
            take(Update([(task.slot, result)], [], caller.meter.take_evaluations()))
            caller.check()
