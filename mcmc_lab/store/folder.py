"""An output folder: claiming it, locking it, and writing into it atomically."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path

from mcmc_lab.errors import InputError
from mcmc_lab.store.lock import LOCK_FILES, exclusive
from mcmc_lab.text import user_path

MANIFEST = "run.json"
#: In a sweep, the logs of Hydra's launchers.
LAUNCHER = "launcher"


def claim(out: str | Path | None, name: str) -> Path:
    """A new or empty folder that no other run can take. By default, a new one under outputs/."""
    try:
        if out is None:
            stem = f"{datetime.now():%Y-%m-%d_%H-%M-%S}_{name}"
            names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
            return next(folder for each in names if _take(folder := Path("outputs", each)))
        if not str(out):
            raise InputError("out is empty. Name a folder, or leave it out.")
        if not _take(folder := user_path(out)):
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
    """Keeps other processes out of the folder, and refuses one that holds a link."""
    paths = list(folder.rglob("*"))
    for path in paths:
        if path.is_symlink() and not _is_launchers_link(path):
            raise InputError(f"{path} is a link, which could lead a write out of the folder.")
    with exclusive(folder):
        for inner in {path.parent for path in paths if path.name in LOCK_FILES} - {folder}:
            with exclusive(inner):  # a launched job may outlive its sweep's process
                pass
        yield


def _is_launchers_link(path: Path) -> bool:
    """submitit leaves such a link beside its logs. Nothing reads it, or writes to it."""
    return path.match(".submission_file_*.sh") and LAUNCHER in path.parts


def check_not_enclosed(folder: Path) -> None:
    """Refuse a job or an experiment whose sweep or reproduction is running."""
    for parent in folder.resolve().parents:
        locks = [parent / name for name in LOCK_FILES]
        has_lock = any(map(Path.is_file, locks)) and not any(map(Path.is_symlink, locks))
        if has_lock and (parent / MANIFEST).is_file():
            with exclusive(parent):
                pass
