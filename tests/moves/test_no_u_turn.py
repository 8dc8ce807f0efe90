"""The No-U-Turn transition."""

import numpy as np
import pytest

from mcmc_lab.model.density import LOG_TARGET, points_at
from mcmc_lab.moves import no_u_turn as module
from mcmc_lab.moves.no_u_turn import POINT, new_states, new_tree, no_u_turn, place
from mcmc_lab.numerics.compiled import inlined
from tests.helpers import invariance_of, mutated, stream_of, tempered_normal

SCALES = np.linspace(0.6, 1.4, 6)
DENSE = (np.diag(SCALES) + 0.2 * np.tri(6, k=-1)).ravel()


def stepper(path, beta, step, factor, depth=10, transition=no_u_turn):
    tree, (state,), stream = new_tree(depth, 6), new_states(1, 6), stream_of(0)

    def move(point):
        place(tree, path, beta, factor, point, state)
        result = transition(tree, path, beta, step, factor, state, stream)
        point[:] = state[POINT]
        return result

    return move


@pytest.mark.parametrize(
    ("beta", "step", "factor", "depth"),
    [(1.0, 0.8, SCALES, 10), (0.3, 0.8, DENSE, 10), (0.3, 0.8, SCALES, 2)],
    ids=["diagonal", "dense and tempered", "cut short"],
)
def test_it_is_invariant(beta, step, factor, depth):
    """The steps are long, so that the weights of a trajectory's points differ."""
    model, path, draw = tempered_normal(beta, anchored=True)
    move = stepper(path, beta, step, factor, depth)
    assert invariance_of(move, model, draw, path, steps=4).passed


@inlined
def _forwards(stream, count):
    return 1


def test_trajectories_that_grow_only_forwards_are_not():
    model, path, draw = tempered_normal(1.0, anchored=True)
    move = stepper(path, 1.0, 0.8, SCALES, transition=mutated(no_u_turn, below=_forwards))
    assert not invariance_of(move, model, draw, path, steps=4).passed


def test_the_new_point_has_its_densities_and_its_energy():
    _, path, draw = tempered_normal(1.0, anchored=True)
    points, move = points_at(path, draw(4000)), stepper(path, 1.0, 0.7, SCALES)
    energies = np.array([move(point).energy for point in points])
    np.testing.assert_allclose(points, points_at(path, points[:, :LOG_TARGET]))
    kinetic = energies + points[:, LOG_TARGET]  # χ²₆ / 2
    assert kinetic.min() > 0
    assert kinetic.mean() == pytest.approx(3, abs=4 * np.sqrt(3 / 4000))


def has_turned(momenta):
    """Stan's rule for a whole trajectory, from its definition."""

    def turns(part):
        return min(part.sum(axis=0) @ part[0], part.sum(axis=0) @ part[-1]) <= 0

    half = len(momenta) // 2
    return turns(momenta) or turns(momenta[: half + 1]) or turns(momenta[half - 1 :])


def test_merging_two_stretches_follows_the_definition():
    for momenta in np.random.default_rng(0).normal(0.3, 1, (500, 8, 2)):
        older, newer, whole = (
            np.array([part[0], part[-1], part.sum(axis=0)])
            for part in (momenta[:4], momenta[4:], momenta)
        )
        assert module.merge(older, newer) == has_turned(momenta)
        np.testing.assert_allclose(older, whole)


def test_a_trajectory_ends_after_half_a_period():
    """Under its own covariance a normal target has the period 2π. Of steps of 0.07, 31 fall short
    of π, and 63 pass it."""
    model, path, draw = tempered_normal(1.0, anchored=True)
    factor = np.linalg.cholesky(np.cov(draw(100_000).T)).ravel()
    move = stepper(path, 1.0, 0.07, factor)
    transitions = [move(point) for point in points_at(model.path(), draw(200))]
    assert np.median([each.steps for each in transitions]) == 63
    assert max(each.steps for each in transitions) == 63
    assert min(each.acceptance for each in transitions) > 0.98


def test_an_unstable_step_diverges_and_leaves_the_point():
    _, path, draw = tempered_normal(1.0, anchored=True)
    (point,) = points_at(path, draw(1))
    before = point.copy()
    transition = stepper(path, 1.0, 100.0, SCALES)(point)
    assert transition[:4] == (0.0, 1, 0, True)
    np.testing.assert_allclose(point, before)
