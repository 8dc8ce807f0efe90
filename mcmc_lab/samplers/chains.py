"""The course of every Markov chain sampler: start, warm up in windows, then record."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Model
from mcmc_lab.model.density import Path
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.base import Layout, Outcome, Replicate, Sampler, Trace
from mcmc_lab.samplers.search.starts import check_starts
from mcmc_lab.settings import ChainCount, Numbers, Whole

_CHUNK_SECONDS = 0.05
_CHUNK_BYTES = 2_000_000
_SHORTEST_WINDOW = 25
#: The stretch of a replicate's progress, from 0 to 1, that a piece of work stands for.
Span = tuple[float, float]


class Chains(ABC):
    """Chains under way. No result may depend on how `advance` is cut into calls."""

    points: Floats  # (n, d + 2), all the states that the kernel moves
    path: Path
    layout = Layout()
    first_chunk = 4  # iterations; it then follows the measured speed

    @property
    def recorded(self) -> int:
        """How many chains the trace holds."""
        return len(self.points)

    @abstractmethod
    def advance(self, trace: Trace, warming: bool) -> None:
        """Do as many iterations as `trace` has room for, and write each into it."""

    def windows(self, total: int) -> list[int]:
        """The lengths of the warm-up's windows."""
        return windows(total)

    def end_window(self) -> None:  # noqa: B027
        """Called between the windows of the warm-up, where the transient can be forgotten."""

    def end_warmup(self) -> None:  # noqa: B027
        """Called before the first recorded iteration."""

    def outcome(self) -> Outcome:
        """Called once, at the end."""
        return Outcome()


class ChainSampler(Sampler):
    """A sampler that advances `chains` states for `iterations` steps each."""

    chains: ChainCount
    warmup: Whole | None
    start: Numbers | None

    @abstractmethod
    def begin(self, replicate: Replicate) -> Chains:
        """Allocate and start the chains."""

    def chain_count(self) -> int:
        """How many states there are."""
        return self.chains

    def warmup_of(self, iterations: int) -> int:
        """The iterations that are discarded: a quarter, unless given."""
        return iterations // 4 if self.warmup is None else self.warmup

    def check(self, model: Model, iterations: int) -> None:
        if self.warmup_of(iterations) >= iterations:
            raise InputError(
                f"sampler.warmup={self.warmup} leaves no draws: "
                f"it counts within iterations={iterations}."
            )
        check_starts(self.start, self.chain_count(), model)

    def warmed_up(self, replicate: Replicate) -> Chains:
        """Chains at the end of their warm-up."""
        chains, warmup = self.begin(replicate), self.warmup_of(replicate.iterations)
        warm_up(chains, replicate, warmup, (0.0, warmup / replicate.iterations))
        return chains

    def run(self, replicate: Replicate) -> Outcome:
        chains, warmup = self.warmed_up(replicate), self.warmup_of(replicate.iterations)
        length = replicate.iterations - warmup
        for _ in recording(chains, replicate, length, (warmup / replicate.iterations, 1.0)):
            pass
        return chains.outcome()


def warm_up(chains: Chains, replicate: Replicate, length: int, span: Span = (0.0, 0.0)) -> None:
    """Tune the chains for `length` iterations, in their `windows`."""
    done = 0
    for window in chains.windows(length):
        if done:
            chains.end_window()
        start, end = np.interp([done, done + window], [0, length], span)
        for trace in _chunks(chains, replicate, window, (start, end)):
            chains.advance(trace, True)
        done += window
    chains.end_warmup()


def sampling(
    chains: Chains, replicate: Replicate, length: int, span: Span = (0.0, 0.0)
) -> Iterator[Trace]:
    """Advance `length` iterations. Each trace is overwritten by the next."""
    for trace in _chunks(chains, replicate, length, span):
        chains.advance(trace, False)
        yield trace


def recording(chains: Chains, replicate: Replicate, length: int, span: Span) -> Iterator[Trace]:
    """`sampling`, with every draw handed to the monitor."""
    replicate.monitor.begin(chains.recorded, length, chains.layout)
    for trace in sampling(chains, replicate, length, span):
        replicate.monitor.record(trace)
        yield trace


def windows(total: int) -> list[int]:
    """Lengths that double and add up to `total`. The last is half of it."""
    lengths = []
    while total >= 2 * _SHORTEST_WINDOW:
        lengths.append(total // 2)
        total -= total // 2
    return [length for length in [total, *reversed(lengths)] if length]


def new_trace(chains: Chains, length: int) -> Trace:
    """Room for `length` iterations."""
    shape = (length, chains.recorded)
    points = np.empty((*shape, chains.points.shape[1]))
    return Trace(points, np.zeros(shape, dtype=np.int64), np.zeros(shape))


def _chunks(chains: Chains, replicate: Replicate, length: int, span: Span) -> Iterator[Trace]:
    """Pieces of one buffer, each a short while's work, so that progress and Ctrl-C get a turn."""
    room = max(1, _CHUNK_BYTES // max(1, chains.points[: chains.recorded].nbytes))
    buffer, done, size = new_trace(chains, min(room, length)), 0, chains.first_chunk
    while done < length:
        size = min(size, room, length - done)
        started = time.perf_counter()
        yield Trace(buffer.points[:size], buffer.regions[:size], buffer.log_weights[:size])
        done += size
        replicate.monitor.progress(span[0] + (span[1] - span[0]) * done / length)
        speed = size / max(time.perf_counter() - started, 1e-9)
        chains.first_chunk = size = max(1, min(32 * size, int(speed * _CHUNK_SECONDS)))
