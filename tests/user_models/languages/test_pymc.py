"""PyMC models, against PyMC's and SciPy's densities and exact evidences.

Compiling takes seconds, so most models are evaluated by PyTensor's interpreter.
"""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mcmc_lab
from mcmc_lab import InputError
from mcmc_lab.targets.given_model import target_for
from mcmc_lab.user_models.languages.detection import program_of
from mcmc_lab.user_models.languages.program import Mass, Task
from tests.helpers import assert_gradients, log_densities, reference_draws
from tests.user_models.languages.checks import (
    assert_same_density,
    assert_summary,
    log_lkj,
    variables_at,
)

pm = pytest.importorskip("pymc")
import pytensor  # noqa: E402
import pytensor.tensor as pt  # noqa: E402
from pymc.distributions import transforms  # noqa: E402
from pymc.logprob.basic import transformed_conditional_logp  # noqa: E402
from pytensor.compile.ops import wrap_py  # noqa: E402

from mcmc_lab.user_models.languages.pymc_program import PymcProgram  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:Data in .* contains missing values")
Y = np.array([0.3, 1.9, 1.2, -0.4])
PYTHON = pytensor.compile.Mode("py", None)


@pytest.fixture(autouse=True)
def _without_a_c_compiler():
    with pytensor.config.change_flags(cxx=""):
        yield


class Interpreted(PymcProgram):
    def __init__(self, model):
        super().__init__(model)
        self.functions = {
            task: pytensor.function([self.coordinates], self.output(task), mode=PYTHON)
            for task in (Task.DENSITY, Task.REPORT)
        }

    def rows(self, task, coordinates):
        with np.errstate(all="ignore"):
            return np.array([self.functions[task](w) for w in coordinates])


def own_density(model):
    """PyMC's, of the variables on their natural scales."""
    values = {each: each.type() for each in model.free_RVs}
    known = values | {each: model.rvs_to_values[each] for each in model.observed_RVs}
    terms = transformed_conditional_logp(model.basic_RVs, rvs_to_values=known, rvs_to_transforms={})
    total = sum(term.sum() for term in terms)
    function = pytensor.function(list(values.values()), total, mode="FAST_COMPILE")
    return lambda variables: function(*(variables[each.name] for each in values))


@pytest.mark.parametrize(
    ("names", "parameters"),
    [
        ("Normal Cauchy Laplace Logistic Gumbel LogNormal", lambda m, s: (m, s)),
        ("HalfNormal HalfCauchy Exponential ChiSquared", lambda m, s: (s,)),
        ("Gamma InverseGamma Beta Weibull Pareto HalfStudentT", lambda m, s: (s, 2.5)),
    ],
)
def test_each_common_family_has_the_density_that_pymc_gives_it(names, parameters):
    with pm.Model() as model:
        m, s = pm.Normal("m", 1, 2), pm.Gamma("s", 3, 2)
        for name in names.split():
            getattr(pm, name)(name, *parameters(m, s))
    assert_same_density(Interpreted(model), own_density(model), {})


def test_each_other_univariate_family_has_the_density_that_pymc_gives_it():
    with pm.Model() as model:
        m, s = pm.Normal("m", 1, 2), pm.Gamma("s", 3, 2)
        pm.StudentT("t", 3 + s, mu=m, sigma=s, shape=2)
        pm.SkewNormal("skew", mu=m, sigma=s, alpha=2)
        pm.Uniform("uniform", m, m + s)
        pm.TruncatedNormal("left", m, s, lower=0)
        pm.TruncatedNormal("right", m, s, upper=m + 1)
        pm.TruncatedNormal("both", m, s, lower=-1, upper=np.array([2, np.inf]))
        pm.Truncated("cut", pm.Logistic.dist(m, s), lower=1)
        pm.VonMises("angle", 0.5, s)
        pm.HalfNormal("bare", s, default_transform=None)
        pm.NormalMixture("mixed", [0.3, 0.7], [m, 3], s)
        pm.CustomDist("shifted", m, dist=lambda m, size: m + pm.Laplace.dist(0, 1, size=size))
        pm.Normal("y", m * pm.Data("x", Y), s, observed=pm.Data("seen", Y**2))
    program = Interpreted(model)
    assert_same_density(program, own_density(model), {})
    assert {block.mass for block in program.blocks} == {Mass.ONE}
    assert program.angles == ["angle"]


def test_each_multivariate_family_has_the_density_that_pymc_gives_it():
    gaps = np.array([[1.0, np.nan], [0.5, 2.0]])
    with pm.Model() as model:
        m, s = pm.Normal("m", 1, 2), pm.HalfNormal("s", 2)
        covariance = s * np.array([[2.0, 1], [1, 3]])
        pm.Dirichlet("weights", s * np.array([1.0, 2, 3]), shape=(2, 3))
        pm.MvNormal("pair", [m, 0], covariance, shape=(3, 2))
        pm.MvStudentT("heavy", nu=4, mu=[m, 0], scale=covariance)
        pm.ZeroSumNormal("zero", s, shape=3)
        pm.GaussianRandomWalk("walk", m, s, init_dist=pm.Laplace.dist(0, 2), shape=(2, 3))
        pm.AR("series", [0.5], s, init_dist=pm.Normal.dist(), shape=3)
        pm.Normal("some", m, s, observed=gaps)
        pm.MvNormal("rows", [m, 0], covariance, observed=gaps)
    independent = {
        "weights": lambda x: x[:, :-1],
        "zero": lambda x: np.linalg.svd(np.ones((1, 3)))[2][1:] @ x,  # along the plane
    }
    program = Interpreted(model)
    assert_same_density(program, own_density(model), independent)
    assert program.deterministic == {"some": (2, 2), "rows": (2, 2)}
    assert program.blocks[-1].mass is Mass.MISSING


def test_lkj_priors_are_normalised():
    """PyMC 5 adds the logarithm of their constant, which it should subtract."""
    with pm.Model() as model:
        pm.LKJCholeskyCov("packed", n=3, eta=2, sd_dist=pm.Exponential.dist(1.0))
        correlations = pm.LKJCorr("correlations", n=3, eta=1)
    upper = np.triu_indices(3, 1)

    def triangle(x):
        return x if correlations.ndim == 1 else (x @ x.T)[upper]

    def deviations_and_triangle(packed):
        factor = np.zeros((3, 3))
        factor[np.tril_indices(3)] = packed
        deviations = np.linalg.norm(factor, axis=1)
        return [*deviations, *(factor @ factor.T / np.outer(deviations, deviations))[upper]]

    def log_density(variables):
        first = log_lkj(variables["packed_corr"], 2) - variables["packed_stds"].sum()
        return first + log_lkj(np.eye(3), 1)

    independent = {"packed": deviations_and_triangle, "correlations": triangle}
    assert_same_density(Interpreted(model), log_density, independent)


def test_ordered_variables_keep_their_order_and_their_support():
    falling, positive = transforms.Ordered(ascending=False), transforms.Ordered(positive=True)
    with pm.Model() as model:
        s = pm.HalfNormal("s")
        pm.InverseGamma("rising", 3, s, shape=(2, 3), transform=transforms.ordered)
        pm.Normal("falling", [1, 0, -1], s, transform=falling)
        pm.Normal("positive", shape=3, transform=positive)
    program = Interpreted(model)
    assert_same_density(program, own_density(model), {})
    assert [(block.ordered, block.mass) for block in program.blocks[1:]] == [
        (3, Mass.ONE),
        (3, Mass.ONE),
        (3, Mass.UNKNOWN),
    ]
    variables = variables_at(program, np.linspace(-2, -1, program.dimension))
    assert (np.diff(variables["rising"]) > 0).all()
    assert (np.diff(variables["falling"]) < 0).all()
    assert (np.diff(variables["positive"], prepend=0) > 0).all()


def test_the_evidence_is_under_the_normalised_prior():
    """Each part has an evidence of its own, in closed form."""
    days = pd.date_range("2020-01-01", periods=2)
    with pm.Model(coords={"day": days, "place": np.array([7, 9])}) as model:
        alike = pm.Normal("alike", 0, 1, dims="day", transform=transforms.ordered)
        pm.Normal("top", alike[1], 1, observed=1.0)
        pm.Normal("unlike", [0, 1], 1, dims="place", transform=transforms.ordered)
        cut = pm.Normal("cut", 0, 1, transform=transforms.Interval(0, None))
        pm.Potential("tilt", 1.0 * cut)
    results = mcmc_lab.run("auto", model, replicates=1, iterations=20_000, workers=1)

    # The larger of two standard normals is skew-normal, and so is its sum with a third.
    log_z = (
        stats.skewnorm.logpdf(1.0, 3**-0.5, scale=2**0.5) + 0.5 + math.log(2 * stats.norm.cdf(1))
    )
    cut_mean = stats.truncnorm.mean(-1, np.inf, loc=1)
    assert_summary(results, {"log_z": log_z, "mean[cut]": cut_mean})
    draws = results.draws.query("log_weight > -20")
    assert (draws["unlike[0]"] < draws["unlike[1]"]).all()
    pytest.importorskip("arviz_base")
    posterior = results.to_arviz().posterior
    assert posterior["alike"].dims == ("chain", "draw", "day")
    assert (posterior["day"].to_numpy() == days).all()
    assert posterior["place"].to_numpy().tolist() == [7, 9]


def test_flat_priors_have_a_gradient_and_no_evidence_and_travel():
    with pm.Model() as model:
        pm.Normal("y", pm.Flat("mu"), pm.HalfFlat("sigma"), observed=100 + Y)
    target = target_for(model)
    assert not target.has_evidence()
    assert "mu, sigma is improper" in target.notes()[0]
    path = target.model().path()
    points = reference_draws(path, 2, 3)
    assert_gradients(path, 1.0, points)
    runs = [mcmc_lab.run("smc", model, replicates=1, workers=1, out=out).folder for out in "ab"]
    with pytest.raises(InputError, match="has no log_z"):
        mcmc_lab.compare(runs)
    received = pickle.loads(pickle.dumps(target))
    assert_allclose(log_densities(received.model(), points[:, :2]), points[:, 2], rtol=1e-12)


def black_box(x):
    if x > 6:
        raise ValueError("too far")
    return np.array(-(x**2))


def test_an_operator_in_python_has_no_gradient_and_its_exception_is_worded():
    with pm.Model() as model:
        pm.Potential("box", wrap_py([pt.dscalar], [pt.dscalar])(black_box)(pm.Normal("x")))
    target = target_for(model)
    assert target.holds_gil()
    assert not target.model().has_gradient
    assert log_densities(target.model(), [2.0])[0] == pytest.approx(stats.norm.logpdf(2) - 4)
    assert "ValueError: too far" in target.explain_fault(np.array([7.0]))


def test_a_random_deterministic_is_left_out():
    with pm.Model() as model:
        pm.Deterministic("new", pm.Normal("x") + pm.Normal.dist())
    program = program_of(model, "pymc")
    assert not program.deterministic
    assert "new will not be reported" in program.notes[0]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda x: pm.DiscreteUniform("k", 0, 9), "k: a discrete latent variable.*pm.Mixture"),
        (lambda x: pm.Poisson("n", x, observed=[1, np.nan]), "n_unobserved.*leave those"),
        (
            lambda x: pm.Normal("y", x, observed=pm.Minibatch(Y, batch_size=2), total_size=4),
            "density is random",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:invalid value encountered in cast")
def test_refusals(build, message):
    with pm.Model() as model:
        build(pm.HalfNormal("x"))
    with pytest.raises(InputError, match=message):
        mcmc_lab.run("auto", model)
