"""The parts of `auto`, each against an exact answer."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mcmc_lab.moves.invariance import check_invariance
from mcmc_lab.samplers.auto import population as moves
from mcmc_lab.samplers.auto.borders import valley_cuts
from mcmc_lab.samplers.auto.census import Census
from mcmc_lab.samplers.auto.climbs import climb
from mcmc_lab.samplers.auto.component import (
    from_latent,
    log_density_of,
    normal_component,
    to_latent,
)
from mcmc_lab.samplers.auto.component_fit import fit_component
from mcmc_lab.samplers.auto.effort import COMPILED
from mcmc_lab.samplers.auto.grouping import modes_of
from mcmc_lab.samplers.auto.measurement import _Block, _rouletted
from mcmc_lab.samplers.auto.mixture_fit import refitted
from mcmc_lab.samplers.auto.oracle import Oracle
from mcmc_lab.samplers.auto.population import Population, fresh_points, points_of
from mcmc_lab.samplers.auto.probe import probe
from mcmc_lab.samplers.auto.proposal import Mixture, draw_component
from mcmc_lab.samplers.auto.scouts import audit
from mcmc_lab.samplers.auto.stepwise import new_stepwise, select
from mcmc_lab.samplers.auto.symmetries import candidate_maps
from mcmc_lab.samplers.auto.weights import Sample, log_average, moments, thinned
from tests.helpers import FALSE_ALARMS, SKEWED, job_of, replicate_of

LIMIT = stats.norm.isf(FALSE_ALARMS / 2)


def oracle_of(settings):
    job = job_of({"sampler": "auto"} | settings)
    return Oracle(replicate_of(job), 10**9, 1.0), job.problem.target


def even_sample(positions, log_densities):
    ones = np.ones(len(positions))
    return Sample(positions, log_densities, ones / len(ones), ones)


def fitted(draws):
    count, size = draws.shape
    return fit_component(draws.T.copy(), np.full(count, 1 / count), count, np.arange(size))


def bent_draws(count, seed=0):
    """A funnel, a parabola, a product and a skewed coordinate, with their exact log density."""
    generator = np.random.default_rng(seed)
    a, b, c, d = generator.standard_normal((4, count))
    skewed = generator.gumbel(size=count)
    draws = np.column_stack([a, np.exp(2 * a) * b, a**2 + 0.1 * c, 3 + 0.1 * d + a - a**3, skewed])
    log_densities = stats.norm.logpdf([a, b, c, d]).sum(axis=0) - 2 * a - 2 * np.log(0.1)
    return draws, log_densities + stats.gumbel_r.logpdf(skewed)


def test_forward_selection_finds_the_true_terms_with_their_least_squares_values():
    generator = np.random.default_rng(0)
    features = np.vstack([np.ones(500), generator.normal(size=(7, 500))])
    features[2] += features[5]
    response = 1 + 2 * features[2] - features[5] + 0.1 * generator.normal(size=500)
    weights, work = generator.dirichlet(np.full(500, 5.0)), new_stepwise(8, 500)
    work.candidates[:] = range(8)
    count = select(work, 8, features, np.full(8, 20.0), weights, response, 400.0)
    chosen, roots = work.chosen[:count], np.sqrt(weights)
    assert sorted(chosen) == [0, 2, 5]
    expected = np.linalg.lstsq((features[chosen] * roots).T, response * roots)[0]
    assert_allclose(work.coefficients[:count], expected)


def test_a_component_follows_a_funnel_a_ridge_and_a_skew():
    component = fitted(bent_draws(8000)[0])
    draws, log_densities = bent_draws(8000, seed=1)
    divergence = np.mean(log_densities - log_density_of(component, draws.T.copy()))
    assert 0 < divergence < 0.3  # that of the best normal is above 8


def test_a_bend_is_followed_beyond_the_last_draw_of_a_heavy_tail():
    first, second = np.random.default_rng(0).normal(size=(2, 4000))
    component = fitted(np.column_stack([first**2, first**4 + 0.1 * second]))
    far = 1.5 * (first**2).max()
    assert abs(to_latent(component, np.array([[far], [far**2]]))[0][1, 0]) < 4


def test_a_component_that_is_better_than_a_new_fit_could_be_is_kept():
    draws = np.random.default_rng(0).normal(size=(100, 20))
    exact = Mixture([normal_component(np.zeros(20), np.eye(20), 0.0)], np.ones(1))
    sample = even_sample(draws, -0.5 * (draws**2).sum(axis=1))
    mixture = refitted(exact, sample, 0.15, np.random.default_rng(0))
    assert mixture.components[0] is exact.components[0]


def test_a_components_density_is_that_of_its_draws():
    """Its map is inverted exactly, and a known density integrates to 1 under its draws."""
    oracle, _ = oracle_of(SKEWED)
    component = fitted(bent_draws(4000)[0])
    latents = np.random.default_rng(0).normal(size=(5, 700))
    assert_allclose(to_latent(component, from_latent(component, latents))[0], latents, atol=1e-7)

    draws = draw_component(component, 200_000, oracle)
    a, b, c, d, skewed = draws[np.abs(draws[:, 0]) < 4].T
    known = stats.norm.logpdf([a, b / np.exp(2 * a), (c - a**2) / 0.1, (d - 3 - a + a**3) / 0.1])
    known = known.sum(axis=0) - 2 * a - 2 * np.log(0.1) + stats.norm.logpdf(skewed, 0.5, 0.6)
    weights = np.exp(known - log_density_of(component, np.array([a, b, c, d, skewed])))
    mass = 1 - 2 * stats.norm.sf(4)
    assert abs(weights.sum() / 200_000 - mass) < LIMIT * weights.std() / np.sqrt(200_000) < 0.02


def rough_mixture(target):
    """Two overlapping bent components, of the wrong weights and widths."""
    draws = target.exact_draws(np.random.default_rng(5), 3000)
    parts = [0.8 * draws[draws[:, 0] < 0.5], 1.2 * draws[draws[:, 0] > -0.5]]
    for part in parts:
        part[:, 2] *= np.exp(0.3 * part[:, 0])
    return Mixture([fitted(part) for part in parts], np.array([0.7, 0.3]))


def test_draws_of_the_proposal_give_the_exact_integral():
    oracle, target = oracle_of(SKEWED)
    log_z = log_average(fresh_points(200_000, rough_mixture(target), oracle).log_weights)
    assert abs(log_z.value - target.truths()["log_z"]) < LIMIT * log_z.std_error < 0.05


def invariance_of_move(name):
    """The chains' density is the target to the power 1/2, of which exact draws are known."""
    covariance = 0.4 * np.eye(5) + 0.3
    settings = {"target": "gaussian", "target.dimension": 5, "target.covariance": covariance}
    oracle, target = oracle_of(settings)
    generator, mixture = np.random.default_rng(1), rough_mixture(target)
    draw = partial(generator.multivariate_normal, np.zeros(5), 2 * covariance)

    def kernel(positions):
        points = points_of(positions.copy(), mixture, oracle)
        chains = Population(points, lambda each: 0.5 * each.log_target, mixture, oracle, 0.6)
        chains.guides = draw(500)
        for _ in range(6):
            getattr(chains, name)()
        assert (points.positions != positions).any(axis=1).mean() > 0.3
        return points.positions

    return check_invariance(kernel, draw, oracle.log_target, 20_000)


@pytest.mark.parametrize("name", ["jump", "glide", "wander"])
def test_a_move_leaves_its_density_invariant(name):
    assert invariance_of_move(name).p_value > FALSE_ALARMS


@pytest.mark.parametrize("name", ["jump", "glide", "wander"])
def test_a_move_with_a_wrong_correction_does_not(name, monkeypatch):
    decide = Population._decide
    monkeypatch.setattr(
        moves.Population,
        "_decide",
        lambda self, to, correction: decide(self, to, 0.5 * correction + 0.3),
    )
    assert invariance_of_move(name).p_value < FALSE_ALARMS


def test_climbs_reach_the_top_of_an_ill_conditioned_normal_and_a_probe_sizes_it():
    covariance = np.outer([0.01, 1, 30], [0.01, 1, 30]) * (0.1 * np.eye(3) + 0.9)
    settings = {"target": "gaussian", "target.dimension": 3, "target.covariance": covariance}
    oracle, _ = oracle_of(settings)
    tops, heights = climb(oracle.draw_reference(20), oracle, 1e6)
    exact = stats.multivariate_normal(np.zeros(3), covariance)
    assert exact.logpdf(np.zeros(3)) - exact.logpdf(tops).min() < 0.05
    draws = exact.rvs(4000, random_state=0)
    fit = log_density_of(probe(tops[0], heights[0], oracle), draws.T.copy())
    assert np.mean(exact.logpdf(draws) - fit) < 0.05


def test_scouts_measure_the_mass_that_a_narrow_fit_lacks():
    """The fit has a fifth of the target's sd in one coordinate. Its draws see neither the mass
    beyond their reach, nor that it is missing from Z."""
    oracle, _ = oracle_of({"target": "gaussian", "target.dimension": 5, "target.covariance": 1.0})
    narrow = normal_component(np.zeros(5), np.diag([0.04, 1, 1, 1, 1]), 0.0)
    mixture = Mixture([narrow], np.ones(1))
    draws = fresh_points(2000, mixture, oracle)
    known = even_sample(draws.positions, draws.log_target)
    report = audit(mixture, known, 0.5, oracle, COMPILED._replace(scout_sweeps=150))

    exact = points_of(np.random.default_rng(0).normal(size=(200_000, 5)), mixture, oracle)
    unseen = np.mean(exact.log_weights > np.log(2 * np.sqrt(2500)))
    assert unseen > 0.3
    # Their share rests on the 100 or so draws that overlap with the scouts: an error of a tenth.
    assert report.unseen(2500) == pytest.approx(unseen, rel=0.4)
    assert report.posterior.weights @ report.posterior.positions[:, 0] ** 2 == pytest.approx(1, 0.4)


def two_normals(gap):
    draws = np.random.default_rng(0).normal(size=(6000, 2))
    draws[::2, 0] += gap
    logs = np.logaddexp(*(-0.5 * ((draws - [at, 0]) ** 2).sum(axis=1) for at in (0, gap)))
    return even_sample(draws, logs)


def normals_at(places, weights):
    components = [normal_component(np.array([at, 0.0]), np.eye(2), 0.0) for at in places]
    return Mixture(components, np.array(weights))


@pytest.mark.parametrize("places", [[4.0], [0.0, 0.3, 7.6, 8.0, 8.3, 30.0]])
def test_the_fit_splits_and_merges_to_the_true_number_of_components(places):
    mixture = normals_at(places, np.full(len(places), 1 / len(places)))
    generator = np.random.default_rng(0)
    for _ in range(5):
        mixture = refitted(mixture, two_normals(8), 0.15, generator)
    assert_allclose(mixture.weights, [0.5, 0.5], atol=0.01)


def modes_at(mixture, gap):
    sample = two_normals(gap)
    log_fit = mixture.shares_at(sample.positions)[1]
    log_relative = sample.log_densities - np.log(4 * np.pi) - log_fit
    return modes_of(mixture, sample, log_relative, 0.01)


def test_components_are_one_mode_unless_a_valley_parts_them():
    for gap, modes in ((2.5, 1), (5.0, 2)):
        found = modes_at(normals_at([0, gap], [0.5, 0.5]), gap)
        assert len(found.centres) == modes


def test_a_light_component_buried_in_another_is_no_mode():
    found = modes_at(normals_at([0, 10, 0.2], [0.5, 0.499, 0.001]), 10)
    assert_allclose(sorted(found.centres.tolist()), [[0, 0], [10, 0]], atol=0.08)


def test_a_component_that_spans_two_modes_does_not_join_them():
    components = normals_at([0, 20], [0.5, 0.5]).components
    spanning = normal_component(np.array([10.0, 0]), np.diag([100.0, 1]), 0.0)
    found = modes_at(Mixture([*components, spanning], np.array([0.15, 0.15, 0.7])), 20)
    assert len(found.centres) == 2


def test_a_floor_that_curves_is_cut_in_one_place_whichever_side_holds_it():
    """Two modes on a parabola. A side that holds the floor is spread along the way to the vertex,
    which turns Fisher's discriminant until the floor hides behind that mode."""
    generator = np.random.default_rng(0)
    floor = generator.uniform(-1, 1, 60_000)
    floor = floor[generator.random(len(floor)) < 0.2 + np.abs(floor + 0.4)]
    along = np.concatenate([floor[:2000], generator.normal(-1, 0.03, 2000)])
    along = np.concatenate([along, generator.normal(1, 0.03, 96_000)])
    places = np.column_stack([along, generator.normal(along**2, 0.05)])
    second = stats.norm.cdf(0.3 - along, 0, 0.02)
    draws = even_sample(places, np.zeros(len(places)))
    (cut,) = valley_cuts(np.array([1 - second, second]), draws)
    sides = cut.sides(np.zeros(len(places), dtype=int), places)
    assert abs(sides.mean() - np.mean(along < -0.4)) < 3 * cut.doubt < np.mean(np.abs(along) < 0.3)


def test_a_wisp_of_far_mass_hardly_moves_the_moments_by_which_modes_are_matched():
    places = np.random.default_rng(0).normal(size=(20_000, 1))
    places[:40] += 400
    shares, weights = np.ones((1, len(places))), np.full(len(places), 1 / len(places))
    assert moments(shares, places, weights)[1].item() > 300
    assert_allclose(moments(shares, places, weights, 10.0)[1].item(), 1, atol=0.2)


def test_a_long_valley_is_cut_where_it_is_thinnest_but_an_arm_of_a_mode_is_not():
    """A tenth of the mass lies on a floor that is thinnest midway, and the fit gives nearly all of
    it to one side."""
    generator = np.random.default_rng(0)
    floor = 20 * generator.beta(0.3, 0.3, 20_000)
    places = np.concatenate([floor, generator.normal([0, 20], 1, (90_000, 2)).ravel()])
    second = stats.norm.cdf(places, 16, 0.2)
    shares = np.array([1 - second, second])

    (cut,) = valley_cuts(shares, even_sample(places[:, None], np.zeros(len(places))))
    sides = cut.sides(np.zeros(len(places), dtype=int), places[:, None])
    assert abs(sides.mean() - 0.5) < 2 * cut.doubt < np.mean((places > 10) & (places < 16))
    low_at_the_border = -5.0 * (np.abs(places - 16) < 0.5)
    assert not valley_cuts(shares, even_sample(places[:, None], low_at_the_border))


@pytest.mark.parametrize(
    ("counts", "is_open"),
    [
        ([1, 5000], False),  # no series
        ([3, 130, 2400], True),
        ([30, 470, 8900], False),
        ([46, 140, 500, 9500, 93_000], True),  # gaps so wide that the next count would be 1
        ([140, 700, 750, 1200, 1700, 2200], False),
        ([0, 40, 50, 60], True),
    ],
)
def test_a_census_is_open_while_its_counts_run_down_to_one(counts, is_open):
    assert Census(None, None, np.array(counts)).is_open == is_open


def test_the_maps_include_the_relabellings_that_names_or_blocks_suggest():
    by_name = candidate_maps(("mu[0]", "mu[1]", "mu[2]", "sd[0]", "sd[1]", "sd[2]")).places
    assert [2, 1, 0, 5, 4, 3] in by_name.tolist()
    unnamed = candidate_maps(tuple(f"u{j}" for j in range(8))).places
    assert [2, 1, 0, 5, 4, 3, 6, 7] in unnamed.tolist()
    by_block = candidate_maps(("offset", "period", "size", "other_period", "other_size")).places
    assert [0, 3, 4, 1, 2] in by_block.tolist()


def test_thinning_keeps_every_expectation():
    generator = np.random.default_rng(0)
    values = generator.normal(size=200_000)  # weighted by e^x, they are N(1, 1)
    block = _rouletted(_Block(values[:, None], values, values > 0), 1.0, generator)
    assert len(block.points) < 0.6 * len(values)
    kept = np.exp(block.log_weights)
    assert kept.sum() == pytest.approx(np.exp(values).sum(), rel=0.01)
    assert kept @ block.points[:, 0] / kept.sum() == pytest.approx(1, abs=0.025)
    places, weights = thinned(np.exp(values), 40_000, generator)
    assert weights @ values[places] == pytest.approx(1, abs=0.025)
