"""NumPyro models, against SciPy's densities and exact evidences."""

import math
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import mcmc_lab
from mcmc_lab import InputError
from mcmc_lab.targets.given_model import target_for
from mcmc_lab.user_models.languages.detection import program_of
from tests.helpers import assert_gradients, log_densities, reference_draws, target_of
from tests.user_models.languages.checks import (
    assert_estimates,
    assert_prior_is_the_reference,
    assert_same_density,
    log_lkj,
    result_of,
)

numpyro = pytest.importorskip("numpyro")
import jax  # noqa: E402
import jax.numpy as jnp  # noqa: E402
from numpyro import deterministic, factor, handlers, plate, sample  # noqa: E402
from numpyro import distributions as dist  # noqa: E402
from numpyro.contrib.control_flow import scan  # noqa: E402
from numpyro.distributions import constraints  # noqa: E402
from numpyro.infer.util import log_density  # noqa: E402

Y = np.array([0.3, 1.9, 1.2, -0.4])
HEADER = """
import jax, jax.numpy as jnp, numpy as np, numpyro, numpyro.distributions as dist
"""


def file_of(text):
    Path("model.py").write_text(HEADER + text)
    return {"target": "file", "target.path": "model.py"}


def families():
    m = sample("m", dist.Normal(1, 2))
    s = sample("s", dist.Gamma(3, 2))
    for name, family in vars(dist).items():
        if name in ("Normal", "Cauchy", "Laplace", "Logistic", "Gumbel", "LogNormal"):
            sample(name, family(m, s))
        elif name in ("HalfNormal", "HalfCauchy", "Exponential", "Chi2"):
            sample(name, family(s))
        elif name in ("Gamma", "InverseGamma", "Beta", "Weibull", "Pareto", "Kumaraswamy"):
            sample(name, family(s, 2.5))
    sample("t", dist.StudentT(3 + s, m, s), sample_shape=(2,))
    sample("uniform", dist.Uniform(m, m + s))
    sample("left", dist.TruncatedNormal(m, s, low=0.0))
    sample("right", dist.TruncatedCauchy(m, s, high=m + 1))
    sample("both", dist.TruncatedNormal(m, s, low=-1.0, high=2.0))
    sample("angle", dist.VonMises(0.5, s))
    sample("walk", dist.GaussianRandomWalk(s, 3))
    sample("cuts", dist.TransformedDistribution(dist.Normal(m, s).expand([3]), ORDERED))
    sample("zero", dist.ZeroSumNormal(s, (3,)))
    factor_ = sample("factor", dist.LKJCholesky(3, 1 + s))
    with plate("rows", 2):
        sample("weights", dist.Dirichlet(s * np.array([1.0, 2, 3])))
        pair = sample("pair", dist.MultivariateNormal(m, scale_tril=s * factor_))

    def step(last, _):
        now = sample("state", dist.Normal(0.5 * last, s))
        return now, now

    states = scan(step, 0.0, None, length=4, reverse=True)[1]
    with handlers.scale(scale=0.5):
        sample("y", dist.Normal(states, 1), obs=Y)
    factor("penalty", -(pair**2))


ORDERED = dist.transforms.OrderedTransform()


def test_each_family_has_the_density_that_numpyro_gives_it():
    def own(variables):
        variables["state"] = variables["state"][::-1]  # NumPyro substitutes step by step
        with jax.enable_x64(True):
            return float(
                jax.jit(lambda values: log_density(families, (), {}, values)[0])(variables)
            )

    independent = {
        "weights": lambda x: x[:, :-1],
        "factor": lambda x: x[np.tril_indices(3, -1)],
        "zero": lambda x: np.linalg.svd(np.ones((1, 3)))[2][1:] @ x,  # along the plane
    }
    assert_same_density(program_of(families, "numpyro"), own, independent)


def test_an_lkj_matrix_has_its_density():
    program = program_of(lambda: sample("c", dist.LKJ(3, 2.0)), "numpyro")
    upper = {"c": lambda x: x[np.triu_indices(3, 1)]}
    assert_same_density(program, lambda variables: log_lkj(variables["c"], 2), upper)


class OrderedNormal(dist.Normal):
    support = constraints.ordered_vector


def priors():
    location = sample("location", dist.StudentT(3, 2.45e6, 1e-3))
    scale = sample("scale", dist.HalfCauchy(1.0))
    sample("precision", dist.Gamma(0.01, 0.01))
    sample("effects", dist.Laplace(location, scale).expand([2]))
    sample("below", dist.Uniform(0, scale))
    sample("weights", dist.Dirichlet(np.array([0.1, 1, 5])))
    sample("factor", dist.LKJCholesky(3, 2.0))
    sample("cuts", OrderedNormal(np.ones(3), 2.0))


def test_the_reference_is_the_prior_and_the_gradient_is_right():
    target = target_for(priors)
    assert_prior_is_the_reference(target)
    assert "log mass of -1.792" in target.notes()[-1]  # 1 / 3!
    assert "no observed data" in target.notes()[0]
    assert target.annotations()["fixed"] == [
        f"factor[{i}]" for i in ("0, 0", "0, 1", "0, 2", "1, 2")
    ]
    model = target.model()
    points = reference_draws(model.path(), model.dimension, 3)
    assert_gradients(model.path(), 1.0, points)
    positions = points[:, :-2]
    assert_allclose(model.batch(positions), log_densities(model, positions), rtol=1e-12)


def test_a_batch_is_observed_as_its_points_are():
    def model():
        x = sample("x", dist.Normal())
        factor("root", deterministic("y", jnp.sqrt(x)))
        deterministic("one", jnp.sin(x) ** 2 + jnp.cos(x) ** 2)

    target, positions = target_for(model), np.array([0.7, 0.7, -1, 2, 0.7]).reshape(-1, 1, 1)
    for observer in (target.observer().function, target.observer_at(positions)):
        values, work = np.zeros((5, 3)), np.zeros(observer.work_size)
        for position, out in zip(positions[:, 0], values, strict=True):
            observer.function(position, observer.data, work, out)
        assert_allclose(values[:, 1] ** 2, [0.7, 0.7, 0, 2, 0.7])
        assert values[:, 2].tolist() == [1, 1, 0, 1, 1]


def test_a_start_is_on_the_natural_scale():
    def model():
        top = sample("top", dist.HalfCauchy(1.0))
        sample("below", dist.Uniform(0, top))
        sample("weights", dist.Dirichlet(np.ones(3)))
        deterministic("twice", 2 * top)

    target = target_for(model)
    starts = np.array([[1e6, 1e-3, 0.2, 0.3, 0.5, 0], [1, 2, 0.2, 0.3, 0.5, 0], [2, 1, 1, 1, 1, 0]])
    inside, *outside = target.model().to_sampling_scale(starts)
    assert_allclose(target.prepared.reported(inside[None])[0], [*starts[0, :-1], 2e6], rtol=1e-6)
    assert np.isnan(outside).all()


class Bell(dist.Distribution):
    """A normal density that lacks its constant."""

    support = constraints.real

    def __init__(self, scale):
        self.scale = scale
        super().__init__(jnp.shape(scale))

    def log_prob(self, value):
        return -0.5 * (value / self.scale) ** 2


def test_unnormalised_priors_are_normalised():
    def model():
        sample("bell", Bell(np.array([2.0, 300.0])))
        sample("unlike", OrderedNormal(np.array([0.0, 1.0]), 1.0))
        sample("flat", dist.ImproperUniform(constraints.interval(0, 5), (), ()))
        sample("child", Bell(sample("parent", dist.Uniform(1, 3))))

    target = target_for(model)
    masses = [2 * np.pi * 600, 2 * stats.norm.cdf(0.5**0.5), 5, 2 * math.sqrt(2 * np.pi)]
    assert target.prepared.log_mass == pytest.approx(np.log(masses).sum(), abs=2e-3)
    assert "bell" in target.notes()[-1]
    assert target.has_evidence()


def test_a_prior_whose_mass_is_unsure_warns_or_gives_no_evidence(monkeypatch):
    from mcmc_lab.user_models.languages import mass

    def model(size):
        sample("x", Bell(sample("scale", dist.LogNormal(0, 0.05)) * np.ones(size)))

    monkeypatch.setattr(mass, "_DRAWS", 64)
    assert "log_z has a further error" in target_for(partial(model, 12)).prepared.warnings[0]
    hopeless = target_for(partial(model, 150))
    assert not hopeless.has_evidence()
    assert "cannot be normalised" in hopeless.notes()[-1]


def test_a_factor_is_part_of_the_likelihood_and_missing_data_are_integrated_out():
    def model():
        mu = sample("mu", dist.Normal(0, 2))
        gap = sample("gap", dist.Normal(mu, 1).mask(False))
        sample("first", dist.Normal(mu, 1), obs=jnp.append(Y[:2], gap))
        with plate("later", 2):
            sample("second", dist.Normal(mu, 1), obs=Y[2:], obs_mask=np.array([True, False]))
        factor("third", dist.Normal(mu, 1).log_prob(Y[3]))

    log_z = stats.multivariate_normal.logpdf(Y, cov=np.eye(4) + 4)
    mean = Y.sum() / 4.25
    assert_estimates(result_of(model), {"log_z": log_z, "mean[mu]": mean, "mean[second[1]]": mean})


def test_a_vague_gamma_hierarchy_and_an_angle():
    counts = np.array([0, 3, 11, 2])

    def model():
        shape = sample("shape", dist.Gamma(0.01, 0.01))
        rates = sample("rates", dist.Gamma(shape, 0.5).expand([4]))
        sample("counts", dist.Poisson(rates), obs=counts)
        angle = sample("angle", dist.VonMises(0.0, 1e-9))
        sample("seen", dist.VonMises(angle, 4.0), obs=3.0)

    def joint(log_shape):
        shape = np.exp(log_shape)
        log_prior = stats.gamma.logpdf(shape, 0.01, scale=100) + log_shape
        return np.exp(log_prior + stats.nbinom.logpmf(counts, shape, 1 / 3).sum())

    log_z = np.log(integrate.quad(joint, -12, 6, epsabs=0)[0] / (2 * np.pi))
    assert_estimates(result_of(model), {"log_z": log_z, "mean[angle]": 3.0})


def test_an_improper_prior_gives_a_posterior_and_no_evidence():
    def model():
        mu = sample("mu", dist.ImproperUniform(constraints.real, (), ()))
        sigma = sample("sigma", dist.ImproperUniform(constraints.positive, (), ()))
        sample("y", dist.Normal(mu, sigma), obs=y)

    y = 5000 + np.random.default_rng(0).normal(size=20)
    result = result_of(model)
    sigma = np.sqrt(10 * y.var()) * np.exp(special.gammaln(8.5) - special.gammaln(9))
    assert_estimates(result, {"mean[mu]": y.mean(), "mean[sigma]": sigma})
    assert not [name for name in result.estimates if name.startswith("log_z")]


class Reciprocal(dist.Distribution):
    support = constraints.positive

    def log_prob(self, value):
        return -jnp.log(value)


def test_other_improper_priors_are_found():
    def model():
        sample("y", dist.Normal(sample("masked", dist.Normal().mask(False)), 1), obs=Y)
        sample("z", dist.Normal(0, sample("jeffreys", Reciprocal())), obs=Y)
        sample("unused", dist.ImproperUniform(constraints.ordered_vector, (), (2,)))

    target = target_for(model)
    assert "masked, jeffreys, unused is improper" in target.notes()[0]
    assert "does not fall off along unused." in target.audit(np.zeros((3, 4))).warnings[0]


def test_nan_beside_the_draws_counts_as_zero_and_warns():
    def model():
        factor("root", -jnp.sqrt(sample("x", dist.Normal())))

    result = result_of(model, "smc")
    assert "NaN right beside the draws" in result.message
    assert (result.draws[..., 1] > 0).all()


def test_a_large_deterministic_is_left_out_and_plates_name_the_axes():
    def model():
        with plate("rows", 2, dim=-2), plate("columns", 3):
            x = sample("x", dist.Dirichlet(np.ones(2)))
        deterministic("large", x.sum() * jnp.ones(3000))

    target = target_for(model)
    assert target.annotations()["dims"] == {"x": ["rows", "columns", None]}
    assert "large will not be reported" in target.notes()[0]


def subsampled():
    with plate("data", 4, subsample_size=2):
        sample("x", dist.Normal())


def branching():
    if sample("x", dist.Normal()) > 0:
        factor("up", 1.0)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda: sample("k", dist.Poisson(2.0)), "k: a discrete latent variable.*Sum it out"),
        (lambda y: None, "needs no arguments.*'y'.*functools.partial"),
        (lambda: None, "no continuous latent variable"),
        (subsampled, "data takes a random subsample"),
        (branching, r"test_numpyro.py, line \d+ \(`if sample.*TracerBool"),
        (lambda: sample("x", dist.Normal().expand([2001])), "the limit is 2,000"),
        (lambda: sample("y", dist.Normal(sample("x", dist.Normal())), obs=np.nan), "nowhere fin"),
    ],
)
def test_refusals(model, message):
    with pytest.raises(InputError, match=message) as caught:
        mcmc_lab.run("auto", model)
    assert "\n" not in str(caught.value)


DATED = """
times = jnp.array([2458000.01, 2458000.03]){noise}
def model():
    t = numpyro.sample("t", dist.Normal(2458000.0, 1.0))
    numpyro.sample("times", dist.Normal(t, 0.01), obs=times)
"""


def test_a_file_has_double_precision_here_and_in_a_worker():
    target = target_of(file_of(DATED.format(noise="")))
    expected = stats.norm.logpdf([0.01, 0.03], 0, 0.01).sum() + stats.norm.logpdf(0)
    for each in (target, pickle.loads(pickle.dumps(target))):
        assert log_densities(each.model(), [0.0])[0] == pytest.approx(expected, abs=1e-6)
    assert not target.notes()
    assert not jax.config.jax_enable_x64


def test_a_file_keeps_the_random_data_that_it_makes_in_single_precision():
    noise = " * 0 + jax.random.normal(jax.random.key(0), (2,))"
    (note,) = target_of(file_of(DATED.format(noise=noise))).notes()
    assert "rounded to float32" in note


def test_a_file_that_cannot_be_pickled_is_run_again_by_a_worker():
    text = DATED.format(noise="") + "    assert stream\nstream = (each for each in [])\n"
    target = target_of(file_of(text))
    received = pickle.loads(pickle.dumps(target))
    assert received.provenance() == target.provenance()
