"""The comparison with Python, threads, and the maps of priors."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import mcmc_lab
from mcmc_lab.targets.given_model import target_for
from mcmc_lab.user_models.binding import Bound
from tests.user_models.compiler.agreement import POINTS, compiled
from tests.user_models.test_priors import JOINT


def drifted(function, is_vector=False):
    """Compiled with an error of 0, which Python then sees as 1."""
    error = [0.0]
    bound = Bound(lambda x: function(x, error[0]), POINTS, is_vector)
    assert bound.obstacle == bound.difference(POINTS, not is_vector) == ""
    error[0] = 1.0
    return bound


def test_a_small_error_in_a_huge_log_density_is_found():
    bound = drifted(lambda x, error: -1e8 + x[0] + 1e-3 * error * x[1])
    assert "where Python gives -99999999.87" in bound.difference(POINTS, is_log_density=True)
    assert bound.obstacle == ""


def test_forbidden_points_excuse_nothing():
    bound = drifted(lambda x, error: -1e300 if x[0] < -0.6 else x[0] + 1e-3 * error)
    assert bound.difference(POINTS) and bound.difference(POINTS, is_log_density=True)


def test_each_output_is_held_to_its_own_scale():
    bound = drifted(lambda x, error: [1e9 * x[0], 1e-9 * (x[1] + 1e-3 * error)], is_vector=True)
    assert "e-10 where Python gives" in bound.difference(POINTS)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_value_that_is_finite_on_one_side_only_differs(value):
    assert drifted(lambda x, error: value if error else x[0]).difference(POINTS)


def test_rounding_is_no_difference():
    data = np.random.default_rng(4).normal(1e3, 1e-2, size=200_000)
    bound = Bound(lambda x: stats.norm.logpdf(data, 1e3 + x[0]).sum(), POINTS)
    assert bound.obstacle == bound.difference(POINTS, is_log_density=True) == ""


def test_a_function_that_always_defers_counts_as_python():
    def function(x):
        try:
            return 1 / float(x[0] * 0)
        except ZeroDivisionError:
            return x[1]

    assert "hands every point back" in Bound(function, POINTS).obstacle


def test_threads_share_code_and_no_memory():
    grid = np.linspace(0, 1, 20_000)
    bound = compiled(lambda x: np.cumsum(np.sin(grid * x[0]) + x[1])[-1])
    batches = [POINTS * scale for scale in range(1, 9)]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(
            list(pool.map(bound.values, batches)), list(map(bound.values, batches))
        )


def note_on(prior):
    return target_for(mcmc_lab.Model(prior=prior, log_likelihood=lambda x: -x @ x)).python_note()


@pytest.mark.parametrize("name", [each for each in JOINT if each != "given either"])
def test_conditional_priors_compile(name):
    assert note_on(JOINT[name][0]) is None


def test_a_prior_whose_family_varies_runs_in_python_and_says_so():
    assert "`stats.expon(a) if a > 2 else stats.t(3 * a)`" in note_on(JOINT["given either"][0])


def test_a_prior_transform_that_writes_to_its_cube_compiles():
    def transform(cube):
        cube[0] = stats.norm.ppf(cube[0], 1, 2)
        cube[1:] = 10 ** (cube[1:] * 3 - 1)
        return cube

    model = mcmc_lab.Model(
        prior_transform=transform, names=["a", "b", "c"], log_likelihood=lambda *, a, c: -a * a - c
    )
    assert target_for(model).python_note() is None
