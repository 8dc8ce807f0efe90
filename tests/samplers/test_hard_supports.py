"""Supports and peaks that are tiny beside the prior, and stand-ins for a density of zero."""

import math

import pytest

from tests.helpers import assert_exact, results_of
from tests.samplers.calibration import assert_calibrated

#: The likelihood is 1 on a square of side 2, which holds 1e-4 of the prior.
BOX = """
import math
from scipy import stats
prior = {{"u": stats.uniform(0, 200), "v": stats.uniform(0, 200)}}
def log_likelihood(x):
    return 0.0 if abs(x[0] - 50) < 1 and abs(x[1] - 120) < 1 else {zero}
"""
BOX_TRUTHS = {"log_z": math.log(1e-4), "mean[u]": 50.0, "var[v]": 1 / 3}
PEAK = """
from scipy import stats
prior = dict.fromkeys("uvw", stats.uniform(-1e6, 2e6))
def log_likelihood(x):
    return -0.5 * (((x - 3) / 0.01) ** 2).sum()
"""
NARROW = {"target": "gaussian", "target.dimension": 3, "target.reference_scale": 1e8}


def box(folder, zero):
    (folder / "box.py").write_text(BOX.format(zero=zero))
    return {"target": "file", "target.path": str(folder / "box.py")}


@pytest.mark.parametrize("zero", ["-math.inf", "-1e30", "-1e300"])
@pytest.mark.parametrize("name", ["smc", "nrpt", "importance", "bridge", "am", "nuts"])
def test_a_support_of_1e_4_of_the_prior(name, zero, tmp_path):
    iterations = {"smc": 2000, "nrpt": 100_000}.get(name, 10_000)
    (result,) = results_of(box(tmp_path, zero) | {"sampler": name, "iterations": iterations})
    if name == "nrpt":  # only its draws from the prior that hit the support can start a trip
        assert result.message.startswith("Too few round trips")
    else:
        assert result.status == "ok", result.message
    result.truths = BOX_TRUTHS
    assert_exact([result], BOX_TRUTHS.keys() & result.estimates.keys())


def test_smcs_error_counts_the_draws_that_it_took_to_fill_a_small_support(tmp_path):
    (tmp_path / "wide.py").write_text(BOX.format(zero="-math.inf").replace("< 1 ", "< 10 "))
    settings = {"target": "file", "target.path": str(tmp_path / "wide.py"), "iterations": 1000}
    results = results_of(settings | {"sampler": "smc"}, 150)
    assert_calibrated(results, ["log_z"], {"log_z": math.log(0.01)})


def test_smc_gives_up_on_a_density_that_is_zero_everywhere():
    (result,) = results_of({"sampler": "smc", "target": "awkward", "target.kind": "nowhere"})
    assert "The density is zero at all 500,000 draws" in result.message


@pytest.mark.parametrize(("name", "iterations"), [("nrpt", 60_000), ("smc", 2000)])
def test_a_peak_1e_8_as_wide_as_the_prior(name, iterations):
    (result,) = results_of(NARROW | {"sampler": name, "iterations": iterations})
    assert result.status == "ok", result.message
    assert_exact([result], ["log_z", "mean[x1]", "var[x2]"])


def test_nrpt_names_a_number_of_levels_that_works():
    settings = NARROW | {"sampler": "nrpt", "iterations": 30_000}
    (result,) = results_of(settings | {"sampler.chains": 8})
    assert "Use sampler.chains=32." in result.message
    (result,) = results_of(settings | {"sampler.chains": 32})
    assert result.status == "ok", result.message
    assert_exact([result], ["log_z"])


def test_modular_tempering_names_samplers_that_find_a_small_support(tmp_path):
    (tmp_path / "tiny.py").write_text(BOX.format(zero="-math.inf"))
    settings = {"target": "file", "target.path": str(tmp_path / "tiny.py"), "iterations": 64}
    (result,) = results_of(settings | {"sampler": "modular_st"})
    assert result.message.endswith("Use sampler=importance or sampler=smc.")


def test_chains_that_cannot_tune_to_a_narrow_peak_name_a_sampler_that_can(tmp_path):
    (tmp_path / "peak.py").write_text(PEAK)
    settings = {"target": "file", "target.path": str(tmp_path / "peak.py"), "iterations": 400}
    for name in ("hmc", "nuts"):
        (result,) = results_of(settings | {"sampler": name, "sampler.start": 3})
        assert "finite differences cannot give its gradient. Use sampler=am" in result.message
    results = results_of(
        settings | {"sampler": "mtm", "sampler.jump_rate": 0, "iterations": 4000}, 5
    )
    assert any("did not find its scales. Use sampler=am" in each.message for each in results)
    (result,) = results_of(settings | {"sampler": "am", "iterations": 200_000})
    assert result.status == "ok", result.message
    result.truths = {"mean[u]": 3.0, "var[w]": 1e-4}
    assert_exact([result], result.truths)
