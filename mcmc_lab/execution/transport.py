"""Pickles for other processes of the same release. They are never stored."""

import io
import pickle
from importlib import import_module
from typing import Any

import cloudpickle
from numba.core.dispatcher import Dispatcher

from mcmc_lab.planning.plan import Job


def _shared(job: Job | None) -> list[Any]:
    return [job, job.problem, job.problem.model, job.problem.target] if job else []


def _kernel_named(module: str, name: str) -> Any:
    return getattr(import_module(module), name)


def pack(value: Any, job: Job | None = None) -> bytes:
    """A user's functions go by value, with their data. The receiver has `job` already."""
    known = {id(each): index for index, each in enumerate(_shared(job))}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, each: Any) -> int | None:
            return known.get(id(each))

        def reducer_override(self, each: Any) -> Any:
            if isinstance(each, Dispatcher) and each.py_func.__module__.startswith("mcmc_lab."):
                return _kernel_named, (
                    each.py_func.__module__,
                    each.py_func.__name__,
                )  # keeps its cache
            return super().reducer_override(each)

    buffer = io.BytesIO()
    Pickler(buffer).dump(value)
    return buffer.getvalue()


def unpack(packed: bytes, job: Job | None = None) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> Any:
            return _shared(job)[index]

    return Unpickler(io.BytesIO(packed)).load()
