"""From a user's settings to a resolved config. Hydra composes the files; the values go on top."""

import copy
import hashlib
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mcmc_lab.errors import InputError, suggest
from mcmc_lab.numerics import disk_cache
from mcmc_lab.text import read_yaml, user_path, with_exponents, yaml_text

GROUPS = ("sampler", "target", "executor")
Config = dict[str, Any]
_UNREADABLE = "_unreadable_"


def shipped(name: str) -> Path:
    """conf/ or experiments/: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


class Interpolated(str):
    """Text from the command line in which ${...} is meant. In any other value it stays text."""


class Composer:
    """Composes configs from conf/ and the user's own folders, once for each choice of groups.

    It uses Hydra's loader directly. `hydra.initialize` would take over global state, which a
    caller that is itself a Hydra application already holds.
    """

    def __init__(self, folders: Sequence[Path] = (), name: str = "config") -> None:
        self.folders = tuple(user_path(folder).absolute() for folder in folders)
        self.name = name
        self._copies = [_as_utf8(folder) for folder in self.folders]
        # A plug-in's module lies beside its YAML folder.
        sys.path.extend(str(folder) for folder in self.folders if str(folder) not in sys.path)
        # A caller that has imported Hydra may have registered configs with it.
        is_shipped = not self.folders and "hydra" not in sys.modules
        self._digest = _digest_of(shipped("conf")) if is_shipped else None
        self._answers: dict[tuple[Any, ...], Any] = {}

    @cached_property
    def _loader(self) -> Any:
        from hydra._internal.config_loader_impl import ConfigLoaderImpl
        from hydra._internal.utils import create_config_search_path
        from hydra.core.utils import setup_globals

        setup_globals()
        search_path = create_config_search_path(str(shipped("conf")))
        for each in self._copies:
            # First, so that a user's own sampler survives a new built-in one of the same name.
            search_path.prepend("user", f"file://{each.name}")
        return ConfigLoaderImpl(search_path)

    def _answer(self, question: tuple[Any, ...], ask: Callable[[], Any]) -> Any:
        """Hydra's answer. Those about conf/ alone are cached, which spares a command a quarter of
        its start."""
        if question not in self._answers:
            if self._digest is None:
                self._answers[question] = ask()
            else:
                key = hashlib.sha256(repr((self._digest, self.name, question)).encode()).hexdigest()
                kept = disk_cache.obtain(f"{key[:24]}.config", lambda: _Answer(ask()))
                self._answers[question] = kept.value
        return self._answers[question]

    def options(self, group: str) -> list[str]:
        """The names in a group, such as `sampler`; none if it is no group."""
        if not group.replace("/", "_").isidentifier() or group == "shared":
            return []
        return list(self._answer(("options", group), lambda: self._loader.get_group_options(group)))

    def resolve(self, settings: Mapping[str, Any]) -> Config:
        """The whole config for `settings`, whose keys are written as on the command line."""
        choices, values = [], {}
        for written, value in settings.items():
            key = written.lstrip("+")
            if key.split("/")[0].split(".")[0] == "hydra":
                raise InputError(f"{key} is not supported. Use out=, workers= or hydra/launcher=.")
            if not self.options(key):
                values[key] = value
            elif value in self.options(key):
                choices.append((key if key in GROUPS else written, str(value)))
            else:
                hint = suggest(str(value), self.options(key))
                raise InputError(f"There is no {key} named {value}. {hint}")

        config = copy.deepcopy(self._answer(("config", *choices), lambda: self._compose(choices)))
        if any(isinstance(value, Interpolated) for value in values.values()):
            self._loader  # noqa: B018 (making it registers Hydra's resolvers, such as `now`)
        literal = {
            key: value
            for key, value in values.items()
            if "${" in repr(value) and not isinstance(value, Interpolated)
        }
        for key, value in values.items():
            _assign(config, key, None if key in literal else value)
        try:
            resolved: Any = OmegaConf.to_container(
                OmegaConf.create(config), resolve=True, throw_on_missing=True
            )
        except OmegaConfBaseException as error:
            raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
        for key, value in literal.items():
            _assign(resolved, key, value)
        return resolved

    def _compose(self, choices: list[tuple[str, str]]) -> Config:
        from hydra.errors import HydraException
        from hydra.types import RunMode

        overrides = [f"{group}={quoted(name)}" for group, name in choices]
        try:
            composed = self._loader.load_configuration(self.name, overrides, RunMode.RUN)
        except (HydraException, OmegaConfBaseException, ValueError) as error:
            message = " ".join(str(error.__cause__ or error).splitlines()[:2])
            raise InputError(f"The config cannot be composed: {message}") from None
        config: Any = OmegaConf.to_container(composed)
        if _UNREADABLE in config:
            raise InputError(bytes.fromhex(config[_UNREADABLE]).decode(errors="replace"))
        chosen = config.pop("hydra")["runtime"]["choices"]
        for group in GROUPS:
            if not isinstance(config.get(group), dict) or not chosen.get(group):
                raise InputError(
                    f"The config {self.name} chooses no {group}. "
                    "Begin it with `defaults: [config, _self_]`."
                )
            config[group] = {"name": chosen[group], **config[group]}
        return config


class _Answer(NamedTuple):
    value: Any
    is_portable: bool = True


def _digest_of(conf: Path) -> str:
    """A hash of all that Hydra's answers about a folder depend on."""
    digest = hashlib.sha256(Path(__file__).read_bytes() + version("hydra-core").encode())
    for file in sorted(conf.rglob("*.yaml")):
        digest.update(bytes(file.relative_to(conf)) + b"\0" + file.read_bytes())
    return digest.hexdigest()


def quoted(text: str) -> str:
    """Text as a value in Hydra's override grammar, whatever its spaces, brackets or quotes."""
    from hydra.core.override_parser.types import Quote, QuotedString

    return QuotedString(text, Quote.single).with_quotes()


def plain(value: Any) -> Any:
    """`value` in the types that YAML and JSON hold."""
    if hasattr(value, "tolist"):  # NumPy
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(each) for each in value]
    if value is None or isinstance(value, int):
        return value
    return float(value) if isinstance(value, float) else str(value)


class _Dumper(yaml.SafeDumper):
    """Keeps a list on one line, as it would be typed."""


with_exponents(_Dumper)
_Dumper.add_representer(
    list, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True)
)


def as_yaml(config: Config) -> str:
    """A config as it is shown and stored."""
    return yaml.dump(config, Dumper=_Dumper, sort_keys=False, allow_unicode=True)


def _assign(config: Config, key: str, value: Any) -> None:
    *parents, last = key.split(".")
    if last == "_target_" or (last == "name" and len(parents) == 1 and parents[0] in GROUPS):
        raise InputError(f"{key} cannot be set. Choose by name, as in sampler=opra.")
    node: Any = config
    for depth, part in enumerate([*parents, last]):
        index: Any = part
        if isinstance(node, list) and part.isdigit() and int(part) < len(node):
            index = int(part)
        elif not isinstance(node, dict):
            raise InputError(f"{key} is not a setting: {'.'.join(parents[:depth])} has no {part}.")
        elif depth < len(parents) and part not in node:
            raise InputError(f"{key} is not a setting. {suggest(part, node)}")
        if depth < len(parents):
            node = node[index]
        elif isinstance(value, Mapping) and isinstance(node, dict) and node.get(index):
            for inner, each in value.items():
                _assign(config, f"{key}.{inner}", each)
        else:
            node[index] = plain(value)


def _as_utf8(folder: Path) -> tempfile.TemporaryDirectory[str]:
    """A copy of a folder's configs as Hydra needs them: it misreads any other encoding."""
    if not folder.is_dir():
        raise InputError(f"--config-dir {folder} is not a folder.")
    copied = tempfile.TemporaryDirectory(prefix="mcmc-lab-")
    for file in [*folder.glob("*.yaml"), *folder.glob("*/*.yaml")]:
        if file == folder / "config.yaml":
            continue  # as in Hydra, it does not replace the primary config
        name = file.relative_to(folder)
        if any(part.startswith(".") for part in name.parts):
            continue  # such as an editor's lock, or the ._ file that macOS adds
        destination = Path(copied.name) / name
        destination.parent.mkdir(exist_ok=True)
        destination.write_text(_readable(file), encoding="utf-8")
    return copied


def _readable(file: Path) -> str:
    """A config's text. A faulty file's stand-in carries its message to whatever comes to use it,
    so that the folder's other files still work. The message is in hex, which Hydra leaves alone."""
    try:
        content = read_yaml(file)
        if content is not None and not isinstance(content, dict):
            raise InputError(f"{file} is not a config: it needs lines of the form key: value.")
        return yaml_text(file)
    except InputError as error:
        message = str(error).encode(errors="backslashreplace").hex()
        return f"# @package _global_\n{_UNREADABLE}: '{message}'\n"
