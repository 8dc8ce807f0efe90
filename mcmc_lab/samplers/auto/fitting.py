"""Stages 2 and 3 in turn, until a search finds nothing that the repaired fit lacks."""

import math
from typing import NamedTuple

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.auto.effort import SEARCHED_BY, Effort
from mcmc_lab.samplers.auto.oracle import Oracle
from mcmc_lab.samplers.auto.repair import Repaired, repair
from mcmc_lab.samplers.auto.search import NEWS, Allowance, Search
from mcmc_lab.samplers.auto.tempering import Survey

_MOST_SEARCHES = 5
_PATIENCE = 3200  # starts; they miss a basin that one start in 600 enters less than once in ten
_LATER_SHARE = 0.25  # of the first search's patience, for those that only follow up a repair
_EXTENSION = 3  # a search that keeps finding modes may spend this many times its patience


class Fit(NamedTuple):
    """The final proposal."""

    repaired: Repaired
    unfinished: float  # the share of the mass that the searches were still adding when they ended


def fit_proposal(
    survey: Survey, hints: Floats, oracle: Oracle, effort: Effort, is_first: bool = True
) -> Fit:
    """Climbs start from `hints` too. The first fit of a replicate searches longest."""
    search = Search(survey, oracle, _allowance(1.0 if is_first else _LATER_SHARE, oracle, effort))
    search.run(hints)
    for _ in range(_MOST_SEARCHES - 1):
        repaired = repair(search.mixture(), survey.posterior, survey.step, oracle, effort)
        if oracle.spent > SEARCHED_BY * effort.limit:
            return Fit(repaired, search.unfinished)
        survey = updated(survey, repaired)
        search = Search(survey, oracle, _allowance(_LATER_SHARE, oracle, effort))
        search.run(hints[:0])
        if search.log_gain < NEWS:
            return Fit(repaired, 0.0)
    repaired = repair(search.mixture(), survey.posterior, survey.step, oracle, effort)
    return Fit(repaired, -math.expm1(-search.log_gain))


def updated(survey: Survey, repaired: Repaired) -> Survey:
    """With what a repair has learnt. Estimates of log Z err by being low, so the higher is kept."""
    report = repaired.audit
    return survey._replace(
        mixture=repaired.mixture,
        posterior=report.posterior,
        log_z=max(survey.log_z, report.log_z, key=lambda estimate: estimate.value),
        step=report.step,
    )


def _allowance(share: float, oracle: Oracle, effort: Effort) -> Allowance:
    evaluations = share * effort.search_evaluations
    limit = min(SEARCHED_BY * effort.limit, oracle.spent + _EXTENSION * evaluations)
    return Allowance(evaluations, int(share * _PATIENCE), limit)
