"""The maps from the sampling scale, against SciPy's own densities. No sampler runs here."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from mcmc_lab import Ordered, Periodic
from mcmc_lab.user_models.priors.inverse import to_sampling_scale
from mcmc_lab.user_models.reading import read_definition
from mcmc_lab.user_models.trial import PythonPrior
from tests.helpers import assert_distributed


class Rising(stats.rv_continuous):
    def _pdf(self, x):
        return 2 * x

    def _cdf(self, x):
        return x**2


class Unbounded(stats.rv_continuous):
    """Its author has left out a=0, b=1."""

    def _pdf(self, x):
        return 2 * x

    def _ppf(self, probability):
        return np.sqrt(probability)


class Map:
    """A prior, and the same as a reference, whose log weight is the log Jacobian."""

    def __init__(self, prior):
        self.prior = read_definition({"prior": prior, "log_likelihood": abs}, None).prior
        reference = read_definition({"reference": prior, "log_density": abs}, None).prior
        self.forms = PythonPrior(self.prior, None), PythonPrior(reference, None)

    def __call__(self, positions, form=0):
        python = self.forms[form]
        log_weights, mapped = python.prior.mapped(python.data, positions)
        return mapped.x.T, log_weights

    def log_density(self, positions):
        """Of x, as the map has it."""
        return self(positions)[1] - self(positions, form=1)[1]

    def positions(self, x):
        return to_sampling_scale(self.prior, np.reshape(x, (len(x), -1)))

    def draws(self, count, spread=1.0):
        return spread * np.random.default_rng(0).standard_normal((count, self.prior.dimension))

    def assert_jacobian(self, positions, kept):
        """Against differences of the parameters that are `kept`."""
        for position in positions:
            steps = 1e-5 * np.eye(len(position))
            jacobian = (self(position + steps)[0] - self(position - steps)[0])[:, kept] / 2e-5
            expected = np.linalg.slogdet(jacobian)[1]
            assert self(position[None], form=1)[1][0] == pytest.approx(expected, abs=1e-4)


GAP = stats.Mixture([stats.Normal(mu=-30), stats.Normal(mu=20)], weights=[0.3, 0.7])
STEPS = stats.rv_histogram(([5, 1, 40, 2], [0, 1, 2, 2.5, 4]), density=True)
#: Each with points far out in its tails, near its bounds, or at its corners.
FAR = {
    "norm": (stats.norm(2, 3), [-3000, 3000]),
    "uniform": (stats.uniform(-1, 1), [-1 + 1e-9, -1e-9]),
    "expon": (stats.expon(scale=1e-3), [1e-100, 1.0, 50.0]),
    "gamma": (stats.gamma(0.5), [1e-120, 700, 5000]),
    "beta": (stats.beta(2, 5), [1e-60, 1 - 1e-9]),
    "arcsine": (stats.beta(0.5, 0.5), [1e-60, 1 - 1e-10]),
    "lognorm": (stats.lognorm(0.1), [1e-40, 1e40]),
    "cauchy": (stats.cauchy(1, 2), [-1e30, 1e60]),
    "halfcauchy": (stats.halfcauchy(), [1e-40, 1e40]),
    "halfnorm": (stats.halfnorm(), [1e-40, 9, 1000]),
    "t": (stats.t(3), [-1e20, 1e30]),
    "invgamma": (stats.invgamma(2), [1e-4, 1e40]),
    "loguniform": (stats.loguniform(1e-3, 1e3), [1.00000001e-3, 999.99999]),
    "truncnorm": (stats.truncnorm(-5, np.inf, loc=5), [1e-7, 14, 20, 1005]),
    "two_sided": (stats.truncnorm(-100, 200), [-99.9, -20, 199.9]),
    "weibull_max": (stats.weibull_max(2), [-300, -1e-50]),
    "skewnorm": (stats.skewnorm(4), [-30, 100]),
    "ncf": (stats.ncf(27, 27, 0.4), [0.01, 100]),
    "logistic": (stats.logistic(), [-2000, 2000]),
    "laplace": (stats.laplace(), [-1e-3, 4e-3, -1500, 1500]),
    "triang": (stats.triang(0.3), [0.299, 0.3004, 1e-30]),
    "histogram": (STEPS, [0.999, 1.001, 1.9999, 2.0001, 2.501]),
    "own": (Rising(a=0, b=1)(), [1e-20, 1 - 1e-11]),
    "Normal": (stats.Normal(mu=5, sigma=1), [-995, 13, 20, 1005]),
    "Uniform": (stats.Uniform(a=0, b=2), [1e-30, 2 - 1e-10]),
    "Mixture": (GAP, [-100, -20, -5, 0, 10, 60]),
}


@pytest.mark.parametrize("name", FAR)
def test_a_prior_is_right_in_its_bulk_and_far_out(name):
    distribution, far = FAR[name]
    mapping, u = Map({"a": distribution}), np.linspace(-4.5, 4.5, 200)[:, None]
    x = mapping(u)[0][:, 0]
    is_smooth = name not in ("laplace", "triang", "histogram", "Mixture")
    assert_allclose(distribution.cdf(x), special.ndtr(u[:, 0]), atol=1e-7 if is_smooth else 0.02)
    u = np.vstack([u, mapping.positions(far)])
    x = mapping(u)[0][:, 0]
    assert_allclose(x[200:], far, rtol=1e-9, atol=1e-10 * (name == "Mixture"))
    exact = -np.abs(x) - np.log(2) if name == "laplace" else distribution.logpdf(x)
    assert_allclose(mapping.log_density(u), exact, atol=5e-6, rtol=1e-11)
    mapping.assert_jacobian(u[[3, 77, 190]], [0])


@pytest.mark.parametrize("name", FAR)
def test_no_position_maps_to_a_bound(name):
    distribution, reach = FAR[name][0], np.geomspace(1, 1e200, 3000)
    x, log_weights = Map({"a": distribution})(np.r_[-reach, reach, np.inf, np.nan][:, None])
    low, high = distribution.support()
    assert not (np.isnan(log_weights) | (log_weights == np.inf)).any()
    assert ((x > low) & (x < high))[log_weights > -np.inf].all()


@pytest.mark.parametrize(
    ("distribution", "low", "high"),
    [
        (stats.uniform(0.1, 0.2), 0.1, 0.3),  # SciPy's own bound is 0.30000000000000004
        (stats.uniform(-0.3, 0.4), -0.3, 0.1),
        (stats.truncnorm(-3, np.inf, 0.3, 0.1), 0.0, np.inf),  # and this one is -5.6e-17
    ],
)
def test_nor_to_the_bound_that_was_meant(distribution, low, high):
    x, log_weights = Map({"a": distribution})(np.linspace(-40, 40, 8001)[:, None])
    assert ((x > low) & (x < high))[log_weights > -np.inf].all()


@pytest.mark.parametrize(
    "distribution",
    [stats.gamma(0.001, scale=1000), stats.invgamma(0.001, scale=0.001), stats.beta(0.02, 0.02)],
    ids=lambda each: each.dist.name,
)
def test_a_vague_prior_keeps_the_mass_that_rounds_to_a_bound(distribution):
    u = np.linspace(-60, 60, 240_001)[:, None]
    x, log_weights = Map({"a": distribution})(u)
    low, high = distribution.support()
    assert ((x > low) & (x < high))[log_weights > -np.inf].all()
    assert np.exp(log_weights).sum() * 120 / 240_000 == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("distribution", [stats.vonmises(2), Unbounded()], ids=["vonmises", "own"])
def test_a_density_that_goes_on_beyond_its_quantiles_is_not_followed(distribution):
    assert (Map({"a": distribution})(np.array([[50.0], [1e7]]))[1] == -np.inf).all()


def test_vectors_and_fixed_values_keep_their_places():
    shapes, locations = np.array([1.0, 3.0]), np.array([[0.0], [10.0]])
    newer = stats.Normal(mu=[1.0, 5.0])
    prior = {"e": 0.2, "m": stats.gamma(shapes, locations), "f": [1, 2, 3], "n": newer}
    mapping = Map(prior | {"ecc": stats.uniform(0.7, 0)})
    assert mapping.prior.names[:6] == ("e", "m[0, 0]", "m[0, 1]", "m[1, 0]", "m[1, 1]", "f[0]")
    assert mapping.prior.fixed == ["e", "f[0]", "f[1]", "f[2]", "ecc"]
    u = mapping.draws(5)
    x = mapping(u)[0]
    assert (x[:, [0, 5, 6, 7, 10]] == [0.2, 1, 2, 3, 0.7]).all()
    assert_allclose(
        prior["m"].cdf(x[:, 1:5].reshape(5, 2, 2)).reshape(5, 4), special.ndtr(u[:, :4])
    )
    assert_allclose(x[:, 8:10], u[:, 4:] + np.array([1, 5]), atol=1e-6)


COVARIANCE = np.array([[2.0, 0.9, 0.1], [0.9, 1.0, -0.3], [0.1, -0.3, 0.5]])
ALPHA = np.array([0.7, 2.0, 5.0, 1.0])


def ordered_density(distribution):
    return lambda x: distribution.logpdf(x).sum(axis=1) + special.gammaln(x.shape[1] + 1)


def dirichlet_density(x, alpha=ALPHA):
    constant = special.gammaln(alpha.sum(axis=-1)) - special.gammaln(alpha).sum(axis=-1)
    return constant + ((alpha - 1) * np.log(x)).sum(axis=1)


def given_a(distribution_of, log_density=None):
    """A conditional prior, with its joint density."""
    parent = stats.uniform(1, 2)

    def joint(x):
        if log_density:
            return parent.logpdf(x[:, 0]) + log_density(x[:, 0], x[:, 1:])
        own = [np.sum(distribution_of(a=row[0]).logpdf(row[1:])) for row in x]
        return parent.logpdf(x[:, 0]) + own

    return {"a": parent, "b": distribution_of}, joint


JOINT = {
    "multinormal": (
        {"m": stats.multivariate_normal([1, 2, 3], COVARIANCE)},
        stats.multivariate_normal([1, 2, 3], COVARIANCE).logpdf,
    ),
    "dirichlet": ({"w": stats.dirichlet(ALPHA)}, dirichlet_density),
    "ordered": ({"c": Ordered(stats.norm(1, 3), 4)}, ordered_density(stats.norm(1, 3))),
    "ordered gamma": ({"c": Ordered(stats.gamma(2), 3)}, ordered_density(stats.gamma(2))),
    "given normal": given_a(lambda a: stats.norm(a, a * np.array([1, 2]))),
    "given gamma": given_a(lambda a: stats.gamma([a, 2 * a], scale=1 / a)),
    "given beta": given_a(lambda *, a: stats.beta(a, 3)),
    "given uniform": given_a(lambda a: stats.uniform(-a, 3 * a)),
    "given truncnorm": given_a(lambda a: stats.truncnorm(-a, np.inf, a)),
    "given either": given_a(lambda a: stats.expon(a) if a > 2 else stats.t(3 * a)),
    "given Normal": given_a(lambda a: stats.Normal(mu=a, sigma=a)),
    "given multinormal": given_a(lambda a: stats.multivariate_normal([a, 0, 1], a * COVARIANCE)),
    "given dirichlet": given_a(
        lambda a: stats.dirichlet(a * ALPHA), lambda a, w: dirichlet_density(w, a[:, None] * ALPHA)
    ),
    "given ordered": given_a(
        lambda a: Ordered(stats.logistic(a), 3),
        lambda a, c: ordered_density(stats.logistic(a[:, None]))(c),
    ),
}


@pytest.mark.parametrize("name", JOINT)
def test_a_joint_prior_has_its_density_and_its_inverse(name):
    prior, log_density = JOINT[name]
    mapping = Map(prior)
    bulk, tails = mapping.draws(12), mapping.draws(12)
    tails[:, -1] = np.r_[-np.linspace(4.9, 6, 6), np.linspace(4.9, 6, 6)]
    for u in (bulk, tails):
        assert_allclose(mapping.log_density(u), log_density(mapping(u)[0]), atol=1e-5)
    # The weights of a Dirichlet have a density without the last.
    mapping.assert_jacobian([*bulk[:2], tails[-4]], slice(mapping.prior.dimension))
    assert_allclose(mapping(bulk)[1], stats.norm.logpdf(bulk).sum(axis=1), atol=1e-5)
    assert_allclose(mapping.positions(mapping(bulk[:2])[0]), bulk[:2], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "far"),
    [
        ("ordered", [-3000, -2990, -2000, -1000]),
        ("ordered", [-100, 2000, 2001, 3000]),
        ("dirichlet", [1e-40, 1 - 1e-12, 1e-30, 1e-12]),
        ("given gamma", [2, 1e-40, 3000]),
        ("given truncnorm", [2, 1000]),
    ],
)
def test_a_joint_prior_is_right_far_out(name, far):
    prior, log_density = JOINT[name]
    mapping = Map(prior)
    u = mapping.positions([far]) if name != "ordered" or far[1] > 0 else np.c_[-990, -980, -600, 0]
    x = mapping(u)[0]
    assert np.abs(x).max() > 900 or x.min() < 1e-30
    assert_allclose(mapping.log_density(u), log_density(x), atol=1e-5)


def test_ordered_values_are_order_statistics_and_never_tie():
    mapping = Map({"c": Ordered(stats.uniform(), 5)})
    for rank, column in enumerate(mapping(mapping.draws(5000))[0].T, start=1):
        assert_distributed(column, stats.beta(rank, 6 - rank))
    x, log_weights = mapping(mapping.draws(5000, spread=8))
    assert (np.diff(x[log_weights > -np.inf], prepend=0, append=1) > 0).all()


def test_a_dirichlet_weight_is_never_zero_or_one():
    mapping = Map({"w": stats.dirichlet([0.01, 0.01, 1])})
    x, log_weights = mapping(np.vstack([mapping.draws(2000), mapping.draws(2000, spread=20)]))
    inside = x[log_weights > -np.inf]
    assert (log_weights[:2000] > -np.inf).all()
    assert ((inside > 0) & (inside < 1)).all()
    assert_allclose(inside.sum(axis=1), 1)


def test_an_angle_is_uniform_and_its_plane_is_normalised():
    mapping, side = Map({"h": Periodic(-3, 21)}), np.linspace(-8, 8, 400)
    u = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    (x, log_weights), area = mapping(u), (side[1] - side[0]) ** 2
    shares = np.histogram(x[:, 0], 4, (-3, 21), weights=np.exp(log_weights) * area)[0]
    assert_allclose(shares, 0.25)
    assert_allclose(mapping.log_density(u), -np.log(24))
    assert_allclose(mapping(mapping.positions([-2.5, 20.5, 22]))[0][:, 0], [-2.5, 20.5, -2])


def test_a_vague_parent_may_overflow():
    mapping = Map({"v": stats.invgamma(0.001), "b": lambda v: stats.norm(0, np.sqrt(v))})
    x, log_weights = mapping(mapping.draws(20))
    assert np.isfinite(x).all()
    assert np.isfinite(log_weights).all()


def test_a_conditional_prior_may_come_first_or_give_a_number():
    mapping = Map({"b": lambda c: stats.norm(c, 2), "c": lambda a: 3 * a, "a": stats.norm(1)})
    assert_allclose(mapping(np.array([[0.5, 1.0]]))[0], [[7, 6, 2]])
