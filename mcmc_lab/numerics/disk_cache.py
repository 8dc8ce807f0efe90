"""Keeps compiled kernels on disk, keyed on all the sources that they depend on."""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout
from numba.core import caching

from mcmc_lab.cache import cache_folder

_PACKAGE_PARENT = Path(__file__).parents[2]
_PATIENCE_SECONDS = 10  # a save takes milliseconds; after this, compiling again is cheaper


@cache
def source_digest(file: Path) -> str:
    """A hash of a module and of all that it imports from this package, however indirectly.

    numba's own cache key misses an edit to a callee in another file.
    """
    files, digest = [file], hashlib.sha256()
    for each in files:
        source = each.read_bytes()
        digest.update(source)
        for module, names in re.findall(rb"^from (mcmc_lab[\w.]*) import (.*)", source, re.M):
            path = _PACKAGE_PARENT.joinpath(*module.decode().split("."))
            modules = [path, *(path / name for name in re.findall(r"\w+", names.decode()))]
            found = (module.with_suffix(".py") for module in modules)
            files.extend(new for new in found if new.is_file() and new not in files)
    return digest.hexdigest()[:20]


class _Locator:
    """Tells numba to keep a function's code in a folder named by `source_digest`."""

    def __init__(self, function: Any, file: str) -> None:
        self._py_file = file
        self._line = function.__code__.co_firstlineno
        self._digest = source_digest(Path(file))

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(cache_folder() / "compiled" / self._digest)

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return str(self._line)


class _CacheImplementation(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class DiskCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that processes can share, and whose failure only costs a compilation."""

    _impl_class = _CacheImplementation

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            self._impl.locator.ensure_cache_path()
            lock = _acquired(Path(self.cache_path))
            try:
                super().save_overload(signature, result)
            finally:
                lock.release()


def _acquired(folder: Path) -> BaseFileLock:
    """The folder's lock: the system's, or a marker file on a disk that has none."""
    lock: BaseFileLock = FileLock(folder / "lock")
    try:
        lock.acquire(timeout=_PATIENCE_SECONDS)
    except Timeout:
        raise
    except OSError:
        lock = SoftFileLock(folder / "marker")
        lock.acquire(timeout=_PATIENCE_SECONDS)
    return lock
