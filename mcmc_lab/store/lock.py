"""Keeps two processes from writing into one folder."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from mcmc_lab.errors import InputError

#: The system's lock is on the first. Where it has none, the second's presence is the lock.
LOCK_FILES = _LOCK, _MARKER = ".lock", ".in-use"
#: How NFS without its lock daemon, Lustre without `flock`, and FUSE or SMB mounts say so.
_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL}
_PATIENCE_SECONDS = 0.5  # enough for another process's look at whether the folder is free


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Hold the folder, or refuse it if another process does."""
    lock = _system_lock(folder)
    try:
        # A machine on which the same disk has no locks may hold the marker.
        marker = _marker(folder) if lock is None or (folder / _MARKER).exists() else None
        try:
            yield
        finally:
            if marker:
                marker.release()
    finally:
        if lock:
            lock.release()


def _system_lock(folder: Path) -> BaseFileLock | None:
    """It ends with its process, however that ends. None if the disk has no such locks."""
    lock = FileLock(folder / _LOCK, fallback_to_soft=False)
    try:
        lock.acquire(timeout=_PATIENCE_SECONDS)
    except Timeout:
        raise InputError(f"{folder} is in use by another run.") from None
    except NotImplementedError:
        return None
    except OSError as error:
        if error.errno in _NO_LOCKS:
            return None
        raise
    return lock


def _marker(folder: Path) -> BaseFileLock:
    """It names its process, so that the same machine can tell when that has died."""
    marker = SoftFileLock(folder / _MARKER)
    try:
        marker.acquire(timeout=_PATIENCE_SECONDS)
    except Timeout:
        raise InputError(
            f"{folder} is in use by another run. If that run has ended, delete {folder / _MARKER}."
        ) from None
    return marker
