"""Takes up a stored run or sweep again. Its configs are read as plain data."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mcmc_lab.errors import InputError
from mcmc_lab.planning.config import Composer
from mcmc_lab.planning.job import PLAN_KEYS, Job
from mcmc_lab.planning.plan import IN_MEMORY, Planner
from mcmc_lab.planning.trust import Leave, admit
from mcmc_lab.store.manifest import is_started, read_job_manifest, read_manifest
from mcmc_lab.store.stored_config import changed_keys, fingerprint, is_among, read_config
from mcmc_lab.store.sweep import job_folders


def stored_planner(folder: Path, allow_code: bool) -> Planner:
    """With the config folders that the run was given."""
    leave: Leave = "allowed" if allow_code else "trusted"
    names = read_manifest(folder).get("config_dirs", [])
    return Planner(Composer([admit(name, "folder", leave) for name in names]), leave)


def check_resumable(overrides: Mapping[str, Any]) -> None:
    for key in overrides:
        if key.split(".")[0] not in ("replicates", "workers", "executor"):
            raise InputError(
                f"resume takes replicates, workers and executor. Changing {key} needs a new run."
            )


def stored_jobs(folder: Path, overrides: Mapping[str, Any], planner: Planner) -> list[Job]:
    """The job of a run, or those of a sweep."""
    manifest = read_manifest(folder)
    labels = manifest["jobs"] if manifest["kind"] == "sweep" else [{}]
    if not labels:
        raise InputError(f"{folder} holds no jobs.")
    return [
        stored_job(each, overrides, planner, own)
        for each, own in zip(job_folders(folder), labels, strict=True)
    ]


def stored_job(
    folder: Path,
    overrides: Mapping[str, Any],
    planner: Planner,
    labels: Mapping[str, Any] | None = None,
) -> Job:
    """The job in one folder. Settings that it lacks, being newer than it, take their defaults.

    Samplers and targets are chosen by their stored names, never by a stored `_target_`. The
    executor is never taken from the folder, since a cluster's answers are trusted.
    """
    config = read_config(folder)
    if config["target"] == {"name": IN_MEMORY}:
        raise InputError(
            f"The model of {folder} was given in Python, and is not stored. To go on, make the "
            "same mcmc_lab.run call again, with the same out."
        )
    settings: dict[str, Any] = {}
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
    return planner.job(settings | dict(overrides), labels)


def with_stored_defaults(
    folder: Path, job: Job, overrides: Mapping[str, Any], planner: Planner
) -> Job:
    """A job planned again from its experiment, with the defaults under which it was started."""
    if not is_started(folder):
        return job
    manifest = read_job_manifest(folder)
    if manifest.get("fingerprint") == fingerprint(job.config):
        return job
    chosen = [*job.chosen, *manifest.get("chosen", [])]
    changed = changed_keys(read_config(folder), job)
    if not changed or any(is_among(key, chosen) for key in changed):
        return job  # its store refuses it if the user's own choices differ
    return stored_job(
        folder, {**overrides, "replicates": job.settings.replicates}, planner, job.labels
    )
