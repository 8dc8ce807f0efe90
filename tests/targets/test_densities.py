import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

from mcmc_lab.model.density import points_at
from mcmc_lab.model.student_mixture import StudentMixture
from mcmc_lab.targets.base import COVERAGE_LEVELS
from tests.helpers import (
    SKEWED,
    assert_distributed,
    assert_gradients,
    log_densities,
    reference_draws,
    target_of,
)

GAUSSIANS = [
    {"target": "gaussian", "target.dimension": 1},
    {"target": "gaussian", "target.mean": [1, -2], "target.covariance": [[2, 1], [1, 3]]},
    {"target": "banana"},
    {"target": "banana", "target.dimension": 9, "target.twist": 0.1},
    {"target": "gaussian_mixture"},
    {"target": "mixture20"},
    SKEWED,
]
LOHS = [{"target": "loh", "target.gamma_scale": scale} for scale in ("logit", "natural")]


@pytest.mark.parametrize("settings", GAUSSIANS)
def test_gaussian_densities_equal_scipy(settings):
    target = target_of(settings)
    parts, x = target.components, 1.5 * target.exact_draws(np.random.default_rng(0), 50)
    twisted = x.copy()
    twisted[:, -1 if x.shape[1] == 1 else 1] += parts.twist * (x[:, 0] ** 2 - 100)
    terms = [
        np.log(weight) + stats.multivariate_normal(mean, covariance).logpdf(twisted)
        for weight, mean, covariance in zip(
            parts.weights, parts.means, parts.covariances, strict=True
        )
    ]
    assert_allclose(log_densities(target.model(), x), np.logaddexp.reduce(terms), rtol=1e-11)


def test_the_defaults_are_the_standard_normal_and_the_papers_banana():
    assert target_of({"target": "gaussian"}).truths()["var[x2]"] == 1
    truths = target_of({"target": "banana"}).truths()
    assert truths == {"log_z": 0, "mean[x1]": 0, "mean[x2]": 0, "var[x1]": 100, "var[x2]": 19}


@pytest.mark.parametrize("settings", GAUSSIANS)
def test_truths_and_coverage_thresholds_agree_with_exact_draws(settings):
    target, count = target_of(settings), 200_000
    draws, truths = target.exact_draws(np.random.default_rng(1), count), target.truths()
    for name, column in zip(target.model().names, draws.T, strict=True):
        for kind, values in (("mean", column), ("var", (column - column.mean()) ** 2)):
            assert abs(values.mean() - truths[f"{kind}[{name}]"]) < 5 * stats.sem(values)
    inside = log_densities(target.model(), draws)[:, None] >= target.coverage_thresholds()
    assert (np.abs(inside.mean(axis=0) - COVERAGE_LEVELS) < 5 * stats.sem(inside)).all()


@pytest.mark.parametrize("settings", GAUSSIANS + LOHS)
@pytest.mark.parametrize("beta", [1.0, 0.3])
def test_gradients_equal_finite_differences(settings, beta):
    model = target_of(settings).model()
    path = model.path(anchored=True)
    assert_gradients(path, beta, reference_draws(path, model.dimension, 20))


@pytest.mark.parametrize("settings", LOHS)
def test_the_loh_density_equals_scipy_with_its_jacobian(settings):
    target = target_of(settings)
    model, (losses, sizes) = target.model(), target.counts.T
    natural = np.random.default_rng(0).uniform([0, 0, 0, -8], [1, 1, 1, 30], (30, 4))
    for row, point in zip(
        natural, points_at(model.path(anchored=True), model.to_sampling_scale(natural)), strict=True
    ):
        eta, pi1, pi2, gamma = row
        omega = expit(gamma) / 2
        likelihood = eta * stats.binom.pmf(losses, sizes, pi1)
        likelihood += (1 - eta) * stats.betabinom.pmf(losses, sizes, pi2 / omega, (1 - pi2) / omega)
        shares = (
            row[:3] if target.gamma_scale == "natural" else np.append(row[:3], 0.5 + gamma / 60)
        )
        log_prior = np.log(shares * (1 - shares)).sum() - (len(shares) == 3) * np.log(60)
        assert_allclose(point[-2:], [np.log(likelihood).sum() + log_prior, log_prior], rtol=1e-9)


def test_the_beta_binomial_is_binomial_at_the_wall_and_zero_beyond():
    target = target_of(LOHS[1])
    (losses, sizes), model = target.counts.T, target.model()
    at_wall, beyond = log_densities(model, [[0, 0, 0, -30.0], [0, 0, 0, -30.1]])
    expected = stats.binom.logpmf(losses, sizes, 0.5).sum() + np.log(0.25**3 / 60)
    assert at_wall == pytest.approx(expected, abs=1e-9)
    assert beyond == -np.inf


def test_loh_quadrature_matches_an_independent_one(tmp_path):
    """The expected values come from separate quadratures, confirmed by importance sampling."""
    bundled = target_of({"target": "loh"})
    means = [bundled.truths()[f"mean[{name}]"] for name in bundled.model().names]
    assert_allclose(means, [0.8312, 0.2468, 0.6173, 12.823], rtol=2.1e-4)

    counts = bundled.counts.copy()
    counts[24, 1] = 14  # the other variant in circulation
    np.savetxt(tmp_path / "variant.txt", counts, fmt="%d")
    truths = target_of({"target": "loh", "target.data": tmp_path / "variant.txt"}).truths()
    assert truths["log_z"] == pytest.approx(-94.5058, abs=1e-4)
    assert truths["weight[2]"] == pytest.approx(0.0334, abs=1e-4)


def test_reference_draws_follow_their_density():
    model = target_of(LOHS[1]).model()
    draws = reference_draws(model.path(), 4, 20_000)
    assert_distributed(draws[:, 0], stats.logistic())
    assert_distributed(draws[:, 3], stats.uniform(-30, 60))
    model = target_of(GAUSSIANS[1]).model()
    draws, normal = (
        reference_draws(model.path(anchored=True), 2, 20_000),
        stats.norm([1, -2], 2 * np.sqrt([2, 3])),
    )
    assert_distributed(normal.cdf(draws[:, :2]).ravel(), stats.uniform())
    assert_allclose(draws[:, -1], normal.logpdf(draws[:, :2]).sum(axis=1))


@pytest.mark.parametrize("freedom", [3.0, np.inf])
def test_student_mixtures_equal_scipy(freedom):
    target = target_of(SKEWED)
    parts = target.components
    mixture = StudentMixture(parts.weights, parts.means, parts.covariances, freedom)
    path = target.model().path(anchored=True, reference=mixture.reference())
    points = reference_draws(path, 5, 20_000)
    x, direction = points[:, :5], np.arange(1.0, 6)
    density, below = 0, 0
    for weight, mean, shape in zip(parts.weights, parts.means, parts.covariances, strict=True):
        density += weight * stats.multivariate_t(mean, shape, freedom).pdf(x)
        spread = np.sqrt(direction @ shape @ direction)
        below += weight * stats.t(freedom, direction @ mean, spread).cdf(x @ direction)
    assert_allclose(points[:, -1], np.log(density), rtol=1e-10)
    assert_distributed(below, stats.uniform())
    assert_gradients(path, 0.0, points[:10])
