"""Every sampler with every target: it runs, or it is refused before sampling with the reason."""

import numpy as np
import pytest

from mcmc_lab.errors import InputError
from mcmc_lab.execution.monitor import Worker
from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.planning.plan import Planner
from tests.helpers import ROOT

PLANNER = Planner(code="allowed")
SAMPLERS, TARGETS = (PLANNER.composer.options(group) for group in ("sampler", "target"))
#: Small cases of the targets, and short chains, keep this quick.
SMALL = {
    "file": {"target.path": str(ROOT / "benchmarks" / "models" / "plateaus.py")},
    "gaussian": {"target.dimension": 2},
    "gaussian_mixture": {"target.dimension": 2},
    "banana": {"target.dimension": 2},
    "two_scales": {"target.dimension": 2},
    "lgcp": {"target.dimension": 4},
    "mixture_model": {"target.observations": 10, "target.components": 2},
}
SHORT_TUNING = {
    "auto": {"sampler.particles": 600, "sampler.search_evaluations": 20_000},
    "modular_st": {"sampler.pilot": 400, "sampler.cold_factor": 1},
}
REGRESSIONS = ("bayesian_lasso", "logistic", "g_prior", "spike_slab")


def small_regression(path):
    generator = np.random.default_rng(0)
    predictors = generator.standard_normal((20, 2))
    response = predictors[:, 0] + generator.standard_normal(20) > 0
    np.savetxt(path, np.c_[predictors, response], delimiter=",", header="a,b,y", comments="")
    return {"target.data": str(path)}


@pytest.mark.parametrize("target", TARGETS)
def test_each_pair_runs_or_is_refused_with_the_reason(target, tmp_path):
    ran, small = [], SMALL.get(target, {})
    if target in REGRESSIONS:
        small = small_regression(tmp_path / "data.csv")
    for sampler in SAMPLERS:
        settings = {"sampler": sampler, "target": target, "iterations": 400}
        try:
            job = PLANNER.job(settings | small | SHORT_TUNING.get(sampler, {}))
        except InputError as error:
            is_particular = sampler in ("gibbs", "chib") or sampler.startswith("rj_")
            assert is_particular or target == "g_prior", (sampler, error)  # it has no fixed size
            assert f"target={target}, which has no " in str(error)
            assert "These fit: " in str(error)
            continue
        result = run_replicate(job, 0, Worker())
        assert result.status != "failed", (sampler, result.message)
        assert any(np.isfinite(each.value) for each in result.estimates.values()), sampler
        ran.append(sampler)
    assert ran
