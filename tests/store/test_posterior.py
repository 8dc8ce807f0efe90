"""`Results.posterior`, against ArviZ for chains, and against exact answers for weighted draws."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import mcmc_lab
from mcmc_lab.store.posterior import LEVELS, posterior_table
from tests.helpers import ROOT
from tests.made_runs import replicate_of, stored

SHARES = np.array(list(LEVELS.values()))


def row_of(values, log_weights=0.0, periods=None):
    """For values of shape (replicates, chains, length)."""
    replicate, chain, draw = np.indices(values.shape).reshape(3, -1)
    draws = pd.DataFrame({"replicate": replicate, "chain": chain, "draw": draw})
    draws["log_weight"] = np.broadcast_to(log_weights, values.shape).ravel()
    return posterior_table(draws.assign(x=values.ravel()), ["x"], periods or {}).iloc[0]


def autoregressive(correlation, shape, seed=0):
    noise = np.random.default_rng(seed).normal(size=shape) * np.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], noise)


CHAINS = {
    "independent": autoregressive(0.0, (2, 2, 500)),
    "sticky, of odd length": autoregressive(0.95, (2, 3, 777)),
    "antithetic": autoregressive(-0.7, (1, 4, 400)),
    "heavy-tailed": np.sinh(4 * autoregressive(0.5, (3, 1, 600))),
    "with ties": np.round(autoregressive(0.8, (2, 2, 500))),
    "apart": autoregressive(0.3, (1, 4, 300)) + np.arange(4)[:, None],
    "of unequal spread": autoregressive(0.3, (1, 2, 300)) * [[1], [3]],
    "short": autoregressive(0.3, (1, 4, 9)),
}


@pytest.mark.parametrize("name", CHAINS)
def test_chains_give_what_arviz_gives(name):
    arviz = pytest.importorskip("arviz_stats.base").array_stats
    row, chains = row_of(CHAINS[name]), np.concatenate(CHAINS[name])
    expected = {
        "mean": chains.mean(),
        "sd": chains.std(ddof=1),
        **dict(zip(LEVELS, np.quantile(chains, SHARES), strict=True)),
        "ess_bulk": arviz.ess(chains, method="bulk"),
        "ess_tail": arviz.ess(chains, method="tail", prob=(0.05, 0.95)),
        "r_hat": arviz.rhat(chains, method="rank"),
    }
    assert list(row.index) == ["parameter", *expected]
    assert_allclose(row[1:].astype(float), np.array(list(expected.values()), float), rtol=1e-8)


def test_weighted_draws_give_the_target_whatever_each_replicates_constant():
    """Draws of N(0, 2²), weighted towards a skewed target."""
    target, values = stats.skewnorm(4), 2 * autoregressive(0.0, (3, 1, 20_000))
    logs = target.logpdf(values) - stats.norm(0, 2).logpdf(values)
    row = row_of(values, logs + np.array([0, 900, -900])[:, None, None])
    size, exact = row["ess_bulk"], target.ppf(SHARES)
    errors = np.sqrt(SHARES * (1 - SHARES) / size) / target.pdf(exact)
    assert (np.abs(row[list(LEVELS)] - exact) < 4.5 * errors).all()
    assert_allclose([row["mean"], row["sd"]], [target.mean(), target.std()], atol=4.5 / size**0.5)
    assert row["r_hat"] < 1.002


@pytest.mark.parametrize("correlation", [0.0, 0.8])
def test_the_effective_size_of_weighted_draws_is_calibrated(correlation):
    """Over many runs, the mean varies as that of `ess_bulk` independent draws would."""
    runs = 200
    values = 1 + 1.5 * autoregressive(correlation, (runs, 2, 1, 1000))
    logs = stats.norm.logpdf(values) - stats.norm(1, 1.5).logpdf(values)
    rows = pd.DataFrame(map(row_of, values, logs))
    scores = rows["mean"] * np.sqrt(rows["ess_bulk"]) / rows["sd"]
    assert abs(scores.std() - 1) < 4 / np.sqrt(2 * runs)


def test_weighted_replicates_that_disagree_have_a_high_r_hat():
    values = 2 * autoregressive(0.0, (2, 1, 2000))
    proposal = stats.norm(0, 2).logpdf(values)
    assert row_of(values, stats.norm([[[-1]], [[1]]]).logpdf(values) - proposal)["r_hat"] > 1.3


def test_strata_are_no_chains_that_disagree():
    """Each chain keeps to its own side of 1, and has that side's probability as its weight."""
    shares = np.random.default_rng(0).uniform(size=(3, 2, 3000))
    below = stats.norm.cdf(1)
    values = stats.norm.ppf(shares * [[below], [1 - below]] + [[0], [below]])
    row = row_of(values, np.log([[below], [1 - below]]))
    assert_allclose(row[list(LEVELS)].astype(float), stats.norm.ppf(SHARES), atol=0.1)
    assert row["r_hat"] < 1.005


def test_replicates_of_different_lengths_lose_no_draws():
    generator, lengths = np.random.default_rng(0), np.array([1000, 1700, 4000])
    parts = [generator.normal(size=(length, 1)) for length in lengths]
    row = stored([replicate_of(part) for part in parts]).posterior.iloc[0]
    assert row["mean"] == pytest.approx(np.mean([part.mean() for part in parts]))
    assert row["ess_bulk"] == pytest.approx(9 / (1 / lengths).sum(), rel=0.15)


def test_a_peak_across_the_seam_has_a_circular_mean_and_interval():
    angles = 359 + 5 * autoregressive(0.5, (2, 1, 4000))
    row, plain = row_of(angles % 360, periods={"x": (0, 360)}), row_of(angles)
    assert_allclose(row[1:].astype(float), plain[1:].astype(float), rtol=1e-3)
    assert row["sd"] == pytest.approx(stats.circstd(angles, 360, 0))
    assert row["q97.5"] > 360


def test_a_large_mean_costs_no_digits():
    noise = 1e-3 * autoregressive(0.0, (2, 1, 2000))
    row = row_of(1126259462.4123 + noise)
    assert row["mean"] - 1126259462.4123 == pytest.approx(noise.mean(), abs=3e-7)
    assert row["sd"] == pytest.approx(noise.std(ddof=1), rel=1e-4)


def test_fixed_broken_and_weightless_draws():
    fixed = row_of(np.full((2, 1, 50), 0.2))
    assert fixed[["mean", "sd", "q2.5", "q97.5"]].tolist() == [0.2, 0, 0.2, 0.2]
    assert fixed[["ess_bulk", "ess_tail", "r_hat"]].isna().all()
    values, logs = autoregressive(0.0, (3, 1, 50)), np.zeros((3, 1, 50))
    values[0, 0, 0] = np.inf
    assert row_of(values)[1:].isna().all()
    logs[0, 0, 0] = logs[2] = -np.inf
    assert row_of(values, logs)["mean"] == pytest.approx(
        (values[0, 0, 1:].mean() + values[1].mean()) / 2
    )
    assert row_of(values, -np.inf)[1:].isna().all()
    assert row_of(values[1:, :, :1])["mean"] == pytest.approx(values[1:, :, 0].mean())


def test_a_released_folder_has_a_posterior():
    run = mcmc_lab.load(ROOT / "tests/fixtures/format_1")
    assert run.posterior["q50"].tolist() == [pytest.approx(run.draws["x1"].median())]


def test_a_sweep_has_the_posterior_of_each_job_that_kept_draws():
    sweep = {"draws.size": [0, 200, 400]}
    results = mcmc_lab.run("rwm", "gaussian", sweep=sweep, replicates=1, iterations=800, workers=1)
    assert results.posterior["job"].unique().tolist() == [1, 2]
    assert list(results.modes) == ["job", "mode", "weight", "std_error", "found_by"]
    with pytest.raises(mcmc_lab.InputError, match=r"draws\.size"):
        results.jobs[0].posterior  # noqa: B018
    with pytest.raises(mcmc_lab.InputError, match="Ask one of its `jobs`"):
        results.corner()


def test_a_folder_in_the_home_folder_loads(monkeypatch):
    monkeypatch.setenv("HOME", str(Path("home").absolute()))
    stored([replicate_of(np.eye(3))], "home/run")
    assert len(mcmc_lab.load("~/run").posterior) == 3
    with pytest.raises(mcmc_lab.InputError, match="not a stored run"):
        mcmc_lab.load("~nobody-of-this-name/run")
