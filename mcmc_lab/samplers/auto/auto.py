"""The sampler: its settings, and the order of its stages."""

import math
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from mcmc_lab.model.base import Model
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.auto.checks import warnings_of
from mcmc_lab.samplers.auto.climbs import Climbs
from mcmc_lab.samplers.auto.effort import (
    COMPILED,
    HARD_PYTHON,
    TEMPERED_BY,
    Effort,
    scaled,
    thrifty,
    within,
)
from mcmc_lab.samplers.auto.fitting import Fit, fit_proposal, updated
from mcmc_lab.samplers.auto.grouping import modes_of
from mcmc_lab.samplers.auto.measurement import Measurement
from mcmc_lab.samplers.auto.oracle import Oracle
from mcmc_lab.samplers.auto.seams import seams_of
from mcmc_lab.samplers.auto.tempering import temper
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate, Sampler
from mcmc_lab.samplers.search.starts import check_starts, given_positions
from mcmc_lab.settings import ChainCount, Count, Numbers, Positive

_FEWEST_DRAWS = 1000  # from which an error can be judged at all
_MOST_REFITS = 2  # after a surprise among the measured draws


class Auto(Sampler):
    """No tuning: finds the modes, and reports their weights, summaries and log Z."""

    works_in_batches: ClassVar[bool] = True

    precision: Positive
    max_evaluations: Annotated[Count, Field(ge=1000)] | None
    start: Numbers | None
    particles: Annotated[Count, Field(ge=300, le=1_000_000)] | None
    search_evaluations: Count | None
    max_levels: Annotated[ChainCount, Field(ge=2)]

    def check(self, model: Model, iterations: int) -> None:
        check_starts(self.start, self._hint_count(), model)

    def _hint_count(self) -> int:
        return len(np.atleast_2d(self.start or 0.0))

    def hints(self, model: Model) -> Floats:
        """`start`, as positions (n, d)."""
        if self.start is None:
            return np.zeros((0, model.dimension))
        return given_positions(self.start, self._hint_count(), model)

    def effort(self, usual: Effort, iterations: int) -> Effort:
        """The usual sizes, as the settings change them."""
        effort = scaled(usual, self.particles or usual.particles)._replace(
            precision=self.precision,
            search_evaluations=self.search_evaluations or usual.search_evaluations,
            most_rounds=min(self.max_levels, usual.most_rounds),
            least_draws=max(min(usual.least_draws, iterations), _FEWEST_DRAWS),
        )
        return within(effort, self.max_evaluations or max(usual.limit, 2 * effort.least_draws))

    # Draws from heavy tails overflow now and then, and count as having a density of zero.
    @np.errstate(over="ignore")
    def run(self, replicate: Replicate) -> Outcome:
        is_slow = replicate.model.runs_in_python
        usual = thrifty(replicate.model.dimension) if is_slow else COMPILED
        effort = self.effort(usual, replicate.iterations)
        oracle = Oracle(replicate, effort.limit, effort.usual_cost(replicate.model.dimension))
        hints = self.hints(replicate.model)
        survey = temper(oracle, effort, hints)
        fit = fit_proposal(survey, hints, oracle, effort, Climbs.none(oracle.dimension))
        if is_slow and fit.is_hard and oracle.spent < TEMPERED_BY * effort.limit:
            effort = self.effort(HARD_PYTHON, replicate.iterations)
            oracle.expect(effort.usual_cost(replicate.model.dimension))
            fit = fit_proposal(updated(survey, fit.repaired), hints[:0], oracle, effort, fit.climbs)
        for refits in range(_MOST_REFITS + 1):
            measurement = _measurement_of(fit, oracle, effort)
            surprise = measurement.run(effort, may_give_up=refits < _MOST_REFITS)
            if surprise is None:
                break
            known = updated(survey, fit.repaired)._replace(posterior=measurement.posterior())
            fit = fit_proposal(known, surprise[None], oracle, effort, fit.climbs, is_first=False)
        modes = measurement.modes
        measurement.record(replicate.monitor)

        estimates = {
            "log_z": measurement.log_z(),
            "modes_found": Estimate(len(modes.centres)),
            "efficiency": Estimate(measurement.efficiency()),
            "unseen_mass": Estimate(measurement.unseen),
        }
        for number, weight in enumerate(measurement.mode_weights(), start=1):
            estimates[f"mode_weight[{number}]"] = weight
        if math.isfinite(survey.log_z.value):
            estimates["log_z_tempered"] = survey.log_z
        details = {
            "mode_centres": modes.centres,
            "mode_covariances": modes.covariances,
            "means": modes.component_centres,
            "covariances": modes.component_covariances,
            "mixture_weights": measurement.mixture.weights,
        }
        return Outcome(estimates, warnings_of(survey, fit, measurement, effort), details)


def _measurement_of(fit: Fit, oracle: Oracle, effort: Effort) -> Measurement:
    mixture, audit = fit.repaired.mixture, fit.repaired.audit
    find_seams = partial(seams_of, mixture, audit, oracle)
    modes = modes_of(mixture, audit.posterior, audit.log_relative, effort.precision, find_seams)
    return Measurement(fit, modes, oracle)
