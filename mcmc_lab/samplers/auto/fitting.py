"""Stages 2 and 3 in turn, until a search finds nothing that the repaired fit lacks."""

import math
from typing import NamedTuple

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.auto.census import census_of
from mcmc_lab.samplers.auto.climbs import Climbs
from mcmc_lab.samplers.auto.effort import SEARCHED_BY, Effort
from mcmc_lab.samplers.auto.oracle import Oracle
from mcmc_lab.samplers.auto.proposal import Mixture
from mcmc_lab.samplers.auto.repair import Repaired, repair
from mcmc_lab.samplers.auto.search import Allowance, Search
from mcmc_lab.samplers.auto.sieve import sift
from mcmc_lab.samplers.auto.tempering import Survey

_MOST_SEARCHES = 4  # that follow a repair
_PATIENCE = 800  # starts for each coordinate: basins shrink as the dimension grows
_LATER_SHARE = 0.25  # of the first search's patience, for those that only follow up a repair
_SIEVE_SHARE = 0.5  # likewise, for the sieve that follows the first repair
_LONG_SIEVE_SHARE = 2.5  # and for one after any repair that leaves a mode hardly ever reached
#: Of the standard error. What climbs find lies far out, where it moves a mean the most.
_HARMLESS_GAIN = 0.1
_THIN = 0.35  # of a coordinate's sd, given the earlier ones
_LEAST_TWISTED = 0.1  # of the weight; a light component's bends are mostly noise
#: Of a search's evaluations, that its repair spends at least. Climbs are long where they run down a
#: funnel, and the patches that they leave there take some rounds to grow into one neck.
_REPAIR_SHARE = 0.12
_EXTENSION = 3  # a search that keeps finding modes may spend this many times its patience


class Fit(NamedTuple):
    """The final proposal."""

    repaired: Repaired
    unfinished: float  # the share of the mass that the searches were still adding when they ended
    is_hard: bool  # for the thrifty effort; docs/auto.md lists the signs
    climbs: Climbs  # all of the replicate's


def fit_proposal(
    survey: Survey,
    hints: Floats,
    oracle: Oracle,
    effort: Effort,
    earlier: Climbs,
    is_first: bool = True,
) -> Fit:
    """Climbs start from `hints` too. The first fit of a replicate searches longest."""
    search = Search(survey, oracle, _allowance(1.0 if is_first else _LATER_SHARE, oracle, effort))
    search.run(hints)
    is_hard = search.is_rugged()
    climbs = earlier.joined(search.climbs)
    rounds = _least_rounds(search.began, oracle, effort)
    has_sifted = not is_first
    for _ in range(_MOST_SEARCHES):
        repaired = repair(search.mixture(), survey.posterior, survey.step, oracle, effort, rounds)
        census = census_of(climbs, repaired, effort.precision)
        is_hard = is_hard or not repaired.is_settled or _is_twisted(repaired.mixture)
        is_hard = is_hard or (census is not None and len(census.counts) > 1)
        if oracle.spent + _LATER_SHARE * effort.search_evaluations > SEARCHED_BY * effort.limit:
            return Fit(repaired, search.unfinished, is_hard, climbs)

        survey = updated(survey, repaired)
        search = Search(survey, oracle, _allowance(_LATER_SHARE, oracle, effort))
        search.run(hints[:0])
        rounds = _least_rounds(search.began, oracle, effort)
        if census is not None and (census.is_open or not has_sifted):
            share = _LONG_SIEVE_SHARE if census.is_open else _SIEVE_SHARE
            sift(search, census, _allowance(share, oracle, effort))
            has_sifted = True
        climbs = climbs.joined(search.climbs)
        if search.shift < _HARMLESS_GAIN * repaired.audit.error(repaired.draws):
            break
    return Fit(repaired, -math.expm1(-search.log_gain), is_hard, climbs)


def _least_rounds(began: int, oracle: Oracle, effort: Effort) -> float:
    """Of the repair that follows a search which began after so many evaluations."""
    return _REPAIR_SHARE * (oracle.spent - began) / effort.round_cost


def _is_twisted(mixture: Mixture) -> bool:
    """Whether a part of the target is a thin ridge that bends in several coordinates. Scouts creep
    along those, and a few of them see only the start of a long tail."""
    is_twisted = [component.thin_bends(_THIN) > 1 for component in mixture.components]
    return bool(mixture.weights @ is_twisted > _LEAST_TWISTED)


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
    return Allowance(evaluations, int(share * _PATIENCE * oracle.dimension), limit)
