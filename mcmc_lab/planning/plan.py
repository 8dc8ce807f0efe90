"""From configs to checked jobs. All bad input is refused here, before any sampler compiles."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.planning.config import Composer, Config
from mcmc_lab.planning.job import PLAN_KEYS, Job, RunSettings
from mcmc_lab.planning.problem import Problem
from mcmc_lab.planning.trust import Leave, admit, remember
from mcmc_lab.samplers.base import Sampler
from mcmc_lab.settings import Settings, validated
from mcmc_lab.targets.base import Target
from mcmc_lab.text import user_path

MAX_JOBS = 10_000
#: The keys of a group that say which class it is, and are none of that class's settings.
NOT_SETTINGS = ("name", "_target_", "default_iterations")
#: The keys of a target that name a file.
FILE_KEYS = ("data", "path")
#: The name of a target that was given as an object, and so has no settings and no file.
IN_MEMORY = "in_memory"

Kind = TypeVar("Kind", bound=Settings)


def class_of(node: Mapping[str, Any], base: type[Kind]) -> type[Kind]:
    """The class that a group's `_target_` names."""
    module, _, name = str(node.get("_target_")).rpartition(".")
    try:
        kind = getattr(import_module(module), name)
    except (Exception, SystemExit) as error:
        raise InputError(f"{node['name']}.yaml: its _target_ cannot be loaded: {error!r}") from None
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise InputError(f"{node['name']}.yaml: its _target_ is not a {base.__name__}.")
    return kind


def build(config: Config, group: str, base: type[Kind]) -> Kind:
    """The settings object of a group."""
    node = config[group]
    values = {key: value for key, value in node.items() if key not in NOT_SETTINGS}
    return validated(class_of(node, base), values, f"{group}.")


def grid_points(grid: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every combination of the swept values, the last key varying fastest."""
    for key, values in grid.items():
        if key.split(".")[0] in PLAN_KEYS:
            raise InputError(f"{key} cannot be swept: it changes no result.")
        if isinstance(values, str) or not len(values):
            raise InputError(f"The sweep over {key} needs a list of at least one value.")
    if math.prod(len(values) for values in grid.values()) > MAX_JOBS:
        raise InputError(f"The sweep has more than the limit of {MAX_JOBS:,} jobs.")
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def _problem_of(target: Target) -> Problem:
    """A built-in target that reads no file overflows only if its settings are absurd."""
    is_built_in = type(target).__module__.startswith("mcmc_lab.")
    if not is_built_in or any(hasattr(target, key) for key in FILE_KEYS):
        return Problem(target, target.model())
    try:
        with np.errstate(over="raise"):
            return Problem(target, target.model())
    except (FloatingPointError, OverflowError):
        raise InputError(
            "A setting of the target is too large or too small to compute with."
        ) from None


def _refuse_target_keys(settings: Mapping[str, Any]) -> None:
    for key in settings:
        if key.lstrip("+").split(".")[0] == "target":
            raise InputError(f"{key} cannot be set for a model that is given in Python.")


class Planner:
    """Makes jobs. Those with the same target share one `Problem`, and so its exact answers.

    `code` says which model files may be run: see `trust.Leave`. With a `given` target, every job
    has that one.
    """

    def __init__(
        self, composer: Composer | None = None, code: Leave = "refused", given: Target | None = None
    ) -> None:
        self.composer = composer or Composer()
        self.code = code
        self._given = given and Problem(given, given.model())
        #: The samplers of the jobs so far, the one in the making included, and their `workers`.
        self.workers_by_sampler: dict[str, int | None] = {}
        self._has_used_folders = False
        self._problems: dict[str, Problem] = {}
        self._samplers: dict[str, type[Sampler]] = {}

    def job(
        self,
        settings: Mapping[str, Any],
        labels: Mapping[str, Any] | None = None,
        base: Path = Path(),
    ) -> Job:
        """A checked job, from settings keyed as on the command line. Paths start at `base`."""
        config = self.composer.resolve(settings)
        run = validated(RunSettings, config)
        self.workers_by_sampler[run.sampler["name"]] = run.workers
        if self._given:
            _refuse_target_keys(settings)
            config["target"] = {"name": IN_MEMORY}
            run = run.model_copy(update={"target": config["target"]})
        else:
            self._locate_files(config["target"], base)
        sampler = build(config, "sampler", Sampler)  # type: ignore[type-abstract]
        problem = self._given or self.problem(config)
        lacking = sampler.needs - problem.model.abilities
        if lacking:
            raise InputError(
                f"sampler={run.sampler['name']} does not fit target={run.target['name']}, which "
                f"has no {' and no '.join(sorted(lacking))}. "
                f"These fit: {', '.join(self.fitting_samplers(problem))}."
            )
        sampler.check(problem.model, run.iterations)
        if view := sampler.view_of(problem.model):
            problem = Problem(problem.target, problem.model, view)
        config |= {"replicates": run.replicates, "iterations": run.iterations, "seed": run.seed}
        if not self._has_used_folders:
            self._has_used_folders = True
            for folder in self.composer.folders:
                remember(folder, "folder")
        chosen = tuple(key.lstrip("+") for key in settings)
        return Job(config, run, sampler, problem, dict(labels or {}), chosen)

    def _locate_files(self, target: dict[str, Any], base: Path) -> None:
        """Make paths absolute, so that a run resumes from any folder."""
        names = ("simulated", *getattr(class_of(target, Target), "known_data", ()))  # type: ignore[type-abstract]
        for key in FILE_KEYS:
            name = target.get(key)
            if not isinstance(name, str) or (key == "data" and name in names):
                continue
            path = (base / user_path(name)).absolute()
            # A mistyped name is shown as typed, unless it could then be found in another folder.
            if base != Path() or os.path.exists(path):  # noqa: PTH110 (it takes any name)
                target[key] = str(path)

    def sweep(self, settings: Mapping[str, Any], grid: Mapping[str, Sequence[Any]]) -> list[Job]:
        """A job for each point of the grid."""
        return [self.job({**settings, **point}, point) for point in grid_points(grid)]

    def problem(self, config: Config) -> Problem:
        """The target of a config. Every model file is loaded here, and only with leave."""
        node = config["target"]
        model_file = None
        if isinstance(node.get("path"), str):
            model_file = admit(node["path"], "model", self.code)
            node["path"] = str(model_file)
        key = json.dumps(node, sort_keys=True)
        if key not in self._problems:
            target = build(config, "target", Target)  # type: ignore[type-abstract]
            if load_near := getattr(target, "load_near", None):  # a user's model
                target = load_near(config["sampler"].get("start"))
            self._problems[key] = _problem_of(target)
            if model_file:
                remember(model_file, "model")
        return self._problems[key]

    def sampler_class(self, name: str) -> type[Sampler]:
        if name not in self._samplers:
            node = self.composer.resolve({"sampler": name})["sampler"]
            self._samplers[name] = class_of(node, Sampler)  # type: ignore[type-abstract]
        return self._samplers[name]

    def fitting_samplers(self, problem: Problem) -> list[str]:
        """The names of the samplers that can take this problem."""
        names = self.composer.options("sampler")
        return [name for name in names if self._fits(name, problem)]

    def _fits(self, sampler: str, problem: Problem) -> bool:
        try:
            return self.sampler_class(sampler).needs <= problem.model.abilities
        except InputError:  # a broken file of the user's, which is named when it is chosen
            return False
