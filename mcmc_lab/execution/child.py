"""A worker's own process: the child's side of `process.py`."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any

from mcmc_lab.execution.import_path import leave_safe_mode
from mcmc_lab.execution.process import send
from mcmc_lab.execution.replicate import describe_failure, run_replicate
from mcmc_lab.execution.transport import pack, unpack
from mcmc_lab.execution.worker import Call, Status, Worker
from mcmc_lab.model.density import new_tally
from mcmc_lab.planning.job import Job

_STATUS_SECONDS = 0.2


class _Child(Worker):
    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        super().__init__()
        self.requests, self.replies = requests, replies
        self.sending = threading.RLock()
        self.jobs: dict[str, Job] = {}
        self.open_requests: list[str] = []  # by their jobs' keys
        self.journal: bytes | None = None
        self.known_helpers = 0
        self.helpers_asked = 0.0

    def _send(self, *message: Any) -> None:
        with self.sending:
            try:
                send(self.replies, *message)
            except BrokenPipeError:  # the parent is gone
                os._exit(0)

    def _send_status(self) -> None:
        self._send("status", self.meter.status, self.meter.take_evaluations())

    def report_forever(self) -> None:
        """In a thread, since a sampler may stay inside one kernel for minutes."""
        while True:
            time.sleep(_STATUS_SECONDS)
            with self.sending:
                if self.open_requests:
                    self._send_status()

    def serve_until_answered(self) -> Any:
        while True:
            try:
                name, *arguments = pickle.load(self.requests)
            except (EOFError, pickle.UnpicklingError):  # dismissed, or the parent is gone
                if self.open_requests:
                    os._exit(0)
                return None
            if name == "answer":
                return arguments[0]
            self._serve(name, *arguments)

    def _serve(self, name: str, key: str, *arguments: Any) -> None:
        self.open_requests.append(key)
        try:
            ending = ("done", getattr(self, f"_{name}")(key, *arguments))
        except (Exception, SystemExit) as error:
            ending = ("failed", describe_failure(error))
        with suppress(OSError, ValueError):
            sys.stdout.flush()  # what the model has printed
        with self.sending:
            self.open_requests.pop()
            self._send_status()
            self._send(*ending)

    def _load(self, key: str, content: bytes, kept: list[str]) -> None:
        job = unpack(content)
        model = job.problem.model
        model.log_density.bind(new_tally(model.dimension))  # a helper is ready before it helps
        self.jobs = {each: self.jobs[each] for each in kept} | {key: job}

    def _run(self, key: str, index: int, journal: bytes | None, least_share_seconds: float) -> Any:
        self.journal, self.least_share_seconds = journal, least_share_seconds
        try:
            return run_replicate(self.jobs[key], index, self)
        finally:
            self.meter.status = Status()

    def _call(self, key: str, call: bytes) -> bytes:
        job = self.jobs[key]
        return pack(unpack(call, job)(self), job)

    def helpers(self) -> int:
        if time.monotonic() - self.helpers_asked > _STATUS_SECONDS:
            self._send("helpers")
            self.known_helpers = self.serve_until_answered()
            self.helpers_asked = time.monotonic()
        return self.known_helpers

    def share(self, calls: Sequence[Call]) -> list[Any]:
        job = self.jobs[self.open_requests[-1]]
        try:
            packed = [pack(call, job) for call in calls]
        except Exception:  # a plug-in's parts need not be fit to travel
            return super().share(calls)
        self._send("share", packed)
        results = self.serve_until_answered()
        if isinstance(results, Exception):
            raise results
        return [unpack(result, job) for result in results]

    def saved_journal(self) -> bytes | None:
        return self.journal

    def save_journal(self, offset: int, content: bytes) -> None:
        self._send("save", offset, content)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    leave_safe_mode()
    child = _Child(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    # A model, or a program that it starts, must neither read the requests nor print among replies.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=child.report_forever, daemon=True).start()
    child.serve_until_answered()
