import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from numpy.testing import assert_allclose
from scipy.special import softmax

import mcmc_lab
from mcmc_lab.execution.replicate import ReplicateResult
from mcmc_lab.store.comparison import comparison_errors
from tests.made_runs import replicate_of, stored


def model(folder, log_z, error=0.02, message=""):
    replicate = replicate_of(np.eye(2), log_z=None if log_z is None else (log_z, error))
    if message:
        replicate.status, replicate.message = "warning", message
    return stored([replicate], folder)


def test_bayes_factors_and_probabilities():
    runs = [model("a", -5000.0), model("b/run", -5000 + np.log(3)), model("c/run", -9000.0)]
    table = mcmc_lab.compare(["a", Path("b/run"), runs[2]])
    assert list(table) == ["name", "log_z", "std_error", "log_bayes_factor", "probability"]
    assert [name[-5:] for name in table["name"][1:]] == ["b/run", "c/run"]
    assert_allclose(table["log_bayes_factor"], [-np.log(3), 0, -4000 - np.log(3)])
    assert_allclose(table["probability"], [0.25, 0.75, 0])
    assert table.attrs["warnings"] == []
    assert mcmc_lab.compare({"line": "a", "curve": runs[1]})["name"].tolist() == ["line", "curve"]


def test_the_errors_are_calibrated():
    logs, errors, count = np.array([0.0, -1.0, -2.5]), np.array([0.01, 0.04, 0.02]), 20_000
    table = pd.DataFrame({"log_z": logs, "std_error": errors, "probability": softmax(logs)})
    noisy = np.random.default_rng(0).normal(logs, errors, (count, 3))
    spreads = np.c_[(noisy - noisy[:, :1]).std(axis=0), softmax(noisy, axis=1).std(axis=0)]
    assert_allclose(comparison_errors(table), spreads, rtol=4.5 / np.sqrt(2 * count))


def test_the_text_has_the_digits_that_the_errors_support(command):
    model("a", -101.23456, 0.03), model("b", -100.0, 0.04), model("c", -2100.0)
    status, out, _ = command("compare", "a", "b", "c")
    rows = {line.split()[0]: line.split()[1:] for line in out.splitlines() if line}
    assert status == 0
    assert rows["a"] == ["-101.235", "0.030", "-1.235", "±", "0.050", "0.291", "0.225"]
    assert rows["b"] == ["-100.000", "0.040", "0", "1", "0.775"]
    assert rows["c"][-2:] == ["2.58e-869", "2.00e-869"]


def test_warnings_carry_over_in_every_format(command):
    name = "=a_b|*$"
    model("good", 0.0), model(name, 1.0, message="The weights\x1b collapsed.")
    with pytest.warns(UserWarning, match="cannot be trusted"):
        table = mcmc_lab.compare(["good", name])
    assert table.attrs["warnings"][0].startswith(f"{name}: 1 of 1 replicates")
    printed = {}
    for kind in ("text", "markdown", "latex", "csv"):
        status, printed[kind], error = command("compare", "good", name, "--format", kind)
        assert status == 0
        assert "collapsed" in (error if kind == "csv" else printed[kind])
        assert "\x1b" not in printed[kind] + error
    assert f"<td>{name} †</td>" in MarkdownIt().enable("table").render(printed["markdown"])
    assert r"=a\_b$|${*}\$ \dag{} & 1.000 & 0.020 & 0 & 1 & 0.731 \\" in printed["latex"]
    assert pd.read_csv(io.StringIO(printed["csv"]))["name"].tolist() == ["good", f"'{name}"]


@pytest.mark.parametrize(
    ("folders", "message"),
    [
        (["a", "none"], "none has no log_z: auto gave none"),
        (["a", "failed"], "failed has no log_z: none of its replicates finished"),
        (["a", "infinite"], "infinite has no log_z: its estimate is not finite"),
        (["a", "missing"], "missing is not a stored run"),
        (["a", "none/../a"], "named twice"),
        (["a"], "at least two"),
    ],
)
def test_what_cannot_be_compared_is_refused_by_name(command, folders, message):
    model("a", 0.0), model("none", None), model("infinite", -np.inf)
    stored([ReplicateResult(0)], "failed")
    status, out, error = command("compare", *folders)
    assert (status, out, message in error) == (2, "", True)


def test_the_jobs_of_a_sweep_are_models_and_must_share_their_data():
    sweep = {"target.dimension": [1, 2]}
    results = mcmc_lab.run(
        "importance", "gaussian", sweep=sweep, replicates=2, iterations=2000, workers=1
    )
    table = mcmc_lab.compare(results)
    assert table["name"].tolist() == ["0 target.dimension=1", "1 target.dimension=2"]
    assert table["log_z"].tolist() == results.summary.query("quantity == 'log_z'")["mean"].tolist()
    for number, job in enumerate(results.jobs):
        data = {"label": f"{number}.csv", "sha256": str(number)}
        (job.folder / "run.json").write_text(json.dumps(job.manifest | {"data": data}))
    with pytest.warns(UserWarning, match="needs the same data"):
        mcmc_lab.compare(results.folder)
