"""Runs a model's file, and words the errors of users' code."""

import hashlib
import importlib
import linecache
import os
import sys
import sysconfig
import traceback
import types
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.text import decode, read_bytes

MAX_BYTES = 10_000_000
_LIBRARIES = (Path(__file__).parents[1], Path(sysconfig.get_path("stdlib")))
_OPENINGS = frozenset({"open", "ctypes.dlopen", "sqlite3.connect"})  # Python's audit events
_EXTRAS = {"pymc": "pymc", "pytensor": "pymc", "numpyro": "numpyro", "jax": "numpyro"}  # by module
_opened: ContextVar[list[Any] | None] = ContextVar("opened", default=None)


class Source(NamedTuple):
    """A model's file, as it was when it was run."""

    path: Path
    text: str
    digest: str  # of its code, that of the modules beside it which it imports, and their arrays
    companions: tuple[Path, ...]  # the files in its folder that it imported or opened


def is_users(file: str, path: Path | None) -> bool:
    """Whether code comes from the model's folder, and not from an environment kept there. For a
    model in memory, which has no `path`, all code that is not installed does."""
    parts = Path(file)
    if {"site-packages", "dist-packages"} & {*parts.parts} or any(
        map(parts.is_relative_to, _LIBRARIES)
    ):
        return False
    if path is None:
        return bool(file) and not file.startswith("<frozen ")
    return parts.is_relative_to(path.parent)


def describe_error(error: BaseException, path: Path | None, place: str = "") -> str:
    """One line: the user's own line (failing that, `place` or the file), and what went wrong."""
    frames = [
        (frame.filename, frame.lineno, frame.line)
        for frame in traceback.extract_tb(error.__traceback__)
    ]
    what = " ".join(str(error).split())[:300]
    if isinstance(error, SyntaxError):
        frames, what = [*frames, (error.filename or "", error.lineno, error.text)], error.msg
    if isinstance(error, ModuleNotFoundError) and error.name in _EXTRAS:
        what += f'. It comes with an extra: pip install "mcmc-lab[{_EXTRAS[error.name]}]"'
    own = [frame for frame in frames if is_users(frame[0], path)]
    if own:
        file, number, line = own[-1]
        place = f"{file}, line {number}" + (f" (`{line.strip()}`)" if line else "")
    return f"{place or path or 'The model'}: {type(error).__name__}" + f": {what}" * bool(what)


def remember_lines(file: str, text: str) -> None:
    """Messages quote lines from this cache, which otherwise could not find or decode them all."""
    linecache.cache[file] = (len(text), None, [f"{line}\n" for line in text.split("\n")], file)


def _note_opening(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _OPENINGS and (opened := _opened.get()) is not None:
        opened.append(arguments[0])


@cache
def _listen_for_openings() -> None:
    sys.addaudithook(_note_opening)  # Python cannot remove one, so it is added once


@contextmanager
def _noting_openings() -> Iterator[list[Any]]:
    _listen_for_openings()
    opened: list[Any] = []
    token = _opened.set(opened)
    try:
        yield opened
    finally:
        _opened.reset(token)


@contextmanager
def _importing_beside(path: Path) -> Iterator[list[Any]]:
    """Lets the file import its neighbours, and then forgets them, so that the next run sees edits.
    No bytecode is written: its check would miss an edit within the same second."""
    before, writes, imported = set(sys.modules), sys.dont_write_bytecode, list[Any]()
    sys.path.insert(0, str(path.parent))
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield imported
    finally:
        sys.path.remove(str(path.parent))
        sys.dont_write_bytecode = writes
        for name in sorted(set(sys.modules) - before):
            if is_users(getattr(sys.modules[name], "__file__", None) or "", path):
                imported.append(sys.modules.pop(name))


def load_source(path: Path, text: str | None = None) -> tuple[Source, dict[str, Any]]:
    """Execute the file, or the `text` that it had, and return the names that it defines too."""
    if text is None:
        text = decode(read_bytes(path, MAX_BYTES), path)
    remember_lines(str(path), text)
    module = types.ModuleType("mcmc_lab_model")
    module.__file__, names = str(path), vars(module)
    with _importing_beside(path) as helpers, _noting_openings() as opened:
        sys.modules[module.__name__] = module  # dataclasses look their module up
        try:
            exec(compile(text, path, "exec", dont_inherit=True), names)
        except (Exception, SystemExit) as error:
            raise InputError(describe_error(error, path)) from None
        finally:
            sys.modules.pop(module.__name__, None)

    digest = hashlib.sha256(text.encode())
    for helper in helpers:
        digest.update(Path(helper.__file__).read_bytes())
    for space in (names, *map(vars, helpers)):
        for value in space.values():
            if isinstance(value, np.ndarray) and value.dtype != object:
                digest.update(value.tobytes())
    companions = _files_beside(path, [*opened, *(helper.__file__ for helper in helpers)])
    return Source(path, text, digest.hexdigest(), companions), names


def _files_beside(path: Path, names: list[Any]) -> tuple[Path, ...]:
    files = set()
    for name in names:
        with suppress(TypeError, ValueError, OSError):  # it may be a descriptor, or no file at all
            file = Path(os.path.abspath(os.fsdecode(name)))  # noqa: PTH100 (links stay links)
            if is_users(str(file), path) and file.is_file() and file.suffix != ".pyc":
                files.add(file)
    return tuple(sorted(files - {path}))
