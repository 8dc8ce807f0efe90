"""The data-backed posteriors, against SciPy and against exact answers."""

import math
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit, logsumexp, softmax

from mcmc_lab.model.density import points_at
from mcmc_lab.targets import spike_slab_exact
from tests.helpers import (
    assert_distributed,
    assert_gradients,
    log_densities,
    needs_data,
    reference_draws,
    regression_file,
    target_of,
)

SIMULATED = {"target.data": "simulated"}


def sample(settings, count=5):
    target = target_of(settings)
    model = target.model()
    return target, model, reference_draws(model.path(anchored=True), model.dimension, count)


@pytest.mark.parametrize(
    "settings",
    [
        {"target": "lgcp", "target.dimension": 25},
        {"target": "bayesian_lasso", "target.data": "diabetes"},
        {"target": "logistic"} | SIMULATED,
        {"target": "mixture_model", "target.ordered": False},
        {"target": "spike_slab"},
        {"target": "two_scales"},
    ],
    ids=str,
)
def test_gradients(settings):
    _, model, points = sample(settings)
    if (
        settings["target"] == "mixture_model"
    ):  # far from the data, differences lose all their digits
        points[:, :-2] = model.reference.centre + np.random.default_rng(0).normal(size=(5, 9))
        points = points_at(model.path(anchored=True), points[:, :-2])
    assert_gradients(model.path(anchored=True), 0.7, points)


@pytest.mark.parametrize("dimension", [1, 9, 100, 400])
def test_the_folded_cox_process_equals_the_dense_one(dimension):
    target, _, points = sample({"target": "lgcp", "target.dimension": dimension}, 3000)
    (mean, covariance), x = target.prior_moments(), points[:, :-2]
    prior = stats.multivariate_normal(np.full(dimension, mean), covariance).logpdf(x)
    assert_allclose(points[:, -1], prior, rtol=1e-9)
    assert_allclose(
        points[:, -2], prior + x @ target.counts - np.exp(x).mean(axis=1), rtol=1e-9, atol=1e-9
    )
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), (x - mean).T)
    assert_distributed(whitened.ravel(), stats.norm())


def test_the_pines_fall_in_the_known_numbers_of_cells():
    counts = [target_of({"target": "lgcp", "target.dimension": d}).counts for d in (100, 400, 900)]
    assert [(np.count_nonzero(each), each.max()) for each in counts] == [(63, 6), (94, 4), (107, 4)]


def test_the_lasso_density():
    target, _, points = sample({"target": "bayesian_lasso", "target.data": "diabetes"})
    _, design, y = target.regression(standardise_response=True)
    for point in points:
        beta, variances, sigma = point[:10], np.exp(point[10:20]), np.exp(point[20] / 2)
        expected = stats.norm.logpdf(y, design @ beta, sigma).sum()
        expected += stats.norm.logpdf(beta, 0, sigma * np.sqrt(variances)).sum()
        expected += (stats.expon.logpdf(variances, scale=2 / 100) + np.log(variances)).sum()
        assert point[-2] == pytest.approx(expected, rel=1e-10)


def test_the_variational_fit_is_where_the_bound_is_flat():
    """At the optimum, E[gradient] = 0 and E[gradient × z] × sd = -1 in every coordinate."""
    from mcmc_lab.model.density import evaluate_with_gradient

    model = target_of({"target": "bayesian_lasso", "target.data": "diabetes"}).model()
    (means, scales), path = model.variational(), model.path()
    normals, gradients = np.random.default_rng(0).normal(size=(20_000, 21)), np.zeros((20_000, 21))
    for point, gradient in zip(points_at(path, means + scales * normals), gradients, strict=True):
        evaluate_with_gradient(path, 1.0, point, gradient)
    for terms in (gradients * scales, gradients * scales * normals + 1):
        assert (np.abs(terms.mean(axis=0)) < 5 * stats.sem(terms)).all()


def test_the_logistic_density():
    target, model, points = sample({"target": "logistic", "target.rate": 0.5} | SIMULATED)
    _, design, y = target.regression()
    products = [design[:, i] * design[:, j] for i in range(4) for j in range(i + 1, 4)]
    design = np.column_stack(
        [np.ones(300), design, *(stats.zscore(each, ddof=1) for each in products)]
    )
    assert model.dimension == 12
    for point in points:
        beta, variance = point[:11], np.exp(point[11])
        expected = stats.bernoulli.logpmf(y, expit(design @ beta)).sum()
        expected += stats.norm.logpdf(beta, 0, np.sqrt(variance)).sum()
        assert point[-2] == pytest.approx(
            expected + stats.expon.logpdf(variance, scale=2) + point[11]
        )


@pytest.mark.parametrize("ordered", [True, False])
def test_the_mixture_density_and_its_prior_draws(ordered):
    target, _, points = sample({"target": "mixture_model", "target.ordered": ordered}, 5000)
    xi, kappa, _, _, h, _, *y = target.mixture_data
    means, variances, beta = points[:, :3], np.exp(points[:, 3:6]), np.exp(points[:, 8:9])
    weights = softmax(np.column_stack([points[:, 6:8], np.zeros(5000)]), axis=1)
    parts = (stats.norm(xi, kappa**-0.5), stats.invgamma(2), stats.gamma(0.2, scale=1 / h))
    prior = parts[0].logpdf(means).sum(axis=1) + parts[2].logpdf(beta[:, 0]) + points[:, 8]
    prior += (parts[1].logpdf(variances / beta) + np.log(variances / beta)).sum(axis=1)
    prior += (
        stats.dirichlet([1, 1, 1]).logpdf(weights.T)
        + np.log(weights).sum(axis=1)
        + ordered * math.log(6)
    )
    assert_allclose(points[:, -1], prior, rtol=1e-9, atol=1e-9)
    terms = stats.norm.logpdf(
        np.array(y)[:, None, None], means[:50], np.sqrt(variances[:50])
    ) + np.log(weights[:50])
    assert_allclose(points[:50, -2], prior[:50] + logsumexp(terms, axis=2).sum(axis=0), rtol=1e-9)
    for values, distribution in zip((means, variances / beta, beta), parts, strict=True):
        assert_distributed(values.ravel(), distribution)
    assert_distributed(weights[:, 0], stats.beta(1, 2))


@needs_data
@pytest.mark.parametrize(
    ("g", "expected"), [(10, [0.407621, 0.998309, 0.581570]), (15, [0.078502, 0.994014, 0.149627])]
)
def test_enumeration_of_the_pollution_data_equals_an_independent_one(g, expected):
    truths = target_of({"target": "g_prior", "target.g": math.exp(g)}).truths()
    assert_allclose(
        [truths[f"inclusion[{name}]"] for name in ("prec", "nonw", "so2")], expected, atol=2e-5
    )


def test_the_g_prior_density():
    target = target_of({"target": "g_prior", "target.g": 30} | SIMULATED)
    (_, design, y), beta = target.regression(standardise_response=True), np.array([0.5, -0.2, 0.1])
    x, chosen = np.zeros(9), design[:, [0, 2, 7]]
    x[[0, 2, 7, 8]] = *beta, math.log(0.7)
    expected = stats.norm.logpdf(y, chosen @ beta, math.sqrt(0.7)).sum()
    expected += stats.multivariate_normal(cov=30 * 0.7 * np.linalg.inv(chosen.T @ chosen)).logpdf(
        beta
    )
    assert log_densities(target.model(), x)[0] == pytest.approx(expected)


def test_the_spike_and_slab_density_and_evidence_against_a_grid(tmp_path):
    settings = {
        "target.slab_probability": 0.2,
        "target.slab_sd": 2,
        "target.spike_sd": 0.3,
        "target.noise_sd": 1.5,
    }
    target = target_of(
        {"target": "spike_slab", "target.data": regression_file(tmp_path, 12, 2)} | settings
    )
    model, values = target.model(), target.chosen.values
    grid = np.array(list(product(np.linspace(-6, 6, 241), repeat=2)))
    logs = stats.norm.logpdf(values[:, 2], grid @ values[:, :2].T, 1.5).sum(axis=1)
    logs += np.log(0.2 * stats.norm.pdf(grid, 0, 2) + 0.8 * stats.norm.pdf(grid, 0, 0.3)).sum(
        axis=1
    )
    jacobian = np.linalg.slogdet(model.to_sampling_scale(np.eye(2)))[1]
    assert_allclose(log_densities(model, model.to_sampling_scale(grid)) + jacobian, logs, rtol=1e-9)
    assert target.truths()["log_z"] == pytest.approx(logsumexp(logs) + 2 * math.log(0.05), abs=1e-8)
    assert target.truths()["mean[x2]"] == pytest.approx(softmax(logs) @ grid[:, 1], abs=1e-8)


def test_the_search_over_subsets_equals_the_full_sum(monkeypatch):
    target = target_of(
        {"target": "spike_slab", "target.predictors": [f"b{j}" for j in range(1, 11)]}
    )
    whole = target.truths()
    monkeypatch.setattr(spike_slab_exact, "_ALL_UP_TO", 0)
    assert target.truths() == pytest.approx(whole, abs=1e-6)


def test_the_twin_modes_of_spike_and_slab():
    truths = target_of({"target": "spike_slab"}).truths()
    assert truths["weight[1]"] == pytest.approx(0.5)
    assert truths["compartment_mean[1,b2]"] == pytest.approx(25 / 101, abs=0.01)
