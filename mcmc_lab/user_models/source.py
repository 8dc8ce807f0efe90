"""Runs a model's file, and takes from it what it defines."""

import hashlib
import importlib
import linecache
import sys
import sysconfig
import traceback
import types
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mcmc_lab.errors import InputError, suggest
from mcmc_lab.settings import MAX_DIMENSION
from mcmc_lab.text import decode, read_bytes
from mcmc_lab.user_models.priors import adapted

MAX_BYTES = 10_000_000
_LIBRARIES = (Path(__file__).parents[1], Path(sysconfig.get_path("stdlib")))
_FORMS = {"log_likelihood": "prior", "log_density": "reference"}


@dataclass(frozen=True)
class Source:
    """A model's functions and distributions. They pickle by value, with the data they use."""

    path: Path
    name: str  # of `function`: log_likelihood or log_density
    function: Callable[..., Any]
    distributions: dict[str, Any]
    gradient: Callable[..., Any] | None
    quantities: dict[str, Callable[..., Any]]
    truths: dict[str, float]
    digest: str  # of its code, that of the modules beside it which it imports, and their arrays


def is_users(file: str, path: Path) -> bool:
    """Whether code comes from the model's folder, and not from an environment kept there."""
    parts = Path(file)
    is_installed = "site-packages" in parts.parts or any(map(parts.is_relative_to, _LIBRARIES))
    return parts.is_relative_to(path.parent) and not is_installed


def describe_error(error: BaseException, path: Path, place: str = "") -> str:
    """One line: the user's own line (failing that, `place` or the file), and what went wrong."""
    frames = [
        (frame.filename, frame.lineno, frame.line)
        for frame in traceback.extract_tb(error.__traceback__)
    ]
    what = " ".join(str(error).split())[:300]
    if isinstance(error, SyntaxError):
        frames, what = [*frames, (error.filename or "", error.lineno, error.text)], error.msg
    own = [frame for frame in frames if is_users(frame[0], path)]
    if own:
        file, number, line = own[-1]
        place = f"{file}, line {number} (`{(line or '').strip()}`)"
    return f"{place or path}: {type(error).__name__}: {what}"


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


def load_source(path: Path) -> Source:
    """Execute the file, and check the form of what it defines."""
    text = decode(read_bytes(path, MAX_BYTES), path)
    # Messages quote lines from this cache, which otherwise could not decode them all.
    linecache.cache[str(path)] = (len(text), None, text.split("\n"), str(path))
    module = types.ModuleType("mcmc_lab_model")
    module.__file__, names = str(path), vars(module)
    with _importing_beside(path) as helpers:
        sys.modules[module.__name__] = module  # dataclasses look their module up
        try:
            exec(compile(text, path, "exec", dont_inherit=True), names)
        except (Exception, SystemExit) as error:
            raise InputError(describe_error(error, path)) from None
        finally:
            sys.modules.pop(module.__name__, None)

    forms = [name for name, partner in _FORMS.items() if name in names and partner in names]
    if len(forms) != 1:
        own = [name for name in names if not name.startswith("_")]
        lacking = next(
            (
                partner if name in names else name
                for name, partner in _FORMS.items()
                if name in names or partner in names
            ),
            "prior",
        )
        near = suggest(lacking, own)
        hint = (
            f" {near[13:-1]} should perhaps be {lacking}."
            if near.startswith("Did") and not forms
            else ""
        )
        raise InputError(
            f"{path} must define either prior and log_likelihood, or reference and "
            f"log_density.{hint}"
        )
    name, quantities = forms[0], _mapping(names, "quantities", path)
    gradient = {} if names.get("gradient") is None else {"gradient": names["gradient"]}
    for label, function in {name: names[name], **gradient, **quantities}.items():
        if not callable(function):
            raise InputError(f"{path}: {label} must be a function of x.")
    distributions = {
        key: adapted(each) for key, each in _mapping(names, _FORMS[name], path).items()
    }
    if not 1 <= len(distributions) <= MAX_DIMENSION:
        raise InputError(f"{path}: {_FORMS[name]} must name 1 to {MAX_DIMENSION} parameters.")
    if shared := distributions.keys() & quantities.keys():
        raise InputError(f"{path}: {min(shared)} is both a parameter and one of the quantities.")
    try:
        truths = {key: float(value) for key, value in _mapping(names, "truths", path).items()}
    except (TypeError, ValueError):
        raise InputError(f"{path}: truths must hold numbers.") from None

    digest = hashlib.sha256(text.encode())
    for helper in helpers:
        digest.update(Path(helper.__file__).read_bytes())
    for space in (names, *map(vars, helpers)):
        for value in space.values():
            if isinstance(value, np.ndarray) and value.dtype != object:
                digest.update(value.tobytes())
    return Source(
        path,
        name,
        names[name],
        distributions,
        names.get("gradient"),
        quantities,
        truths,
        digest.hexdigest(),
    )


def _mapping(names: dict[str, Any], key: str, path: Path) -> dict[str, Any]:
    value = names.get(key, {})
    if not isinstance(value, Mapping) or not all(isinstance(name, str) and name for name in value):
        raise InputError(f'{path}: {key} must be a dict with names as keys, such as {{"a": ...}}.')
    return dict(value)
