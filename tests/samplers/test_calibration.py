"""Every kind of standard error that a sampler reports is as large as its actual errors."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import softmax

from mcmc_lab.samplers.base import Estimate
from mcmc_lab.samplers.evidence.parallel_wang_landau import _posterior_of_orders
from tests.helpers import SKEWED, job_of, results_of
from tests.samplers.answers import exact_mixture_evidence, small_lasso
from tests.samplers.calibration import assert_calibrated

REPLICATES = 150
NORMAL = {"target": "gaussian", "iterations": 2000}
FROM_REFERENCE = {"sampler.surrogate.kind": "reference"}
NO_JUMPS = {"sampler.jump_rate": 0}
SHORT = {"iterations": 500}
MOMENTS = ["mean[x1]", "var[x2]", "cov[x1,x2]", "coverage_error[0.5]"]


@pytest.mark.parametrize("factor", [0.5, 1, 2])
def test_the_test_tells_a_right_error_from_a_wrong_one(factor):
    values = np.random.default_rng(0).normal(size=REPLICATES)
    results = [SimpleNamespace(estimates={"q": (each, factor)}, truths={"q": 0}) for each in values]
    if factor == 1:
        assert_calibrated(results, ["q"])
    else:
        with pytest.raises(AssertionError):
            assert_calibrated(results, ["q"])


@pytest.mark.parametrize(
    "settings",
    [{"sampler": name} for name in ("rwm", "am", "hmc", "nuts", "pt", "emc")]
    + [{"sampler": name} | NO_JUMPS for name in ("mtm", "rapt", "raptor", "opra0", "opra")]
    + [{"sampler": name, "sampler.chains": 6} | SHORT for name in ("ads", "cgmc")]
    + [{"sampler": "smh"} | SHORT | FROM_REFERENCE],
    ids=lambda each: each["sampler"],
)
def test_the_moments_of_a_chain(settings):
    assert_calibrated(results_of(NORMAL | settings, REPLICATES), MOMENTS)


def test_the_rate_of_acceptance_and_the_estimates_by_region():
    settings = {"sampler": "rwm", "sampler.step_size": 1.5}
    assert_calibrated(results_of(NORMAL | settings, REPLICATES), ["acceptance_rate"])
    settings = {"sampler": "rapt", "sampler.hyperplanes": [{"normal": [1, 0], "offset": 0}]}
    truths = {"region_share[1]": 0.5, "region_mean[2,x2]": 0.0}
    assert_calibrated(results_of(NORMAL | NO_JUMPS | settings, REPLICATES), truths, truths)


@pytest.mark.parametrize(
    "settings",
    [{"sampler": name} | FROM_REFERENCE for name in ("importance", "bridge", "smc")]
    + [
        {"sampler": "nrpt"},
        {"sampler": "parallel_wang_landau", "sampler.pairs": 4} | FROM_REFERENCE,
    ]
    + [
        {"sampler": "wang_landau", "iterations": 8000} | FROM_REFERENCE | rule
        for rule in (
            {},
            {"sampler.estimator": "published"},
            {"sampler.estimator": "published", "sampler.momentum": 0.9},
        )
    ],
    ids=str,
)
def test_log_z_and_the_moments_beside_it(settings):
    assert_calibrated(results_of(NORMAL | settings, REPLICATES), ["log_z", *MOMENTS[:2]])


def test_the_bridge_when_its_chains_are_slow():
    """Nearly all of the error is then that of the chains' side."""
    settings = {"sampler": "bridge", "sampler.move.step_size": 0.25, "iterations": 4000}
    results = results_of(NORMAL | FROM_REFERENCE | NO_JUMPS | settings, REPLICATES)
    assert_calibrated(results, ["log_z"])


def test_smc_when_its_moves_are_too_weak_to_part_a_family():
    """The weights' own variance is then a small part of the error, and kinship is the rest."""
    settings = {
        "sampler": "smc",
        "target": "gaussian",
        "target.dimension": 4,
        "iterations": 1000,
        "sampler.ess_share": 0.9,
        "sampler.moves": 1,
        "sampler.move.step_size": 0.3,
    }
    assert_calibrated(results_of(settings, REPLICATES), ["log_z"])


def test_chib_and_the_gibbs_draws_beside_it(tmp_path):
    settings, truths = small_lasso(tmp_path)
    results = results_of(settings | {"sampler": "chib", "iterations": 1000}, REPLICATES)
    assert_calibrated(results, truths, truths)


def test_the_posterior_of_a_mixtures_order():
    settings = {
        "sampler": "parallel_wang_landau",
        "sampler.compare_orders": True,
        "target": "mixture_model",
        "target.data": "simulated",
        "target.observations": 2,
        "target.min_components": 1,
        "target.max_components": 3,
        "iterations": 5000,
    }
    data = job_of(settings).problem.target.mixture_data
    evidences = [exact_mixture_evidence(data, order) for order in (1, 2, 3)]
    truths = {
        "log_z[2]": evidences[1],
        "components[1]": softmax(evidences)[0],
        "components_at_least[3]": softmax(evidences)[2],
    }
    trusted = [result for result in results_of(settings, 100) if result.status == "ok"]
    assert len(trusted) > 60
    assert_calibrated(trusted, truths, truths)


def test_the_errors_of_log_z_carry_over_to_the_orders():
    """Coverage cannot see a factor of 1.5, so this is held against simulated values of log Z."""
    values, errors = np.array([0.0, 1.0, 0.5]), np.array([0.02, 0.05, 0.01])
    found = _posterior_of_orders(range(1, 4), list(map(Estimate, values, errors)))
    shares = softmax(np.random.default_rng(0).normal(values, errors, (20_000, 3)), axis=1)
    assert found["components[2]"].std_error == pytest.approx(shares[:, 1].std(), rel=0.03)
    at_least = shares[:, 1:].sum(axis=1)
    assert found["components_at_least[2]"].std_error == pytest.approx(at_least.std(), rel=0.03)


@pytest.mark.parametrize("name", ["rj_birth_death", "rj_mtm"])
def test_the_inclusion_of_a_predictor(name):
    settings = {"target": "g_prior", "target.data": "simulated", "target.g": 20}
    settings |= {"target.predictors": ["x2", "x3", "x4"], "sampler": name, "iterations": 2000}
    assert_calibrated(results_of(settings, REPLICATES), ["inclusion[x2]"])


def test_the_number_of_components():
    settings = {"sampler": "rj_mixture", "target": "mixture_model", "target.observations": 0}
    settings |= {"target.min_components": 2, "target.max_components": 5, "iterations": 2000}
    truths = {"components[2]": 0.25, "components_at_least[4]": 0.5}
    assert_calibrated(results_of(settings, REPLICATES), truths, truths)


def test_the_compartments_of_modular():
    settings = {"sampler": "modular", "sampler.pilot": 500, "sampler.bootstrap": 40}
    results = results_of(SKEWED | NO_JUMPS | settings | {"iterations": 6000}, 100)
    names = ["weight[1]", "compartment[1]", "compartment_mean[1,x1]", "mean[x1]", "var[x1]"]
    assert_calibrated(results, names)


def test_modular_tempering_with_its_jumps():
    settings = {"sampler": "modular_st", "target": "two_scales", "target.dimension": 2}
    settings |= {"iterations": 1000, "sampler.cold_factor": 4, "sampler.bootstrap": 40}
    assert_calibrated(results_of(settings, 100), ["log_z", "weight[1]", "mean[x1]"])
