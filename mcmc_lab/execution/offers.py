"""Calls that a replicate offers to idle workers. Whoever is free takes the next one."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

from mcmc_lab.execution.worker import Call, Worker
from mcmc_lab.planning.job import Job

_HANDED_BACK = object()


class WorkerLostError(Exception):
    """A worker's process has ended, or it cannot load the job. The message says which."""


class Offer:
    """`job` is what a helper has to load first."""

    def __init__(self, calls: Sequence[Call], job: Job | None = None) -> None:
        self.calls, self.job = calls, job
        self._futures: list[Future[Any]] = [Future() for _ in calls]
        self._waiting = deque(zip(calls, self._futures, strict=True))

    @property
    def is_open(self) -> bool:
        return bool(self._waiting)

    def _take(self) -> tuple[Call, Future[Any]] | None:
        try:
            return self._waiting.popleft()
        except IndexError:
            return None

    def help(self, make: Callable[[Call], Any]) -> None:
        """Make calls while any are left. A helper that is lost hands its call back, and raises."""
        while taken := self._take():
            call, future = taken
            try:
                future.set_result(make(call))
            except WorkerLostError:
                future.set_result(_HANDED_BACK)
                raise
            except BaseException as error:
                future.set_exception(error)

    def complete(self, owner: Worker) -> list[Any]:
        """The results in order, or the first error in order. The owner takes calls too."""
        while taken := self._take():
            call, future = taken
            try:
                future.set_result(call(owner))
            except BaseException as error:
                self._waiting.clear()  # they come later, so nobody will ask for their results
                if isinstance(error, WorkerLostError) or not isinstance(error, Exception):
                    raise
                future.set_exception(error)
        results = []
        for call, future in zip(self.calls, self._futures, strict=True):
            result = future.result()
            results.append(call(owner) if result is _HANDED_BACK else result)
        return results


class Board:
    """Where offers are posted, and helpers wait for them."""

    def __init__(self) -> None:
        self.is_closed = False
        self._offers: list[Offer] = []
        self._changed = threading.Condition()

    def post(self, offer: Offer) -> None:
        with self._changed:
            self._offers = [*(each for each in self._offers if each.is_open), offer]
            self._changed.notify_all()

    def wait(self) -> Offer | None:
        """The oldest open offer; None once the board is closed."""
        with self._changed:
            while not self.is_closed:
                for offer in self._offers:
                    if offer.is_open:
                        return offer
                self._changed.wait()
        return None

    def close(self) -> None:
        with self._changed:
            self.is_closed = True
            self._changed.notify_all()
