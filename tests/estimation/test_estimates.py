import numpy as np
import pytest
from arviz_stats.base import array_stats

from tests.helpers import results_of

ALL_DRAWS = {"draws.size": 1_000_000, "sampler.warmup": 0}


def test_streamed_estimates_equal_those_from_all_the_draws():
    settings = {"sampler": "rwm", "target": "gaussian", "target.mean": [1e9, 0], "iterations": 1024}
    (result,) = results_of(settings | {"target.covariance": [1, 4]} | ALL_DRAWS)
    draws, found = result.draws[..., 1:] - [1e9, 0], result.estimates
    steps, squares = np.diff(draws, axis=0), draws[..., 0] ** 2 + draws[..., 1] ** 2 / 4
    coverage = np.mean(squares <= -2 * np.log(0.1)) - 0.9
    expected = {
        "mean[x2]": draws[..., 1].mean(),
        "var[x1]": draws[..., 0].var(),
        "cov[x1,x2]": np.cov(draws.reshape(-1, 2).T, bias=True)[0, 1],
        "acceptance_rate": steps.any(axis=2).mean(),
        "aqv": (steps**2 / [1, 4]).mean(),
        "coverage_error[0.9]": coverage,
        "absolute_coverage_error[0.9]": abs(coverage),
        "squared_error_of_mean": (draws.mean(axis=(0, 1)) ** 2).sum(),
    }
    assert {name: found[name].value for name in expected} == pytest.approx(expected, rel=1e-5)
    r_hat = array_stats.rhat(draws[..., 1], chain_axis=1, draw_axis=0, method="split")
    assert found["mean[x2]"].r_hat == pytest.approx(r_hat, abs=2e-3)


def test_effective_sizes_match_the_closed_forms():
    settings = {"sampler": "autoregressive", "target": "gaussian", "target.dimension": 40}
    (result,) = results_of(settings | {"iterations": 20_000, "sampler.warmup": 0})
    for kind, correlation in (("mean", 0.8), ("var", 0.64)):
        sizes = [result.estimates[f"{kind}[x{j}]"].ess for j in range(1, 41)]
        assert np.mean(sizes) == pytest.approx(
            80_000 * (1 - correlation) / (1 + correlation), rel=0.1
        )


def test_chains_stuck_in_different_modes_are_flagged():
    settings = {"sampler": "rwm", "target": "gaussian_mixture", "target.means": [-20, 20]}
    apart, together = (
        results_of(settings | {"sampler.chains": 2, "sampler.start": start, "iterations": 5000})[0]
        for start in ([[-20], [20]], 20)
    )
    assert apart.status == together.status == "warning"
    assert "The chains disagree" in apart.message
    assert "No draw fell in 1 of the 2 modes" in together.message


@pytest.mark.parametrize("iterations", [1, 2, 5, 9, 30])
def test_a_run_too_short_to_judge_says_so(iterations):
    (result,) = results_of({"iterations": iterations})
    assert result.status == "warning", result.message


def test_draws_are_thinned_to_their_size():
    settings = {"iterations": 9001, "draws.size": 100, "draws.replicates": 1}
    first, second = results_of(settings, 2)
    assert 90 <= first.draws[..., 0].size <= 100
    assert second.draws is None


def test_a_nan_fails_the_replicate_and_names_the_point():
    settings = {
        "sampler": "rwm",
        "target": "awkward",
        "target.kind": "undefined",
        "iterations": 5000,
    }
    (failed,) = results_of(settings)
    assert failed.status == "failed"
    assert float(failed.message.partition("NaN at a=")[2].partition(",")[0]) > 3
    (tolerant,) = results_of(settings | {"on_nan": "reject"})
    assert tolerant.status == "ok"
    assert tolerant.nan_evaluations > 0
    assert tolerant.draws[..., 1].max() <= 3


@pytest.mark.parametrize(
    ("kind", "message"), [("infinite", "+inf at a="), ("nowhere", "zero at 500,000 draws")]
)
def test_hopeless_densities_fail_with_the_reason(kind, message):
    (result,) = results_of({"target": "awkward", "target.kind": kind, "on_nan": "reject"})
    assert result.status == "failed"
    assert message in result.message


def test_evaluations_are_counted():
    settings = {"sampler": "rwm", "sampler.step_size": 1, "sampler.start": 0, "iterations": 100}
    assert results_of(settings)[0].density_evaluations == 4 * 101
