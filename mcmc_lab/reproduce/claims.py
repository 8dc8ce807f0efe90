"""Judges a paper's conclusions, by one rule for all methods.

A claim is a contrast between cells, signed so that it is positive if the claim is true, and has a
99 % interval. The claim `holds` if that lies above 0. Otherwise it `fails` if the interval lies
below half of the published contrast, or below 0 if the paper prints none: noise alone never fails
a claim, and an advantage that has vanished does. A claim that cells are `near` each other holds if
the interval of their difference lies within the resolution, and fails if it lies outside.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy.special import stdtrit

from mcmc_lab.reproduce.claim_form import Claim
from mcmc_lab.reproduce.compare import truth_of
from mcmc_lab.reproduce.experiment import Entry, Experiment
from mcmc_lab.reproduce.listings import listings_of
from mcmc_lab.reproduce.measures import Measured, measure, total
from mcmc_lab.reproduce.printed import parse_spread
from mcmc_lab.reproduce.resolution import default_resolution
from mcmc_lab.reproduce.samples import NoSample, Sample, Samples
from mcmc_lab.reproduce.tolerance import Mean, pooled
from mcmc_lab.reproduce.verdicts import published_mean

CLAIM_VERDICTS = ("holds", "fails", "inconclusive")
_TAIL = 0.005  # on each side of the interval
_FEW_RUNS = 8  # below this, a t bound from the runs alone is over 1.4 times a normal one
_SHARE_OF_PUBLISHED = 0.5  # an advantage that is shown to be smaller is not the paper's
_MISTIMING = 1.25  # a machine's other load moves the ratio of two jobs' CPU times by about this

SCHEMA = pa.schema(
    {
        **dict.fromkeys(("experiment", "claim"), pa.string()),
        **dict.fromkeys(("published", "estimate", "std_error"), pa.float64()),
        **dict.fromkeys(("verdict", "relation", "measure"), pa.string()),
        "resolution": pa.float64(),
        **dict.fromkeys(("pairs", "pairs_in_favour"), pa.int64()),
        "listed": pa.bool_(),
        "note": pa.string(),
    }
)


class _Side(NamedTuple):
    """One cell's measure, ours and the paper's, in the table's units."""

    ours: Measured
    published: float
    truth: float
    resolution: float
    seconds: float


class _Pair(NamedTuple):
    """A contrast: the sum of `terms` and a `constant`."""

    terms: list[Measured]
    constant: float
    published: float
    resolution: float


class _Finding(NamedTuple):
    verdict: str
    estimate: float
    std_error: float
    published: float
    resolution: float
    support: float  # the least well supported pair stands for a claim about every pair


def judge_claims(
    name: str, experiment: Experiment, samples: Samples, at_equal_cpu: bool = False
) -> pa.Table:
    """A row for each claim or, `at_equal_cpu`, for each that says how its measure falls in time."""
    entries = {entry.place: entry for entry in experiment.entries()} if experiment.claims else {}
    rows = []
    for claim in experiment.claims:
        if at_equal_cpu and not claim.time_exponent:
            continue
        places = claim.pairs(*experiment.labels)
        row = {
            "experiment": name,
            "claim": claim.claim,
            "verdict": "inconclusive",
            "relation": claim.relation,
            "measure": claim.measure,
            "pairs": len(places),
            "listed": claim.fails is not None,
        }
        sides = {}
        for place in dict.fromkeys(place for pair in places for place in pair if place):
            sample = samples[place]
            if isinstance(sample, NoSample):
                row["note"] = sample.reason
            elif entries[place].tuned:
                row["note"] = (
                    "It rests on a cell whose settings were chosen from the paper's value."
                )
            else:
                sides[place] = _side(experiment, entries[place], sample, claim)
        if "note" not in row:
            pairs = [(sides[own], sides[rival] if rival else None) for own, rival in places]
            if at_equal_cpu:
                row |= _conclude_at_equal_cpu(claim, pairs)
            else:
                row |= _conclude(claim, [_pair(claim, own, rival) for own, rival in pairs])
        rows.append(row)
    return pa.Table.from_pylist(rows, SCHEMA)


def _side(experiment: Experiment, entry: Entry, sample: Sample, claim: Claim) -> _Side:
    truth = listings_of(experiment, entry, truth_of(entry, sample)).truth
    if math.isnan(truth) and claim.truth is not None:
        truth = claim.truth
    if claim.measure == "value":
        factor = 1.0 if entry.statistic == "calibration" else entry.factor
        ours = measure(sample, entry.statistic, sample.truth).times(factor)
    else:
        ours = measure(sample, claim.measure, truth / entry.factor).times(entry.factor)
    is_a_mean = claim.measure == "bias" or (claim.measure, entry.statistic) == ("value", "mean")
    if is_a_mean and entry.spread and 0 < len(sample.values) < _FEW_RUNS:
        own = Mean(ours.value, float(np.nan_to_num(total([ours]).std_error)), len(sample.values))
        steadier = pooled(own, parse_spread(entry.spread))
        ours = ours.with_error(steadier.std_error or 0.0, steadier.freedom)
    if claim.measure == "sd":
        resolution = default_resolution(entry.quantity, "sd", ours.value)
    else:
        resolution = entry.resolution(ours.value if math.isnan(truth) else truth)
    published = _published_measure(experiment, entry, claim, truth)
    return _Side(ours, published, truth, resolution, sample.seconds)


def _published_measure(experiment: Experiment, entry: Entry, claim: Claim, truth: float) -> float:
    """NaN if the paper's numbers do not give it."""
    if not entry.published:
        return math.nan
    value, error, runs, _ = published_mean(entry.published, experiment.source)
    sd = math.nan if error is None else error * math.sqrt(runs)
    bias = abs(value - truth)
    measures = {"value": value, "bias": bias, "sd": sd, "rmse": math.hypot(bias, sd)}
    return measures.get(claim.measure, math.nan)


def _pair(claim: Claim, own: _Side, rival: _Side | None) -> _Pair:
    sign = -1.0 if claim.relation == "below" else 1.0
    if rival is None:
        level = own.truth if claim.rival.number is None else claim.rival.number
        published = sign * (own.published - level)
        return _Pair([own.ours.times(sign)], -sign * level, published, own.resolution)
    terms = [own.ours.times(sign), rival.ours.times(-sign)]
    published = sign * (own.published - rival.published)
    return _Pair(terms, 0.0, published, min(own.resolution, rival.resolution))


def _average(pairs: list[_Pair]) -> _Pair:
    count = len(pairs)
    return _Pair(
        [term.times(1 / count) for pair in pairs for term in pair.terms],
        sum(pair.constant for pair in pairs) / count,
        sum(pair.published for pair in pairs) / count,
        sum(pair.resolution for pair in pairs) / count,
    )


def _conclude(claim: Claim, pairs: list[_Pair]) -> dict[str, Any]:
    """A claim about every pair fails with any one, and holds only with all."""
    each = [_test(claim, pair, len(pairs)) for pair in pairs]
    findings = [_test(claim, _average(pairs), 1)] if claim.over == "average" else each
    order = ("fails", "inconclusive", "holds")
    worst = min(findings, key=lambda finding: (order.index(finding.verdict), finding.support))
    note = None if worst.verdict == "holds" else claim.fails
    if math.isnan(worst.estimate):
        note = f"A cell has no {claim.measure}: it lacks a truth, a trace or enough replicates."
    elif math.isnan(worst.std_error):
        note = "There are too few replicates for a standard error."
    numbers = {
        "published": worst.published,
        "estimate": worst.estimate,
        "std_error": math.nan if math.isnan(worst.estimate) else worst.std_error,
        "resolution": worst.resolution if claim.relation == "near" else math.nan,
    }
    return {
        **{name: number for name, number in numbers.items() if math.isfinite(number)},
        "verdict": worst.verdict,
        "pairs_in_favour": sum(finding.support > 0 for finding in each),
        "note": note,
    }


def _conclude_at_equal_cpu(claim: Claim, sides: list[tuple[_Side, _Side | None]]) -> dict[str, Any]:
    """With each rival's measure as it would be, had it run for as long as the claim's own method.
    A verdict stands only if an error in the timing could not have changed it."""

    def concluded(mistiming: float) -> dict[str, Any]:
        pairs = []
        for own, rival in sides:
            assert rival and claim.time_exponent, "checked when the file was read"
            ratio = rival.seconds / own.seconds if own.seconds else 1.0
            scaled = rival.ours.times((mistiming * ratio) ** claim.time_exponent)
            pairs.append(_pair(claim, own, rival._replace(ours=scaled)))
        return _conclude(claim, pairs)

    conclusion = concluded(1.0)
    extremes = {concluded(factor)["verdict"] for factor in (1 / _MISTIMING, _MISTIMING)}
    if extremes != {conclusion["verdict"]}:
        conclusion["verdict"] = "inconclusive"
    return conclusion


def _test(claim: Claim, pair: _Pair, pairs: int) -> _Finding:
    """Any of several pairs can fail a claim, so they share that chance. All must hold for it to
    hold, which needs no such allowance (an intersection-union test)."""
    value, error, freedom = total(pair.terms)
    value += pair.constant
    to_hold = -stdtrit(freedom, _TAIL) * error
    to_fail = -stdtrit(freedom, _TAIL / pairs) * error
    if claim.relation == "near":
        support = pair.resolution - abs(value)
        least = 0.0
    else:
        support = value
        least = _SHARE_OF_PUBLISHED * pair.published if pair.published > 0 else 0.0
    verdict = "inconclusive"
    if support - to_hold > 0:
        verdict = "holds"
    elif support + to_fail < least:
        verdict = "fails"
    return _Finding(verdict, value, error, pair.published, pair.resolution, support)
