"""What the tests of both languages share."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from mcmc_lab.execution.monitor import Worker
from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.planning.plan import Planner
from mcmc_lab.targets.given_model import target_for
from mcmc_lab.user_models.languages.program import Task
from mcmc_lab.user_models.languages.scale import map_rows
from tests.helpers import FALSE_ALARMS

LIMIT = stats.t.isf(FALSE_ALARMS / 2, 50)  # in standard errors
STEP = 1e-5


def variables_at(program, w):
    values = program.rows(Task.REPORT, w[None])[0]
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in program.reported.values()])
    parts = zip(program.reported.items(), np.split(values, ends), strict=False)
    return {name: part.reshape(shape) for (name, shape), part in parts}


def assert_same_density(program, log_density, independent):
    """The density of the coordinates is that of the variables, times a Jacobian by differences.

    `independent[name]` picks the elements of a constrained variable that its density is over.
    """

    def elements(w):
        variables = variables_at(program, w)
        picked = [independent.get(name, np.ravel)(variables[name]) for name in program.free]
        return np.concatenate([np.ravel(each) for each in picked])

    w = 0.6 * np.random.default_rng(0).standard_normal(program.dimension)
    shifts = STEP * np.eye(len(w))
    slopes = np.array([elements(w + shift) - elements(w - shift) for shift in shifts]) / (2 * STEP)
    expected = log_density(variables_at(program, w)) + np.linalg.slogdet(slopes)[1]
    assert_allclose(program.log_densities(w[None])[0], expected, rtol=0, atol=1e-5)


def assert_prior_is_the_reference(target):
    """Every block is within a few per cent of a standard normal on the sampling scale."""
    prepared = target.prepared
    positions = np.random.default_rng(0).standard_normal((200, prepared.program.dimension))
    coordinates, log_weights = map_rows(prepared.scale, positions)
    log_prior = prepared.program.terms(coordinates).sum(axis=1) + log_weights - prepared.log_mass
    misses = log_prior - stats.norm.logpdf(positions).sum(axis=1)
    assert np.sqrt(np.mean(misses**2)) < 0.05


def result_of(model, sampler="auto"):
    """One replicate, in this process."""
    job = Planner(given=target_for(model)).job({"sampler": sampler, "iterations": 20_000})
    return run_replicate(job, 0, Worker())


def assert_estimates(result, truths):
    assert result.status == "ok", result.message
    for name, truth in truths.items():
        value, error = result.estimates[name][:2]
        assert abs(value - truth) < LIMIT * error, (name, value, truth, error)


def assert_summary(results, truths):
    summary = results.summary.set_index("quantity")
    assert not results.warnings
    for name, truth in truths.items():
        row = summary.loc[name]
        error = row["reported_error"] / np.sqrt(row["replicates"])
        assert abs(row["mean"] - truth) < LIMIT * error, (name, row["mean"], truth, error)


def log_lkj(matrix, eta):
    """Of three variables. The constant is π² / 2 for η = 1, and 3 π² / 16 for η = 2."""
    constant = {1: np.pi**2 / 2, 2: 3 * np.pi**2 / 16}[eta]
    return (eta - 1) * np.linalg.slogdet(matrix)[1] - np.log(constant)
