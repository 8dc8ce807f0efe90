"""From configs to checked jobs. All bad input is refused here, before any sampler compiles."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from mcmc_lab.errors import InputError
from mcmc_lab.planning.config import Composer, Config
from mcmc_lab.planning.problem import Problem
from mcmc_lab.planning.trust import remember, require_trusted
from mcmc_lab.samplers.base import Sampler
from mcmc_lab.settings import Count, Settings, Whole, validated
from mcmc_lab.targets.base import Target

MAX_JOBS = 10_000
MAX_REPLICATES = 1_000_000
#: These say how a plan is carried out. They change no result, so they cannot be swept.
PLAN_KEYS = ("out", "workers", "executor")

Kind = TypeVar("Kind", bound=Settings)


class Draws(Settings):
    """What goes into draws/."""

    size: Annotated[Whole, Field(le=10_000_000)]
    replicates: Whole


class RunSettings(Settings):
    """The top level of a config."""

    sampler: dict[str, Any]
    target: dict[str, Any]
    executor: dict[str, Any]
    replicates: Annotated[Count, Field(le=MAX_REPLICATES)]
    iterations: Count
    seed: Annotated[Whole, Field(le=2**63 - 1)]
    workers: Annotated[Count, Field(le=1024)] | None
    out: str | None
    on_nan: Literal["fail", "reject"]
    draws: Draws


@dataclass(frozen=True)
class Job:
    """One sampler on one target, to be replicated."""

    config: Config
    settings: RunSettings
    sampler: Sampler
    problem: Problem
    labels: dict[str, Any] = field(default_factory=dict)  # its values of the swept keys

    @property
    def names(self) -> tuple[str, str]:
        """The sampler's and the target's."""
        return self.config["sampler"]["name"], self.config["target"]["name"]

    @property
    def runs_in_python(self) -> bool:
        return self.sampler.runs_in_python or self.problem.target.python_note() is not None


def class_of(node: Mapping[str, Any], base: type[Kind]) -> type[Kind]:
    """The class that a group's `_target_` names."""
    module, _, name = str(node.get("_target_")).rpartition(".")
    try:
        kind = getattr(import_module(module), name)
    except Exception as error:
        raise InputError(f"{node['name']}.yaml: its _target_ cannot be loaded: {error!r}") from None
    if not (isinstance(kind, type) and issubclass(kind, base)):
        raise InputError(f"{node['name']}.yaml: its _target_ is not a {base.__name__}.")
    return kind


def build(config: Config, group: str, base: type[Kind]) -> Kind:
    """The settings object of a group."""
    node = config[group]
    skipped = ("name", "_target_", "default_iterations")
    values = {key: value for key, value in node.items() if key not in skipped}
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


class Planner:
    """Makes jobs. Those with the same target share one `Problem`, and so its exact answers.

    `code` says when a model file may be run: the user named it, or has run it before, or never.
    """

    def __init__(
        self,
        composer: Composer | None = None,
        code: Literal["allowed", "trusted", "refused"] = "allowed",
    ) -> None:
        self.composer, self.code = composer or Composer(), code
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
        self._locate_files(config, base)
        sampler, problem = build(config, "sampler", Sampler), self.problem(config)  # type: ignore[type-abstract]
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
        return Job(config, run, sampler, problem, dict(labels or {}))

    def _locate_files(self, config: Config, base: Path) -> None:
        """Make paths absolute, so that a run resumes from any folder."""
        target = config["target"]
        names = ("simulated", *getattr(class_of(target, Target), "known_data", ()))  # type: ignore[type-abstract]
        for key in ("data", "path"):
            if isinstance(target.get(key), str) and target[key] not in names:
                path = (base / Path(target[key]).expanduser()).absolute()
                target[key] = str(path) if os.path.exists(path) else target[key]  # noqa: PTH110
        if isinstance(target.get("path"), str):
            model = [Path(target["path"])]
            if self.code == "refused":
                raise InputError(
                    f"This would run the code in {model[0]}. If you trust it, add --allow-code."
                )
            (remember if self.code == "allowed" else require_trusted)(model)

    def sweep(self, settings: Mapping[str, Any], grid: Mapping[str, Sequence[Any]]) -> list[Job]:
        """A job for each point of the grid."""
        return [self.job({**settings, **point}, point) for point in grid_points(grid)]

    def problem(self, config: Config) -> Problem:
        key = json.dumps(config["target"], sort_keys=True)
        if key not in self._problems:
            target = build(config, "target", Target)  # type: ignore[type-abstract]
            self._problems[key] = Problem(target, target.model())
        return self._problems[key]

    def sampler_class(self, name: str) -> type[Sampler]:
        if name not in self._samplers:
            node = self.composer.resolve({"sampler": name})["sampler"]
            self._samplers[name] = class_of(node, Sampler)  # type: ignore[type-abstract]
        return self._samplers[name]

    def fitting_samplers(self, problem: Problem) -> list[str]:
        """The names of the samplers that can take this problem."""
        names = self.composer.options("sampler")
        return [name for name in names if self.sampler_class(name).needs <= problem.model.abilities]
