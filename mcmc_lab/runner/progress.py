"""Where a run stands, in words: the stage, log Z so far, the speed and the time left."""

import math
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from mcmc_lab.execution.worker import Status

#: The speed is that of the last few seconds, or of the last few evaluations if those took longer.
_SPEED_SECONDS, _SPEED_MARKS = 5.0, 5
_LEAST_SECONDS = 0.3  # a speed over less time than this is noise


class Standing(NamedTuple):
    """Of all the replicates that a command has to run."""

    finished: int
    total: int
    running: list[Status]
    evaluations: int

    @property
    def done(self) -> float:
        """In replicates."""
        return self.finished + sum(min(status.fraction, 1.0) for status in self.running)


Progress = Callable[[Standing], None]


def no_progress(standing: Standing) -> None:
    """Show nothing."""


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _speed_text(speed: float) -> str:
    if speed >= 1e6:
        return f"{speed / 1e6:.1f} million evaluations/s"
    return f"{speed:,.0f} evaluations/s" if speed >= 10 else f"{speed:.2g} evaluations/s"


def _log_z_text(value: float, error: float) -> str:
    """To two digits of the error."""
    if not 0 < error < math.inf:
        return f"log Z = {value:.6g}"
    if abs(value) >= 1e12:
        return f"log Z = {value:.6g} ± {error:.2g}"
    decimals = min(max(0, 1 - math.floor(math.log10(error))), 8)
    return f"log Z = {value:.{decimals}f} ± {error:.{decimals}f}"


class _Mark(NamedTuple):
    time: float
    amount: float


class Narrator:
    """Follows a run. Rates begin with its first work, so that compilation does not count."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.clock = clock
        self._evaluated: deque[_Mark] = deque()
        self._first: _Mark | None = None  # of the replicates done
        self._latest: _Mark | None = None

    def describe(self, standing: Standing) -> dict[str, str]:
        """The phrases of the progress line, by their kinds. Call it at every update."""
        now = self.clock()
        leader = max(standing.running, key=lambda status: status.fraction, default=Status())
        is_replaying = any(status.is_replaying for status in standing.running)
        self._follow(now, standing, is_replaying)
        if not (standing.done or standing.evaluations or leader.stage or is_replaying):
            return {"start": "starting (the first use compiles)"}

        phrases = {"replicates": f"{standing.finished}/{standing.total} replicates"}
        if leader.is_replaying:
            phrases["replay"] = "replaying its checkpoint"
        elif leader.stage:
            phrases["stage"] = leader.stage
        if leader.log_z and math.isfinite(leader.log_z[0]):
            phrases["log_z"] = _log_z_text(*leader.log_z)
        if speed := self._speed(now):
            phrases["speed"] = _speed_text(speed)
        if leader.batch_done:
            phrases["batch"] = f"batch {leader.batch_done:,}/{leader.batch_rows:,}"
        if (left := self._seconds_left(now, standing.total)) is not None:
            phrases["left"] = f"{duration(left)} left"
        elif speed and leader.batch_done:  # the sampler has yet to say how far it is
            rows = sum(status.batch_rows - status.batch_done for status in standing.running)
            phrases["least"] = f"at least {duration(rows / speed)} left"
        return phrases

    def _follow(self, now: float, standing: Standing, is_replaying: bool) -> None:
        marks = self._evaluated
        if standing.evaluations > (marks[-1].amount if marks else 0):
            marks.append(_Mark(now, standing.evaluations))
        while len(marks) > _SPEED_MARKS and now - marks[1].time > _SPEED_SECONDS:
            marks.popleft()

        mark = _Mark(now, standing.done)
        if is_replaying:  # which is much quicker than the work ahead
            self._first = self._latest = None
        elif self._first is None or self._latest is None:
            if standing.done or standing.evaluations:
                self._first = self._latest = mark
        elif mark.amount != self._latest.amount:
            self._latest = mark

    def _speed(self, now: float) -> float | None:
        marks = self._evaluated
        if not marks or now - marks[0].time < _LEAST_SECONDS:
            return None
        return (marks[-1].amount - marks[0].amount) / (now - marks[0].time)

    def _seconds_left(self, now: float, total: int) -> float | None:
        first, latest = self._first, self._latest
        if first is None or latest is None or latest.amount <= first.amount:
            return None
        pace = (latest.time - first.time) / (latest.amount - first.amount)
        left = (total - latest.amount) * pace
        # It counts down between two reports, but a late report must not bring it to nothing.
        return max(left - (now - latest.time), left / 2)
