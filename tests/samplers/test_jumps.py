"""The jumps that smc and nrpt make by a mixture fitted to their own draws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mcmc_lab.execution.monitor import Worker, new_replicate
from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.model.density import points_at
from mcmc_lab.samplers import chains
from mcmc_lab.samplers.evidence import last_jumps
from mcmc_lab.samplers.search.covering import covering_mixture
from tests.helpers import FALSE_ALARMS, SKEWED, job_of


@pytest.mark.parametrize("has_hastings_term", [True, False])
def test_the_last_jumps_keep_the_target_under_a_poor_fit(has_hastings_term, monkeypatch):
    job, generator = job_of(SKEWED | {"sampler": "smc"}), np.random.default_rng(0)
    replicate = new_replicate(job, 0, Worker())
    pilot, starts, fresh = (job.problem.target.exact_draws(generator, 5000) for _ in range(3))
    mixture = covering_mixture(1.1 * pilot[:300] + 0.2, generator)
    path = replicate.path(anchored=True, reference=mixture.reference())
    if not has_hastings_term:
        monkeypatch.setattr(last_jumps, "tilts_of", lambda points: points[:, -2])
    ends = last_jumps.jump(replicate, path, points_at(replicate.path(), starts), 10)[:, -1]
    assert (ends[:, 0] != starts[:, 0]).mean() > 0.5
    assert_allclose(ends, points_at(path, ends[:, :-2]))
    p_values = stats.ks_2samp(ends, points_at(path, fresh)).pvalue
    assert (p_values.min() * len(p_values) > FALSE_ALARMS) == has_hastings_term


@pytest.mark.parametrize(
    "draws",
    [np.zeros((0, 2)), np.eye(2), np.full((500, 2), 0.1), np.tile([[-1e300], [1e300]], (250, 2))],
    ids=["none", "too few", "constant", "overflowing"],
)
def test_draws_that_allow_no_fit_give_none(draws):
    assert covering_mixture(draws, np.random.default_rng(0)) is None


@pytest.mark.parametrize("kind", ["three points", "a line", "an outlier", "far and narrow"])
def test_degenerate_draws_give_a_proper_mixture(kind):
    generator = np.random.default_rng(0)
    normals = generator.normal(size=(1500, 3))
    draws = {
        "three points": np.tile(normals[:3], (500, 1)),
        "a line": normals[:, :1] * [1, 2, 3],
        "an outlier": np.vstack([normals, np.full(3, 1e12)]),
        "far and narrow": 1e6 + 1e-6 * normals * [1e-3, 1, 1e9],
    }[kind]
    assert np.isfinite(covering_mixture(draws, generator).reference().log_density.data).all()


@pytest.mark.parametrize("settings", [{"sampler": "smc"}, {"sampler": "nrpt", "iterations": 20000}])
def test_jumps_sharpen_the_weights_and_a_named_move_has_none(settings):
    def estimate(kind):
        job = job_of(settings | {"target": "mixture20", "sampler.move.kind": kind})
        return run_replicate(job, 0, Worker()).estimates["mean[x1]"], job.problem.answers().truths

    (plain, _), (jumping, truths) = estimate("random_walk"), estimate("auto")
    assert jumping.std_error < plain.std_error / 2
    assert (
        2 * stats.norm.sf(abs(jumping.value - truths["mean[x1]"]) / jumping.std_error)
        > FALSE_ALARMS
    )


def test_the_fit_does_not_depend_on_where_the_run_is_cut(monkeypatch):
    job = job_of({"sampler": "nrpt", "target": "mixture20", "iterations": 4000})
    first = run_replicate(job, 0, Worker()).estimates["mean[x1]"]
    monkeypatch.setattr(chains, "_CHUNK_BYTES", 1000)
    assert run_replicate(job, 0, Worker()).estimates["mean[x1]"] == first
