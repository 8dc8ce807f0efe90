"""Pickles for other processes of the same release. They are never stored."""

import io
import pickle
import threading
import uuid
from collections import deque
from importlib import import_module
from typing import Any, NamedTuple

import cloudpickle
from numba.core.dispatcher import Dispatcher

from mcmc_lab.errors import ReplicateError
from mcmc_lab.planning.job import Job

#: Loading a job can take seconds, and a helper may go to and fro between a sweep's last jobs.
KEPT_JOBS = 4


def _shared(job: Job | None) -> list[Any]:
    return [job, job.problem, job.problem.model, job.problem.target] if job else []


def _kernel_named(module: str, name: str) -> Any:
    return getattr(import_module(module), name)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    known: dict[int, int]

    def persistent_id(self, each: Any) -> int | None:
        return self.known.get(id(each))

    def reducer_override(self, each: Any) -> Any:
        if isinstance(each, Dispatcher) and each.py_func.__module__.startswith("mcmc_lab."):
            # By name, so that it keeps its cache.
            return _kernel_named, (each.py_func.__module__, each.py_func.__name__)
        return super().reducer_override(each)


class _Unpickler(pickle.Unpickler):
    job: Job | None

    def persistent_load(self, index: int) -> Any:
        return _shared(self.job)[index]


def pack(value: Any, job: Job | None = None) -> bytes:
    """A user's functions go by value, with their data. The receiver has `job` already."""
    buffer = io.BytesIO()
    pickler = _Pickler(buffer)
    pickler.known = {id(each): index for index, each in enumerate(_shared(job))}
    pickler.dump(value)
    return buffer.getvalue()


def unpack(packed: bytes, job: Job | None = None) -> Any:
    unpickler = _Unpickler(io.BytesIO(packed))
    unpickler.job = job
    return unpickler.load()


class Parcel(NamedTuple):
    """A packed job, and a name by which a worker knows it again."""

    key: str
    content: bytes


class Parcels:
    """Packs each job once, for all threads."""

    def __init__(self) -> None:
        self._latest: deque[tuple[Job, Parcel]] = deque(maxlen=KEPT_JOBS)
        self._lock = threading.Lock()

    def of(self, job: Job) -> Parcel:
        with self._lock:
            for known, parcel in self._latest:
                if known is job:
                    return parcel
            try:
                content = pack(job)
            except Exception as error:
                raise ReplicateError(f"The job cannot be sent to a process: {error}") from None
            parcel = Parcel(uuid.uuid4().hex, content)
            self._latest.append((job, parcel))
            return parcel
