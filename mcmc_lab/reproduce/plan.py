"""From an experiment to its jobs. Cells with the same settings share one."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mcmc_lab.errors import InputError, MissingDataError
from mcmc_lab.planning.config import plain
from mcmc_lab.planning.job import PLAN_KEYS, Job
from mcmc_lab.planning.plan import MAX_JOBS, Planner, grid_points
from mcmc_lab.reproduce.claim_form import Place
from mcmc_lab.reproduce.experiment import ByScale, Experiment, Row, read_experiment
from mcmc_lab.settings import validated

_NO_ROW = Row(label="")


@dataclass(frozen=True)
class ExperimentPlan:
    """`job_numbers` gives each (row, column) its job. A cell that is left out has none."""

    name: str
    path: Path
    experiment: Experiment
    jobs: list[Job]
    job_numbers: dict[Place, int]
    missing: dict[Place, str]  # why a cell's data could not be had


def plan_experiment(
    name: str, path: Path, scale: str, overrides: Mapping[str, Any], planner: Planner, base: Path
) -> ExperimentPlan:
    """Check the file and all its jobs. `overrides` come from the command line, and win.

    The file's paths are relative to `base`.
    """
    experiment = read_experiment(path)
    common: dict[str, Any] = {"draws.size": 0} if experiment.rows else {}
    common |= experiment.settings
    if experiment.replicates:
        common["replicates"] = getattr(experiment.replicates, scale)

    def job_at(point: dict[str, Any]) -> Job:
        for key in common | point:
            if key.lstrip("+").split(".")[0] in PLAN_KEYS:
                raise InputError(f"{key} belongs on the command line, not in an experiment.")
        if isinstance(point.get("replicates"), dict):  # a costly cell has its own, by scale
            own = validated(ByScale, point["replicates"], "replicates.")
            point = point | {"replicates": getattr(own, scale)}
        return planner.job({**common, **point, **overrides}, point, base)

    jobs, numbers, missing = list[Job](), dict[Place, int](), dict[Place, str]()
    try:
        if not experiment.columns:
            jobs = [job_at(point) for point in grid_points(experiment.grid)]
        for point, places in _shared_points(experiment, scale):
            try:
                jobs.append(job_at(point))
                numbers |= dict.fromkeys(places, len(jobs) - 1)
            except MissingDataError as error:
                missing |= dict.fromkeys(places, str(error))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return ExperimentPlan(name, path, experiment, jobs, numbers, missing)


def _shared_points(experiment: Experiment, scale: str) -> list[tuple[dict[str, Any], list[Place]]]:
    """Each distinct set of settings among this scale's cells, with the cells that have it."""
    shared: dict[str, tuple[dict[str, Any], list[Place]]] = {}
    for row in experiment.rows or [_NO_ROW]:
        for at, column in enumerate(experiment.columns):
            if scale == "ci" and not (row.in_ci and column.in_ci):
                continue
            point = row.settings | column.settings | (row.by_column[at] if row.by_column else {})
            key = json.dumps(plain(point), sort_keys=True)
            _, places = shared.setdefault(key, (point, []))
            places.append((row.label, column.label))
            if len(shared) > MAX_JOBS:
                raise InputError(f"The table has more than the limit of {MAX_JOBS:,} jobs.")
    return list(shared.values())
