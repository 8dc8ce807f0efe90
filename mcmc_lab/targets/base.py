"""The contract of a target: a model for the samplers, and exact answers for scoring."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from mcmc_lab.data.provenance import Provenance
from mcmc_lab.model.base import Compiled, Model, Observer
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.settings import Settings

COVERAGE_LEVELS = (0.5, 0.9, 0.95, 0.99)


class Audit(NamedTuple):
    """What a target finds when it checks itself at a replicate's own draws."""

    warnings: tuple[str, ...] = ()
    #: If compiled code differed from Python there: the target with which to run it again. Its
    #: `python_note` says why.
    replacement: "Target | None" = None


class Target(Settings, ABC):
    """A target's settings. Its docstring's first line describes it in `mcmc-lab list`.

    Building a model checks the settings and reads the data, but compiles nothing.
    """

    @abstractmethod
    def model(self) -> Model:
        """All that a sampler gets."""

    @abstractmethod
    def observer(self) -> Observer:
        """All that is measured on the draws."""

    def observer_at(self, positions: Floats) -> Compiled | None:
        """A faster stand-in for the observer's function, if it has one. It will be asked only for
        these positions, shape (iterations, chains, d), and in their order."""
        return None

    def truths(self) -> dict[str, float]:
        """The exact values of those quantities that have one."""
        return {}

    def derived(self, values: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        """Further quantities, from a replicate's (value, standard error) of each."""
        return {}

    def coverage_thresholds(self) -> Floats:
        """For each of `COVERAGE_LEVELS`, the log density that bounds the highest-density region
        of that mass. Empty if unknown."""
        return np.empty(0)

    def exact_draws(self, generator: np.random.Generator, count: int) -> Floats | None:
        """Independent draws on the sampling scale, shape (count, d), if they can be made."""
        return None

    def python_note(self) -> str | None:
        """Why some of it runs in plain Python, if it does."""
        return None

    def holds_gil(self) -> bool:
        """Whether evaluating it calls Python, so that replicates need processes."""
        return self.python_note() is not None

    def notes(self) -> list[str]:
        """What the user is told before it runs."""
        return [note] if (note := self.python_note()) else []

    def has_evidence(self) -> bool:
        """False if its prior is improper. A sampler's log Z then means nothing, and is dropped."""
        return True

    def explain_fault(self, position: Floats) -> str | None:
        """What goes wrong at a position where the density gave NaN or +inf, if more is known."""
        return None

    def audit(self, positions: Floats) -> Audit:
        """Check the model at positions (n, d) where a replicate found mass, or met a fault.

        It changes nothing, so no replicate depends on another's audit.
        """
        return Audit()

    def annotations(self) -> dict[str, Any]:
        """What the stored run must know of the parameters, as JSON data: `periods` gives the
        [low, high] of each that wraps, and `fixed` lists those that are held at one value."""
        return {}

    def provenance(self) -> Provenance | None:
        """The data's origin, if there are data."""
        return None


def moment_truths(names: tuple[str, ...], means: Floats, variances: Floats) -> dict[str, float]:
    """`mean[name]` and `var[name]` for each parameter."""
    return {
        f"{kind}[{name}]": float(value)
        for kind, values in (("mean", means), ("var", variances))
        for name, value in zip(names, values, strict=True)
    }


def weight_names(modes: int) -> tuple[str, ...]:
    """weight[1], weight[2], ...; none for a single mode."""
    return tuple(f"weight[{k + 1}]" for k in range(modes)) if modes > 1 else ()
