"""Replicates on a Dask cluster. Workers need the same release of mcmc-lab, but no shared disk."""

import logging
import queue
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import lru_cache
from importlib.util import find_spec
from itertools import islice
from typing import Any

from threadpoolctl import threadpool_limits

import mcmc_lab
from mcmc_lab.errors import InputError
from mcmc_lab.execution.base import Executor, Task, Update
from mcmc_lab.execution.import_path import leave_safe_mode, safe_children
from mcmc_lab.execution.monitor import Worker
from mcmc_lab.execution.replicate import ReplicateResult, run_replicate
from mcmc_lab.execution.threads import usable_cores
from mcmc_lab.execution.transport import pack, unpack
from mcmc_lab.planning.plan import Job
from mcmc_lab.settings import Positive

_QUEUED = 3  # tasks for each thread of the cluster
_LOOK_SECONDS = 1.0  # between two looks at the workers
#: Ctrl-C reaches a local cluster's workers too, and each would print a traceback.
_LEAVE_INTERRUPTS = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"


class DaskExecutor(Executor):
    """Joins the cluster at `address`, or starts one on this machine."""

    address: str | None
    timeout: Positive

    def check(self) -> None:
        if not find_spec("distributed"):
            raise InputError('executor=dask needs the dask extra: pip install "mcmc-lab[dask]".')

    def run(self, tasks: Iterator[Task], workers: int | None) -> Generator[Update, None, None]:
        from distributed import Client, LocalCluster

        with ExitStack() as stack:
            cluster: Any = self.address
            if cluster is None:
                options = {
                    "host": "127.0.0.1",
                    "dashboard_address": "127.0.0.1:0",
                    "silence_logs": logging.CRITICAL,
                    "preload": [_LEAVE_INTERRUPTS],
                }
                stack.enter_context(safe_children())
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
        running: dict[Any, Task] = {}
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        checked, job, packed, is_exhausted = set[str](), None, None, False
        threads, looked, staffed = 0, 0.0, time.monotonic()
        while running or not is_exhausted:
            if time.monotonic() - looked > (_LOOK_SECONDS if threads else 0.1):
                threads, looked = self._threads(client, checked), time.monotonic()
                staffed = looked if threads else staffed
                if looked - staffed > self.timeout:
                    raise InputError(
                        f"The Dask cluster has had no workers for {self.timeout:g} s. Start "
                        "some with `dask worker`."
                    )
            room = max(0, _QUEUED * threads - len(running))
            batch = list(islice(tasks, room))
            is_exhausted |= len(batch) < room
            for task in batch:
                if task.job is not job:  # a task, not scattered data, so it survives a lost worker
                    job, packed = task.job, client.submit(bytes, pack(task.job), pure=False)
                future = client.submit(
                    _run_task, packed, task.replicate, mcmc_lab.__version__, pure=False
                )
                running[future] = task
                future.add_done_callback(ended.put)

            futures = []
            with suppress(queue.Empty):
                futures.append(ended.get(timeout=0.1))
                futures.extend(ended.get() for _ in range(ended.qsize()))
            finished = []
            for future in futures:
                task = running.pop(future)
                if future.cancelled():
                    raise InputError(
                        f"The Dask scheduler at {self.address} has gone, or has cancelled the run."
                    )
                try:
                    finished.append((task.slot, future.result()))
                except Exception as error:  # as when it has killed worker after worker
                    message = f"{type(error).__name__}: {str(error)[:300]}"
                    finished.append((task.slot, ReplicateResult(task.replicate, message=message)))
            yield Update(finished, 0.0)


class _Cancelled(BaseException):
    """Unwinds a task that nobody waits for any more."""


@lru_cache(maxsize=4)
def _job_of(packed: bytes) -> Job:
    leave_safe_mode()
    threadpool_limits(1)
    return unpack(packed)


class _DaskWorker(Worker):
    def __init__(self, packed: bytes) -> None:
        from distributed import get_worker

        self.packed, self.dask = packed, get_worker()
        self.key = self.dask.get_current_task()

    def progress(self, fraction: float | None) -> None:
        task = self.dask.state.tasks.get(self.key)
        if task is None or task.state == "cancelled":
            raise _Cancelled

    def share(self, calls: Sequence[Callable[[Worker], Any]]) -> list[Any]:
        from distributed import worker_client

        job = _job_of(self.packed)
        # The thread gives up its place while it waits.
        with worker_client() as client:  # type: ignore[operator]
            packed = client.submit(bytes, self.packed, pure=False)
            futures = client.map(
                _run_call, [pack(call, job) for call in calls], packed=packed, pure=False
            )
            return [unpack(result, job) for result in client.gather(futures)]


def _run_task(packed: bytes, replicate: int, version: str) -> ReplicateResult | None:
    if version != mcmc_lab.__version__:
        raise RuntimeError(f"a worker has mcmc-lab {mcmc_lab.__version__}, not {version}")
    with suppress(_Cancelled):
        return run_replicate(_job_of(packed), replicate, _DaskWorker(packed))
    return None


def _run_call(call: bytes, packed: bytes) -> bytes | None:
    job = _job_of(packed)
    with suppress(_Cancelled):
        return pack(unpack(call, job)(_DaskWorker(packed)), job)
    return None
