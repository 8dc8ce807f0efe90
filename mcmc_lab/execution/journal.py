"""A replicate's checkpoint: the values that its density has given so far.

A sampler that is fixed by its random streams and by those values goes through the same steps when
it is run again. So no state is saved: the values are replayed, and the likelihood is not called.

The file is plain data, a row of records. Each is a `_HEADER`, then little-endian doubles (a tally,
the values, and any gradients), then a seal: a hash of the record, keyed on the job and the
replicate. Rows are numbered through all of a replicate's batches. Cheap rows have no record, and
are evaluated again.
"""

import hashlib
import json
import struct
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

import mcmc_lab
from mcmc_lab.execution.worker import Worker
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.planning.job import PLAN_KEYS, Job

_HASH_BYTES = 16
_HEADER = struct.Struct(f"<QQQd{_HASH_BYTES}s")
_DOUBLE = np.dtype("<f8")
#: Records are saved once they stand for this much work, so a quick replicate writes nothing.
SAVE_SECONDS = 2.0


class _Header(NamedTuple):
    first_row: int
    rows: int
    doubles: int
    cpu_seconds: float
    positions: bytes  # their hash


class _Record(NamedTuple):
    offset: int  # in the file
    header: _Header
    numbers: Floats


class Stretch(NamedTuple):
    """Consecutive rows of a batch, evaluated."""

    values: Floats  # (rows,)
    gradients: Floats  # (rows, d), or (rows, 0) if none were asked for
    tally: Floats  # of these rows alone
    cpu_seconds: float


def _hash(content: bytes | memoryview, key: bytes = b"") -> bytes:
    digest = hashlib.sha256(key)
    digest.update(content)
    return digest.digest()[:_HASH_BYTES]


class Journal:
    """The replicate's side: what there is to replay, and what is yet to be saved."""

    def __init__(self, job: Job, index: int, worker: Worker, saved: bytes) -> None:
        self._job, self._index, self._worker = job, index, worker
        self._end = 0  # of the sound records in the file
        self._records = deque(self._read(memoryview(saved)))
        self._unsaved: list[bytes] = []
        self._unsaved_seconds = 0.0

    @cached_property
    def _key(self) -> bytes:
        """Two models with one prior are asked about the same positions, so those do not suffice."""
        ignored = (*PLAN_KEYS, "replicates")
        config = {key: each for key, each in self._job.config.items() if key not in ignored}
        data = self._job.problem.target.provenance()
        identity = [mcmc_lab.__version__, config, data and data.sha256, self._index]
        return _hash(json.dumps(identity, sort_keys=True).encode())

    def _read(self, saved: memoryview) -> Iterator[_Record]:
        """The records before the first that is torn, or of another job or replicate."""
        while self._end + _HEADER.size <= len(saved):
            start = self._end
            header = _Header(*_HEADER.unpack_from(saved, start))
            stop = start + _HEADER.size + header.doubles * _DOUBLE.itemsize
            if saved[stop : stop + _HASH_BYTES] != _hash(saved[start:stop], self._key):
                return
            self._end = stop + _HASH_BYTES
            yield _Record(start, header, np.frombuffer(saved[start + _HEADER.size : stop], _DOUBLE))

    @property
    def next_row(self) -> int | None:
        """Where the next record to replay begins, if there is one."""
        return self._records[0].header.first_row if self._records else None

    def replay(
        self, row: int, positions: Floats, gradient_size: int, tally_size: int, block: int
    ) -> Stretch | None:
        """The next record, if it begins at `row` and is of the first of these positions.

        If it is not, the sampler has gone another way, and the rest of the journal is dropped.
        """
        offset, header, numbers = self._records.popleft()
        rows = header.rows
        fits = (
            header.first_row == row
            and (rows == len(positions) or (0 < rows < len(positions) and rows % block == 0))
            and numbers.size == tally_size + rows * (1 + gradient_size)
            and header.positions == _hash(positions[:rows].data)
        )
        if not fits:
            self._records.clear()
            self._end = offset
            return None
        tally, values, gradients = np.split(numbers, [tally_size, tally_size + rows])
        return Stretch(values, gradients.reshape(rows, gradient_size), tally, header.cpu_seconds)

    def record(self, row: int, positions: Floats, stretch: Stretch, seconds: float) -> None:
        """Note a stretch that begins at `row`, and took `seconds` of work."""
        if self._records:  # a gap before them, which the file has no place for
            return
        numbers = np.concatenate([stretch.tally, stretch.values, stretch.gradients.ravel()])
        header = _Header(
            row, len(positions), numbers.size, stretch.cpu_seconds, _hash(positions.data)
        )
        record = _HEADER.pack(*header) + numbers.astype(_DOUBLE, copy=False).tobytes()
        self._unsaved += [record, _hash(record, self._key)]
        self._unsaved_seconds += seconds
        if self._unsaved_seconds >= SAVE_SECONDS:
            content = b"".join(self._unsaved)
            self._worker.save_journal(self._end, content)
            self._end += len(content)
            self._unsaved.clear()
            self._unsaved_seconds = 0.0


class JournalFile:
    """The side of the process that owns the folder. Other workers need not see its disk."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.writes = 0
        self._lock = threading.Lock()
        self._is_closed = False

    def read(self) -> bytes:
        with suppress(OSError):
            if self.path.is_file():
                return self.path.read_bytes()
        return b""

    def write(self, offset: int, content: bytes) -> None:
        """A failure costs only the checkpoint: the seals show where the file is wrong."""
        with self._lock, suppress(OSError):
            if self._is_closed or (self.path.exists() and not self.path.is_file()):
                return
            with self.path.open("ab") as file:
                file.truncate(offset)
                file.write(content)
            self.writes += 1

    def close(self) -> None:
        """A thread that outlives an interrupted run must not write to the unlocked folder."""
        with self._lock:
            self._is_closed = True

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()
