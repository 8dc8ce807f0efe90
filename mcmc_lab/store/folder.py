"""An output folder: claiming it, locking it, and writing into it atomically."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from mcmc_lab.errors import InputError

MANIFEST = "run.json"
_LOCK = ".lock"


def claim(out: str | Path | None, name: str) -> Path:
    """A new or empty folder that no other run can take. By default, a new one under outputs/."""
    try:
        if out is None:
            stem = f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{name}"
            names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
            return next(folder for each in names if _take(folder := Path("outputs", each)))
        if not str(out):
            raise InputError("out is empty. Name a folder, or leave it out.")
        if not _take(folder := Path(out).expanduser()):
            raise InputError(f"{folder} is in use or not empty. Name a new or empty folder.")
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        reason = getattr(error, "strerror", error)
        raise InputError(f"Cannot write to {out or 'outputs'}: {reason}.") from None
    return folder


def _take(folder: Path) -> bool:
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()):
        return False
    try:
        (folder / MANIFEST).touch(exist_ok=False)  # of two racing runs, only one can create it
    except FileExistsError:
        return False
    return True


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Write to the path that this yields; `path` then appears whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")  # readers of a data set skip dot files
    partial.unlink(missing_ok=True)  # a link left there must not lead the write elsewhere
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    with atomically(path) as partial:
        partial.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode(errors="backslashreplace"))


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keeps other processes out of the folder. The lock ends with this one, however that ends."""
    paths = list(folder.rglob("*"))
    for path in paths:
        # submitit leaves such a link beside its logs, and nothing is written to it.
        if path.is_symlink() and not path.match(".submission_file_*.sh"):
            raise InputError(f"{path} is a link, which could lead a write out of the folder.")
    with _lock(folder):
        for path in paths:
            if path.name == _LOCK and path.parent != folder:
                with _lock(path.parent):  # a launched job may outlive its sweep's process
                    pass
        yield


def check_not_enclosed(folder: Path) -> None:
    """Refuse a job or an experiment whose sweep or reproduction is running."""
    for parent in folder.resolve().parents:
        lock = parent / _LOCK
        if (parent / MANIFEST).is_file() and lock.is_file() and not lock.is_symlink():
            with _lock(parent):
                pass


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=0.5)
    except Timeout:
        raise InputError(f"{folder} is in use by another run.") from None
    try:
        yield
    finally:
        lock.release()
