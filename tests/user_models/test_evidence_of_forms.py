"""Every form of model, against a log Z in closed form."""

import math

import numpy as np
import pytest
from scipy import special, stats

from mcmc_lab import Model, Ordered, Periodic
from mcmc_lab.planning.plan import Planner
from mcmc_lab.samplers.search.starts import given_positions
from mcmc_lab.targets.given_model import target_for
from tests.helpers import assert_exact, job_of, results_of, target_of
from tests.user_models.models import file_of, replicates_of

Y = np.array([1.0, -0.5, 2.0])
COVARIANCE = np.array([[2.0, 0.9, 0.1], [0.9, 1.0, -0.3], [0.1, -0.3, 0.5]])
ALPHA, COUNTS = np.array([0.5, 1.0, 3.0]), np.array([4, 0, 7])
LOG_ROOT = 0.5 * math.log(2 * math.pi)


def normal(y, mean, sd=1.0):
    return -0.5 * ((y - mean) / sd) ** 2 - math.log(sd) - LOG_ROOT


def log_beta(alpha):
    return special.gammaln(alpha).sum() - special.gammaln(alpha.sum())


def evidence(covariance):
    return stats.multivariate_normal.logpdf(Y, cov=covariance + np.eye(3))


def in_place(cube):
    cube[0] = 20 * cube[0] - 10
    cube[1] = cube[0] + special.ndtri(cube[1])


def pulled(prior):
    """N(5, 1), and a measurement 15 of its sd away."""
    truths = {"log_z": normal(20, 5, 1.25**0.5), "mean[s]": 17, "var[s]": 0.2}
    return Model(prior={"s": prior}, log_likelihood=lambda x: normal(20, x[0], 0.5), truths=truths)


FORMS = {
    "vector": Model(
        prior={"fixed": 7, "theta": stats.norm(0, [1, 2, 3])},
        log_likelihood=lambda x: normal(Y, x[1:]).sum() + x[0],
        quantities={"twice": lambda fixed, theta: 2 * theta[: fixed - 5]},
        truths={"log_z": evidence(np.diag([1, 4, 9])) + 7, "mean[twice[1]]": -0.8},
    ),
    "hierarchy": Model(
        prior={"mu": stats.norm(0, 2), "theta": lambda mu: stats.norm(mu, np.ones(3))},
        log_likelihood=lambda *, theta: normal(Y, theta).sum(),
        truths={"log_z": evidence(4 + np.eye(3)), "mean[mu]": Y.sum() / 3.5},
    ),
    # If a ~ U(1, 2) and b ~ Gamma(a), then E b = 3 / 2 and E b² = 23 / 6.
    "conditional shape": Model(
        prior={"a": stats.uniform(1, 1), "b": lambda a: stats.gamma(a)},
        log_likelihood=lambda *, b: np.log(b),
        truths={"log_z": math.log(1.5), "mean[b]": 23 / 9},
    ),
    "multinormal": Model(
        prior={"theta": stats.multivariate_normal(cov=COVARIANCE)},
        log_likelihood=lambda x: normal(Y, x).sum(),
        truths={"log_z": evidence(COVARIANCE)},
    ),
    "dirichlet": Model(
        prior={"w": stats.dirichlet(ALPHA)},
        log_likelihood=lambda w: np.sum(COUNTS * np.log(w)),
        truths={"log_z": log_beta(ALPHA + COUNTS) - log_beta(ALPHA), "mean[w[2]]": 10 / 15.5},
    ),
    # The gaps between 3 sorted exponentials have the rates 3, 2 and 1.
    "ordered": Model(
        prior={"c": Ordered(stats.expon(), 3)},
        log_likelihood=lambda *, c: -4 * c[1],
        truths={"log_z": math.log(3 / 7 * 2 / 6), "mean[c[2]]": 1 / 7 + 1 / 6 + 1},
    ),
    "periodic": Model(
        prior={"phase": Periodic(0, 2 * np.pi)},
        log_likelihood=lambda *, phase: 20 * np.cos(phase - 0.1),
        truths={
            "log_z": math.log(special.i0(20)),
            "mean[phase]": 0.1,
            "var[phase]": -2 * math.log(special.i1(20) / special.i0(20)),
        },
    ),
    "reference": Model(
        reference={
            "w": stats.dirichlet([2, 2, 2]),
            "h": Periodic(0, 24),
            "c": Ordered(stats.norm(), 2),
        },
        log_density=lambda w, c: np.log(w[0]) + normal(c, 0).sum(),
        truths={"log_z": math.log(1 / 6 * 24 / 2), "mean[w[0]]": 0.5},
    ),
    "transform": Model(
        prior_transform=in_place,
        names=["a", "b"],
        log_likelihood=lambda *, b: normal(1, b),
        truths={"log_z": -math.log(20), "mean[a]": 1, "var[a]": 2},
    ),
    "vectorized": Model(
        prior={"a": stats.uniform(-10, 20), "theta": stats.norm(np.zeros(3))},
        log_likelihood=lambda a, theta: normal(1, a) + normal(Y, theta).sum(axis=1),
        quantities={"batched": lambda x: x[:, 1], "single": lambda x: x[3]},
        vectorized=True,
        truths={
            "log_z": evidence(np.eye(3)) - math.log(20),
            "mean[batched]": 0.5,
            "mean[single]": 1,
        },
    ),
    "vectorized transform": Model(
        prior_transform=lambda cube: np.column_stack([20 * cube[:, 0] - 10, cube[:, 1]]),
        names=["a", "p"],
        log_likelihood=lambda x: normal(1, x[:, 0]) + np.log(x[:, 1]),
        vectorized=True,
        truths={"log_z": -math.log(40), "mean[p]": 2 / 3},
    ),
    "array of one": Model(
        prior={"mu": stats.uniform(-5, 10)},
        log_likelihood=lambda x: normal(1, x, 0.5),
        truths={"log_z": math.log(0.1), "var[mu]": 0.25},
    ),
    "truncnorm's tail": pulled(stats.truncnorm(-5, np.inf, loc=5)),
    "Normal's tail": pulled(stats.Normal(mu=5, sigma=1)),
    "expon's tail": Model(
        prior={"b": stats.expon()},
        log_likelihood=lambda x: normal(1000, x[0]),
        truths={"log_z": -999.5, "mean[b]": 999},
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_the_evidence(name):
    model = FORMS[name]
    surrogate = "fitted" if "tail" in name else "reference"
    results = replicates_of(model, "importance", 40_000, **{"sampler.surrogate.kind": surrogate})
    assert [result.status for result in results] == ["ok"], results[0].message
    assert_exact(results, model.truths)
    assert results[0].estimates["log_z"].std_error < 0.03


EVERYTHING = """
prior = {
    "p": stats.uniform(0.1, 0.2),
    "n": 3,
    "w": stats.dirichlet([1, 1, 1]),
    "phase": mcmc_lab.Periodic(-np.pi, np.pi),
    "c": mcmc_lab.Ordered(stats.uniform(), 2),
    "s": lambda p: stats.uniform(0, p),
}
def log_likelihood(p, n, w, phase, c, s):
    if not (0.1 < p < 0.3 and 0 < s < p and 0 < c[0] < c[1] < 1 and abs(phase) < np.pi):
        raise ValueError("on a bound")
    if not (w.min() > 0 and w.max() < 1):
        raise ValueError("on a bound")
    return n * np.log(w[0]) - 2 * np.cos(phase) + np.log(s / p) + np.log(c[1] - c[0])
truths = {"log_z": np.log(special.i0(2) / 10 / 2 / 3), "mean[w[0]]": 4 / 6, "mean[s]": 0.4 / 3}
"""


def test_every_sampler_takes_every_kind_and_never_calls_on_a_bound():
    settings = file_of(EVERYTHING) | {"iterations": 2000}
    samplers = Planner().fitting_samplers(job_of(settings | {"sampler": "rwm"}).problem)
    assert {"auto", "hmc", "nrpt", "smc", "modular"} <= set(samplers)
    for sampler in samplers:
        (result,) = results_of(settings | {"sampler": sampler})
        assert result.status != "failed", (sampler, result.message)
        if result.status == "ok":
            assert_exact([result], result.truths.keys() & result.estimates.keys())


def test_a_peak_across_the_seam_is_one_mode_and_separate_peaks_are_two():
    def peaks(*, phase):
        return np.log(0.7 * np.exp(50 * np.cos(phase)) + 0.3 * np.exp(50 * np.cos(phase - 2)))

    truths = {"mode_weight[1]": 0.7, "mode_mean[2,phase]": 2, "log_z": math.log(special.i0(50))}
    model = Model(prior={"phase": Periodic(0, 2 * np.pi)}, log_likelihood=peaks, truths=truths)
    (result,) = replicates_of(model, "auto", 20_000)
    assert (result.status, result.estimates["modes_found"].value) == ("ok", 2)
    assert_exact([result], truths)
    mean, error = result.estimates["mode_mean[1,phase]"][:2]
    assert abs(math.remainder(mean, 2 * np.pi)) < 5 * error < 0.05


def test_a_start_is_on_the_natural_scale():
    start = [0.2, 3, 0.5, 0.3, 0.2, 3.0, 0.4, 0.6, 0.05]
    target = target_of(file_of(EVERYTHING))
    position = given_positions(start, 1, target.model())
    observer, natural = target.observer().function, np.zeros(9)
    observer.function(position[0], observer.data, np.zeros(observer.work_size), natural)
    assert natural == pytest.approx(start)


@pytest.mark.parametrize(
    "model",
    [
        Model(prior={"s": stats.uniform()}, log_likelihood=lambda x: -1e17 * (1 - x[0])),
        Model(
            prior_transform=special.ndtri, names=["s"], log_likelihood=lambda x: normal(30, x[0])
        ),
        Model(prior={"s": stats.hypsecant()}, log_likelihood=lambda x: normal(1000, x[0])),
    ],
    ids=["within rounding of a bound", "a face of the cube", "a density that underflows"],
)
def test_a_pull_beyond_what_can_be_computed_is_warned_of(model):
    (result,) = replicates_of(model, "rwm", 4000)
    assert result.status == "warning"
    assert "The data pull s as far into its prior's tail as can be computed" in result.message


def test_a_prior_that_the_tables_miss_is_warned_of():
    class Notched(stats.rv_continuous):
        """Its quantiles do not show a notch that is too narrow for the tables to meet."""

        def _pdf(self, x):
            return np.where(np.abs(x - 0.3) < 1e-7, 0.5, 1.0)

        def _ppf(self, probability):
            return probability

    target = target_for(Model(prior={"s": Notched(a=0, b=1)}, log_likelihood=lambda x: 0.0))
    inside, outside = target.model().to_sampling_scale(np.array([[0.3], [0.31]]))
    assert "prior of s is too irregular" in target.audit(inside[None]).warnings[0]
    assert not target.audit(outside[None]).warnings
