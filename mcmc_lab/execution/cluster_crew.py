"""The idle Dask workers that help one replicate.

The replicate keeps its own place and works on, as it does on one machine. For each idle place in
the cluster it has a thread, which takes calls from its offers and submits them to that worker.
"""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from mcmc_lab.errors import ReplicateError
from mcmc_lab.execution.offers import Board, WorkerLostError
from mcmc_lab.execution.worker import Call

#: A worker's address, and the number of one of its threads.
Place = tuple[str, int]
_LOOK_SECONDS = 1.0
#: Each replicate asks the scheduler about every worker, so they ask less often in a large cluster.
_WORKERS_A_LOOK = 32
_POLL_SECONDS = 0.5
_REPLICATES, _HELP = "run_task-", ("run_call-", "bytes-")  # how Dask names the tasks


def idle_places(threads: Mapping[str, int], tasks: Mapping[str, Sequence[Any]]) -> list[Place]:
    """The threads that have nothing to do but help. Both mappings are by workers' addresses."""
    places = []
    for address in sorted(threads):
        taken = sum(not str(key).startswith(_HELP) for key in tasks.get(address, ()))
        places += [(address, number) for number in range(threads[address] - taken)]
    return places


def dealt(places: list[Place], tasks: Mapping[str, Sequence[Any]], key: str) -> list[Place]:
    """The share of the replicate with this key. All deal alike, so that none waits for another."""
    keys = {str(each) for own in tasks.values() for each in own}
    replicates = sorted({key} | {each for each in keys if each.startswith(_REPLICATES)})
    return places[replicates.index(key) :: len(replicates)]


class Crew:
    """It works until its board is closed.

    `make(call, run_there)` gives a call's result by way of `run_there(function, *arguments)`,
    which runs `function(packed job, *arguments)` on a helper. A call of None is to load the job.
    """

    def __init__(
        self,
        key: str,
        content: bytes,
        make: Callable[[Call | None, Callable[..., Any]], Any],
        is_cancelled: Callable[[], bool],
    ) -> None:
        from distributed import get_client

        self.key, self.content, self.make, self.is_cancelled = key, content, make, is_cancelled
        self.client = get_client()
        self.board = Board()
        self.places: list[Place] = []
        self._idle: set[str] = set()  # the addresses of all idle places, not only of its own
        self._unfit: set[str] = set()  # those that cannot load the job
        threading.Thread(target=self._recruit, daemon=True).start()

    def _recruit(self) -> None:
        helpers: dict[Place, threading.Thread] = {}
        while not self.board.is_closed:
            try:
                threads, tasks = self.client.nthreads(), self.client.processing()
            except Exception:  # the scheduler has gone, which the run's own client reports
                threads, tasks = {}, {}
            idle = idle_places(threads, tasks)
            self._idle = {address for address, _ in idle}
            self.places = [
                each for each in dealt(idle, tasks, self.key) if each[0] not in self._unfit
            ]
            for place in self.places:
                if place not in helpers or not helpers[place].is_alive():
                    helpers[place] = threading.Thread(target=self._help, args=(place,), daemon=True)
                    helpers[place].start()
            time.sleep(_LOOK_SECONDS * max(1.0, len(threads) / _WORKERS_A_LOOK))

    def _help(self, place: Place) -> None:
        address = place[0]
        try:
            job = self.client.submit(bytes, self.content, workers=[address], pure=False)
            run_there = partial(self._run_at, address, job)
            self.make(None, run_there)
        except Exception:
            if address in self._idle:
                self._unfit.add(address)
            return
        with suppress(WorkerLostError):
            while (offer := self.board.wait()) and place in self.places:
                offer.help(lambda call: self.make(call, run_there))

    def _run_at(self, address: str, job: Any, function: Callable[..., Any], *arguments: Any) -> Any:
        """Gives up on a worker that has died, or that has got other work to do first."""
        try:
            future = self.client.submit(function, job, *arguments, workers=[address], pure=False)
            while address in self._idle and not (self.board.is_closed or self.is_cancelled()):
                with suppress(TimeoutError):
                    return future.result(timeout=_POLL_SECONDS)
            future.cancel()
        except ReplicateError:
            raise
        except Exception:  # if the call itself is the cause, its owner will meet that too
            pass
        raise WorkerLostError(address)
