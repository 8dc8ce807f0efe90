"""Every move leaves its target invariant, and the same test catches a planted bug."""

from functools import partial

import numba
import numpy as np
import pytest

from mcmc_lab.model.student_mixture import StudentMixture
from mcmc_lab.moves import regional_walk
from mcmc_lab.moves.coordinate_walk import sweep_coordinates
from mcmc_lab.moves.independence import independence, propose_afresh
from mcmc_lab.moves.invariance import check_invariance
from mcmc_lab.moves.tuned_move import Stepping, explore, new_explorer
from mcmc_lab.numerics.moments import new_moments
from tests.helpers import SKEWED, invariance_of, mutated, stream_of, target_of, tempered_normal

TEMPERATURES = pytest.mark.parametrize(
    ("beta", "anchored"), [(1.0, False), (0.3, False), (0.3, True)]
)
zero = numba.njit(lambda *arguments: 0.0)


def skewed():
    target, generator = target_of(SKEWED), np.random.default_rng(0)
    return target.model(), lambda count: target.exact_draws(generator, count)


@TEMPERATURES
@pytest.mark.parametrize(
    "stepping", [Stepping(0.0), Stepping(0.0, 4), Stepping(0.0, 20, 3.0, 0.9)], ids=str
)
def test_local_moves(stepping, beta, anchored):
    model, path, draw = tempered_normal(beta, anchored)
    explorer, stream = new_explorer(stepping, np.linspace(0.7, 1.3, 6)[None]), stream_of(0)

    def step(point):
        explore(explorer, 0, path, beta, point, False, stream)

    assert invariance_of(step, model, draw, path, steps=3).passed


@pytest.mark.parametrize("stepping", [Stepping(0.0), Stepping(0.0, 4)], ids=str)
def test_local_moves_with_normals_from_the_pool(stepping):
    target = target_of({"target": "gaussian", "target.dimension": 19, "target.covariance": 2})
    model, generator, stream = target.model(), np.random.default_rng(0), stream_of(0)
    explorer, path = new_explorer(stepping, np.linspace(1, 2, 19)[None]), model.path()

    def step(point):
        explore(explorer, 0, path, 1.0, point, False, stream)

    draw = partial(target.exact_draws, generator)
    assert invariance_of(step, model, draw, steps=3).passed


@pytest.mark.parametrize("tests_energy", [True, False])
def test_hmc_needs_its_metropolis_test(tests_energy):
    (model, draw), stream = skewed(), stream_of(0)
    explorer, path = new_explorer(Stepping(0.0, 3), np.ones((1, 5)), 0.6), model.path()
    move = explore if tests_energy else mutated(explore, exp=numba.njit(lambda _: 1.0))
    result = invariance_of(
        lambda point: move(explorer, 0, path, 1.0, point, False, stream), model, draw, steps=2
    )
    assert result.passed == tests_energy


@TEMPERATURES
def test_coordinate_walk(beta, anchored):
    (model, path, draw), stream = tempered_normal(beta, anchored), stream_of(0)
    betas, steps, candidate = np.array([beta]), np.full((1, 6), 2.0), np.zeros(8)

    def step(point):
        sweep_coordinates(path, betas, steps, 0.0, point[None], candidate, stream)

    assert invariance_of(step, model, draw, path, steps=2).passed


@pytest.mark.parametrize("has_hastings_term", [True, False])
def test_independence_move(has_hastings_term):
    (model, _, draw), stream, candidate = tempered_normal(0.5, False), stream_of(0), np.zeros(8)
    centres = model.reference.centre + np.array([[0.5], [-0.3]])
    mixture = StudentMixture(
        np.array([0.3, 0.7]), centres, np.array([np.eye(6), 2 * np.eye(6)]), 5.0
    )
    path = model.path(reference=mixture.reference())
    move = (
        independence
        if has_hastings_term
        else mutated(independence, propose_afresh=mutated(propose_afresh, log_density=zero))
    )
    result = invariance_of(lambda point: move(path, 0.5, point, candidate, stream), model, draw)
    assert result.passed == has_hastings_term


@pytest.mark.parametrize("has_hastings_term", [True, False])
def test_regional_walk(has_hastings_term):
    (model, draw), stream = skewed(), stream_of(0)
    covariances = np.array(
        [0.1 * np.eye(5) + 0.05, np.eye(5), np.diag([0.5, 2, 1, 1, 1]), np.eye(5)]
    )
    moments, path = new_moments(np.zeros((4, 5)), covariances, 1.0), model.path()
    mixing = np.array([[0.9, 0.1, 0.0], [0.1, 0.8, 0.1], [0.3, 0.2, 0.5]])
    walk = regional_walk.new_regional_walk(mixing, 0.2, 5)
    decide = regional_walk.decide
    if not has_hastings_term:
        decide = mutated(decide, log_hastings=zero)

    def region_of(point):
        return 0 if point[0] < -0.5 else 1 + int(point[2] > 0.5)

    def step(point):
        region = region_of(point)
        regional_walk.propose(walk, moments, region, point, stream)
        decide(walk, moments, region, region_of(walk.candidate), path, point, stream)

    result = invariance_of(step, model, draw, size=10_000, steps=12)
    assert result.passed == has_hastings_term


def test_a_kernel_that_stands_still_or_gives_nan_does_not_pass():
    generator = np.random.default_rng(0)
    for kernel in (lambda x: x, lambda x: x * np.nan):
        result = check_invariance(
            kernel, lambda count: generator.normal(size=(count, 2)), lambda x: x[:, 0], 1000
        )
        assert not result.passed
