"""A worker's own process, for jobs that run Python and so would hold the GIL: the parent's side.

`multiprocessing` would import the caller's script again, so this speaks pickles over a child's
standard streams instead. If the child dies, only its replicate is affected.

A message is a name and its arguments. The parent asks for `load`, `run` or `call`, and the child
ends each with `done` or `failed`. In between, it uses the parent's `Worker` as its own: it sends
`status` and `save`, and asks for `helpers` and `share`, which get an `answer`. While it waits for
that, it takes further requests, since it does its own part of what it shares.
"""

import os
import pickle
import subprocess
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

from mcmc_lab.errors import ReplicateError
from mcmc_lab.execution.import_path import child_environment
from mcmc_lab.execution.imports import command_for
from mcmc_lab.execution.offers import WorkerLostError
from mcmc_lab.execution.replicate import ReplicateResult
from mcmc_lab.execution.transport import KEPT_JOBS, Parcel
from mcmc_lab.execution.worker import Worker

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_GRACE_SECONDS = 1.0


def send(stream: IO[bytes], *message: Any) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


class WorkerProcess:
    """Started at its first request, and again after a crash."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._loaded: list[str] = []  # the keys of the child's jobs, the latest last
        self._lock = threading.Lock()
        self._open_requests = 0
        self._deadline: float | None = None  # for its end, once it is dismissed

    def start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._deadline is not None:
                raise WorkerLostError("Its process has been stopped.")
            if self._child is None:
                self._child = subprocess.Popen(
                    command_for("mcmc_lab.execution.child"),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | _ONE_THREAD | child_environment(),
                )
            return self._child

    def load(self, parcel: Parcel, worker: Worker) -> None:
        if parcel.key not in self._loaded:
            kept = self._loaded[1 - KEPT_JOBS :]
            self._request(parcel, worker, "load", parcel.content, kept)
            self._loaded = [*kept, parcel.key]

    def run(self, parcel: Parcel, index: int, worker: Worker) -> ReplicateResult:
        self.load(parcel, worker)
        journal = worker.saved_journal()
        return self._request(parcel, worker, "run", index, journal, worker.least_share_seconds)

    def call(self, parcel: Parcel, call: bytes, worker: Worker) -> bytes:
        """From a packed call to its packed result."""
        self.load(parcel, worker)
        return self._request(parcel, worker, "call", call)

    def _request(self, parcel: Parcel, worker: Worker, name: str, *arguments: Any) -> Any:
        child = self.start()
        self._open_requests += 1
        try:
            self._send(child, name, parcel.key, *arguments)
            ending, value = self._attend(child, parcel, worker)
        except BaseException:
            self.stop()  # it is in the midst of something
            raise
        finally:
            self._open_requests -= 1
        if ending == "failed":
            raise ReplicateError(value)
        return value

    def _attend(self, child: subprocess.Popen[bytes], parcel: Parcel, worker: Worker) -> list[Any]:
        """Serve the child until it ends the request."""
        assert child.stdout
        while True:
            try:
                message = list(pickle.load(child.stdout))
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                worker.check()  # an interrupt ends the child too, and is no crash
                child.kill()
                status = child.wait()
                raise WorkerLostError(f"Its process crashed, with exit status {status}.") from None
            worker.check()
            match message:
                case ["status", status, evaluations]:
                    worker.meter.status = status
                    worker.meter.add(evaluations)
                case ["save", offset, content]:
                    worker.save_journal(offset, content)
                case ["helpers"]:
                    self._send(child, "answer", worker.helpers())
                case ["share", calls]:
                    self._send(child, "answer", _shared(parcel, calls, worker))
                case _:
                    return message

    def _send(self, child: subprocess.Popen[bytes], *message: Any) -> None:
        assert child.stdin
        with suppress(OSError, ValueError):  # it has died, which the next read finds
            send(child.stdin, *message)

    def dismiss(self) -> None:
        """Start no other child, and tell this one to end if it has nothing to do."""
        with self._lock:
            self._deadline = time.monotonic() + _GRACE_SECONDS
            if self._child and self._child.stdin and not self._open_requests:
                with suppress(OSError):
                    self._child.stdin.close()

    def stop(self) -> None:
        """A dismissed child has a moment in which to flush and close what its model holds."""
        with self._lock:
            child, self._child = self._child, None
            self._loaded = []
        if child:
            if self._deadline is not None and child.stdin and child.stdin.closed:
                with suppress(subprocess.TimeoutExpired):
                    child.wait(max(0.0, self._deadline - time.monotonic()))
            child.kill()
            child.wait()
            with suppress(OSError):
                assert child.stdin
                child.stdin.close()


class ProcessOwner(Worker):
    """A worker that can do its work in a process."""

    process: WorkerProcess


@dataclass(frozen=True)
class PackedCall:
    """A child's call, on its way to a process. The parent never opens it, nor its result."""

    parcel: Parcel
    content: bytes

    def __call__(self, worker: Worker) -> bytes:
        assert isinstance(worker, ProcessOwner)
        return worker.process.call(self.parcel, self.content, worker)


def _shared(parcel: Parcel, calls: list[bytes], worker: Worker) -> list[bytes] | ReplicateError:
    try:
        return worker.share([PackedCall(parcel, call) for call in calls])
    except ReplicateError as error:
        return error
