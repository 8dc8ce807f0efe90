"""Samplers that can ask for many densities at once do so, where the model offers it."""

from dataclasses import replace

import numpy as np
import pytest

from mcmc_lab.execution.monitor import Worker
from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.model.density import LOG_TARGET, points_at
from mcmc_lab.moves.batched_walk import walk_in_batch
from mcmc_lab.moves.invariance import check_invariance
from mcmc_lab.moves.tuned_move import Stepping, new_explorer
from mcmc_lab.samplers import chains
from tests.helpers import assert_exact, job_of, log_densities, stream_of, tempered_normal


def run_vectorized(name, iterations):
    """The result, and the size of each batch."""
    settings = {"sampler": name, "target": "gaussian", "sampler.surrogate.kind": "reference"}
    job, sizes = job_of(settings | {"iterations": iterations}), []
    model = job.problem.model

    def batch(positions):
        sizes.append(len(positions))
        return log_densities(model, positions)

    object.__setattr__(job.problem, "model", replace(model, batch=batch))
    return run_replicate(job, 0, Worker()), sizes


@pytest.mark.parametrize("name", ["importance", "bridge", "smc"])
def test_a_vectorized_model_gets_batches_that_do_not_follow_the_clock(name, monkeypatch):
    result, sizes = run_vectorized(name, 10_000)
    assert_exact([result], ["log_z", "mean[x1]", "var[x2]"])
    assert sum(sizes) == (4 * 7500 if name == "bridge" else result.density_evaluations)
    assert np.median(sizes) > 500
    monkeypatch.setattr(chains, "_CHUNK_BYTES", 7000)
    again, same_sizes = run_vectorized(name, 10_000)
    assert same_sizes == sizes
    np.testing.assert_equal(again.estimates, result.estimates)


@pytest.mark.parametrize("beta", [0.3, 1.0])
def test_the_batched_walk_is_invariant_at_its_own_temperature_only(beta):
    model, path, draw = tempered_normal(0.3, anchored=True)
    explorer, stream = new_explorer(Stepping(0.0), np.ones((1, 6))), stream_of(0)

    def evaluate(positions):
        return log_densities(model, positions)

    def kernel(positions):
        points = points_at(path, positions)
        for _ in range(10):
            walk_in_batch(evaluate, explorer, path, beta, points, stream)
        return points[:, :LOG_TARGET]

    assert check_invariance(kernel, draw, evaluate, 20_000).passed == (beta == 0.3)
