"""Takes up a stored run or sweep again. Its configs are read as plain data."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mcmc_lab.errors import InputError
from mcmc_lab.planning.config import Composer
from mcmc_lab.planning.plan import PLAN_KEYS, Job, Planner
from mcmc_lab.planning.trust import require_trusted
from mcmc_lab.store.manifest import read_manifest
from mcmc_lab.text import read_yaml


def stored_planner(folder: Path, allow_code: bool) -> Planner:
    """With the config folders that the run was given."""
    folders = [Path(each) for each in read_manifest(folder).get("config_dirs", [])]
    require_trusted([] if allow_code else folders)
    return Planner(Composer(folders), code="allowed" if allow_code else "trusted")


def check_resumable(overrides: Mapping[str, Any]) -> None:
    for key in overrides:
        if key.split(".")[0] not in ("replicates", "workers", "executor"):
            raise InputError(
                f"resume takes replicates, workers and executor. Changing {key} needs a new run."
            )


def stored_jobs(folder: Path, overrides: Mapping[str, Any], planner: Planner) -> list[Job]:
    """The job of a run, or those of a sweep."""
    manifest = read_manifest(folder)
    if manifest["kind"] == "run":
        return [_stored_job(folder, overrides, {}, planner)]
    return [
        _stored_job(folder / str(number), overrides, labels, planner)
        for number, labels in enumerate(manifest["jobs"])
    ]


def _stored_job(
    folder: Path, overrides: Mapping[str, Any], labels: dict[str, Any], planner: Planner
) -> Job:
    """Samplers and targets are chosen by their stored names, never by a stored `_target_`. The
    executor is never taken from the folder, since a cluster's answers are trusted."""
    config, settings = read_yaml(folder / "config.yaml"), {}
    try:
        for key, value in config.items():
            if key in ("sampler", "target"):
                settings[key] = value["name"]
                settings |= {
                    f"{key}.{inner}": each
                    for inner, each in value.items()
                    if inner not in ("name", "_target_")
                }
            elif key == "workers" or (key.isidentifier() and key not in PLAN_KEYS):
                settings[key] = value
    except (AttributeError, KeyError, TypeError):
        raise InputError(f"{folder / 'config.yaml'} is not the config of a run.") from None
    return planner.job(settings | dict(overrides), labels)
