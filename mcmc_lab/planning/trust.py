"""The one place that decides whether users' code may be loaded.

Folders and experiment files get passed around, and they name model files and plug-in folders.
`admit` takes such a name, and returns the path to load or refuses. Callers load that path and never
the name, so nothing is expanded or looked up after the check.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import Literal

from mcmc_lab.cache import cache_folder
from mcmc_lab.errors import InputError
from mcmc_lab.text import read_bytes, user_path
from mcmc_lab.user_models.source import MAX_BYTES

Kind = Literal["model", "folder"]
#: "allowed": the user named the code, or passed --allow-code. "trusted": only code that this user
#: has run before. A set: only these paths, which `admit` has returned. Anything else refuses.
Leave = Literal["allowed", "trusted", "refused"] | frozenset[Path]


def admit(name: str | Path, kind: Kind, leave: Leave = "refused") -> Path:
    """The path of a model file or a plug-in folder, if it may be loaded."""
    path = _located(user_path(name), kind)
    if leave == "allowed" or (isinstance(leave, frozenset) and path in leave):
        return path
    problem = f"This would run the code in {path}."
    if leave == "trusted":
        content = _content(path, kind)
        with suppress(OSError):
            if (_record(path, kind) / content).exists():
                return path
            if _record(path, kind).is_dir():
                problem = f"{path} has changed since you ran it."
    raise InputError(f"{problem} If you trust it, add --allow-code.")


def remember(path: Path, kind: Kind) -> None:
    """Note that this user has run the code that is at `path` now."""
    with suppress(OSError, InputError):
        path = _located(path, kind)
        content = _content(path, kind)
        _record(path, kind).mkdir(parents=True, exist_ok=True)
        (_record(path, kind) / content).touch()


def _located(path: Path, kind: Kind) -> Path:
    """A model imports from the folder that it is named in, so a link to one is another model."""
    try:
        if kind == "folder":
            return Path(os.path.realpath(path))
        return Path(os.path.realpath(path.parent), path.name)
    except ValueError:  # a null character, or one that no file name can hold
        raise InputError(f"{path} does not exist.") from None


def _record(path: Path, kind: Kind) -> Path:
    return cache_folder() / "trusted" / f"{kind}-{hashlib.sha256(bytes(path)).hexdigest()}"


def _content(path: Path, kind: Kind) -> str:
    """A model is trusted as it was when it ran. A plug-in folder may be worked on between runs."""
    if kind == "model":
        return hashlib.sha256(read_bytes(path, MAX_BYTES)).hexdigest()
    if not os.path.isdir(path):  # noqa: PTH112 (it takes any name, however long)
        raise InputError(f"The config folder {path} does not exist.")
    return "any"
