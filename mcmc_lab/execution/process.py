"""A worker's own process, for replicates that run Python and so would hold the GIL.

`multiprocessing` would import the caller's script again, so this speaks pickles over a child's
standard streams instead. If the child dies, only its replicate fails.
"""

import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import suppress
from typing import IO, Any

from mcmc_lab.execution.import_path import child_environment, leave_safe_mode
from mcmc_lab.execution.monitor import Worker
from mcmc_lab.execution.replicate import ReplicateResult, run_replicate
from mcmc_lab.execution.transport import pack, unpack
from mcmc_lab.planning.plan import Job

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _send(stream: IO[bytes], message: Any) -> None:
    pickle.dump(message, stream)
    stream.flush()


class WorkerProcess:
    """Started at its first replicate, and again after a crash."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._job: Job | None = None

    def run(self, job: Job, index: int, worker: Worker) -> ReplicateResult:
        try:
            packed = None if job is self._job else pack(job)
        except Exception as error:
            return ReplicateResult(index, message=f"The job cannot be sent to a process: {error}")
        if self._child is None:
            environment = os.environ | _ONE_THREAD | child_environment()
            command = [sys.executable, "-P", "-m", __name__]
            self._child = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
            )
        child, self._job = self._child, job
        assert child.stdin and child.stdout
        try:
            _send(child.stdin, (packed, index))
            while not isinstance(message := pickle.load(child.stdout), ReplicateResult):
                worker.progress(message)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            worker.progress(None)  # an interrupt ends the child too, and is no crash
            status = child.wait()
            self.stop()
            return ReplicateResult(
                index, message=f"Its process crashed, with exit status {status}."
            )
        return message

    def stop(self) -> None:
        child, self._child, self._job = self._child, None, None
        if child:
            child.kill()
            child.wait()
            with suppress(OSError):
                assert child.stdin
                child.stdin.close()


class _Reporting(Worker):
    def __init__(self, replies: IO[bytes]) -> None:
        self.replies, self.due = replies, 0.0

    def progress(self, fraction: float | None) -> None:
        if time.monotonic() > self.due:
            self.due = time.monotonic() + 0.1
            try:
                _send(self.replies, fraction)
            except BrokenPipeError:  # the parent is gone
                os._exit(0)


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    leave_safe_mode()
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a model's own printing must not get among the replies
    with suppress(EOFError, BrokenPipeError):
        while True:
            packed, index = pickle.load(requests)
            if packed:
                job = unpack(packed)
            _send(replies, run_replicate(job, index, _Reporting(replies)))


if __name__ == "__main__":
    _serve()
