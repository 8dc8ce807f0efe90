"""A sampler that has lost a feature still gives right answers, only later. These tests notice.

Every setting must change the run, and each device that is there for speed must show its effect.
"""

import json
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from mcmc_lab.moves import tuned_move
from mcmc_lab.samplers.chains import new_trace
from mcmc_lab.samplers.evidence.smc import next_beta
from mcmc_lab.samplers.modular.modular_st import ladder_weights
from mcmc_lab.samplers.search.modes import ModeSearch
from tests.helpers import job_of, reference_draws, replicate_of, results_of

TWO_MODES = {"target": "gaussian_mixture", "target.dimension": 2, "iterations": 300}
SELECTION = {"target": "g_prior", "target.data": "simulated"}
MIXTURE = {"target": "mixture_model", "target.data": "simulated", "target.observations": 6}
FROM_REFERENCE = {"surrogate.kind": "reference"}
LADDER = {"jump_rate": 0, "pilot": 200, "bootstrap": 10, "cold_factor": 1}
NORMAL_SURROGATE = {"surrogate.kind": "gaussian", "surrogate.mean": 0}
HMC = {"move.kind": "hmc"}

#: For each sampler: what all its cases need, and then the cases. The first setting of a case is
#: the one that is changed, and the others are given on both sides. A setting that several samplers
#: inherit from one class is tried in one of them.
CHANGES = {
    "rwm": [{}, {"chains": 2}, {"warmup": 10}, {"start": 1}, {"step_size": 1}, {"scales": 2}],
    "hmc": [
        {},
        *({"steps": 3}, {"duration": 1}, {"max_steps": 1}, {"jitter": 0}, {"acceptance": 0.5}),
    ],
    "nuts": [{}, {"metric": "dense"}, {"acceptance": 0.95}, {"max_depth": 1}],
    "am": [
        {},
        *({"adaptation": "always"}, {"pre_adaptation": 150}),
        *({"covariance": 2}, {"covariance_weight": 1}),
    ],
    "mtm": [
        {},
        *({"tries": 2}, {"jump_rate": 0.9}, {"jump_spread": 0.5}, {"direction": 3}),
        {"gibbs": False, "jump_rate": 0} | MIXTURE,
    ],
    "ads": [{}, {"tries": 2}, {"local_steps": 2}, HMC, {"move.step_size": 1}],
    "cgmc": [{}, {"search_steps": 1}],
    "smh": [{}, FROM_REFERENCE],
    "pt": [
        {},
        *({"ladder": "linear"}, {"hottest": 5}, {"temperatures": [1, 2]}, {"start_box": [0, 1]}),
        HMC,
    ],
    "emc": [
        {},
        *({"mutation_rate": 0.2}, {"snooker_share": 0.9}, {"crossovers": 1}, {"tries": 2}),
        *({"selection_temperature": None}, {"cuts": 2, "target.dimension": 5}),
    ],
    "nrpt": [{}, {"local_steps": 2}],
    "importance": [
        {},
        *({"surrogate.kind": "laplace"}, {"surrogate.freedom": 9}, {"surrogate.draws": 500}),
        {"surrogate.move.kind": "hmc"},
        {"surrogate.mean": 1, "surrogate.kind": "gaussian"},
        *({f"surrogate.{key}": 2} | NORMAL_SURROGATE for key in ("shift", "covariance")),
    ],
    "bridge": [FROM_REFERENCE, {"jump_rate": 0}, {"max_rounds": 1}, HMC],
    "smc": [
        {},
        {"ess_share": 0.9},
        {"moves": 1},
        {"max_moves": 1},
        HMC,
        {"surrogate.kind": "laplace"},
    ],
    "wang_landau": [
        FROM_REFERENCE,
        *({"warmup": 20}, {"estimator": "published"}, {"flatness": 0.9}, {"momentum": 0.9}, HMC),
        *({"jump_rate": 0.5}, {"weighted_draws": False}),
        *({key: 2, "jump_rate": 0.5} for key in ("tries", "direction")),
        {"jump_spread": 2, "jump_rate": 0.5, "direction": 1},
    ],
    "parallel_wang_landau": [
        FROM_REFERENCE,
        *({"pairs": 2}, {"exponent": 1}, {"jump_rate": 0.9}),
        *({"ladder": "power"} | MIXTURE, {"compare_orders": True} | MIXTURE),
    ],
    "rj_birth_death": [SELECTION, {"jump_rate": 0.9}, {"proposal_scale": 3}],
    "rj_mtm": [SELECTION, {"tries": 2}, {"direction": "adaptive"}, {"spread": 3}],
    "rj_mixture": [MIXTURE, {"split_merge": False}, {"birth_death": False}],
    "modular": [
        {"jump_rate": 0, "pilot": 200, "bootstrap": 10, "partition.thresholds": [0]},
        *(
            {"shared_rate": 1},
            {"jump_rate": 0.5},
            {"counters": "sampled", "jump_rate": 0.5},
            {"pilot": 300},
        ),
        *({"bootstrap": 20}, {"log_weights": [0, 1]}, HMC, {"partition.kind": "own"}),
        *({"partition.coordinate": 2}, {"partition.thresholds": [0.5]}),
        {"partition.centres": [-2, 1], "partition.thresholds": None},
        {
            "partition.covariance": [1, 9],
            "partition.centres": [-1, 1],
            "partition.thresholds": None,
        },
    ],
    "modular_st": [
        LADDER,
        *({"links": "flow"}, {"schedule": "coin"}, {"base_draws": 0}, {"cold_factor": 2}),
        {"base_step_size": 9, "move.step_size": 1},
        *(
            {key: 1, "target": "gaussian", "target.reference_scale": 100}
            for key in ("tuning_rounds", "max_levels")
        ),
    ],
}
CASES = [(name, case) for name, (_, *cases) in CHANGES.items() for case in cases]


def run(name, settings):
    named = {key if "target" in key else f"sampler.{key}": each for key, each in settings.items()}
    start = {"iterations": 300} if "target" in named else TWO_MODES
    (result,) = results_of(start | named | {"sampler": name})
    assert result.status != "failed", result.message
    return result


@cache
def class_of(name):
    target = SELECTION if name in ("rj_mtm", "rj_birth_death") else MIXTURE
    return type(job_of(target | {"sampler": name}).sampler)


@cache
def estimates_before(name, settings):
    """Most cases of a sampler share this run. `settings` is JSON."""
    return repr(run(name, json.loads(settings)).estimates)


@pytest.mark.parametrize(("name", "case"), CASES, ids=lambda each: str(each)[:30])
def test_a_setting_changes_the_run(name, case):
    common = CHANGES[name][0]
    _, *others = case.items()
    before = estimates_before(name, json.dumps(common | dict(others)))
    assert repr(run(name, common | case).estimates) != before


@pytest.mark.parametrize("name", CHANGES)
def test_every_setting_is_among_those_cases(name):
    for key in class_of(name).model_fields:
        owner = next(each for each in class_of(name).__mro__[::-1] if key in fields_of(each))
        relatives = [other for other in CHANGES if issubclass(class_of(other), owner)]
        changed = {next(iter(case)).split(".")[0] for other, case in CASES if other in relatives}
        assert key in changed or key == "surrogate", key  # `importance` tries all of that


def fields_of(kind):
    return getattr(kind, "model_fields", {})


def test_momentum_speeds_the_first_climb_of_the_wang_landau_weight():
    """log Z of `loh` is far below 0, where log ψ starts, so the first steps all go down."""

    def after_ten_steps(momentum):
        settings = {"target": "loh", "estimator": "published", "momentum": momentum}
        return run("wang_landau", settings | FROM_REFERENCE).details["log_z_trace"][9]

    assert after_ten_steps(0) == pytest.approx(-10 * np.log(2))
    assert after_ten_steps(0.5) == pytest.approx(-sum(2 - 0.5**step for step in range(10)))


@pytest.mark.parametrize("name", ["ads", "cgmc"])
def test_the_anchor_is_a_mode_in_cgmc_only(name):
    settings = {"target": "gaussian", "target.mean": [3, -1], "target.covariance": [1, 4]}
    job = job_of(settings | {"sampler": name})
    chains = job.sampler.begin(replicate_of(job))
    chains.advance(new_trace(chains, 1), False)
    assert (np.abs(chains.anchor[:2] - [3, -1]).max() < 0.01) == (name == "cgmc")


@pytest.mark.parametrize("name", ["rwm", "hmc", "mtm", "pt", "ads", "wang_landau"])
def test_the_warm_up_learns_the_scales_that_the_pilot_run_cannot_see(name, monkeypatch):
    """The pilot run finds conditional scales, which are a seventh of the marginal ones here."""
    explorers, real = [], tuned_move.Explorer
    monkeypatch.setattr(
        tuned_move, "Explorer", lambda *parts: explorers.append(real(*parts)) or explorers[-1]
    )
    settings = {"target": "gaussian", "target.covariance": [[1, 0.99], [0.99, 1]]}
    results_of(settings | {"sampler": name, "iterations": 20_000})
    assert explorers[-1].scales[0] == pytest.approx([1, 1], rel=0.5)


def test_adaptive_metropolis_forgets_a_distant_start():
    settings = {"sampler": "am", "target": "gaussian", "sampler.start": 300, "iterations": 20_000}
    (result,) = results_of(settings | {"sampler.covariance": 1})
    assert result.details["covariances"][0] == pytest.approx(np.eye(2), abs=0.3)


@pytest.mark.parametrize(("dimension", "uses_gradients"), [(7, False), (8, True)])
def test_the_default_local_move_is_hmc_from_8_dimensions_on(dimension, uses_gradients):
    job = job_of({"sampler": "pt", "target": "gaussian", "target.dimension": dimension})
    assert bool(job.sampler.move.stepping(job.problem.model).steps) == uses_gradients


def test_smc_keeps_its_share_of_the_effective_sample_size():
    tilts = -np.random.default_rng(0).exponential(1000, 5000)
    weights = np.exp((next_beta(tilts, 0.25, 0.6) - 0.25) * tilts)
    assert weights.sum() ** 2 / (weights @ weights) == pytest.approx(0.6 * 5000, rel=1e-3)


def test_a_fitted_surrogate_takes_the_spread_of_the_draws_and_not_that_of_the_peaks():
    """Two bananas, far apart along x2. The sd of x2 is 1 at a peak, and √(1 + 2 × 3²) in all."""
    settings = {"target.means": [[0, -50], [0, 50]], "target.covariances": [[100, 1], [100, 1]]}
    settings |= {"target.twist": 0.03, "sampler": "importance", "sampler.surrogate.freedom": None}
    job = job_of(TWO_MODES | settings)
    replicate = replicate_of(job)
    path = replicate.path(anchored=True, reference=job.sampler.surrogate.build(replicate))
    heights = reference_draws(path, 2, 4000)[:, 1]
    assert heights[heights > 0].std() == pytest.approx(np.sqrt(19), rel=0.4)


def test_a_mode_that_is_found_leads_to_its_mirror_image():
    settings = {"sampler": "rwm", "target.means": [[-5, -5], [5, 5]], "target.twist": 0}
    search = ModeSearch(replicate_of(job_of(TWO_MODES | settings)))
    search.climb_from(np.array([[4.0, 4.0]]))
    assert sorted(mode.position[0] for mode in search.modes) == pytest.approx([-5, 5], abs=0.01)


@pytest.mark.parametrize("name", ["rapt", "raptor", "opra"])
def test_a_curved_region_learns_a_shorter_step_than_its_covariance_suggests(name):
    job = job_of({"sampler": name, "target": "banana", "iterations": 40_000})
    walk = job.sampler.warmed_up(replicate_of(job)).walk
    assert walk.scales[:-1].min() < 0.7 * walk.scales[-1]


def test_the_ladders_weights_make_moves_up_and_down_equally_likely():
    """For a point of median tilt at each of two levels, the two log ratios are equal."""
    grid = [[SimpleNamespace(beta=beta, median_tilt=tilt)] for beta, tilt in [(0.2, -9), (0.5, -3)]]
    (hot,), (cool,) = ladder_weights(grid)
    assert cool - hot + 0.3 * -9 == pytest.approx(hot - cool - 0.3 * -3)


def test_nrpts_swaps_keep_their_direction():
    """On a flat ladder every swap is accepted, so each iteration pair ends one round trip."""
    settings = {"target": "gaussian", "target.reference_scale": 1, "iterations": 4000}
    (result,) = results_of(settings | {"sampler": "nrpt"})
    assert result.estimates["round_trips"].value == pytest.approx(3000 / 2, rel=0.01)
