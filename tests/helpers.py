"""What the tests share."""

import os
import subprocess
import sys
import types
from pathlib import Path

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mcmc_lab.execution.monitor import Worker, new_replicate
from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.model.density import LOG_TARGET, draw_reference, evaluate_with_gradient, points_at
from mcmc_lab.moves.invariance import check_invariance
from mcmc_lab.numerics.compiled import _OPTIONS
from mcmc_lab.numerics.random import new_stream
from mcmc_lab.planning.config import Composer
from mcmc_lab.planning.plan import Planner
from mcmc_lab.runner.check import SKEWED_TARGET

ROOT = Path(__file__).parents[1]
PLUGINS = ROOT / "tests" / "plugins"
DATA = Path(os.environ.get("MCMC_LAB_DATA", "no data folder"))
#: Tests download nothing.
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="MCMC_LAB_DATA names no folder")
COMMAND = (sys.executable, "-m", "mcmc_lab")
#: A correct statistical test fails about once in this many, for any seed.
FALSE_ALARMS = 1e-4
SKEWED = SKEWED_TARGET

_composer = Composer([PLUGINS])


def job_of(settings):
    return Planner(_composer, "allowed").job(settings)


def target_of(settings):
    return Planner(_composer, "allowed").problem(_composer.resolve(settings)).target


def stream_of(seed):
    return new_stream(np.random.SeedSequence(seed))


def replicate_of(job, index=0):
    return new_replicate(job, index, Worker())


def results_of(settings, replicates=1):
    """Finished replicates, without a folder."""
    job = job_of(settings)
    return [run_replicate(job, index, Worker()) for index in range(replicates)]


def assert_exact(results, quantities):
    """Each quantity's mean over the replicates is within its reported error of the truth."""
    limit = stats.t.isf(FALSE_ALARMS / len(quantities) / 2, 50)
    for name in quantities:
        values, errors = np.array([result.estimates[name][:2] for result in results]).T
        error = np.sqrt(np.mean(errors**2) / len(results))
        assert abs(values.mean() - results[0].truths[name]) < limit * error, (name, values, errors)


def assert_distributed(sample, distribution):
    assert stats.kstest(sample, distribution.cdf).pvalue > FALSE_ALARMS


def log_densities(model, positions):
    return points_at(model.path(), np.atleast_2d(positions))[:, LOG_TARGET]


def invariance_of(step, model, draw, path=None, size=20_000, steps=5):
    """The invariance test of `step(point)`, which moves one evaluated point in place."""

    def kernel(positions):
        points = points_at(path or model.path(), positions)
        for point in points:
            for _ in range(steps):
                step(point)
        return points[:, :LOG_TARGET]

    return check_invariance(kernel, draw, lambda sample: log_densities(model, sample), size)


def tempered_normal(beta, anchored, dimension=6, seed=0):
    """A model, its path, and exact draws of π_β, which is normal when the target is."""
    roots = np.random.default_rng(1).normal(size=(dimension, dimension))
    covariance = roots @ roots.T / dimension + 0.3 * np.eye(dimension)
    mean = np.arange(dimension) / 2
    settings = {"dimension": dimension, "mean": mean, "covariance": covariance}
    model = target_of(
        {"target": "gaussian"} | {f"target.{k}": v for k, v in settings.items()}
    ).model()
    precision = beta * np.linalg.inv(covariance)
    if anchored:
        precision += (1 - beta) * np.diag(model.reference.scales**-2)
    generator = np.random.default_rng(2 + seed)

    def draw(count):
        return generator.multivariate_normal(mean, np.linalg.inv(precision), count)

    return model, model.path(anchored=anchored), draw


def mutated(kernel, **replacements):
    """A kernel compiled again with some of the names that it calls replaced: a planted bug."""
    source = kernel.py_func
    return numba.njit(**_OPTIONS)(
        types.FunctionType(source.__code__, source.__globals__ | replacements)
    )


def run_process(*arguments, **options):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, **options)


def reference_draws(path, dimension, count):
    points, stream = np.zeros((count, dimension + 2)), stream_of(0)
    for point in points:
        draw_reference(path, point, stream)
    return points


def assert_gradients(path, beta, points):
    for point in points:
        gradient, steps = np.zeros(len(point) - 2), 1e-5 * np.eye(len(point) - 2)
        evaluate_with_gradient(path, beta, point, gradient)
        above, below = (points_at(path, point[:-2] + sign * steps)[:, -2:] for sign in (1, -1))
        differences = (above - below) @ [beta, 1 - beta] / 2e-5
        assert_allclose(gradient, differences, rtol=1e-5, atol=1e-6 * max(1, abs(point[-2])))


def regression_file(folder, rows, predictors):
    generator = np.random.default_rng(0)
    design = generator.normal(size=(rows, predictors))
    y = design[:, 0] + generator.normal(size=rows)
    np.savetxt(folder / "regression.csv", np.column_stack([design, y]), delimiter=",")
    return folder / "regression.csv"
