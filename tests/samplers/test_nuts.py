"""`sampler=nuts`, and NUTS as the local move of the tempering samplers."""

import re
import runpy

import numpy as np
import pytest

import mcmc_lab
from mcmc_lab.errors import InputError
from mcmc_lab.moves.tuned_no_u_turn import move_levels
from mcmc_lab.samplers import chains
from mcmc_lab.samplers.nuts import adaptation, diagnostics
from mcmc_lab.samplers.nuts.adaptation import stan_windows
from tests.helpers import ROOT, SKEWED, assert_exact, job_of, mutated, replicate_of, results_of

PROBLEMS = ROOT / "benchmarks" / "problems"
NUTS = {"sampler": "nuts"}
NORMAL = NUTS | {"target": "gaussian"}
RIDGE = NORMAL | {"target.covariance": [[1e-6, 0.9999e-3], [0.9999e-3, 1]]}


def problem(name):
    return NUTS | {"target": "file", "target.path": str(PROBLEMS / f"{name}.py")}


@pytest.mark.parametrize("metric", ["diagonal", "dense"])
def test_the_exact_answers(metric):
    results = results_of(SKEWED | NUTS | {"sampler.metric": metric, "iterations": 20_000}, 2)
    assert_exact(results, results[0].truths.keys() - {"log_z"})


@pytest.mark.parametrize("kind", ["scales", "half"])
def test_scales_of_1_and_1e7_and_a_wall_that_is_no_divergence(kind):
    (result,) = results_of(NUTS | {"target": "awkward", "target.kind": kind})
    assert result.status == "ok", result.message
    assert_exact([result], result.truths)


def test_more_dimensions_than_the_pilot_run_takes():
    variances = np.geomspace(1e-4, 1e2, 120)
    (result,) = results_of(NORMAL | {"target.dimension": 120, "target.covariance": variances})
    assert result.status == "ok", result.message
    assert result.details["scales"] == pytest.approx(np.tile(variances**0.5, (4, 1)), rel=0.3)


def test_the_advice_for_the_non_centred_eight_schools_gives_their_moments():
    results = results_of(problem("schools_noncentred"), 2)
    assert any("Use sampler.acceptance=0.95," in result.message for result in results)
    results = results_of(problem("schools_noncentred") | {"sampler.acceptance": 0.95}, 4)
    assert any(result.status == "ok" for result in results)
    assert_exact(results, results[0].truths.keys() - {"log_z"})


def test_posteriordbs_moments_of_the_lynxes_and_hares():
    """The density has lesser peaks too, so the chains start near the main one."""
    start = [0.5, 0.025, 0.8, 0.025, 30, 4, 0.5, 0.5]
    settings = {"sampler.start": start, "sampler.metric": "dense", "sampler.warmup": 1000}
    settings |= {"iterations": 2000}
    (result,) = results_of(problem("lynx_hare") | settings)
    model = runpy.run_path(str(PROBLEMS / "lynx_hare.py"))
    for name, (truth, truth_error) in model["answers"].items():
        value, error = result.estimates[name][:2]
        assert abs(value - truth) < 4.5 * np.hypot(error, truth_error), name
        assert error < 0.1 * truth, name


def test_the_centred_eight_schools_warn():
    results = results_of(problem("schools_centred"), 4)
    assert all("Some trajectories diverged" in result.message for result in results)
    assert any("E-BFMI" in result.message for result in results)


def test_a_ridge_cuts_trajectories_short_until_the_metric_is_dense():
    (result,) = results_of(RIDGE | {"sampler.max_depth": 5})
    assert re.search("cut short: .* reached sampler.max_depth=5.*metric=dense", result.message)
    (result,) = results_of(RIDGE | {"sampler.max_depth": 5, "sampler.metric": "dense"})
    assert result.status == "ok", result.message
    assert result.estimates["leapfrog_steps"].value < 8
    assert_exact([result], ["var[x1]", "cov[x1,x2]"])


@pytest.mark.parametrize("aim", [0.6, 0.9])
def test_dual_averaging_finds_the_step_that_meets_its_aim(aim):
    steps = adaptation.new_step_sizes(aim, np.array([1e-3]))
    for _ in range(20_000):
        adaptation.learn_step_size(steps, 0, np.exp(-steps.current[0]))
    assert np.exp(-np.exp(steps.log_averages[0])) == pytest.approx(aim, abs=0.005)


def test_after_the_warm_up_the_step_is_fixed():
    """As in Stan, it is a mean of logarithms that swing widely, and so on the short side."""
    (result,) = results_of(NORMAL | {"target.dimension": 50})
    assert 0.8 < result.details["draw_acceptance_rate"].mean() < 0.9
    assert set(result.details["draw_step_size"]) == set(result.details["step_sizes"])


def test_the_windows_are_stans():
    assert stan_windows(1000) == [75, 25, 50, 100, 200, 500, 50]
    assert stan_windows(100) == [15, 75, 10]
    assert all(sum(stan_windows(total)) == total for total in range(400))


@pytest.mark.parametrize("warmup", [0, 1, 20])
@pytest.mark.parametrize("dimension", [1, 30])
def test_a_warm_up_too_short_for_a_dense_metric(warmup, dimension):
    settings = {"sampler.warmup": warmup, "sampler.metric": "dense", "target.dimension": dimension}
    (result,) = results_of(NORMAL | settings | {"iterations": warmup + 1})
    assert result.status == "warning", result.message


def test_results_depend_neither_on_the_chunks_nor_on_the_statistics_being_kept(monkeypatch):
    monkeypatch.setattr(adaptation, "_MOST_KEPT", 30)
    (whole,) = results_of(SKEWED | NUTS)
    monkeypatch.setattr(chains, "_CHUNK_BYTES", 1700)
    monkeypatch.setattr(diagnostics, "_MOST_TRANSITIONS", 100)
    (cut,) = results_of(SKEWED | NUTS)
    np.testing.assert_equal(cut.estimates, whole.estimates)
    assert "draw_energy" in whole.details.keys() - cut.details.keys()


def test_arviz_gets_each_draws_statistics_and_they_give_our_diagnostics():
    settings = {"iterations": 1000, "draws.size": 3000}
    results = mcmc_lab.run("nuts", "banana", settings, replicates=1, workers=1)
    stats = results.to_arviz()["sample_stats"]
    ours = results.results.set_index("quantity")["estimate"]
    assert stats["diverging"].dtype == bool
    assert stats["diverging"].sum() == ours["divergences"] > 0
    assert stats["tree_depth"].mean() == pytest.approx(ours["tree_depth"])
    assert stats["n_steps"].mean() == pytest.approx(ours["leapfrog_steps"])
    energy = stats["energy"].values
    e_bfmi = (np.diff(energy) ** 2).sum(axis=1) / (750 * energy.var(axis=1))
    assert e_bfmi.min() == pytest.approx(ours["e_bfmi"])


def test_thinned_statistics_belong_to_their_draws():
    settings = {"iterations": 1000, "draws.size": 400}
    tree = mcmc_lab.run("nuts", "gaussian", settings, replicates=2, workers=1).to_arviz()
    squares = (tree["posterior"]["x1"] ** 2 + tree["posterior"]["x2"] ** 2).values
    np.testing.assert_allclose(tree["sample_stats"]["lp"], -squares / 2 - np.log(2 * np.pi))


@pytest.mark.parametrize("name", ["pt", "emc", "nrpt", "smc"])
def test_as_the_move_of_a_tempering_sampler(name):
    settings = {"sampler": name, "sampler.move.kind": "nuts", "iterations": 5000}
    results = results_of(SKEWED | settings, 3)
    assert_exact(results, results[0].truths.keys() & results[0].estimates.keys())
    unstable = {"target": "gaussian", "sampler.move.step_size": 20, "iterations": 200}
    (result,) = results_of(settings | unstable)
    assert "Lower sampler.move.step_size" in result.message


def test_tempering_without_it_does_not_compile_it():
    """A copy of the branching kernel fails to compile if it so much as looks at NUTS."""
    job = job_of({"sampler": "pt", "target": "gaussian"})
    begun = job.sampler.begin(replicate_of(job))
    ladder, *parts, points, accepted = begun.levels
    broken = mutated(move_levels, _move=object())
    broken(*parts, ladder.betas, points, accepted, False, begun.stream)
    assert accepted[1] == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sampler": "bridge", "sampler.move.kind": "nuts"}, "only as sampler.move of pt"),
        ({"sampler": "smc", "sampler.surrogate.move.kind": "nuts"}, "only as sampler.move of pt"),
        ({"target": "awkward", "target.has_gradient": False}, "has no gradient"),
        ({"sampler.max_depth": 21}, "max_depth"),
        ({"sampler.metric": "dense", "sampler.chains": 500, "target.dimension": 500}, "memory"),
    ],
)
def test_what_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        job_of(NORMAL | settings)
