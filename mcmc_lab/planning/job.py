"""What a worker is given. It is apart from the planner, so that workers need not import Hydra."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field

from mcmc_lab.planning.problem import Problem
from mcmc_lab.samplers.base import Sampler
from mcmc_lab.settings import Count, Settings, Whole

MAX_REPLICATES = 1_000_000
#: These say how a plan is carried out. They change no result, so they cannot be swept.
PLAN_KEYS = ("out", "workers", "executor")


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

    config: dict[str, Any]
    settings: RunSettings
    sampler: Sampler
    problem: Problem
    labels: dict[str, Any] = field(default_factory=dict)  # its values of the swept keys
    chosen: tuple[str, ...] = ()  # the keys that were given, and not left to their defaults

    @property
    def names(self) -> tuple[str, str]:
        """The sampler's and the target's."""
        return self.config["sampler"]["name"], self.config["target"]["name"]

    @property
    def runs_in_python(self) -> bool:
        return self.sampler.runs_in_python or self.problem.target.holds_gil()
