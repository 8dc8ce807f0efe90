"""What runs on a Dask worker: a whole replicate, or a call that helps one.

A job that runs Python gets a process here too. It would otherwise hold the GIL, which the worker's
other threads and its own messages need.
"""

import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

import mcmc_lab
from mcmc_lab.errors import ReplicateError
from mcmc_lab.execution.cluster_crew import Crew
from mcmc_lab.execution.import_path import leave_safe_mode
from mcmc_lab.execution.offers import Offer, WorkerLostError
from mcmc_lab.execution.process import PackedCall, ProcessOwner, WorkerProcess
from mcmc_lab.execution.replicate import ReplicateResult, run_replicate
from mcmc_lab.execution.transport import KEPT_JOBS, Parcel, pack, unpack
from mcmc_lab.execution.worker import Call
from mcmc_lab.planning.job import Job

#: Of Dask's events. One for all runs, since a scheduler keeps the latest of each topic for ever.
TOPIC = "mcmc-lab"
_REPORT_SECONDS = 0.5
_SPARE_SECONDS = 60.0  # after which a process that nobody has used is stopped


@dataclass(frozen=True)
class Label:
    """What a worker knows of a packed job without opening it."""

    key: str
    version: str
    needs_process: bool
    works_in_batches: bool


class Report(NamedTuple):
    """From a task to the client, as plain data."""

    replicate: str  # the key of its task
    attempt: str | None  # None from a helper
    status: tuple[Any, ...]
    evaluations: int
    saved: tuple[int, bytes] | None  # a write to the journal


class _Cancelled(BaseException):
    """Unwinds a task that nobody waits for any more."""


class _Spares:
    """Processes between two tasks, which keep their jobs loaded."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._spares: list[tuple[float, WorkerProcess]] = []
        self._reaper: threading.Thread | None = None

    def take(self) -> WorkerProcess:
        with self._lock:
            return self._spares.pop()[1] if self._spares else WorkerProcess()

    def give_back(self, process: WorkerProcess) -> None:
        with self._lock:
            self._spares.append((time.monotonic(), process))
            if self._reaper is None:
                self._reaper = threading.Thread(target=self._reap, daemon=True)
                self._reaper.start()

    def _reap(self) -> None:
        while True:
            time.sleep(_SPARE_SECONDS / 4)
            with self._lock:
                while self._spares and time.monotonic() - self._spares[0][0] > _SPARE_SECONDS:
                    _, process = self._spares.pop(0)
                    process.dismiss()
                    process.stop()


_spares = _Spares()


@lru_cache(maxsize=KEPT_JOBS)
def _job_of(content: bytes) -> Job:
    leave_safe_mode()
    threadpool_limits(1)
    return unpack(content)


class _Task(ProcessOwner):
    """The worker of one Dask task. `helped` is the key of the replicate that it helps, if so."""

    least_share_seconds = 0.05  # a task's way through the scheduler takes some 20 ms

    def __init__(self, label: Label, content: bytes, helped: str | None = None) -> None:
        from distributed import get_worker

        if label.version != mcmc_lab.__version__:
            raise RuntimeError(f"a worker has mcmc-lab {mcmc_lab.__version__}, not {label.version}")
        super().__init__()
        self.label, self.parcel = label, Parcel(label.key, content)
        self.dask = get_worker()
        self.key = self.dask.get_current_task()
        self.helped = helped
        self.attempt = None if helped else uuid.uuid4().hex
        self.journal: bytes | None = None
        self._crew: Crew | None = None

    @contextmanager
    def working(self) -> Iterator[None]:
        """Reports twice a second, and ends quietly if it is cancelled."""
        ended = threading.Event()

        def report_until_ended() -> None:
            while not ended.wait(_REPORT_SECONDS):
                self._report()

        threading.Thread(target=report_until_ended, daemon=True).start()
        self.process = _spares.take()
        try:
            with suppress(_Cancelled):
                yield
        finally:
            ended.set()
            _spares.give_back(self.process)
            if self._crew:
                self._crew.board.close()
            self._report()

    def _report(self, saved: tuple[int, bytes] | None = None) -> None:
        status, evaluations = tuple(self.meter.status), self.meter.take_evaluations()
        report = Report(self.helped or self.key, self.attempt, status, evaluations, saved)
        self.dask.log_event(TOPIC, tuple(report))

    def is_cancelled(self) -> bool:
        task = self.dask.state.tasks.get(self.key)
        return task is None or task.state == "cancelled"

    def check(self) -> None:
        if self.is_cancelled():
            raise _Cancelled

    def crew(self) -> Crew:
        if self._crew is None:
            self._crew = Crew(self.key, self.parcel.content, self._make, self.is_cancelled)
        return self._crew

    def _make(self, call: Call | None, run_there: Callable[..., Any]) -> Any:
        """Have a helper make a call, or with None only load the job."""
        if call is None or isinstance(call, PackedCall):
            return run_there(run_call, self.label, self.key, call and call.content)
        job = _job_of(self.parcel.content)
        return unpack(run_there(run_call, self.label, self.key, pack(call, job)), job)

    def helpers(self) -> int:
        return 0 if self.helped else len(self.crew().places)

    def share(self, calls: Sequence[Call]) -> list[Any]:
        offer = Offer(calls)
        if not self.helped:
            self.crew().board.post(offer)
        return offer.complete(self)

    def saved_journal(self) -> bytes | None:
        return self.journal

    def save_journal(self, offset: int, content: bytes) -> None:
        self._report((offset, content))


def run_task(
    label: Label, content: bytes, replicate: int, journal: bytes
) -> ReplicateResult | str | None:
    """The result; or why its process gave none; or None if it was cancelled."""
    task = _Task(label, content)
    task.journal = journal
    with task.working():
        if label.works_in_batches:
            task.crew()  # its helpers load the job meanwhile
        if not label.needs_process:
            return run_replicate(_job_of(content), replicate, task)
        try:
            return task.process.run(task.parcel, replicate, task)
        except (WorkerLostError, ReplicateError) as error:
            return str(error)
    return None


def run_call(content: bytes, label: Label, helped: str, call: bytes | None) -> bytes | None:
    """From a packed call to its packed result. Without a call, it only loads the job."""
    task = _Task(label, content, helped)
    with task.working():
        if label.needs_process:
            task.process.load(task.parcel, task)
            return call and task.process.call(task.parcel, call, task)
        job = _job_of(content)
        return call and pack(unpack(call, job)(task), job)
    return None
