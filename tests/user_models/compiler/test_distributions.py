"""`scipy.stats` against itself: in the bulk, in the tails, on the bounds and for bad arguments."""

import numpy as np
import pytest
from scipy import stats

from tests.user_models.compiler.agreement import assert_agrees, joined

#: Typical shape parameters.
CONTINUOUS = {
    **dict.fromkeys(["norm", "halfnorm", "cauchy", "halfcauchy", "expon", "uniform"], ()),
    **dict.fromkeys(["laplace", "logistic", "gumbel_r", "gumbel_l", "rayleigh", "maxwell"], ()),
    **dict.fromkeys(["t", "gamma", "invgamma", "chi2", "chi", "lognorm", "loggamma"], (2.5,)),
    **dict.fromkeys(["weibull_min", "pareto", "lomax", "powerlaw", "invgauss", "fisk"], (1.5,)),
    **dict.fromkeys(["exponnorm", "gennorm", "truncexpon", "nakagami"], (1.5,)),
    **dict.fromkeys(["genpareto", "genextreme", "triang"], (0.3,)),
    **dict.fromkeys(["beta", "f", "loguniform", "johnsonsu"], (1.5, 4.0)),
    "truncnorm": (-0.5, 2.0),
}
DENSITY_ONLY = {"skewnorm": (2.0,), "vonmises": (2.0,), "rice": (1.5,), "betaprime": (2.0, 3.0)}
DISCRETE = {
    **dict.fromkeys(["bernoulli", "geom"], (0.3,)),
    **dict.fromkeys(["binom", "nbinom"], (12, 0.3)),
    "poisson": (3.0,),
    "randint": (2, 9),
}
MASS_ONLY = {"betabinom": (12, 2.0, 3.0), "hypergeom": (20, 7, 12), "zipf": (2.5,)}
SHAPES = CONTINUOUS | DENSITY_ONLY | DISCRETE | MASS_ONLY
AWKWARD = [0.0, 1.0, -1.0, np.inf, -np.inf, np.nan]


def points_of(name):
    """Rows of the variable, the location, the scale and the shapes."""
    generator, count = np.random.default_rng(list(name.encode())), 400
    is_discrete = isinstance(getattr(stats, name), stats.rv_discrete)
    typical = np.array(SHAPES[name], dtype=float)
    shapes = typical * np.exp(generator.normal(size=(count, len(typical))))
    is_count = [isinstance(each, int) for each in SHAPES[name]]
    shapes = np.where(is_count, np.round(shapes), shapes)
    z = generator.choice([-1, 1, 1], count) * np.exp(3 * generator.normal(size=count))
    location, scale = generator.normal(size=count), np.exp(generator.normal(size=count))
    if is_discrete:
        z, location = np.where(np.arange(count) % 10, np.round(z), z), np.round(location)
    rows = np.column_stack([location + (z if is_discrete else z * scale), location, scale, shapes])
    rows[:2] = [1.0, 0.0, 2.0, *typical]
    for column in range(rows.shape[1]):
        spoiled = np.tile([1.0, 0.0, 1.0, *typical], (len(AWKWARD), 1))
        spoiled[:, column] = AWKWARD
        rows = np.vstack([rows, spoiled])
    return rows


@pytest.mark.parametrize("name", SHAPES)
def test_logarithms_of_densities_and_tails(name):
    family = getattr(stats, name)
    is_discrete = isinstance(family, stats.rv_discrete)
    methods = ["logpmf" if is_discrete else "logpdf"]
    methods += ["logcdf", "logsf", "cdf"] if name in CONTINUOUS | DISCRETE else []

    def function(x):
        options = {"loc": x[1]} if is_discrete else {"loc": x[1], "scale": x[2]}
        return [getattr(family, method)(x[0], *x[3:], **options) for method in methods]

    defers = name in ("randint", "exponnorm")  # for an infinite shape
    assert_agrees(function, points_of(name), defers, rtol=1e-9, atol=1e-14)


@pytest.mark.parametrize(
    "name", ["norm", "uniform", "expon", "gamma", "beta", "t", "lognorm", "loguniform", "truncnorm"]
)
def test_quantiles(name):
    family, points = getattr(stats, name), points_of(name)
    points[2:400, 0] = np.exp(-abs(points[2:400, 0]).clip(max=200))

    def function(x):
        frozen = family(*x[3:], x[1], x[2])
        return frozen.ppf(x[0]), frozen.isf(x[0]) if name != "truncnorm" else 0.0

    assert_agrees(function, points, rtol=1e-9)


@pytest.mark.parametrize("name", ["norm", "t", "cauchy", "lognorm", "beta", "truncnorm", "nbinom"])
def test_broadcasting_of_data_and_parameters(name):
    family, typical = getattr(stats, name), SHAPES[name]
    density = "logpmf" if name in DISCRETE else "logpdf"
    data = np.array([-1, 0, 0.25, 1, 2, 7, 300])[:, None]

    def function(x):
        shapes = [each * x[place : place + 3] for place, each in enumerate(typical)]
        frozen = family(*shapes, loc=np.floor(x[3:]))
        return joined(
            getattr(frozen, density)(data), frozen.logsf(data), frozen.logcdf(data * x[0])
        )

    points = np.random.default_rng(3).normal(0.8, 0.6, size=(40, 6))
    assert_agrees(function, points, rtol=1e-9)
