"""Each population move alone, in 6 dimensions, at several temperatures."""

import numba
import numpy as np
import pytest

from mcmc_lab.model.density import points_at
from mcmc_lab.moves import crossover, exchange, multiple_try
from mcmc_lab.moves.climb import climb, new_climber
from mcmc_lab.moves.independence import independence
from mcmc_lab.moves.invariance import check_invariance
from mcmc_lab.moves.multiple_try import Line, new_tries
from mcmc_lab.moves.sample_metropolis import sample_metropolis
from mcmc_lab.moves.snooker import snooker
from tests.helpers import (
    invariance_of,
    log_densities,
    mutated,
    stream_of,
    target_of,
    tempered_normal,
)

BETAS = np.array([1.0, 0.6, 0.3])
temperatures = pytest.mark.parametrize(
    ("beta", "anchored"), [(1.0, False), (0.3, False), (0.3, True)]
)


def population_invariance(step, betas=BETAS, anchored=False, steps=6, dimension=6):
    """The test on the whole population as one point, under the product of its densities."""
    levels = [tempered_normal(beta, anchored, dimension, seed) for seed, beta in enumerate(betas)]
    model, path, _ = levels[0]

    def kernel(rows):
        populations = points_at(path, rows.reshape(-1, dimension)).reshape(
            len(rows), len(betas), -1
        )
        for points in populations:
            for _ in range(steps):
                step(path, points)
        return populations[..., :-2].reshape(len(rows), -1)

    return check_invariance(
        kernel,
        lambda count: np.hstack([draw(count) for _, _, draw in levels]),
        lambda rows: (
            log_densities(model, rows.reshape(-1, dimension)).reshape(len(rows), -1) @ betas
        ),
        10_000,
    )


@temperatures
def test_snooker(beta, anchored):
    (model, path, draw), stream, tries = (
        tempered_normal(beta, anchored),
        stream_of(0),
        new_tries(4, 6),
    )
    anchors, scales = iter(np.random.default_rng(0).normal(1, 2, (10**5, 6))), np.linspace(1, 2, 6)

    def step(point):
        snooker(path, beta, point, next(anchors), scales, tries, stream)

    assert invariance_of(step, model, draw, path, size=10_000).passed


@pytest.mark.parametrize("has_jacobian", [True, False])
def test_snooker_on_a_10_d_standard_normal_needs_its_jacobian(has_jacobian):
    target = target_of({"target": "gaussian", "target.dimension": 10})
    model, generator, stream, tries = (
        target.model(),
        np.random.default_rng(0),
        stream_of(0),
        new_tries(4, 10),
    )
    path, move = model.path(), snooker
    if not has_jacobian:
        move = mutated(snooker, Line=numba.njit(lambda beta, *_: Line(beta, 0.0, 0.0, np.nan)))
    result = invariance_of(
        lambda point: move(path, 1.0, point, generator.normal(size=10), np.ones(10), tries, stream),
        model,
        lambda count: target.exact_draws(generator, count),
        size=10_000,
    )
    assert result.passed == has_jacobian


@temperatures
def test_multiple_tries_all_around(beta, anchored):
    (model, path, draw), stream, tries = (
        tempered_normal(beta, anchored),
        stream_of(0),
        new_tries(5, 6),
    )

    def step(point):
        multiple_try.all_around(path, beta, 1.2, np.ones(6), point, tries, stream)

    assert invariance_of(step, model, draw, path, size=10_000).passed


@pytest.mark.parametrize("has_random_sign", [True, False])
def test_a_fixed_direction_needs_a_random_sign(has_random_sign):
    (model, path, draw), stream, tries = tempered_normal(0.5, False), stream_of(0), new_tries(3, 6)
    tries.direction[:] = 0.5

    def step(point):
        multiple_try.draw_offsets(tries, 1.0, 0.3, stream)
        if not has_random_sign:
            tries.offsets[:] = np.abs(tries.offsets)
        multiple_try.along_line(path, Line(0.5), point, tries, stream)

    assert invariance_of(step, model, draw, path, size=10_000).passed == has_random_sign


@pytest.mark.parametrize(("cuts", "selection"), [(0, 0.0), (1, 1.0), (2, 0.5), (9, 0.0)])
def test_real_crossover(cuts, selection):
    stream, scratch = stream_of(0), (np.zeros(3), np.zeros((2, 8)))
    result = population_invariance(
        lambda path, points: crossover.real_crossover(
            path, BETAS, points, cuts, selection, *scratch, stream
        )
    )
    assert result.passed, result


def test_selection_by_fitness_must_enter_the_crossovers_ratio():
    stream, scratch = stream_of(0), (np.zeros(3), np.zeros((2, 8)))
    move = mutated(crossover.real_crossover, log_pair_probability=numba.njit(lambda *_: 0.0))
    result = population_invariance(
        lambda path, points: move(path, BETAS, points, 1, 1.0, *scratch, stream), steps=20
    )
    assert not result.passed


@pytest.mark.parametrize("selection", [0.0, 2.0])
def test_snooker_crossover(selection):
    stream, scratch = stream_of(0), (np.zeros(3), new_tries(3, 6))
    result = population_invariance(
        lambda path, points: crossover.snooker_crossover(
            path, BETAS, points, np.ones(6), selection, *scratch, stream
        )
    )
    assert result.passed, result


@pytest.mark.parametrize("anchored", [False, True])
@pytest.mark.parametrize("swaps", [exchange.random_swaps, exchange.even_odd_swaps])
def test_exchange(swaps, anchored):
    stream, ladder, turns = stream_of(0), exchange.new_ladder(BETAS), iter(range(10**6))
    result = population_invariance(
        lambda path, points: swaps(ladder, points, 1 + next(turns) % 2, stream), anchored=anchored
    )
    assert result.passed, result


def test_two_levels_try_their_one_swap_at_every_iteration():
    ladder = exchange.new_ladder(np.ones(2))
    for iteration in range(10):
        exchange.even_odd_swaps(ladder, np.zeros((2, 3)), iteration, stream_of(0))
    assert ladder.attempts[0] == 10


def test_with_no_rejections_even_odd_swaps_complete_a_round_trip_every_other_iteration():
    ladder, points, stream = exchange.new_ladder(np.ones(5)), np.zeros((5, 3)), stream_of(0)
    for iteration in range(1000):
        exchange.even_odd_swaps(ladder, points, iteration, stream)
    assert 495 <= ladder.round_trips[0] <= 500


@pytest.mark.parametrize("beta", [1.0, 0.4])
def test_sample_metropolis(beta):
    stream, scratch = stream_of(0), (np.zeros(8), np.zeros(3))
    result = population_invariance(
        lambda path, points: sample_metropolis(path, beta, points, *scratch, stream),
        np.full(3, beta),
        anchored=True,
        steps=12,
    )
    assert result.passed, result


def test_sample_metropolis_with_one_member_is_independence_metropolis():
    _, path, draw = tempered_normal(1.0, True, 2)
    points, moves = points_at(path, draw(500)), 0
    for seed, point in enumerate(points):
        twin = point.copy()
        moves += sample_metropolis(
            path, 1.0, point[None], np.zeros(4), np.zeros(1), stream_of(seed)
        )
        independence(path, 1.0, twin, np.zeros(4), stream_of(seed))
        assert point.tolist() == twin.tolist()
    assert 50 < moves < 450


@pytest.mark.parametrize("memory", [1, 8])
def test_the_local_search_reaches_the_top_of_a_curved_ridge(memory):
    model = target_of({"target": "banana", "target.dimension": 5}).model()
    point = points_at(model.path(), np.array([[15.0, 4, 3, -2, 1]]))[0]
    assert climb(new_climber(model.reference.scales, 2000, 1e-12, memory), model.path(), point)
    np.testing.assert_allclose(point[:5], [0, 3, 0, 0, 0], atol=1e-2)
