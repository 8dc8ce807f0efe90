"""Sends a model to another process: by value if it can, and else as its source."""

import atexit
import io
import linecache
import marshal
import pickle
import shutil
import sys
import tempfile
import types
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

import cloudpickle

from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.reading import read_definition
from mcmc_lab.user_models.source import Source, is_users, load_source, remember_lines
from mcmc_lab.user_models.trial import Tried, agree, try_model

_MOST_BYTES = 500_000_000  # of the files that go along with a source


class Portable(Protocol):
    """A model that has been tried, such as a `Tried`."""

    @property
    def path(self) -> Path | None: ...
    @property
    def values(self) -> Floats: ...
    @property
    def start(self) -> Any: ...
    def is_reproduced(self) -> bool: ...


Kind = TypeVar("Kind", bound=Portable)


class Parcel(NamedTuple):
    """A model on its way."""

    pickled: bytes | None
    texts: dict[str, str]  # of the user's files that its code comes from, for messages
    source: Source | None
    files: dict[Path, bytes]  # the source's companions, for a machine that lacks them
    values: Floats  # those of its trial
    start: Any  # that its trial was given


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Keeps the names of files, which cloudpickle drops from code."""

    def __init__(self, file: io.BytesIO, path: Path | None) -> None:
        super().__init__(file)
        self.path, self.texts = path, dict[str, str]()

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, types.CodeType):
            return super().reducer_override(value)
        if is_users(value.co_filename, self.path) and value.co_filename not in self.texts:
            self.texts[value.co_filename] = "".join(linecache.getlines(value.co_filename))
        return marshal.loads, (marshal.dumps(value),)


def _pickled(tried: Portable) -> tuple[bytes, dict[str, str]]:
    """The user's own modules go by value too, since another machine cannot import them."""
    registered = cloudpickle.list_registry_pickle_by_value()
    own = [
        module
        for name, module in list(sys.modules.items())
        if tried.path is None
        and name not in ("__main__", *registered)
        and _is_own_python(name, module)
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return _dumped(tried)
    except Exception:
        if not own:
            raise
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
    return _dumped(tried)  # one holds a library, say: a worker may still be able to import it


def _dumped(tried: Portable) -> tuple[bytes, dict[str, str]]:
    buffer = io.BytesIO()
    pickler = _Pickler(buffer, tried.path)
    pickler.dump(tried)
    return buffer.getvalue(), pickler.texts


def _is_own_python(name: str, module: Any) -> bool:
    names = vars(module) if isinstance(module, types.ModuleType) else {}
    file = names.get("__file__") or ""
    return names.get("__name__") == name and file.endswith(".py") and is_users(file, None)


def send(tried: Portable, source: Source | None) -> Parcel:
    """A model that has no source and cannot be pickled raises `pickle.PicklingError`."""
    try:
        return Parcel(*_pickled(tried), source, {}, tried.values, tried.start)
    except Exception as error:
        if source is None:
            raise pickle.PicklingError(f"the model cannot be pickled: {error}") from None
    files, room = {}, _MOST_BYTES
    for file in source.companions:
        with suppress(OSError):
            if (size := file.stat().st_size) <= room:
                files[file], room = file.read_bytes(), room - size
    return Parcel(None, {}, source, files, tried.values, tried.start)


def tried_file(path: Path, text: str, start: Any) -> Tried:
    """The plain model in a file that had this text."""
    return try_model(read_definition(load_source(path, text)[1], path), start)


def receive(
    parcel: Parcel,
    reload: Callable[[Path, str, Any], Kind],
    unpickle: Callable[[bytes], Kind] = pickle.loads,
) -> Kind:
    """The model, which must give here the values that it gave where it was tried.

    A pickle may not: a library may need the set-up that the model's file does when it is run.
    `reload` then makes it from the source, as `tried_file` does.
    """
    for file, text in parcel.texts.items():
        remember_lines(file, text)
    problem = "it gives other values there"
    if parcel.pickled:
        try:
            tried = unpickle(parcel.pickled)
            if tried.is_reproduced():
                return tried
        except Exception as error:
            problem = f"{type(error).__name__}: {error}"
    if parcel.source is None:
        raise InputError(f"The model cannot be sent to a worker: {problem}. Put it in a file.")

    path = _unpacked(parcel.source.path, parcel.files)
    tried = reload(path, parcel.source.text, parcel.start)
    if not agree(tried.values, parcel.values):
        raise InputError(
            f"{parcel.source.path} gives other values when a worker loads it. Seed any random "
            "numbers that it draws, and keep its data as they are during a run."
        )
    return tried


def _unpacked(path: Path, files: dict[Path, bytes]) -> Path:
    """The model's path: its own if its companions are there, and else one beside their copies."""
    if all(file.is_file() for file in files):
        return path
    folder = Path(tempfile.mkdtemp(prefix="mcmc-lab-model-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for file, content in files.items():
        copy = folder / file.relative_to(path.parent)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
    return folder / path.name
