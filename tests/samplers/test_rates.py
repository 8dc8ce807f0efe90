"""The rates that samplers report of their own moves, held against exact values or the draws."""

import numpy as np
import pytest
from scipy import stats

from mcmc_lab.moves.crossover import log_pair_probability
from tests.helpers import results_of

TWINS = {
    "target": "gaussian_mixture",
    "target.dimension": 2,
    "target.means": [[-20, 0], [20, 0]],
    "target.covariances": [1, 1],
    "target.weights": [0.25, 0.75],
    "target.twist": 0,
    "iterations": 20_000,
}
EVERY_DRAW = {"sampler.chains": 1, "iterations": 20_000, "draws.size": 20_000}


def rate_of(name, settings):
    (result,) = results_of(settings)
    return result.estimates[name].value


@pytest.mark.parametrize("name", ["rj_birth_death", "rj_mtm"])
def test_a_selection_sampler_counts_the_jumps_that_its_draws_show(name):
    settings = {"target": "g_prior", "target.data": "simulated", "target.g": 20}
    (result,) = results_of(settings | EVERY_DRAW | {"sampler": name, "sampler.jump_rate": 0.5})
    included = np.abs(result.draws[:, 0, 1:-1]) > 1e-12
    jumped = (included[1:] != included[:-1]).any(axis=1).mean()
    assert result.estimates["acceptance_rate"].value == pytest.approx(jumped / 0.5, rel=0.04)


def test_swaps_and_crossovers_on_a_normal_target():
    """In 2 dimensions the energy is exponential, and 2 / (1 + T) of the swaps are accepted. So
    are all exchanges of independent coordinates at one temperature."""
    settings = {"sampler": "emc", "target": "gaussian", "iterations": 40_000}
    swaps = rate_of("swap_rate", settings | {"sampler.temperatures": [1, 3]})
    assert swaps == pytest.approx(0.5, abs=0.03)
    level = {"sampler.temperatures": [1, 1], "sampler.selection_temperature": None}
    assert rate_of("real_crossover_rate", settings | level) == 1


def test_the_jumps_of_mtm_between_two_modes_of_one_shape():
    """All from the light mode are accepted, and a third of those from the heavy one."""
    settings = {"sampler": "mtm", "sampler.tries": 1, "sampler.jump_spread": 0}
    assert rate_of("jump_acceptance_rate", TWINS | settings) == pytest.approx(0.5, abs=0.02)


def test_the_jumps_of_a_regional_sampler():
    """They are independence moves, from a Student t with the shape of each mode."""
    normal, student = stats.multivariate_normal([0, 0]), stats.multivariate_t([0, 0], df=5)
    here, there = (
        normal.logpdf(x) - student.logpdf(x) for x in (normal.rvs(10**5, 0), student.rvs(10**5, 1))
    )
    exact = np.exp(np.minimum(there - here, 0)).mean()
    settings = {"sampler": "opra", "sampler.jump_rate": 0.5, "target.weights": [0.5, 0.5]}
    assert rate_of("jump_acceptance_rate", TWINS | settings) == pytest.approx(exact, abs=0.02)


def test_either_parent_of_a_crossover_may_be_the_one_chosen_by_fitness():
    assert np.exp(log_pair_probability(np.log([1.0, 2.0, 5.0]), 0, 2)) == pytest.approx(6 / 8)
