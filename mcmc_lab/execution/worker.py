"""What an executor lends a replicate: a meter, other workers' help, and a place for its journal."""

import os
import platform
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

Call = Callable[["Worker"], Any]
Place = tuple[str, int, int]


def here() -> Place:
    """This machine, process and thread."""
    return platform.node(), os.getpid(), threading.get_ident()


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Status(NamedTuple):
    """Where a running replicate stands."""

    fraction: float = 0.0
    stage: str = ""
    log_z: tuple[float, float] | None = None  # with its standard error
    batch_done: int = 0  # rows of a slow batch that is under way
    batch_rows: int = 0
    is_replaying: bool = False


class Meter:
    """A worker's status and evaluations. Another thread reads it, even in the midst of a kernel."""

    def __init__(self) -> None:
        self.status = Status()
        self._lock = threading.Lock()
        self._counters: list[Callable[[], float]] = []
        self._ended = 0.0
        self._taken = 0

    def note(self, **changes: Any) -> None:
        self.status = self.status._replace(**changes)

    def add(self, evaluations: float) -> None:
        with self._lock:
            self._ended += evaluations

    @contextmanager
    def counting(self, counter: Callable[[], float]) -> Iterator[None]:
        """`counter()` gives the evaluations that this worker has made within the block."""
        with self._lock:
            self._counters.append(counter)
        try:
            yield
        finally:
            with self._lock:
                self._counters.remove(counter)
                self._ended += counter()

    def take_evaluations(self) -> int:
        """Those made since this was last called."""
        with self._lock:
            total = int(self._ended + sum(counter() for counter in self._counters))
            fresh = max(0, total - self._taken)
            self._taken += fresh
        return fresh


class Worker:
    """This one shows nothing, shares no work, and keeps no journal."""

    #: The least work that is worth handing to another worker.
    least_share_seconds = 0.002

    def __init__(self) -> None:
        self.meter = Meter()

    def check(self) -> None:
        """Raises if the run is to stop."""

    def progress(self, fraction: float | None) -> None:
        """`check`, and note the fraction done. None and 0 leave it as it is."""
        self.check()
        if fraction:
            self.meter.note(fraction=float(fraction))

    def helpers(self) -> int:
        """About how many other workers would take part in `share` now."""
        return 0

    def share(self, calls: Sequence[Call]) -> list[Any]:
        """The results of independent calls, in order. Each is given the worker that makes it."""
        return [call(self) for call in calls]

    def saved_journal(self) -> bytes | None:
        """What an earlier attempt at the replicate saved; None if nothing can be saved."""
        return None

    def save_journal(self, offset: int, content: bytes) -> None:
        """Replace the journal from `offset` on."""


class Alone(Worker):
    """Another worker, without its helpers and its journal."""

    def __init__(self, worker: Worker) -> None:
        self.worker, self.meter = worker, worker.meter

    def check(self) -> None:
        self.worker.check()
