"""Evaluates a sampler's batches: shared among idle workers, and journalled.

A slow batch is taken in *rounds* of about a second. After each, its values go into the journal,
and workers that have fallen idle can join. A round is cut into *pieces* that get ever smaller, so
that the workers end together. The clock decides these cuts, and so they must change no result:
they fall between a model's blocks, and the pieces' tallies are added up in the order of the rows.
"""

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from mcmc_lab.errors import ReplicateError
from mcmc_lab.execution.journal import Journal, Stretch
from mcmc_lab.execution.worker import Place, Worker, here
from mcmc_lab.model.base import Model
from mcmc_lab.model.batches import block_rows, evaluate_batch
from mcmc_lab.model.density import (
    EVALUATIONS,
    FAULT_VALUE,
    FAULTS,
    TOLERATES_NAN,
    DensityError,
    new_tally,
)
from mcmc_lab.numerics.compiled import Floats, cpu_clock

ROUND_SECONDS = 1.0
#: Where handing a piece over is slow, as on Dask, a round lasts this many of the least pieces.
_ROUND_SHARES = 50
#: A row that takes less is not journalled: hashing it would cost a tenth as much again.
DEAR_SECONDS = 5e-6
#: A cheap batch that takes less is evaluated in place. A round's own cost is some 30 µs.
_BRIEF_SECONDS = 1e-3
#: Blocks for each worker in a shared round, at least: it ends with some workers waiting for one.
_ROUND_BLOCKS = 8
#: In least pieces for each worker. A shorter round is cut into one piece each: handing over more
#: would cost more than rows of unequal cost do.
_SHORT_ROUND = 20
#: A round has at most this many times the rows timed so far, which may have been untypical.
_GROWTH = 8


@dataclass
class Loans:
    """What a replicate has been spared by other workers, and by its journal."""

    cpu_seconds: float = 0.0
    evaluations: float = 0.0  # in its tally, but counted on a meter elsewhere or not at all


@dataclass
class _Pace:
    """The time that a row takes, with each earlier round counting half as much as the next."""

    timed_rows: int = 0
    rows: float = 0.0
    seconds: float = 0.0

    def note(self, rows: int, seconds: float) -> None:
        self.timed_rows += rows
        self.rows = self.rows / 2 + rows
        self.seconds = self.seconds / 2 + seconds

    def rows_in(self, seconds: float) -> int:
        return int(seconds * self.rows / max(self.seconds, 1e-9))

    def is_brief(self, rows: int) -> bool:
        is_cheap = self.seconds < DEAR_SECONDS * self.rows
        return is_cheap and rows <= min(self.rows_in(_BRIEF_SECONDS), _GROWTH * self.timed_rows)


class _Piece(NamedTuple):
    stretch: Stretch
    seconds: float  # by the wall clock: a likelihood may wait for another program
    place: Place
    error: Exception | None


class Evaluator:
    """`Monitor.evaluate` for one replicate, or for one of its parts."""

    def __init__(
        self, model: Model, tally: Floats, loans: Loans, worker: Worker, journal: Journal | None
    ) -> None:
        self.model, self.tally, self.loans = model, tally, loans
        self.worker, self.journal = worker, journal
        self.row = 0  # counted through all batches
        self.paces = {False: _Pace(), True: _Pace()}  # without and with gradients
        evaluate_batch(model, tally, np.empty((0, model.dimension)))  # compiles, off the clock

    def __call__(self, positions: Floats, gradients: Floats | None) -> Floats:
        positions = np.ascontiguousarray(positions, dtype=float)
        rows, pace = len(positions), self.paces[gradients is not None]
        self.worker.check()
        end = self.row + rows
        try:
            if not pace.is_brief(rows) or self._next_saved_row() is not None:
                return self._in_rounds(positions, gradients)
            if gradients is not None:
                gradients[:] = 0.0  # as in a piece: a density need not fill it where it is -inf
            started = time.perf_counter()
            values = evaluate_batch(self.model, self.tally, positions, gradients)
            pace.note(rows, time.perf_counter() - started)
            return values
        finally:
            self.row = end  # a sampler may go on after a fault, whichever round that fell in

    def _next_saved_row(self) -> int | None:
        return self.journal.next_row if self.journal else None

    def _in_rounds(self, positions: Floats, gradients: Floats | None) -> Floats:
        rows, with_gradients = len(positions), gradients is not None
        block = block_rows(self.model, rows, with_gradients)
        values, done = np.empty(rows), 0
        while done < rows:
            stretch = self._replayed(positions[done:], with_gradients, block)
            if stretch is None:
                self.worker.meter.note(batch_done=done, batch_rows=rows, is_replaying=False)
                stretch = self._round(positions[done:], with_gradients, block)
            count = len(stretch.values)
            values[done : done + count] = stretch.values
            if gradients is not None:
                gradients[done : done + count] = stretch.gradients
            done += count
            self.row += count
        self.worker.meter.note(batch_done=0, batch_rows=0)
        return values

    def _replayed(self, positions: Floats, with_gradients: bool, block: int) -> Stretch | None:
        """The first of these rows, from the journal."""
        saved_row = self._next_saved_row()
        if self.journal is None or saved_row is None or saved_row > self.row:
            return None
        gradient_size = self.model.dimension * with_gradients
        stretch = self.journal.replay(self.row, positions, gradient_size, self.tally.size, block)
        if stretch:
            self.worker.meter.note(is_replaying=True)
            self.loans.cpu_seconds += stretch.cpu_seconds
            self._count(stretch.tally)
        return stretch

    def _round(self, positions: Floats, with_gradients: bool, block: int) -> Stretch:
        """The first of these rows, evaluated."""
        pace = self.paces[with_gradients]
        edges = self._plan(len(positions), pace, block)
        tolerates_nan = bool(self.tally[TOLERATES_NAN])
        evaluate = partial(_evaluate_piece, self.model, tolerates_nan, with_gradients, block)
        calls = [partial(evaluate, positions[rows]) for rows in edges]
        pieces = self.worker.share(calls) if calls[1:] else [calls[0](self.worker)]

        stretch, error = self._joined(pieces)
        self._count(stretch.tally)
        if error:
            raise error
        rows, seconds = len(stretch.values), sum(piece.seconds for piece in pieces)
        pace.note(rows, seconds)
        if self.journal and seconds >= DEAR_SECONDS * rows:
            self.journal.record(self.row, positions[:rows], stretch, seconds)
        return stretch

    def _plan(self, rows: int, pace: _Pace, block: int) -> list[slice]:
        """The pieces of the next round, out of the `rows` that are left."""
        if (saved_row := self._next_saved_row()) is not None:
            rows = min(rows, saved_row - self.row)
        least = max(1, pace.rows_in(self.worker.least_share_seconds))
        workers = 1 + (self.worker.helpers() if pace.timed_rows and rows >= 2 * least else 0)
        seconds = max(ROUND_SECONDS, _ROUND_SHARES * self.worker.least_share_seconds)
        wanted = min(workers * pace.rows_in(seconds), _GROWTH * pace.timed_rows)
        wanted = max(wanted, 1 if workers == 1 else _ROUND_BLOCKS * workers * block)
        if rows > 1.5 * wanted:  # or else the rest would make a round too small to share
            rows = min(rows, _whole_blocks(wanted, block))
        rows = _whole_blocks(rows, block)
        if workers == 1:
            return [slice(0, rows)]
        if rows < _SHORT_ROUND * least * workers:
            least = max(least, -(-rows // workers))
        pieces, start = [], 0
        while start < rows:
            # Guided self-scheduling, halved, since rows can differ in cost.
            size = _whole_blocks(max(least, (rows - start) // (2 * workers)), block)
            pieces.append(slice(start, min(start + size, rows)))
            start += size
        return pieces

    def _joined(self, pieces: list[_Piece]) -> tuple[Stretch, Exception | None]:
        """As one worker would have left it, who stops at the first error."""
        place = here()
        self.loans.cpu_seconds += sum(
            piece.stretch.cpu_seconds for piece in pieces if piece.place != place
        )
        if not pieces[1:]:
            return pieces[0].stretch, pieces[0].error
        tally, error = np.zeros_like(self.tally), None
        for piece in pieces:
            _add_tally(tally, piece.stretch.tally)
            if error := piece.error:
                break
        values, gradients, _, cpu_seconds = zip(*(piece.stretch for piece in pieces), strict=True)
        joined = Stretch(np.concatenate(values), np.concatenate(gradients), tally, sum(cpu_seconds))
        return joined, error

    def _count(self, tally: Floats) -> None:
        self.loans.evaluations += tally[EVALUATIONS]
        _add_tally(self.tally, tally)


def _whole_blocks(rows: int, block: int) -> int:
    return -(-rows // block) * block


def _add_tally(total: Floats, later: Floats) -> None:
    """A tally keeps the position of its first NaN, or of the +inf that ended it."""
    if later[FAULTS] and (not total[FAULTS] or later[FAULT_VALUE] == math.inf):
        total[FAULT_VALUE:] = later[FAULT_VALUE:]
    total[EVALUATIONS] += later[EVALUATIONS]
    total[FAULTS] += later[FAULTS]


def _evaluate_piece(
    model: Model,
    tolerates_nan: bool,
    with_gradients: bool,
    block: int,
    positions: Floats,
    worker: Worker,
) -> _Piece:
    worker.check()
    tally = new_tally(model.dimension, tolerates_nan)
    values = np.empty(0)
    gradients = np.zeros((len(positions), model.dimension * with_gradients))
    error: Exception | None = None
    started, cpu_started = time.perf_counter(), cpu_clock()
    try:
        with worker.meter.counting(lambda: tally[EVALUATIONS]):
            wanted = gradients if with_gradients else None
            values = evaluate_batch(model, tally, positions, wanted, block)
    except (DensityError, ReplicateError) as fault:
        error = fault
    except Exception as other:  # of the user's own class, perhaps, which could not travel
        error = ReplicateError(f"{type(other).__name__}: {other}")
    stretch = Stretch(values, gradients, tally, cpu_clock() - cpu_started)
    return _Piece(stretch, time.perf_counter() - started, here(), error)
