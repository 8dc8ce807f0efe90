import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from mcmc_lab.model.density import new_tally
from mcmc_lab.moves.constrained import settle_within
from mcmc_lab.moves.tuned_move import Stepping, new_explorer, propose
from mcmc_lab.numerics.stationary import log_stationary
from mcmc_lab.samplers.modular.constrained_chain import ConstrainedChain
from mcmc_lab.samplers.modular.partitions import nearest
from mcmc_lab.samplers.modular.probabilities import banded, bootstrap
from tests.helpers import (
    SKEWED,
    assert_exact,
    invariance_of,
    results_of,
    stream_of,
    tempered_normal,
)

AS_PUBLISHED = {
    "sampler.schedule": "coin",
    "sampler.shared_rate": 1,
    "sampler.links": "flow",
    "sampler.jump_rate": 0,
    "sampler.base_draws": 0,
    "sampler.base_step_size": 10,
    "sampler.move": {"kind": "hmc", "step_size": 0.1, "steps": 10},
}


@given(st.integers(1, 6), st.integers(1, 5), st.integers(0, 2**32))
def test_the_stationary_vector_balances_the_flows(levels, count, seed):
    rates = np.random.default_rng(seed).random((levels, count, count + 2))
    rates[0, :, -2] = rates[-1, :, -1] = 0
    band, size = banded(rates), levels * count
    matrix = np.array(
        [
            [band[a, count + b - a] * (a != b) if abs(b - a) <= count else 0 for b in range(size)]
            for a in range(size)
        ]
    )
    shares = np.exp(log_stationary(band))
    assert_allclose(shares @ matrix, shares * matrix.sum(axis=1), rtol=1e-12)


def test_probabilities_far_below_the_smallest_double_stay_exact():
    band = np.tile([0.5, 0.0, 1e-30], (40, 1))
    assert_allclose(np.diff(log_stationary(band)), np.log(2e-30))


@pytest.mark.parametrize("stepping", [Stepping(0.0), Stepping(0.0, 4)], ids=str)
def test_the_constrained_move_is_invariant_on_its_compartment(stepping):
    (model, path, draw), stream = tempered_normal(0.4, True), stream_of(0)
    centres = model.reference.centre + np.array([[0.5], [-0.5]])
    index = nearest(centres, np.array([np.eye(6)] * 2), np.zeros(2)).index.bind(new_tally(6))
    explorer, counters = new_explorer(stepping, np.ones((1, 6))), np.zeros(2)

    def inside(count):
        draws = draw(3 * count)
        return draws[(draws - model.reference.centre).sum(axis=1) > 0][:count]

    def step(point):
        log_ratio = propose(explorer, 0, path, 0.4, point, stream)
        settle_within(
            index,
            0,
            np.array([0.0, 1.0]),
            log_ratio,
            False,
            point,
            explorer.work[0],
            counters,
            stream,
        )

    assert invariance_of(step, model, inside, path, size=10_000).passed
    assert counters[0] == 0 < counters[1]


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"sampler.counters": "sampled", "sampler.log_weights": [0, 2, 4, 8, 12, 16, 20]},
        {"sampler.move.kind": "hmc"},
    ],
    ids=str,
)
def test_a_normal_tail_of_one_in_a_billion(more):
    settings = {
        "target": "gaussian",
        "target.dimension": 1,
        "sampler.partition.thresholds": [1, 2, 3, 4, 5, 6],
    }
    (result,) = results_of(settings | more | {"sampler": "modular"})
    result.truths |= {
        "compartment[7]": stats.norm.sf(6),
        "compartment_mean[7,x1]": stats.truncnorm(6, np.inf).mean(),
    }
    assert_exact([result], ["compartment[7]", "compartment_mean[7,x1]", "mean[x1]", "var[x1]"])
    if not more:
        assert result.estimates["compartment[7]"].std_error < 0.05 * stats.norm.sf(6)


@pytest.mark.parametrize("name", ["modular", "modular_st"])
@pytest.mark.parametrize(
    "partition",
    [
        {"kind": "own"},
        {"kind": "search"},
        {"centres": [[-1, 0], [1, 0], [0, 2]]},
        {"centres": [-1, 1], "covariance": (np.eye(5) + 0.5).tolist()},
    ],
    ids=lambda each: str(list(each)),
)
def test_any_partition_gives_the_exact_answers(name, partition):
    (result,) = results_of(SKEWED | {"sampler": name, "sampler.partition": partition})
    assert result.status == "ok", result.message
    assert_exact([result], result.truths.keys() & result.estimates.keys())
    weights = np.exp(result.draws[..., 0])
    assert np.average(result.draws[..., 1], weights=weights) == pytest.approx(
        result.truths["mean[x1]"], abs=0.2
    )


@pytest.mark.parametrize("more", [{}, {"sampler.jump_rate": 0}], ids=str)
def test_modes_of_very_different_scales(more):
    results = results_of({"sampler": "modular_st", "target": "two_scales"} | more, 3)
    assert_exact(results, ["weight[1]", "log_z", "mean[x1]", "var[x1]"])
    assert results[0].estimates["weight[1]"].std_error < 0.05


def test_the_published_algorithm_with_honest_errors():
    settings = {
        "target": "two_scales",
        "target.dimension": 1,
        "target.scale_ratio": 3,
        "iterations": 2000,
    }
    results = results_of(
        settings | AS_PUBLISHED | {"sampler": "modular_st", "sampler.cold_factor": 1}, 60
    )
    for name in ("weight[1]", "log_z"):
        values, errors = np.array([result.estimates[name][:2] for result in results]).T
        assert 1 / 1.5 < values.std(ddof=1) / np.sqrt(np.mean(errors**2)) < 1.5
    assert_exact(results, ["weight[1]", "log_z"])


def test_disconnected_compartments_are_named():
    settings = {"target": "gaussian_mixture", "target.means": [-90, -1, 1], "iterations": 2000}
    (result,) = results_of(settings | {"sampler": "modular", "sampler.jump_rate": 0})
    assert result.status == "failed"
    assert "The compartments [1] and [2, 3] are disconnected" in result.message


def test_tuning_that_does_not_settle_says_so():
    settings = {
        "sampler": "modular_st",
        "target": "two_scales",
        "target.dimension": 2,
        "iterations": 500,
    }
    (result,) = results_of(settings | {"sampler.tuning_rounds": 1})
    assert "did not settle" in result.message


def test_compartments_that_few_moves_connect_say_so():
    settings = {"sampler": "modular", "sampler.jump_rate": 0, "sampler.pilot": 200}
    results = results_of(SKEWED | settings | {"iterations": 400}, 5)
    assert any("barely connected" in result.message for result in results)


def test_the_jumps_between_cold_cells_are_counted_under_weights_that_balance_them(monkeypatch):
    """Under the ladder's own weights, one of the two rates is a mean of rare, huge terms."""
    counted, block_rates = [], ConstrainedChain.block_rates

    def watched(chain):
        if chain.place.beta == 1:
            counted.append(block_rates(chain).mean(axis=0)[1 - chain.place.home])
        return block_rates(chain)

    monkeypatch.setattr(ConstrainedChain, "block_rates", watched)
    results_of({"sampler": "modular_st", "target": "two_scales", "iterations": 200})
    assert 1 / 3 < counted[-1] / counted[-2] < 3


def test_the_bootstrap_allows_for_blocks_that_are_correlated():
    """Along a ladder, the errors of the log rates add in squares. Here each block comes 4 times."""
    generator, levels = np.random.default_rng(0), 200
    blocks = np.repeat(generator.normal(0.5, 0.01, (levels, 1, 32, 3)), 4, axis=2)
    blocks[0, ..., 1] = blocks[-1, ..., 2] = blocks[..., 0] = 0.0
    draws = bootstrap(blocks, np.zeros((levels, 1)), 1.0, 400, generator)
    exact = np.sqrt(2 * (levels - 1) / 32) * 0.01 / 0.5
    assert (draws[:, -1] - draws[:, 0]).std() == pytest.approx(exact, rel=0.2)
