"""Keeps compiled code on disk, keyed on all the sources that it depends on.

Processes can share it: a file is written under another name and then renamed, and whoever writes it
writes the same code. A failure only costs a compilation.
"""

import hashlib
import os
import pickle
import re
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

from filelock import FileLock, Timeout

from mcmc_lab.cache import cache_folder

_PACKAGE_PARENT = Path(__file__).parents[2]
_PATIENCE_SECONDS = 30  # longer than any kernel takes; its maker must have been suspended


class _Code(Protocol):
    @property
    def is_portable(self) -> bool:
        """Whether another process could use it."""


Code = TypeVar("Code", bound=_Code)


@cache
def source_digest(file: Path) -> str:
    """A hash of a module and of all that it imports from this package, however indirectly."""
    files, digest = [file], hashlib.sha256()
    for each in files:
        source, imported = _read(each)
        digest.update(source)
        files.extend(new for new in imported if new not in files)
    return digest.hexdigest()[:20]


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """A module's source, and the files that it imports from this package."""
    source, modules = file.read_bytes(), []
    for module, names in re.findall(rb"^from (mcmc_lab[\w.]*) import (.*)", source, re.M):
        path = _PACKAGE_PARENT.joinpath(*module.decode().split("."))
        modules += [path, *(path / name for name in re.findall(r"\w+", names.decode()))]
    found = dict.fromkeys(module.with_suffix(".py") for module in modules)
    return source, [each for each in found if each.is_file()]


def _file(name: str) -> Path:
    return cache_folder() / "compiled" / name


def obtain(name: str, make: Callable[[], Code]) -> Code:
    """What is kept under this name. If another process is making it, that is waited for."""
    if (code := _load(name)) is None:
        with _claim(name, _PATIENCE_SECONDS):
            if (code := _load(name)) is None:
                code = make()
                if code.is_portable:
                    _save(name, code)
    return cast(Code, code)


def is_taken(name: str) -> bool:
    """Whether it is kept, or is being made."""
    with _claim(name, 0) as is_busy:
        return is_busy or os.path.exists(_file(name))  # noqa: PTH110 (it raises nothing)


@contextmanager
def _claim(name: str, patience: float) -> Iterator[bool]:
    """Yields whether another process still holds it. A claim only spares work, so where the disk
    has no locks there is none."""
    is_busy = False
    with ExitStack() as held:
        try:
            lock = FileLock(_file("claims") / name, fallback_to_soft=False)
            held.enter_context(lock.acquire(timeout=patience))
        except Timeout:
            is_busy = True
        except (OSError, NotImplementedError):
            pass
        yield is_busy


def _load(name: str) -> Any:
    with suppress(Exception):
        return pickle.loads(zlib.decompress(_file(name).read_bytes()))  # zlib has a checksum
    return None


def _save(name: str, code: _Code) -> None:
    file = _file(name)
    draft = file.with_name(uuid.uuid4().hex)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(zlib.compress(pickle.dumps(code), level=1))
        draft.replace(file)
    except Exception:
        with suppress(OSError):
            draft.unlink()
