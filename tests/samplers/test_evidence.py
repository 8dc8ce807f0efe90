import numpy as np
import pytest
from scipy import stats

import mcmc_lab
from mcmc_lab.samplers.evidence.weights import pareto_k
from tests.helpers import (
    FALSE_ALARMS,
    SKEWED,
    assert_exact,
    job_of,
    regression_file,
    results_of,
)
from tests.samplers.answers import exact_mixture_evidence, small_lasso

ESTIMATORS = ["importance", "bridge", "wang_landau", "parallel_wang_landau", "smc"]
APART = {
    "target": "gaussian",
    "target.dimension": 20,
    "sampler.surrogate.kind": "gaussian",
    "sampler.surrogate.mean": 3,
    "iterations": 4000,
}


@pytest.mark.parametrize("name", ESTIMATORS)
@pytest.mark.parametrize(
    "settings",
    [SKEWED, {"target": "loh"}, {"target": "mixture20"}],
    ids=lambda each: each["target"],
)
def test_the_defaults_give_the_exact_answers(name, settings):
    results = results_of(settings | {"sampler": name}, 2)
    assert [result.status for result in results] == ["ok", "ok"], results[0].message
    assert results[0].estimates["log_z"].std_error < 0.1
    assert_exact(results, results[0].truths.keys() & results[0].estimates.keys())


@pytest.mark.parametrize("name", [*ESTIMATORS, "nrpt", "modular_st"])
def test_a_likelihood_that_is_zero_on_half_of_a_uniform_prior(name):
    results = results_of({"sampler": name, "target": "step"}, 2)
    assert results[0].truths["log_z"] == -np.log(2)
    assert_exact(results, ["log_z", "mean[x]"])


def test_importance_shares_its_draws_evenly_between_modes_and_its_errors_hold():
    settings = {"sampler": "importance", "target": "gaussian_mixture", "iterations": 4000}
    results = results_of(settings | {"sampler.surrogate.kind": "laplace"}, 60)
    values, errors = np.array([result.estimates["weight[1]"][:2] for result in results]).T
    weight = results[0].truths["weight[1]"]
    independent = np.sqrt(weight * (1 - weight) / 4000)
    assert np.sqrt(((values - weight) ** 2).mean()) < 0.6 * independent
    covered = int((np.abs(values - weight) < 2 * errors).sum())
    assert stats.binomtest(covered, 60, 0.95, alternative="less").pvalue > FALSE_ALARMS


@pytest.mark.parametrize(
    "choice",
    [{"sampler": name} for name in ("gibbs", "chib", "bridge", "smc")]
    + [
        {"sampler": "wang_landau", "sampler.surrogate.kind": kind}
        for kind in ("variational", "laplace", "gaussian")
    ]
    + [
        {"sampler": "wang_landau", "sampler.estimator": "published", "sampler.momentum": each}
        for each in (0, 0.9)
    ],
    ids=str,
)
def test_a_lasso_with_one_predictor(tmp_path, choice):
    settings, truths = small_lasso(tmp_path)
    results = results_of(settings | choice, 2)
    results[0].truths = truths
    assert_exact(results, truths.keys() & results[0].estimates.keys())


@pytest.mark.parametrize("name", ["wang_landau", "bridge", "smc"])
def test_the_cox_process_is_close_to_its_reference(name):
    iterations = {"wang_landau": 20_000, "bridge": 2000, "smc": 1000}[name]
    (result,) = results_of({"sampler": name, "target": "lgcp", "iterations": iterations})
    assert result.estimates["log_z"].value == pytest.approx(474.41, abs=0.3)


@pytest.mark.parametrize(
    ("name", "ordered"),
    [("parallel_wang_landau", True), ("parallel_wang_landau", False), ("bridge", True)],
)
def test_the_evidence_of_a_mixture_counts_every_labelling(name, ordered):
    settings = {
        "sampler": name,
        "target": "mixture_model",
        "target.data": "simulated",
        "target.observations": 5,
        "target.ordered": ordered,
        "iterations": 100_000,
    }
    (result,) = results_of(settings)
    result.truths = {
        "log_z": exact_mixture_evidence(job_of(settings).problem.target.mixture_data, 3)
    }
    assert_exact([result], ["log_z"])
    assert result.estimates["log_z"].std_error < 0.1


@pytest.mark.parametrize("estimator", ["frozen", "published"])
def test_jumps_join_a_surrogate_that_lies_apart(estimator):
    settings = {"sampler": "wang_landau", "sampler.estimator": estimator, "sampler.jump_rate": 0.5}
    assert_exact(results_of(APART | settings | {"iterations": 20_000}, 4), ["log_z", "var[x1]"])


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"sampler": "importance"}, "Pareto k"),
        ({"sampler": "bridge", "sampler.jump_rate": 0}, "hardly overlap"),
        ({"sampler": "bridge", "sampler.max_rounds": 1}, "did not converge"),
        ({"sampler": "wang_landau"}, "Too few switches"),
        ({"sampler": "parallel_wang_landau", "sampler.pairs": 2}, "Too few switches"),
        ({"sampler": "smc", "iterations": 20}, "particles have collapsed"),
        ({"sampler": "smc", "iterations": 500, "sampler.max_moves": 1}, "hardly mixed"),
    ],
    ids=str,
)
def test_an_estimate_that_cannot_be_trusted_says_so(settings, warning):
    (result,) = results_of(APART | settings)
    assert result.status == "warning", result.message
    assert warning in result.message


def test_the_published_rule_is_flagged_on_the_lasso():
    settings = {
        "sampler.estimator": "published",
        "sampler.surrogate.kind": "variational",
        "iterations": 10_000,
    }
    (result,) = results_of({"sampler": "wang_landau", "target": "bayesian_lasso"} | settings)
    assert "switches" in result.message


def test_the_published_rule_is_flagged_while_its_rate_stays_high():
    settings = {"sampler": "wang_landau", "target": "gaussian", "iterations": 4000}
    settings |= {"sampler.estimator": "published", "sampler.surrogate.kind": "reference"}
    (result,) = results_of(settings | {"sampler.momentum": 0.99, "sampler.flatness": 0.01})
    assert "The learning rate fell only to" in result.message


def test_chib_is_flagged_where_few_draws_carry_its_ordinate(tmp_path):
    settings = {"target": "bayesian_lasso", "target.data": regression_file(tmp_path, 70, 60)}
    (result,) = results_of(settings | {"sampler": "chib", "iterations": 300})
    assert "The conditional densities have collapsed" in result.message


@pytest.mark.parametrize("shape", [0.3, 1.0])
def test_pareto_k(shape):
    weights = stats.genpareto(shape).rvs(200_000, np.random.default_rng(0))
    assert pareto_k(np.log(weights)) == pytest.approx(shape, abs=4.5 * (1 + shape) / np.sqrt(1341))


@pytest.mark.parametrize("name", ["parallel_wang_landau", "modular_st"])
def test_the_parts_of_one_replicate_spread_without_changing_it(name, monkeypatch):
    import threading

    from mcmc_lab.execution.monitor import RunMonitor

    threads, real = set(), RunMonitor.replicate
    monkeypatch.setattr(
        RunMonitor, "replicate", lambda self: threads.add(threading.get_ident()) or real(self)
    )
    three, one = (
        mcmc_lab.run(name, "loh", replicates=1, iterations=4000, workers=count) for count in (3, 1)
    )
    assert len(threads) >= 3
    assert one.results.equals(three.results)
    assert one.replicates["density_evaluations"].equals(three.replicates["density_evaluations"])
