"""Compiles a first use side by side: other processes fill the cache with what a run will need.

A run learns which kernels it needs, and for which types, only by reaching them. So
`kernel_lists.json` records that for the usual runs, the largest kernels first; `make kernels`
rewrites it. It is only a hint: code is the same whoever compiles it, and a stale entry costs time.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from numba import types
from numba.core import event

from mcmc_lab.execution.import_path import child_environment
from mcmc_lab.execution.imports import command_for
from mcmc_lab.execution.worker import usable_cores
from mcmc_lab.numerics.jit.dispatcher import COMPILING

LISTS = Path(__file__).with_name("kernel_lists.json")
#: More would only wait for the largest kernel, and each takes some 200 MB.
_MOST_HELPERS = 3
#: The kernels of these packages are wanted only if the run has imported their module.
_OF_MODELS = ("mcmc_lab.targets.", "mcmc_lab.user_models.")

#: A kernel's full name, whether Python calls it, and its arguments' types by `written`.
Entry = list[Any]


def written(kind: Any) -> Any:
    """A numba type as JSON: a name, or a list of a tuple's class and its members."""
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}{'' if kind.mutable else ' readonly'}"
    if isinstance(kind, types.BaseTuple):
        named = getattr(kind, "instance_class", tuple)
        return [f"{named.__module__}.{named.__name__}", *map(written, kind)]
    return str(kind)


def read(text: Any) -> Any:
    """The inverse of `written`."""
    if isinstance(text, list):
        return types.BaseTuple.from_types([read(each) for each in text[1:]], _named(text[0]))
    name, *array = text.split()
    if not array:
        return getattr(types, name)
    return types.Array(read(name), int(array[0]), array[1], readonly="readonly" in array)


def _named(full_name: str) -> Any:
    module, _, name = full_name.rpartition(".")
    return getattr(import_module(module), name)


def expected(samplers: Iterable[str]) -> list[Entry]:
    """A sampler without a list is expected to need what all the lists share."""
    lists = json.loads(LISTS.read_text())
    first, *others = lists.values()
    shared = [entry for entry in first if all(entry in other for other in others)]
    entries = (entry for name in samplers for entry in lists.get(name, shared))
    return [
        entry
        for entry in entries
        if not entry[0].startswith(_OF_MODELS) or entry[0].rpartition(".")[0] in sys.modules
    ]


class _Helpers(event.Listener):  # type: ignore[misc]
    def __init__(self, workers_by_sampler: Mapping[str, int | None]) -> None:
        self.workers_by_sampler, self.has_started = workers_by_sampler, False
        self.processes: list[subprocess.Popen[bytes]] = []

    def on_start(self, _: Any) -> None:
        if self.has_started or not self.workers_by_sampler:
            return
        self.has_started = True
        cores = min(next(iter(self.workers_by_sampler.values())) or usable_cores(), usable_cores())
        with suppress(OSError):  # the run then compiles all by itself
            for _ in range(min(cores - 1, _MOST_HELPERS)):
                self.processes.append(_started(expected(self.workers_by_sampler)))

    def on_end(self, _: Any) -> None:
        pass


def _started(entries: list[Entry]) -> subprocess.Popen[bytes]:
    process = subprocess.Popen(
        command_for(__name__),
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | child_environment(),
    )
    assert process.stdin
    with process.stdin:
        process.stdin.write(json.dumps(entries).encode())
    return process


@contextmanager
def compiling_ahead(workers_by_sampler: Mapping[str, int | None]) -> Iterator[None]:
    """Helpers start if something in this block has to be compiled, and end with it.

    The mapping may still be filling up then, since a user's model compiles as it is planned.
    """
    helpers = _Helpers(workers_by_sampler)
    try:
        with event.install_listener(COMPILING, helpers):
            yield
    finally:
        for process in helpers.processes:
            process.kill()
            process.wait()


def main() -> None:
    parent = os.getppid()
    for name, for_python, arguments in json.load(sys.stdin):
        if os.getppid() != parent:  # it was killed
            break
        with suppress(Exception):  # a stale entry
            _named(name).compile_ahead(tuple(map(read, arguments)), for_python)
