"""`mcmc-lab completion`, and the answers that its script asks for."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import argcomplete
from argcomplete.completers import DirectoriesCompleter, FilesCompleter

from mcmc_lab.errors import InputError
from mcmc_lab.planning.config import GROUPS, Composer, shipped

_PATH_KEYS = ("out", "target.path", "target.data")


def main(options: Namespace) -> bool:
    """Print the script."""
    print(argcomplete.shellcode(["mcmc-lab"], shell=options.shell))
    return True


def complete(parser: ArgumentParser) -> None:
    """Write the words that could go on the shell's line, and exit."""
    argcomplete.autocomplete(parser, always_complete_options=False, default_completer=_words)  # type: ignore[arg-type]


def _words(prefix: str, action: Any, parser: ArgumentParser, parsed_args: Namespace) -> list[str]:
    if action.dest == "overrides" and parser.prog.endswith("resume"):
        return ["replicates=", "workers=", "executor=local", "executor=dask"]
    if action.dest == "overrides":
        with suppress(InputError):
            return _overrides(prefix, parsed_args)
    if action.dest == "experiments":
        files = list(shipped("experiments").glob("*/*.yaml"))
        papers = {file.parent.name for file in files}
        names = [f"{file.parent.name}/{file.stem}" for file in files]
        return ["all", *papers, *names, *FilesCompleter(["yaml", "yml"])(prefix)]
    if action.dest == "scale":
        return ["ci", "standard", "paper"]
    return list(DirectoriesCompleter()(prefix)) if action.metavar == "DIR" else []


def _overrides(prefix: str, typed: Namespace) -> list[str]:
    """The keys of the config that the line has chosen so far, or the values of one of them."""
    composer = Composer([Path(folder) for folder in typed.config_dir])
    key, has_key, value = prefix.partition("=")
    if has_key and key in _PATH_KEYS:
        return [f"{key}={path}" for path in FilesCompleter()(value)]
    if has_key:
        earlier = value[: value.rfind(",") + 1]
        return [f"{key}={earlier}{name}" for name in composer.options(key)]
    pairs = (word.partition("=")[::2] for word in typed.overrides or [])
    config = composer.resolve({key: value.split(",")[0] for key, value in pairs if key in GROUPS})
    return [f"{each}=" for each in [*GROUPS, *_leaves(config)]]


def _leaves(node: dict[str, Any]) -> Iterator[str]:
    for key, value in node.items():
        if isinstance(value, dict):
            yield from (f"{key}.{inner}" for inner in _leaves(value))
        elif key not in ("name", "_target_", "default_iterations"):
            yield key
