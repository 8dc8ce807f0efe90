"""Replicates on a Dask cluster. Workers need the same release of mcmc-lab, but no shared disk."""

import logging
import queue
import sys
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from itertools import islice
from typing import Any

import mcmc_lab
from mcmc_lab.errors import InputError, ReplicateError
from mcmc_lab.execution.base import Executor, Task, Update, needs_process, works_in_batches
from mcmc_lab.execution.cluster_worker import TOPIC, Label, Report, run_task
from mcmc_lab.execution.import_path import safe_children
from mcmc_lab.execution.replicate import ReplicateResult
from mcmc_lab.execution.transport import Parcels
from mcmc_lab.execution.worker import Status, usable_cores
from mcmc_lab.planning.job import Job
from mcmc_lab.settings import Positive

_QUEUED = 3  # tasks for each thread of the cluster
_LOOK_SECONDS = 1.0  # between two looks at the workers
#: Ctrl-C reaches a local cluster's workers too, and each would print a traceback.
_LEAVE_INTERRUPTS = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"
_IMPORT_EARLY = (
    "from mcmc_lab.execution.imports import import_for_good\n"
    "import_for_good('mcmc_lab.execution.cluster_worker')\n"
)
#: A local cluster shares the cores with the sampling, so it must not keep watching itself.
_QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
}


class DaskExecutor(Executor):
    """Joins the cluster at `address`, or starts one on this machine."""

    address: str | None
    timeout: Positive

    def check(self) -> None:
        if not find_spec("distributed"):
            raise InputError('executor=dask needs the dask extra: pip install "mcmc-lab[dask]".')

    def run(self, tasks: Iterator[Task], workers: int | None) -> Generator[Update, None, None]:
        import dask.config
        from distributed import Client, LocalCluster

        with ExitStack() as stack:
            cluster: Any = self.address
            if cluster is None:
                options = {
                    "host": "127.0.0.1",
                    "dashboard_address": "127.0.0.1:0",
                    "silence_logs": logging.CRITICAL,
                    "preload": [_LEAVE_INTERRUPTS, _IMPORT_EARLY],
                }
                stack.enter_context(dask.config.set(_QUIET))
                stack.enter_context(safe_children())
                stack.enter_context(_sparing_the_script())
                cluster = LocalCluster(
                    n_workers=workers or usable_cores(),
                    threads_per_worker=1,
                    processes=True,
                    **options,
                )
                stack.enter_context(cluster)
            try:
                client = stack.enter_context(
                    Client(cluster, timeout=self.timeout, set_as_default=False)
                )
            except (OSError, ValueError):
                raise InputError(
                    f"No Dask scheduler answered at {self.address} within {self.timeout:g} s."
                ) from None
            yield from self._drive(client, tasks)

    def _threads(self, client: Any, checked: set[str]) -> int:
        """The cluster's threads now. Workers that have joined are checked first."""
        try:
            threads = client.nthreads()
            fresh = [address for address in threads if address not in checked]
            # A lambda travels by value, so it runs even where mcmc-lab is not installed.
            versions = (
                client.run(
                    lambda: __import__("mcmc_lab").__version__, workers=fresh, on_error="return"
                )
                if fresh
                else {}
            )
        except (OSError, RuntimeError, AttributeError):
            raise InputError(f"The Dask scheduler at {self.address} has gone.") from None
        for address, version in versions.items():
            if version != mcmc_lab.__version__ and not isinstance(version, OSError):
                found = f"mcmc-lab {version}" if isinstance(version, str) else "no mcmc-lab"
                raise InputError(
                    f"The Dask worker at {address} has {found}, and this is "
                    f"{mcmc_lab.__version__}. Install the same on both."
                )
        checked.update(versions)
        return sum(threads.values())

    def _drive(self, client: Any, tasks: Iterator[Task]) -> Generator[Update, None, None]:
        submitted = _Submitted(client, self.address)
        checked, is_exhausted = set[str](), False
        threads, looked, staffed = 0, 0.0, time.monotonic()
        while submitted.running or not is_exhausted:
            if time.monotonic() - looked > (_LOOK_SECONDS if threads else 0.1):
                threads, looked = self._threads(client, checked), time.monotonic()
                staffed = looked if threads else staffed
                if looked - staffed > self.timeout:
                    raise InputError(
                        f"The Dask cluster has had no workers for {self.timeout:g} s. Start "
                        "some with `dask worker`."
                    )
            room = max(0, _QUEUED * threads - len(submitted.running))
            batch = list(islice(tasks, room))
            is_exhausted |= len(batch) < room
            for task in batch:
                submitted.add(task)
            yield submitted.update()


@contextmanager
def _sparing_the_script() -> Iterator[None]:
    """multiprocessing runs the caller's script again in each worker, which would start the run
    again. It spares a main module that is named `__main__` in its spec too."""
    main = sys.modules["__main__"]
    spec = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec


@dataclass
class _Running:
    task: Task
    future: Any
    writes: int  # to its journal, when it was submitted with it
    attempt: str | None = None  # Dask starts it again if its worker dies
    status: Status = field(default_factory=Status)


class _Submitted:
    """The replicates that are on the cluster, by their keys there."""

    def __init__(self, client: Any, address: str | None) -> None:
        self.client, self.address = client, address
        self.running: dict[str, _Running] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._events: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._parcels = Parcels()
        self._latest: tuple[Job, Label, Any] | None = None
        client.subscribe_topic(TOPIC, self._events.put)

    def _sent(self, job: Job) -> tuple[Label, Any]:
        if self._latest is None or self._latest[0] is not job:
            try:
                parcel = self._parcels.of(job)
            except ReplicateError as error:
                raise InputError(f"{error}. Use executor=local, or a model file.") from None
            label = Label(
                parcel.key, mcmc_lab.__version__, needs_process(job), works_in_batches(job)
            )
            # A task, not scattered data, so that it survives a lost worker.
            self._latest = job, label, self.client.submit(bytes, parcel.content, pure=False)
        return self._latest[1:]

    def add(self, task: Task) -> None:
        arguments = (*self._sent(task.job), task.replicate, task.journal.read())
        future = self.client.submit(run_task, *arguments, pure=False)
        self.running[future.key] = _Running(task, future, task.journal.writes)
        future.add_done_callback(self._ended.put)

    def update(self) -> Update:
        """Waits a tenth of a second at most."""
        futures = []
        with suppress(queue.Empty):
            futures.append(self._ended.get(timeout=0.1))
            futures.extend(self._ended.get() for _ in range(self._ended.qsize()))
        events = [self._events.get() for _ in range(self._events.qsize())]
        evaluations = sum(self._take_report(Report(*message)) for _, message in events)
        ended = [self.running.pop(each.key) for each in futures if each.key in self.running]
        results = [(each.task.slot, self._result_of(each)) for each in ended]
        finished = [(slot, result) for slot, result in results if result]
        statuses = [each.status for each in self.running.values() if each.attempt]
        return Update(finished, statuses, evaluations)

    def _take_report(self, report: Report) -> int:
        """Gives its evaluations. It may be of another client's run."""
        running = self.running.get(report.replicate)
        if running is None:
            return 0
        if report.attempt is None:  # a helper's
            return report.evaluations
        is_repeat = running.attempt not in (None, report.attempt)
        if is_repeat and running.task.journal.writes > running.writes:
            # Dask has started it again with the old journal, and we hold a longer one.
            self.running.pop(report.replicate).future.cancel()
            self.add(running.task)
            return 0
        running.attempt, running.status = report.attempt, Status(*report.status)
        if report.saved:
            running.task.journal.write(*report.saved)
        return report.evaluations

    def _result_of(self, running: _Running) -> ReplicateResult | None:
        """None if it has been submitted again."""
        task = running.task
        if running.future.cancelled():
            raise InputError(
                f"The Dask scheduler at {self.address} has gone, or has cancelled the run."
            )
        try:
            result = running.future.result()
        except Exception as error:  # as when it has killed worker after worker
            result = f"{type(error).__name__}: {str(error)[:300]}"
        if isinstance(result, ReplicateResult):
            return result
        if task.journal.writes == running.writes:
            return ReplicateResult(task.replicate, message=result)
        self.add(task)  # another process can go on from there
        return None
