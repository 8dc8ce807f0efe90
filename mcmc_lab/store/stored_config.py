"""A job's config.yaml, and whether a job is still the one that it describes.

Two things are checked apart. The fingerprint in run.json shows that config.yaml has not been
edited. Then the job is compared with config.yaml, key by key. So a setting that the code has gained
since changes nothing: its default stands for what the code did before.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mcmc_lab.errors import InputError
from mcmc_lab.planning.config import Config, plain
from mcmc_lab.planning.job import PLAN_KEYS, Job
from mcmc_lab.planning.plan import FILE_KEYS, NOT_SETTINGS
from mcmc_lab.store.manifest import read_job_manifest
from mcmc_lab.text import read_yaml

CONFIG = "config.yaml"
_NAMED_GROUPS = ("sampler", "target")
_ABSENT = object()


def read_config(folder: Path) -> Config:
    """The stored config, as plain data."""
    config = plain(read_yaml(folder / CONFIG))
    try:
        is_config = all(isinstance(config[group]["name"], str) for group in _NAMED_GROUPS)
    except (KeyError, TypeError):
        is_config = False
    if not is_config:
        raise InputError(f"{folder / CONFIG} is not the config of a run.")
    return config


def _without_plan(config: Config) -> Config:
    return {key: each for key, each in config.items() if key not in (*PLAN_KEYS, "replicates")}


def _deciding(config: Config) -> Config:
    """The part of a config that decides a replicate's result. Classes count by their names."""
    deciding = _without_plan(config)
    for group in _NAMED_GROUPS:
        deciding[group] = {
            key: each
            for key, each in config[group].items()
            if key == "name" or key not in NOT_SETTINGS
        }
    return deciding


def _hash(config: Config) -> str:
    return hashlib.sha256(json.dumps(config, sort_keys=True).encode()).hexdigest()


def fingerprint(config: Config) -> str:
    """A hash of the settings that decide a replicate's result."""
    return _hash(_deciding(config))


def require_as_written(folder: Path) -> Config:
    """The stored config, if it has its manifest's fingerprint. That of 0.1.0 covers more keys."""
    stored = read_config(folder)
    hashes = fingerprint(stored), _hash(_without_plan(stored))
    if read_job_manifest(folder).get("fingerprint") not in hashes:
        raise settings_changed(folder, f"its {CONFIG} was edited")
    return stored


def settings_changed(folder: Path, cause: str) -> InputError:
    return InputError(
        f"The settings of {folder} have changed since it was started: {cause}. Start a new run."
    )


def changed_keys(stored: Config, job: Job) -> list[str]:
    """The settings in which a job differs from a stored config."""
    then = dict(_leaves(_deciding(stored)))
    now = dict(_leaves(_deciding(job.config)))
    if job.problem.target.provenance():  # such files count by their content
        for key in FILE_KEYS:
            then.pop(f"target.{key}", None)
            now.pop(f"target.{key}", None)
    gained = {key for key in now if key not in then and not is_among(key, job.chosen)}
    return [
        key
        for key in then | now
        if key not in gained and then.get(key, _ABSENT) != now.get(key, _ABSENT)
    ]


def is_among(key: str, chosen: tuple[str, ...] | list[str]) -> bool:
    """Whether a setting is, holds or lies within one of these. `sampler` alone chooses a name."""
    dotted = [f"{each}.name." if each in _NAMED_GROUPS else f"{each}." for each in chosen]
    return any(f"{key}.".startswith(each) or each.startswith(f"{key}.") for each in dotted)


def _leaves(node: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
