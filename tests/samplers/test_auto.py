"""`auto` against exact answers, with a fifth of its default chain."""

import runpy

import numpy as np
import pytest
from scipy.stats import norm

from mcmc_lab.model.student_mixture import StudentMixture
from mcmc_lab.samplers.auto.grouping import modes_of
from mcmc_lab.samplers.auto.mixture_fit import share_poorly_covered
from mcmc_lab.samplers.search.modes import ModeSearch, search_from_draws
from tests.helpers import ROOT, assert_exact, job_of, replicate_of, results_of

SHORT = {"sampler": "auto", "iterations": 60_000}


@pytest.mark.parametrize(
    "settings",
    [
        {"target": "mixture20"},
        {"target": "loh"},
        {"target": "two_scales", "target.dimension": 10, "target.scale_ratio": 1000},
    ],
    ids=lambda settings: settings["target"],
)
def test_weights_and_evidence_are_right_and_precise(settings):
    (result,) = results_of(SHORT | settings)
    weights = [name for name in result.truths if name.startswith("weight[")]
    assert_exact([result], ["log_z", *weights])
    assert result.estimates["log_z"].std_error < 0.05
    assert max(result.estimates[name].std_error for name in weights) < 0.01


@pytest.mark.parametrize("name", ["rings", "plateaus"])
def test_modes_that_are_far_from_normal(name):
    path = str(ROOT / "benchmarks" / "models" / f"{name}.py")
    (result,) = results_of(SHORT | {"target": "file", "target.path": path})
    truths = runpy.run_path(path)["truths"]
    result.truths.update(truths)
    assert_exact([result], list(truths))
    assert result.estimates["log_z"].std_error < 0.05


def test_the_default_search_reaches_a_small_basin_many_times():
    """One start in 300 climbs to this cusp. A search that gets there only once or twice would miss
    it in other replicates."""
    path = str(ROOT / "benchmarks" / "models" / "skewed.py")
    job = job_of({"sampler": "auto", "target": "file", "target.path": path})
    search, model = ModeSearch(replicate_of(job)), runpy.run_path(path)
    search_from_draws(search, job.sampler.search_evaluations)
    cusp = model["CENTRES"][1] / model["reference"]["x1"].std()  # on the sampling scale
    assert (np.abs(search.highest_unfitted() - cusp).max(axis=1) < 0.05).sum() >= 3


def modes_of_two_normals(gap, centres, weights):
    """The modes of a given fit, where the target is two standard normals `gap` apart."""
    draws = np.random.default_rng(0).normal(size=(2000, 2))
    draws[::2, 0] += gap
    logs = np.logaddexp(*(-0.5 * ((draws - [at, 0]) ** 2).sum(axis=1) for at in (0, gap)))
    places, shapes = np.outer(centres, [1.0, 0.0]), np.tile(np.eye(2), (len(centres), 1, 1))
    return modes_of(StudentMixture(np.array(weights), places, shapes, 16.0), draws, logs).tolist()


def test_components_are_one_mode_unless_a_valley_parts_them():
    assert modes_of_two_normals(1.5, [0, 1.5], [0.5, 0.5]) == [0, 0]
    assert modes_of_two_normals(4.1, [0, 4.1], [0.5, 0.5]) == [0, 1]


def test_a_light_component_buried_in_another_is_no_mode():
    assert modes_of_two_normals(10, [0, 10, 0.2], [0.5, 0.499, 0.001]) == [0, 1, 0]


def test_a_fit_covers_its_target_unless_it_lacks_a_spike():
    fit = StudentMixture(np.ones(1), np.zeros((1, 1)), np.eye(1)[None], 16.0)
    draws = np.random.default_rng(0).normal(size=(5000, 1))
    assert share_poorly_covered(fit, draws, norm.logpdf(draws[:, 0])) == 0
    draws[:500] /= 1000
    logs = np.log(0.9 * norm.pdf(draws[:, 0]) + 0.1 * norm.pdf(draws[:, 0], scale=0.001))
    # Besides the spike's own draws, 0.2 % of the others fall on it.
    assert share_poorly_covered(fit, draws, logs) == pytest.approx(0.102, abs=0.005)
