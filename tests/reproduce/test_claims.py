import math
from dataclasses import replace

import numpy as np
import pytest

from mcmc_lab.errors import InputError
from mcmc_lab.reproduce.claims import judge_claims
from mcmc_lab.reproduce.measures import measure, total
from mcmc_lab.reproduce.samples import NoSample
from tests.reproduce.synthetic import experiment_of, runs, sample_of

A_BELOW_B = {"cells": ["*", "A"], "below": ["*", "B"]}
A_NEAR_B = {"cells": ["*", "A"], "near": ["*", "B"]}


def judged(claim, *pairs, published=None, spreads=None, column=None, at_equal_cpu=False):
    """The one claim of a table with a row for each pair of samples, of methods A and B."""
    experiment = experiment_of(
        source={"citation": "A test", "replicates": 10},
        columns=[{"label": "A", **(column or {})}, {"label": "B"}],
        rows=[
            {"label": at, "quantity": "mean[x1]", "published": published, "spreads": spreads}
            for at in range(len(pairs))
        ],
        claims=[{"claim": "So they say", **claim}],
    )
    samples = {
        (str(at), method): sample
        for at, pair in enumerate(pairs)
        for method, sample in zip("AB", pair, strict=True)
    }
    return judge_claims("e", experiment, samples, at_equal_cpu).to_pandas().iloc[0]


@pytest.mark.parametrize(
    ("first", "sd", "published", "verdict"),
    [
        (5.0, 1.0, ["5.0", "6.0"], "holds"),
        (5.0, 9.0, ["5.0", "6.0"], "inconclusive"),
        (5.99, 1.0, ["5.0", "6.0"], "fails"),  # the published advantage is ruled out
        (5.99, 1.0, None, "inconclusive"),  # no size was claimed
        (7.0, 1.0, None, "fails"),
    ],
)
def test_each_verdict(first, sd, published, verdict):
    found = judged(A_BELOW_B, (runs(first, sd, 100), runs(6.0, sd, 100)), published=published)
    assert found.verdict == verdict
    assert found.estimate == pytest.approx(6 - first)
    assert found.std_error == pytest.approx(sd * math.sqrt(2 / 100))
    assert found.published == 1.0 if published else math.isnan(found.published)


def test_the_rule_is_the_same_whichever_method_is_named_first():
    pair = runs(5.0, 1.0, 30), runs(6.0, 2.0, 20)
    below = judged(A_BELOW_B, pair)
    above = judged({"cells": ["*", "B"], "above": ["*", "A"]}, pair)
    assert (below.verdict, below.estimate) == (above.verdict, above.estimate)


@pytest.mark.parametrize(
    ("first", "sd", "verdict"), [(10.1, 1, "holds"), (10.1, 9, "inconclusive"), (12, 1, "fails")]
)
def test_agreement_needs_the_interval_within_the_resolution(first, sd, verdict):
    assert judged(A_NEAR_B, (runs(first, sd, 100), runs(10, sd, 100))).verdict == verdict


def test_one_pair_fails_a_claim_about_every_pair_but_not_their_average():
    pairs = [(runs(first, 1, 100), runs(6 + at, 1, 100)) for at, first in enumerate((1, 2, 9))]
    every = judged(A_BELOW_B, *pairs)
    assert (every.verdict, every.pairs_in_favour, every.pairs) == ("fails", 2, 3)
    assert every.estimate == pytest.approx(-1)
    average = judged(A_BELOW_B | {"over": "average"}, *pairs)
    assert (average.verdict, average.estimate) == ("holds", pytest.approx(3))


def test_errors_are_measured_from_the_truth_for_the_paper_and_for_us():
    pair = runs(1.0, 0.3, 200, truth=1.0), runs(1.4, 0.3, 200, truth=1.0)
    found = judged(A_BELOW_B | {"measure": "rmse"}, pair, published=["1.0 (0.3)", "0.6 (0.3)"])
    assert found.verdict == "holds"
    assert (found.published, found.estimate) == pytest.approx((0.2, 0.2), abs=1e-3)
    assert judged({"cells": ["*", "B"], "above": "truth"}, pair).estimate == pytest.approx(0.4)
    assert judged({"cells": ["*", "B"], "above": 2}, pair).verdict == "fails"


def test_pinned_spreads_decide_a_claim_from_few_runs_whose_errors_must_not_cancel():
    pair = sample_of([0.0, 2.0]), sample_of([10.0, 13.0])
    assert judged(A_BELOW_B, pair).verdict == "inconclusive"
    found = judged(A_BELOW_B, pair, spreads=["1.5 (100)"] * 2)
    assert (found.verdict, found.std_error) == ("holds", pytest.approx(3 / math.sqrt(2), rel=0.01))


def test_equal_cpu_time_can_reverse_a_claim():
    claim = A_BELOW_B | {"measure": "sd", "time_exponent": 0.5}
    pair = runs(0, 1.0, 400, seconds=16.0), runs(0, 2.0, 400, seconds=1.0)
    assert judged(claim, pair).verdict == "holds"
    at_equal_cpu = judged(claim, pair, at_equal_cpu=True)
    assert (at_equal_cpu.verdict, at_equal_cpu.estimate) == ("fails", pytest.approx(-0.5))


def test_no_verdict_at_equal_cpu_time_hangs_on_a_small_difference_in_timing():
    claim = A_BELOW_B | {"time_exponent": 1}
    pair = runs(5.0, 0.1, 100, seconds=1.1), runs(5.0, 0.1, 100, seconds=1.0)
    found = judged(claim, pair, at_equal_cpu=True)
    assert found.estimate < -10 * found.std_error
    assert found.verdict == "inconclusive"


def test_a_running_estimate_is_judged_by_its_trace():
    fast, slow = (
        replace(runs(0, 1, 10), trace_errors=runs(distance, 1, 10).values) for distance in (5, 50)
    )
    assert judged(A_BELOW_B | {"measure": "trace_error"}, (fast, slow)).verdict == "holds"


@pytest.mark.parametrize(
    ("first", "more", "column", "note"),
    [
        (runs(1, 1, 100), {}, {"tuned": "Its length was fitted."}, "chosen from"),
        (NoSample(None, "Left out at this scale."), {}, {}, "Left out"),
        (sample_of([1.0]), {}, {}, "too few replicates"),
        (runs(1, 1, 100), {"measure": "rmse"}, {}, "lacks a truth"),
    ],
)
def test_what_supports_no_claim(first, more, column, note):
    found = judged(A_BELOW_B | more, (first, runs(6, 1, 100)), column=column)
    assert found.verdict == "inconclusive"
    assert note in found.note


@pytest.mark.parametrize("statistic", ["mean", "bias", "rmse", "sd"])
@pytest.mark.parametrize("shares_seed", [False, True])
def test_a_contrasts_standard_error_is_calibrated(statistic, shares_seed):
    generator, contrasts = np.random.default_rng(1), []
    for _ in range(400):
        first, second = generator.normal(size=(2, 60))
        second = 0.9 * first + 0.44 * second if shares_seed else second
        terms = [
            measure(sample_of(1 + first), statistic, 0.0),
            measure(sample_of(1 + second[:40], seed=1 - shares_seed), statistic, 0.0).times(-1),
        ]
        contrasts.append(total(terms))
    values, errors, _ = np.array(contrasts).T
    assert np.sqrt(np.mean(errors**2)) / values.std() == pytest.approx(1, abs=4 / math.sqrt(800))


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"cells": ["*", "A"]}, "exactly one of below, above and near"),
        (A_BELOW_B | {"near": 1}, "exactly one of below, above and near"),
        ({"cells": ["*", "AA"], "below": 1}, "There is no column AA"),
        ({"cells": "A", "below": 1}, r"must be \[rows, columns\]"),
        ({"cells": ["*", []], "below": 1}, r"must be \[rows, columns\]"),
        ({"cells": ["*", "A"], "below": "B"}, "a number or truth"),
        ({"cells": ["*", "A"], "below": ["*", "*"]}, "compares 1 cells with 2"),
        ({"cells": ["*", "A"], "below": "truth", "measure": "sd"}, "give a number"),
        ({"cells": ["*", "A"], "below": 1, "time_exponent": 1}, "needs cells"),
    ],
)
def test_a_bad_claim_is_refused(claim, message):
    with pytest.raises(InputError, match=message):
        judged(claim, (runs(1, 1, 5), runs(2, 1, 5)))
