import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mcmc_lab.numerics.moments import covariances_of, new_moments, observe
from mcmc_lab.samplers.chains import new_trace
from mcmc_lab.samplers.regional import hyperplanes
from mcmc_lab.samplers.search.modes import find_modes
from tests.helpers import SKEWED, assert_exact, job_of, log_densities, replicate_of, results_of
from tests.samplers.literal_opra import literal_opra

STARTS = [[-1.0, 0, 0, 0, 0], [1.0, 0, 0, 0, 0], [0.5, 1, 0, 0, 0]]
PUBLISHED = SKEWED | {
    "sampler.adaptation": "always",
    "sampler.jump_rate": 0,
    "sampler.chains": 3,
    "sampler.start": STARTS,
    "sampler.covariance": 0.1,
    "sampler.global_covariance": 2,
    "sampler.covariance_weight": 1e-3,
    "sampler.pre_adaptation": 200,
}


def trajectory(job, iterations):
    chains = job.sampler.begin(replicate_of(job))
    trace = new_trace(chains, iterations)
    chains.advance(trace, False)
    return trace.points[..., :-2], chains


@pytest.mark.parametrize("name", ["rapt", "opra0", "opra"])
def test_a_trajectory_equals_the_literal_transcription(name):
    plane = {"normal": [1, 0.2, 0], "offset": 0.1}
    job = job_of(PUBLISHED | {"sampler": name, "sampler.hyperplanes": [plane]})
    ours, chains = trajectory(job, 400)
    theirs, last_plane = literal_opra(
        lambda x: log_densities(job.problem.model, x)[0],
        STARTS,
        400,
        replicate_of(job).stream,
        a=np.array([1, 0.2, 0, 0, 0]),
        b=0.1,
        first=[0.1 * np.eye(5), 0.1 * np.eye(5), 2 * np.eye(5)],
        t0=200,
        weight=1e-3,
        rule=name,
    )
    assert_allclose(ours, theirs, atol=1e-7)
    assert_allclose(chains.outcome().details["hyperplanes"][0], last_plane, atol=1e-7)


def test_raptor_fits_its_mixture_by_online_em():
    means = np.array(STARTS[:2])
    job = job_of(
        PUBLISHED | {"sampler": "raptor", "sampler.means": means, "sampler.weights": [3, 1]}
    )
    draws, chains = trajectory(job, 200)
    draws, shares = draws.reshape(-1, 5), []
    weights, covariances = np.array([0.75, 0.25]), [0.1 * np.eye(5)] * 2
    for t, x in enumerate(draws, start=1):
        terms = weights * [
            stats.multivariate_normal.pdf(x, means[k], covariances[k]) for k in (0, 1)
        ]
        shares.append(terms / terms.sum())
        if t >= 200:
            weights = 1e-3 + np.sum(shares, axis=0)
            means = [np.average(draws[:t], axis=0, weights=each) for each in np.transpose(shares)]
            covariances = [
                (
                    1e-3 * 0.1 * 5 / 2.38**2 * np.eye(5)
                    + (each * (draws[:t] - mean).T) @ (draws[:t] - mean)
                )
                / total
                for each, mean, total in zip(np.transpose(shares), means, weights, strict=True)
            ]
    assert_allclose(covariances_of(chains.adaptation.learned)[:2], covariances, atol=1e-8)
    assert_allclose(chains.outcome().details["mixture_weights"], weights / weights.sum())


def test_raptor_follows_the_recursion_of_its_authors_library():
    means = np.array(STARTS[:2])
    reading = {"sampler.step_exponent": 1.1, "sampler.first_covariances": "of_mixture"}
    settings = {"sampler": "raptor", "sampler.means": means, "sampler.covariance_weight": 1e-9}
    draws, chains = trajectory(job_of(PUBLISHED | reading | settings), 200)
    weights, covariances = np.full(2, 0.5), [0.1 * np.eye(5)] * 2
    statistics = np.zeros((2, 6, 6))  # each component's weighted mean of (1, x)(1, x)'
    for n, x in enumerate(draws.reshape(-1, 5), start=1):
        terms = weights * [
            stats.multivariate_normal.pdf(x, means[k], covariances[k]) for k in (0, 1)
        ]
        news = (terms / terms.sum())[:, None, None] * np.outer([1, *x], [1, *x])
        statistics += n**-1.1 * (news - statistics)
        if n >= 200:
            weights = statistics[:, 0, 0]
            moments = statistics / weights[:, None, None]
            means = moments[:, 0, 1:]
            covariances = moments[:, 1:, 1:] - means[:, :, None] * means[:, None]
    learned = covariances_of(chains.adaptation.learned)
    assert_allclose(learned[:2], covariances, atol=1e-5)
    assert_allclose(learned[2], np.cov(draws.reshape(-1, 5).T, ddof=0), atol=1e-8)
    assert_allclose(chains.outcome().details["mixture_weights"], weights, atol=1e-5)
    first = covariances_of(chains.adaptation.initial)  # 2.38² / d times these propose
    assert_allclose(first, [0.1 * np.eye(5), 0.1 * np.eye(5), 2 * np.eye(5)])


def test_midpoint_hyperplanes_give_each_point_to_its_nearest_centre():
    centres, points = np.split(np.random.default_rng(0).normal(size=(505, 3)), [5])
    planes = hyperplanes.new_hyperplanes(5, hyperplanes.bisectors(centres), hyperplanes.FIXED, 0.0)
    nearest = np.linalg.norm(points[:, None] - centres, axis=2).argmin(axis=1)
    assert [hyperplanes.region_of(planes, point) for point in points] == nearest.tolist()


@pytest.mark.parametrize(
    ("draws", "delta", "expected"),
    [
        ([[1.0, 2.0], [1.0, 2.5]], 0.4, [0, -0.5, -1.125]),
        ([[1.0, 2.0], [1.0, 2.5]], 0.6, [1, 0, 7]),  # the δ rule keeps the hyperplane
        ([[1.0, 2.0]], 0.4, [1, 0, 1]),  # an unvisited region: cut through the other's mean
    ],
)
def test_when_a_hyperplane_moves(draws, delta, expected):
    planes = hyperplanes.new_hyperplanes(2, np.array([[1.0, 0, 7]]), hyperplanes.MIDPOINT, delta)
    moments = new_moments(np.zeros((2, 2)), np.array([np.eye(2)] * 2), 1.0)
    for group, draw in enumerate(draws):
        observe(moments, group, np.array(draw), 1.0)
    hyperplanes.move_hyperplane(planes, moments, 0, 1)
    assert hyperplanes.as_rows(planes)[0].tolist() == expected


@pytest.mark.parametrize("name", ["rapt", "raptor", "opra0", "opra"])
def test_the_defaults_find_the_light_loh_mode(name):
    results = results_of({"sampler": name, "target": "loh"}, 2)
    assert_exact(results, ["weight[2]", "mean[eta]", "mean[pi1]", "mean[pi2]", "mean[gamma]"])
    assert results[0].estimates["weight[2]"].std_error < 0.005


def test_estimates_by_region_are_those_of_the_half_normals():
    settings = {"sampler": "rapt", "sampler.hyperplanes": [{"normal": [1, 0], "offset": 1}]}
    results = results_of(settings | {"target": "gaussian", "target.mean": [0, 100]}, 2)
    results[0].truths = {
        "region_share[1]": stats.norm.sf(1),
        "region_mean[1,x1]": stats.truncnorm(1, np.inf).mean(),
        "region_mean[2,x1]": stats.truncnorm(-np.inf, 1).mean(),
        "region_mean[2,x2]": 100,
    }
    assert_exact(results, results[0].truths)


def test_the_search_finds_each_mode_with_its_covariance_and_mass():
    covariances = [[0.5, 4, 1], (np.eye(6) + 0.5).tolist(), 0.3]
    settings = {
        "means": [[9, 0], [-9, 4], [0, -5]],
        "covariances": covariances,
        "weights": [5, 3, 2],
    }
    job = job_of(
        {"target": "gaussian_mixture", "target.dimension": 6}
        | {f"target.{key}": value for key, value in settings.items()}
    )
    modes, parts = find_modes(replicate_of(job), 1e5), job.problem.target.components
    assert_allclose([mode.position for mode in modes], parts.means, atol=1e-3)
    assert_allclose([mode.covariance for mode in modes], parts.covariances, atol=1e-3)
    assert_allclose([mode.log_mass for mode in modes], np.log(parts.weights), atol=1e-3)
