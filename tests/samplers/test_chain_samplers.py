"""What must hold for every Markov chain sampler."""

import numpy as np
import pytest

from mcmc_lab.runner.check import check_sampler
from mcmc_lab.samplers import chains as chains_module
from mcmc_lab.samplers.chains import windows
from tests.helpers import (
    SKEWED,
    assert_exact,
    job_of,
    results_of,
)

NAMES = ["rwm", "am", "hmc", "rapt", "raptor", "opra0", "opra"]
samplers = pytest.mark.parametrize("name", NAMES)


@pytest.mark.parametrize(
    "settings",
    [{"sampler": name} for name in [*NAMES, "nuts", "mtm", "ads", "cgmc", "smh"]]
    + [{"sampler": name, "sampler.regions": 4, "sampler.jump_rate": 0} for name in NAMES[3:]],
    ids=str,
)
def test_the_frozen_kernel_is_invariant(settings):
    job = job_of(SKEWED | settings | {"iterations": 4000, "sampler.chains": 20})
    result = check_sampler(job, draws=40_000, steps=12)
    assert result.passed, result


@samplers
def test_the_defaults_give_the_exact_answers(name):
    results = results_of(SKEWED | {"sampler": name}, 2)
    assert [result.status for result in results] == ["ok", "ok"]
    assert_exact(results, results[0].truths.keys() - {"log_z"})


@samplers
def test_the_defaults_reach_the_tails_of_the_banana(name):
    assert_exact(results_of({"sampler": name, "target": "banana"}, 6), ["var[x1]", "var[x2]"])


@samplers
@pytest.mark.parametrize("kind", ["scales", "half"])
def test_scales_of_1_and_1e7_and_a_support_that_half_the_starts_miss(name, kind):
    settings = {"sampler": name, "target": "awkward", "target.kind": kind, "iterations": 40_000}
    results = results_of(settings, 2)
    assert [result.status for result in results] == ["ok", "ok"]
    assert_exact(results, results[0].truths)


@samplers
def test_results_do_not_depend_on_the_chunks(name, monkeypatch):
    settings = SKEWED | {"sampler": name, "iterations": 1500}
    (whole,) = results_of(settings)
    monkeypatch.setattr(chains_module, "_CHUNK_BYTES", 700)
    (cut,) = results_of(settings)
    np.testing.assert_equal(cut.estimates, whole.estimates)
    np.testing.assert_equal(cut.draws, whole.draws)


@samplers
def test_a_thin_ridge_gives_right_answers_or_a_warning(name):
    covariance = [[1, 1 - 1e-10], [1 - 1e-10, 1]]
    settings = {"target": "gaussian", "target.covariance": covariance, "iterations": 10_000}
    (result,) = results_of(settings | {"sampler": name})
    assert result.status != "failed", result.message
    if result.status == "ok":
        assert_exact([result], ["var[x1]", "mean[x2]"])


@pytest.mark.parametrize(
    "settings",
    [
        {"sampler": "rwm", "sampler.step_size": 1e9},
        {"sampler": "hmc", "sampler.step_size": 1e200},
        {"sampler": "am", "sampler.covariance": 1e18, "sampler.pre_adaptation": 10**6},
        {"sampler": "opra", "sampler.covariance": 1e18, "sampler.adaptation": "always"},
        {"sampler": "raptor", "sampler.covariance": 1e18, "sampler.adaptation": "always"},
    ],
    ids=str,
)
def test_a_run_that_rejects_everything_finishes_with_a_warning(settings):
    (result,) = results_of(settings | {"target": "gaussian", "iterations": 400, "sampler.start": 0})
    assert result.status == "warning"
    assert "never moved" in result.message


@pytest.mark.parametrize("name", ["rapt", "opra"])
def test_a_region_may_have_fewer_points_than_dimensions(name):
    settings = {
        "sampler": name,
        "sampler.hyperplanes": [{"normal": [1, 0], "offset": 50}],
        "target": "gaussian",
        "target.dimension": 12,
    }
    assert_exact(results_of(settings | {"iterations": 40_000}), ["var[x1]", "mean[x12]"])


@pytest.mark.parametrize("total", [0, 1, 49, 50, 12_345])
def test_windows_add_up(total):
    assert sum(windows(total)) == total
