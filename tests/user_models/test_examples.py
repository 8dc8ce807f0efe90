"""The files in examples/, against their exact answers; plug-ins; and ArviZ."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcmc_lab
from mcmc_lab.store.to_arviz import draws_to_arviz
from tests.helpers import ROOT, assert_exact, results_of

EXAMPLES = ROOT / "examples"


def example(name, sampler, settings):
    return results_of(
        {"target": "file", "target.path": EXAMPLES / name, "sampler": sampler} | settings
    )


def assert_near_truths(summary):
    means = summary[summary["quantity"].str.startswith("mean[")]
    errors = means["reported_error"] / np.sqrt(means["replicates"])
    assert len(means)
    assert ((means["mean"] - means["truth"]).abs() < 5 * errors).all()


def test_two_modes():
    assert_exact(example("two_modes.py", "auto", {}), ["log_z", "mean[left]"])


def test_counts():
    assert_exact(example("counts.py", "smc", {}), ["log_z", "mean[rate]", "var[rate]"])


def test_eight_schools():
    assert_exact(example("eight_schools.py", "smc", {}), ["log_z", "mean[alike]"])


def test_from_dynesty():
    assert_exact(example("from_dynesty.py", "smc", {}), ["log_z", "mean[slope]"])


def test_normal_tail():
    thresholds = {"sampler.partition.thresholds": [1, 2, 3, 4, 5, 6]}
    (result,) = example("normal_tail.py", "modular", thresholds)
    assert_exact([result], ["mean[tail]"])
    assert result.estimates["mean[tail]"][0] == pytest.approx(stats.norm.sf(6), rel=0.1)


def test_own_grid(command):
    assert command("reproduce", EXAMPLES / "grid.yaml", "--out", "o")[0] == 0
    summary = pd.read_parquet("o/grid/summary.parquet")
    assert len(summary.groupby(["sampler", "target.dimension"])) == 4
    assert_near_truths(summary)


def test_the_plugin_sweeps_like_any_other():
    results = mcmc_lab.run(
        "barker",
        "gaussian",
        {"target.dimension": 3, "target.mean": 1},
        sweep={"sampler.width": [1.0, 1.5]},
        replicates=2,
        iterations=3000,
        workers=1,
        config_dir=EXAMPLES / "plugin",
    )
    assert set(results.summary["sampler.width"]) == {1.0, 1.5}
    assert "failed" not in set(results.replicates["status"])
    assert_near_truths(results.summary)


def test_check_passes_the_plugin(command):
    status, out, _ = command("check", "-cd", EXAMPLES / "plugin", "sampler=barker", "--draws", 4000)
    assert status == 0
    assert "Passed" in out


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("too_hot", "logistic()", "logistic() * 2", "the target is not invariant"),
        ("drifting", "x + self", "x + 0.3 + self", "the target is not invariant"),
        ("stuck", "return proposal", "return x", "too few draws moved"),
        ("misspelt", "self.width", "self.with_", "misspelt.py, line 14"),
        ("forgetful", "return proposal", "proposal", "position of shape ()"),
    ],
)
def test_check_fails_a_wrong_kernel(command, name, old, new, message):
    Path("sampler").mkdir()
    Path(f"{name}.py").write_text((EXAMPLES / "plugin/barker.py").read_text().replace(old, new))
    config = (EXAMPLES / "plugin/sampler/barker.yaml").read_text()
    Path(f"sampler/{name}.yaml").write_text(config.replace("barker.", f"{name}."))
    status, out, _ = command(
        "check", "-cd", ".", f"sampler={name}", "iterations=400", "--draws", 2000
    )
    assert status == 1
    assert message in " ".join(out.split())


def test_arviz_gets_every_chain():
    pytest.importorskip("arviz_base")
    results = mcmc_lab.run("rwm", "gaussian", replicates=2, iterations=4000)
    values = results.to_arviz().posterior["x1"].to_numpy()
    assert len(values) == 8
    chain = results.draws.query("replicate == 1 and chain == 2")
    assert values[6].tolist() == chain["x1"].tolist()


def test_arviz_gets_weighted_draws_resampled():
    pytest.importorskip("arviz_base")
    surrogate = {"sampler.surrogate.kind": "gaussian", "sampler.surrogate.mean": 1}
    settings = surrogate | {"target.dimension": 1}
    results = mcmc_lab.run("importance", "gaussian", settings, replicates=2, iterations=4000)
    values, draws = results.to_arviz().posterior["x1"].to_numpy(), results.draws
    weights = np.exp(draws["log_weight"] - draws["log_weight"].max())
    error = np.sqrt((weights**2).sum()) / weights.sum()
    assert len(values) == 2
    assert draws["x1"].mean() > 0.9
    assert abs(values.mean()) < 5 * error


def test_resampling_does_not_fall_in_step_with_the_chains():
    pytest.importorskip("arviz_base")
    chain = np.tile([0, 1], 1000)
    draws = pd.DataFrame({"replicate": 0, "chain": chain, "draw": np.arange(2000) // 2, "x": chain})
    draws["log_weight"] = np.log([0.9, 0.1])[chain]
    assert float(draws_to_arviz(draws).posterior["x"].mean()) == pytest.approx(0.1, abs=0.01)
