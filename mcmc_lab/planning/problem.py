"""A target with its costly parts made once, and shared by the threads."""

import threading
from collections import Counter
from typing import Any, NamedTuple

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Model
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.base import View
from mcmc_lab.targets.base import COVERAGE_LEVELS, Target

#: The columns of draws/ that stand before the parameters.
INDEX = ("replicate", "chain", "draw", "log_weight")


class Answers(NamedTuple):
    """A target's truths, and the thresholds of its highest-density regions."""

    truths: dict[str, float]
    thresholds: Floats


class Problem:
    """`names` and `observer` say what is recorded. The answers are computed on demand."""

    def __init__(self, target: Target, model: Model, view: View | None = None) -> None:
        self.target = target
        self.model, self._view = model, view
        self.names, self.observer = view or (model.parameter_names, target.observer())
        self.position_size = len(view.names) if view else model.dimension  # in a recorded point
        annotations = {} if view else target.annotations()
        self.periods: dict[str, list[float]] = annotations.get("periods", {})
        self.fixed = frozenset(annotations.get("fixed", ()))
        if repeated := [
            name for name, count in Counter([*self.names, *INDEX]).items() if count > 1
        ]:
            raise InputError(
                f"The name {repeated[0]} is taken, or given to two parameters. Rename it."
            )
        self._answers: Answers | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process builds its own model, but need not compute the answers again."""
        return _rebuilt, (self.target, self._view, self.answers())

    def with_target(self, target: Target) -> "Problem":
        """The same problem, for the `replacement` that an audit gave."""
        return _rebuilt(target, self._view, self.answers())

    def answers(self) -> Answers:
        with self._lock:
            if self._answers is None:
                truths, thresholds = self.target.truths(), self.target.coverage_thresholds()
                if self._view:
                    truths, thresholds = {}, thresholds[:0]
                for level in COVERAGE_LEVELS[: len(thresholds)]:
                    truths[f"coverage_error[{level}]"] = 0.0
                self._answers = Answers(truths, thresholds)
            return self._answers


def _rebuilt(target: Target, view: View | None, answers: Answers) -> Problem:
    problem = Problem(target, target.model(), view)
    problem._answers = answers
    return problem
