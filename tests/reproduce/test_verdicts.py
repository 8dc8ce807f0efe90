import math

import numpy as np
import pytest

from mcmc_lab.errors import InputError
from mcmc_lab.reproduce.compare import compare
from mcmc_lab.reproduce.experiment import read_experiment, shipped_experiments
from mcmc_lab.reproduce.printed import PinnedSpread, parse_printed, parse_spread
from mcmc_lab.reproduce.samples import NoSample
from mcmc_lab.reproduce.tolerance import Mean, pooled, tolerance
from scripts.verdict_power import planted_verdicts, swapped_verdicts
from tests.reproduce.synthetic import experiment_of, runs, sample_of

PAPER = {"citation": "A test", "replicates": 100}
PINNED = [{"cells": [["r", "c", 1.0, 0.001]], "replicates": 100, "cause": "Why."}]
ERRATUM = [{"cells": [["*", "*"]], "evidence": "It is 1."}]


def cell(published, sample, quantity="mean[x1]", row=None, **more):
    entries = {"published": [published]} if published else {}
    rows = [{"label": "r", "quantity": quantity, **entries, **(row or {})}]
    experiment = experiment_of(**{"source": PAPER} | more, rows=rows, columns=[{"label": "c"}])
    return compare("e", experiment, {("r", "c"): sample}).to_pandas().iloc[0]


@pytest.mark.parametrize(
    ("quantity", "published", "row", "resolution"),
    [
        ("mean[x1]", "-6.51", {}, 0.651),
        ("mean[x1]", "0.03", {}, 0.02),
        ("mean[x1]", "3", {}, 2),
        ("log_z", "497.60", {}, 0.5),
        ("log_z", "0.000", {}, 0.5),
        ("log_z", "0.200", {"statistic": "sd"}, 0.02),
        ("weight[1]", "0.006", {}, 0.02),
        ("inclusion[a]", "0.500", {}, 0.05),
        ("components[3]", "0.6", {"factor": 100}, 2),
        ("coverage_error[0.5]", "6.51", {"factor": 100}, 0.651),
        ("log_z", "497.60", {"resolution": 0.1}, 0.1),
    ],
)
def test_resolutions(quantity, published, row, resolution):
    assert cell(published, runs(1, 1, 5), quantity, row).resolution == pytest.approx(resolution)


def test_a_coarser_resolution_is_refused():
    with pytest.raises(InputError, match=r"r / c may be finer than its default of 0\.5"):
        cell("497.60", runs(1, 1, 5), "log_z", {"resolution": 0.6})


@pytest.mark.parametrize(
    ("published", "sample", "verdict", "limit"),
    [
        ("1.00 (0.05)", runs(1.01, 0.05, 50), "reproduced", None),
        ("1.00 (0.05)", runs(1.01, 0.05, 3), "inconclusive", "ours"),
        ("1.00 (0.50)", runs(1.01, 0.05, 50), "inconclusive", "paper"),
        ("1.00 (0.05)", runs(1.08, 0.05, 50), "failed", None),
        ("1.00", sample_of([1.0]), "inconclusive", "ours"),  # a lone run that states no error
        ("1.00", sample_of([]), "failed", None),
        ("1.00", sample_of([1.0, math.inf]), "failed", None),
    ],
)
def test_agreement_counts_only_within_the_resolution(published, sample, verdict, limit):
    found = cell(published, sample).replace({math.nan: None})
    assert (found.verdict, found.limit) == (verdict, limit)


def test_the_replicates_that_are_said_to_be_needed_are_just_enough():
    needed = int(cell("1.00 (0.1)", runs(1, 0.2, 5)).replicates_needed)
    verdicts = [cell("1.00 (0.1)", runs(1, 0.2, count)).verdict for count in (needed - 1, needed)]
    assert verdicts == ["inconclusive", "reproduced"]


@pytest.mark.parametrize("count", [2, 5, 500])
@pytest.mark.parametrize(
    ("listing", "verdict"),
    [
        ({"differs": PINNED}, "differs"),
        ({"errata": ERRATUM}, "corrected"),
        ({"differs": PINNED, "errata": ERRATUM}, "differs"),
    ],
)
def test_noise_never_turns_a_listed_cell_into_reproduced(count, listing, verdict):
    assert cell("1.02 (0.1)", runs(1.0, 0.1, count, truth=1.0), **listing).verdict == verdict


@pytest.mark.parametrize("listing", [{"differs": PINNED}, {"errata": ERRATUM}])
def test_a_listed_cell_that_matches_the_paper_instead_fails(listing):
    assert cell("1.50 (0.1)", runs(1.5, 0.1, 50, truth=1.0), **listing).verdict == "failed"


def test_a_listed_cell_with_nothing_to_be_held_against_is_not_reproduced():
    assert cell("1.00 (0.05)", runs(1, 0.05, 50), errata=ERRATUM).verdict == "inconclusive"


def test_the_papers_noise_hides_no_miss_of_the_truth():
    assert cell("1.00 (2.0)", runs(1.4, 0.05, 50)).verdict == "inconclusive"
    found = cell("1.00 (2.0)", runs(1.4, 0.05, 50, truth=1.0))
    assert (found.verdict, found.misses_truth) == ("failed", True)


def test_a_bias_that_the_paper_shows_is_reproduced_and_marked():
    found = cell("1.40 (0.05)", runs(1.4, 0.05, 50, truth=1.0))
    assert (found.verdict, found.misses_truth) == ("reproduced", True)


@pytest.mark.parametrize(("as_floor", "verdict"), [(True, "reproduced"), (False, "inconclusive")])
def test_a_margin_counts_towards_the_tolerance(as_floor, verdict):
    margin = {"share": 0.08, "reason": "Unknown settings.", "as_floor": as_floor}
    assert cell("1.00 (0.05)", runs(1.07, 0.05, 50), margin=margin).verdict == verdict


def test_a_pinned_spread_makes_few_runs_conclusive():
    few = runs(1.0, 0.03, 3)
    assert cell("1.00 (0.03)", few).verdict == "inconclusive"
    assert cell("1.00 (0.03)", few, row={"spreads": ["0.03 (100)"]}).verdict == "reproduced"
    lone = sample_of([1.0], error=0.001)
    assert cell("1.00 (0.03)", lone, row={"spreads": ["0.5 (4)"]}).verdict == "inconclusive"


def test_a_pooled_tolerance_is_exceeded_at_its_rate(monkeypatch):
    monkeypatch.setattr("mcmc_lab.reproduce.tolerance.FALSE_ALARM_RATE", 0.05)
    generator, failures = np.random.default_rng(0), 0
    for own, other in zip(
        generator.normal(size=(4000, 3)), generator.normal(size=(4000, 6)), strict=True
    ):
        ours = Mean(own.mean(), own.std(ddof=1) / math.sqrt(3), 3)
        ours = pooled(ours, PinnedSpread(other.std(ddof=1), 6))
        failures += abs(ours.value) > tolerance(ours, Mean(0.0, 0.0, 1), cells=1)
    assert failures == pytest.approx(200, abs=4 * math.sqrt(200))


@pytest.mark.parametrize(
    ("pictured", "sample", "verdict"),
    [
        ("centre", runs(0.5, 0.03, 40, truth=0.5), "reproduced"),
        ("centre", runs(0.4, 0.2, 6, truth=0.5), "inconclusive"),
        ("centre", runs(0.4, 0.03, 40, truth=0.5), "failed"),
        ("miss", runs(0.1, 0.05, 40, truth=0.5), "reproduced"),
        ("miss", runs(0.4, 0.2, 3, truth=0.5), "inconclusive"),
        ("miss", runs(0.5, 0.03, 40, truth=0.5), "failed"),
        ("calibrated", runs(0.5, 0.1, 200, error=0.1), "reproduced"),
        ("calibrated", runs(0.5, 0.1, 8, error=0.1), "inconclusive"),
        ("calibrated", runs(0.5, 0.1, 200, error=0.03), "failed"),
    ],
)
def test_each_verdict_on_a_picture(pictured, sample, verdict):
    assert cell(None, sample, "weight[1]", {"claims": [pictured]}).verdict == verdict


def as_published(experiment):
    """Runs that agree with a shipped table: at its numbers, or at its pins where it has them."""
    pins = {tuple(each[:2]): each[2:] for listed in experiment.differs for each in listed.cells}
    samples = {}
    for entry in experiment.entries():
        samples[entry.place] = NoSample(None, "Not made up.")
        if entry.published and entry.spread:
            value = (pins.get(entry.place) or parse_printed(entry.published))[0]
            sd = parse_spread(entry.spread).sd
            samples[entry.place] = runs(value / entry.factor, sd / entry.factor, 200)
    return samples


@pytest.mark.parametrize(
    "name", ["opra/table1", "opra/table4", "population/table2", "wang_landau/table4"]
)
def test_a_bias_of_two_resolutions_is_never_reproduced(name):
    experiment = read_experiment(shipped_experiments()[name])
    verdicts = planted_verdicts(experiment, as_published(experiment))
    verdicts = verdicts[verdicts["before"] != "skipped"]
    assert set(verdicts.loc[verdicts["before"] == "reproduced", "after"]) == {"failed"}
    assert not (verdicts["before"] == "failed").any()
    assert not (verdicts["after"] == "reproduced").any()


@pytest.mark.parametrize("name", ["opra/table3", "population/table2", "wang_landau/table3"])
def test_a_rival_that_differs_fails_the_table_in_a_methods_place(name):
    experiment = read_experiment(shipped_experiments()[name])
    swaps = list(swapped_verdicts(experiment, as_published(experiment)))
    differing = [swap for swap in swaps if swap["is_apart"].any()]
    assert differing
    for swap in differing:
        assert (swap["verdict"] == "failed").any()
        assert not (swap.loc[swap["is_apart"], "verdict"] == "reproduced").any()
