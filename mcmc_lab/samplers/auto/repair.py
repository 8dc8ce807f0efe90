"""Stage 3: audit the proposal and fit it again, until it covers the target or no longer improves.

The fit is to p × u^¾, where u is the relative weight. That leans towards minimising the weights'
variance, for which a thin tail matters far more than it does for the likelihood.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from mcmc_lab.samplers.auto.component_fit import narrowing
from mcmc_lab.samplers.auto.effort import REPAIRED_BY, Effort
from mcmc_lab.samplers.auto.mixture_fit import flattened, refitted
from mcmc_lab.samplers.auto.oracle import Oracle
from mcmc_lab.samplers.auto.proposal import Mixture
from mcmc_lab.samplers.auto.scouts import Audit, audit
from mcmc_lab.samplers.auto.weights import Sample, normalised

_LEAN = 0.75  # the power of u; at 1, each fit would overshoot the last one's faults
_LOG_LEAN_END = math.log(1000.0)
_NECK = 3.0  # the range of a log spread that marks a funnel
_LEAST_NECK = 0.01  # of the weight
#: Of the far draws, beside 1 for all. On eight schools it takes the fit deeper into the neck, for
#: a third of the efficiency.
_REMOTE_WEIGHT = 1.5
_MOST_REMOTE = 3000.0  # in y⁸ over its mean; one stray draw must not take that weight
_NECK_ROUNDS = 1.5  # times the least rounds: each takes the fit only a little further down
_MEMORY = 3  # rounds whose draws are fitted, so that a repair is not undone in the next
_FAMILIES = 20  # for each coordinate, over which the weight must spread at least
_TOLERANCE = 0.15  # of the variance of log p / q within a component
_STEPS = 2  # of EM in a round
_PATIENCE = 3  # rounds in which the variance must fall by `_GAIN`
_GAIN = 0.8
_RESIGNATION = 1.6  # by which each round raises the variance that is good enough
#: The bias that unseen mass may leave, in standard errors. A quarter costs 1 % of the coverage.
_HARMLESS = 0.25
_POOR_VARIANCE = 3.0  # a fit that stops improving above this has a shape that it cannot follow
_TOLERABLE = 0.6  # of a fit that has stopped improving


class Repaired(NamedTuple):
    """The final mixture, and its own audit."""

    mixture: Mixture
    audit: Audit
    draws: float  # that the precision calls for
    is_settled: bool  # the fit became good enough, within the rounds and the evaluations


class _Round(NamedTuple):
    variance: float  # of the relative weights
    unseen: float  # in standard errors
    draws: float


def planned_draws(report: Audit, effort: Effort) -> float:
    """Enough for the precision, with a margin, so that few runs need to be prolonged."""
    draws = float(effort.least_draws)
    for _ in range(3):  # the variance that a run feels grows with its length
        draws = max(effort.least_draws, 1.2 * report.variance(draws) / effort.precision**2)
    return draws


def unseen_in_errors(report: Audit, draws: float) -> float:
    """The bias that unseen mass may leave, in standard errors of a run of so many draws."""
    return report.unseen_shift(draws) / report.error(draws)


def repair(
    mixture: Mixture,
    known: Sample,
    step: float,
    oracle: Oracle,
    effort: Effort,
    least_rounds: float,
) -> Repaired:
    """Audit and fit in turn. The mixture that is returned is the one that was last audited."""
    samples: deque[Sample] = deque(maxlen=_MEMORY)
    history: list[_Round] = []
    while True:
        report = audit(mixture, known, step, oracle, effort)
        known, step = report.posterior, report.step
        draws = planned_draws(report, effort)
        history.append(_Round(report.variance(draws), unseen_in_errors(report, draws), draws))
        to_come = min(draws, 20 * effort.round_cost) + 2 * effort.round_cost
        oracle.report("repairing the fit", report.log_z, to_come)
        is_spent = oracle.spent + effort.round_cost > REPAIRED_BY * effort.limit
        has_neck = _has_neck(mixture)
        is_long_enough = len(history) >= least_rounds * (_NECK_ROUNDS if has_neck else 1)
        is_done = is_long_enough and _is_done(history, effort)
        if is_done or is_spent or len(history) >= effort.most_rounds:
            is_settled = is_done and history[-1].variance < _POOR_VARIANCE
            return Repaired(mixture, report, draws, is_settled)

        samples.append(_leaning(report, has_neck))
        sample = _joined(samples)
        for _ in range(_STEPS):
            mixture = refitted(mixture, sample, _TOLERANCE, oracle.generator)
        mixture = flattened(mixture)


def _is_done(history: list[_Round], effort: Effort) -> bool:
    """Whether the fit is clean and good, or has stopped improving and is nearly clean."""
    if len(history) < effort.clean_rounds:
        return False
    unseen = max(each.unseen for each in history[-effort.clean_rounds :])
    variances = [each.variance for each in history]
    earlier = min(variances[:-_PATIENCE], default=math.inf)
    if min(variances[-_PATIENCE:]) > _GAIN * earlier:
        return unseen < _TOLERABLE
    # A better fit is worth ever less, beside the time that has gone into this one.
    is_good = variances[-1] < effort.good_variance * _RESIGNATION ** len(history)
    is_affordable = history[-1].draws < effort.least_draws + 2 * effort.round_cost
    return unseen < _HARMLESS and is_good and is_affordable


def _has_neck(mixture: Mixture) -> bool:
    is_neck = [narrowing(component) > _NECK for component in mixture.components]
    return bool(mixture.weights @ is_neck > _LEAST_NECK)


def _leaning(report: Audit, has_neck: bool) -> Sample:
    """Draws of p × u^¾. No family of them may weigh so much that the fit would learn it by heart:
    that would widen the gaps beside it, and each round would be worse than the last.

    No scout gets further down a neck than the fit does, and the fit only as far as its draws. So
    where there is a neck, the far draws count for more.
    """
    positions, _, weights, kin = report.posterior
    if has_neck:
        powers = (positions - weights @ positions) ** 8
        remoteness = np.minimum((powers / (weights @ powers + 1e-300)).max(axis=1), _MOST_REMOTE)
        weights = weights * (1 + _REMOTE_WEIGHT * remoteness / (weights @ remoteness))
    leaning = normalised(np.log(weights) + _LEAN * np.clip(report.log_relative, 0, _LOG_LEAN_END))
    most = max(1 / (_FAMILIES * (2 + positions.shape[1])), 3 / (1 / kin).sum())
    for _ in range(3):
        leaning = np.minimum(leaning, most / kin)
        leaning /= leaning.sum()
    return report.posterior._replace(weights=leaning)


def _joined(samples: deque[Sample]) -> Sample:
    """Each round counts twice as much as the one before."""
    weights = np.concatenate([2**age * each.weights for age, each in enumerate(samples)])
    return Sample(
        np.vstack([each.positions for each in samples]),
        np.concatenate([each.log_densities for each in samples]),
        weights / weights.sum(),
        np.concatenate([each.kin for each in samples]),
    )
