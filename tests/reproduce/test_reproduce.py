import json
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import pytest
import yaml

from mcmc_lab.reproduce.experiment import read_experiment, shipped_experiments
from mcmc_lab.reproduce.printed import parse_printed
from mcmc_lab.reproduce.tolerance import Mean, tolerance
from mcmc_lab.samplers.regional import rapt
from mcmc_lab.targets.loh import NAMES
from mcmc_lab.targets.loh_quadrature import exact_posterior
from tests.helpers import ROOT, mutated, target_of

SMALL = {
    "source": {"citation": "A test", "replicates": 100},
    "replicates": 8,
    "settings": {"target": "gaussian", "iterations": 4000},
    "columns": [{"label": "RWM", "settings": {"sampler": "rwm"}}],
}
TABLE = "columns: [{label: a}]\nrows: [{label: b, quantity: q, "


def reproduce(command, experiment, *options):
    Path("mine.yaml").write_text(yaml.safe_dump(experiment))
    status, out, error = command("reproduce", "mine.yaml", "--out", "out", *options)
    cells = pd.read_parquet("out/comparison.parquet") if status < 2 else None
    return status, cells, out + error


def variance(label, published, **more):
    return {"label": label, "quantity": "var[x1]", "published": [published], **more}


def test_each_verdict(command):
    rows = [
        variance("right", "1.00 (0.03)", spreads=["0.04 (100)"]),
        variance("noisy", "1.00 (0.90)"),
        variance("an erratum", 2.0),
        variance("pinned", 3.0),
        variance("slow", 1.0, in_ci=False, settings={"iterations": 10**9}),
        {"label": "time", "quantity": "cpu_seconds", "published": [1000]},
    ]
    experiment = SMALL | {
        "rows": rows,
        "errata": [{"cells": [["an erratum", "RWM"]], "evidence": "It is 1."}],
        "differs": [{"cells": [["pinned", "RWM", 1.0, 0.003]], "replicates": 100, "cause": "Why."}],
    }
    status, cells, shown = reproduce(command, experiment, "--scale", "ci")
    assert status == 0
    assert cells["verdict"].tolist() == [
        "reproduced",
        "inconclusive",
        "corrected",
        "differs",
        "skipped",
    ]
    assert "1 reproduced, 1 corrected, 1 differs, 0 failed, 1 skipped, 1 inconclusive" in shown
    assert "Our noise leaves 0 inconclusive, and the paper's 1." in shown
    assert "| right | 1.00 (0.03)<br>**" in Path("out/mine/table.md").read_text()


@pytest.mark.parametrize(
    "more",
    [
        {},  # being right is not enough: an erratum must be declared
        {"margin": {"share": 0.1, "reason": "Unknown settings."}},
        {"errata": [{"cells": [["wrong", "RWM", 0.5]], "evidence": "Not so."}]},
        {"differs": [{"cells": [["wrong", "RWM", 0.5, 0.003]], "replicates": 100, "cause": "?"}]},
    ],
)
def test_a_wrong_published_value_exits_1(command, more):
    status, cells, _ = reproduce(
        command, SMALL | {"rows": [variance("wrong", "1.50 (0.03)")]} | more
    )
    assert (status, cells["verdict"].tolist()) == (1, ["failed"])


def test_a_broken_sampler_fails_table_1(command, monkeypatch):
    experiment = yaml.safe_load((ROOT / "experiments/opra/table1.yaml").read_text())
    experiment["columns"] = experiment["columns"][:1]
    for row in experiment["rows"]:
        row["published"] = row["published"][:1]
        row["spreads"] = row.get("spreads", [None])[:1]
    del experiment["differs"], experiment["claims"]
    assert reproduce(command, experiment, "--scale", "ci")[0] == 0

    decide = rapt.decide.py_func.__globals__["metropolis"]

    @numba.njit
    def too_eager(path, beta, point, candidate, log_hastings, stream):
        return decide(path, beta, point, candidate, log_hastings + 0.05, stream)

    broken = mutated(rapt._advance, decide=mutated(rapt.decide, metropolis=too_eager))
    monkeypatch.setattr(rapt, "_advance", broken)
    Path("out").rename("first")
    status, cells, _ = reproduce(command, experiment, "--scale", "ci")
    assert status == 1
    assert cells.set_index("row").loc["Cov. 50% (%)", "verdict"] == "failed"


@pytest.mark.parametrize(("ours", "theirs"), [(5, 1000), (10, 10), (8, 1)])
def test_a_correct_cell_fails_no_more_often_than_its_share(ours, theirs, monkeypatch):
    monkeypatch.setattr("mcmc_lab.reproduce.tolerance.FALSE_ALARM_RATE", 0.2)
    generator, failures = np.random.default_rng(0), 0
    for _ in range(5000):
        first, second = (
            Mean(x.mean(), x.std(ddof=1) / np.sqrt(len(x)) if len(x) > 1 else None, len(x))
            for x in (generator.normal(size=ours), generator.normal(size=theirs))
        )
        failures += abs(first.value - second.value) > tolerance(first, second, cells=10)
    assert 5 < failures < 100 + 4 * np.sqrt(100)


def test_rounding_follows_the_printed_digits(tmp_path):
    (tmp_path / "e.yaml").write_text(
        "columns: [{label: 1}, {label: 2.50}]\n"
        "rows: [{label: a, quantity: log_z, published: [0.30, 12 (1.5e-2)]}]"
    )
    experiment = read_experiment(tmp_path / "e.yaml")
    assert experiment.columns[1].label == "2.50"
    numbers = [parse_printed(text) for text in experiment.rows[0].published]
    assert numbers == [(0.3, 0.005, None), (12, 0.5, 0.015)]


def test_a_users_grid_is_a_sweep_with_a_report(command):
    grid = {"sampler": ["rwm", "am"], "target.dimension": [2, 3]}
    experiment = {
        "title": "<b>|*mine*",
        "replicates": 2,
        "settings": SMALL["settings"],
        "grid": grid,
    }
    status, cells, _ = reproduce(command, experiment)
    assert (status, len(cells)) == (0, 0)
    assert len(pd.read_parquet("out/mine/replicates.parquet")) == 8
    assert r"\<b\>\|\*mine\*" in Path("out/mine/table.md").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("settings: {sampler._target_: os.system}", "cannot be set"),
        ("settings: {sampler: {_target_: os.system}}", "There is no sampler named"),
        ("settings: {seed: '${oc.env:HOME}'}", "seed=${oc.env:HOME} must be a whole number"),
        ("settings: {out: /elsewhere}", "belongs on the command line"),
        ("title: !!python/object/apply:os.getcwd []", "line 1: could not determine a constructor"),
        ("setings: {}", "Did you mean settings?"),
        ("title: a\ntitle: b", "line 2: the key title appears twice"),
        ("settings: &a {seed: *a}", "nested more than 20"),
        ("margin: {share: 0.2, reason: x}", "must be at most 0.1"),
        (
            "columns: [{label: a}]\nrows: [{label: b, quantity: q, published: [1, 2]}]",
            "needs 1 entries",
        ),
        ("", "is not an experiment"),
        ('title: !!int ""', "line 1"),
        ("claims: [{claim: a, cells: [a, b], below: 1}]", "need rows and columns"),
        (TABLE + "published: [1e999]}]", "too large"),
        (TABLE + "spreads: [1.3]}]", "its number of runs"),
        (TABLE + "spreads: [1.3 (1)]}]", "2 or more runs"),
        (
            TABLE.replace("q,", "cpu_seconds")
            + "}]\nclaims: [{claim: c, cells: [b, a], below: 1}]",
            "Times are not judged",
        ),
    ],
)
def test_bad_files_are_refused_and_nothing_in_them_runs(command, text, message):
    Path("bad.yaml").write_text(text)
    status, _, error = command("reproduce", "opra/table1", "bad.yaml")
    assert status == 2
    assert "bad.yaml" in error
    assert message in error
    assert not Path("outputs").exists()


@pytest.mark.parametrize(("size", "message"), [(400, "10,000 jobs"), (600, "250,000 cells")])
def test_a_table_that_is_too_large_is_refused_before_any_job_is_planned(command, size, message):
    rows = [{"label": at, "quantity": "log_z", "settings": {"seed": at}} for at in range(size)]
    columns = [{"label": at, "settings": {"iterations": -at}} for at in range(size)]
    status, _, shown = reproduce(command, {"rows": rows, "columns": columns})
    assert status == 2
    assert f"limit of {message}" in shown


@pytest.mark.parametrize(("listing", "status"), [({}, 1), ({"fails": "It is smaller."}, 0)])
def test_claims_lead_and_only_an_unlisted_failure_exits_1(command, listing, status):
    claims = [
        {"claim": "It is <b>large</b>", "cells": ["right", "RWM"], "above": 2} | listing,
        {"claim": "It is positive", "cells": ["right", "RWM"], "above": 0},
    ]
    experiment = SMALL | {"rows": [variance("right", "1.00 (0.03)")], "claims": claims}
    found, _, shown = reproduce(command, experiment)
    assert found == status
    stored = pd.read_parquet("out/claims.parquet")
    assert list(stored)[:6] == [
        "experiment",
        "claim",
        "published",
        "estimate",
        "std_error",
        "verdict",
    ]
    assert stored["verdict"].tolist() == ["fails", "holds"]
    page = Path("out/report.html").read_text()
    assert "<b>large" not in page
    for text in (shown, page):
        assert text.index("Claims: 1 hold, 1 fail, 0 inconclusive.") < text.index("Cells: ")
    for text in (shown, page, Path("out/mine/table.md").read_text()):
        assert text.index("It is positive") < text.index("RWM")


def test_resuming_a_finished_reproduction_changes_no_manifest(command):
    reproduce(command, SMALL | {"rows": [variance("right", "1.00 (0.03)")]})
    manifests = {}
    for file in Path("out").glob("**/run.json"):
        manifests[file] = json.loads(file.read_text()) | {"started": "2001-01-01T00:00:00+00:00"}
        manifests[file]["versions"]["pandas"] = "0.1"
        file.write_text(json.dumps(manifests[file]))
    assert command("resume", "out")[0] == 0
    assert {file: json.loads(file.read_text()) for file in manifests} == manifests


def test_a_report_gives_each_note_once(command):
    experiment = SMALL | {
        "notes": ["A shared note."],
        "rows": [variance("an erratum", "2.00"), variance("pinned", "3.00")],
        "errata": [{"cells": [["an erratum", "RWM"]], "evidence": "The evidence."}],
        "differs": [{"cells": [["pinned", "RWM"]], "cause": "The cause."}],
    }
    for name in "ab":
        Path(f"{name}.yaml").write_text(yaml.safe_dump(experiment))
    assert command("reproduce", "a.yaml", "b.yaml", "--out", "out")[0] == 0
    page = Path("out/report.html").read_text()
    assert [page.count(note) for note in ("A shared note.", "The cause.")] == [1, 1]
    assert "The worst is an erratum / RWM, printed as 2.00 for 1. The evidence." in page
    assert "A shared note." in Path("out/b/table.md").read_text()


def test_a_job_that_two_experiments_share_runs_once(command):
    files = {"a": SMALL, "twin": SMALL, "other": SMALL | {"replicates": 3}}
    for name, experiment in files.items():
        Path(f"{name}.yaml").write_text(yaml.safe_dump(experiment))
    assert command("reproduce", "a.yaml", "twin.yaml", "other.yaml", "--out", "out")[0] == 0
    for table in ("replicates", "results", "summary", "draws/draws"):  # with the very same times
        first, twin = (pd.read_parquet(f"out/{name}/0/{table}.parquet") for name in ("a", "twin"))
        pd.testing.assert_frame_equal(first, twin)
    assert len(pd.read_parquet("out/other/0/replicates.parquet")) == 3
    assert command("resume", "out", "replicates=20")[0] == 0
    assert len(pd.read_parquet("out/twin/0/replicates.parquet")) == 20


def test_a_figure_is_drawn(command):
    assert command("reproduce", "opra/figure3", "--out", "out")[0] == 0
    assert Path("out/opra/figure3/figure.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("paper", "count"), [("opra", 160), ("population", 15), ("wang_landau", 221), ("modular", 18)]
)
def test_every_published_cell_is_there(paper, count):
    files = [file for name, file in shipped_experiments().items() if name.startswith(paper)]
    published = [
        text
        for experiment in map(read_experiment, files)
        for row in experiment.rows
        for column, text in zip(experiment.columns, row.published or [], strict=False)
        if text and "cpu_seconds" not in (row.quantity, column.quantity)
    ]
    assert len(published) == count


def test_the_truths_quoted_for_table_7_are_the_quadratures():
    modes = exact_posterior(*target_of({"target": "loh"}).counts.T).mode_means
    errata = read_experiment(shipped_experiments()["opra/table7"]).errata
    quoted = [cell for erratum in errata for cell in erratum.cells if len(cell) == 3]
    assert len(quoted) == 8
    for row, column, truth in quoted:
        assert truth == pytest.approx(modes[int(column[-1]) - 1, NAMES.index(row)], abs=1e-4)


def test_paper_scale_states_its_expected_time_before_it_starts(command):
    times = {"ci": 1, "standard": 60, "paper": 14_400}
    experiment = SMALL | {"rows": [variance("right", "1.00 (0.03)")], "cpu_seconds": times}
    _, _, shown = reproduce(command, experiment, "--scale", "paper", "--workers", "2")
    assert shown.startswith("Expected time: about 2.0 h on 2 workers (4.0 h of CPU time).")


def test_every_shipped_experiment_records_its_time():
    assert all(read_experiment(path).cpu_seconds for path in shipped_experiments().values())
