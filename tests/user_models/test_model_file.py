"""target=file."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mcmc_lab
from mcmc_lab import InputError
from mcmc_lab.model.batches import evaluate_batch
from mcmc_lab.model.density import new_tally
from tests.helpers import (
    assert_exact,
    assert_gradients,
    job_of,
    log_densities,
    reference_draws,
    results_of,
    target_of,
)
from tests.user_models.models import file_of

NORMAL = "{'a': stats.norm(0, 1)}"
POSITIONS = np.array([[-1.5], [0.25], [2.0]])


def model_of(expression, prior=NORMAL, more=""):
    """The function begins in line 3, and `more` in line 5."""
    return file_of(f"prior = {prior}\ndef log_likelihood(x):\n    return {expression}\n{more}")


def likelihoods(target):
    return log_densities(target.model(), POSITIONS) - stats.norm.logpdf(POSITIONS[:, 0])


def test_a_model_may_be_a_dataclass():
    more = (
        "import dataclasses\n@dataclasses.dataclass\nclass Model:\n    slope: 'float'\n"
        "    def __call__(self, x):\n        return self.slope * x[0]\n"
        "log_likelihood = Model(2.0)"
    )
    target = target_of(model_of("0", more=more))
    assert target.python_note() is None
    assert_allclose(likelihoods(target), 2 * POSITIONS[:, 0])


def test_a_density_on_bounded_parameters_gets_its_jacobian():
    settings = file_of(
        "reference = {'p': stats.uniform(0, 1), 'q': stats.beta(2, 2), 's': stats.expon(0, 3)}\n"
        "def log_density(x):\n"
        "    return np.log(x[0] ** 2 * x[1] * (1 - x[1]) ** 3 * x[2] ** 2) - x[2]\n"
        "truths = {'log_z': np.log(2 / 60), 'mean[p]': 3 / 4, 'mean[q]': 1 / 3, 'mean[s]': 3}\n"
    )
    results = results_of(settings | {"sampler": "smc"})
    assert_exact(results, ["log_z", "mean[p]", "mean[q]", "mean[s]"])
    path = target_of(settings).model().path()
    assert_gradients(path, 1.0, reference_draws(path, 3, 3))


def test_helpers_arrays_and_closures_are_compiled():
    Path("neighbour.py").write_text("def square(v):\n    return v * v\n")
    more = (
        "import neighbour\n"
        "data, weights = np.array([1.0, 2.0]), [[1, 3]]\n"
        "def scaled(by):\n    return lambda v: by * v\n"
        "half = scaled(0.5)\n"
        "def misfit(a):\n    return np.sum(weights[0] * neighbour.square(data - a))\n"
    )
    target = target_of(model_of("-half(misfit(x[0]))", more=more))
    assert target.python_note() is None
    assert_allclose(likelihoods(target), -0.5 * (POSITIONS - [1, 2]) ** 2 @ [1, 3])


def test_what_cannot_compile_runs_across_processes(command):
    Path("neighbour.py").write_text("centre = 1.0\n")
    truths = "import neighbour\ntruths = {'mean[a]': 0.5}"
    settings = model_of(
        "0 * special.lambertw(x[0]).real - 0.5 * (x[0] - neighbour.centre) ** 2", more=truths
    )
    arguments = ("target=file", "target.path=model.py", "iterations=3000", "replicates=2")
    status, out, error = command("run", "sampler=rwm", *arguments, "workers=2", "out=o")
    note = " ".join((out + error).split())
    assert status == 0
    assert note.count("runs in plain Python") == 1
    assert re.search(r"log_likelihood runs in plain Python.*lambertw.*\(model.py, line 4\)", note)
    alone = results_of(settings | {"sampler": "rwm", "iterations": 3000}, 2)
    assert_exact(alone, ["mean[a]"])
    stored = mcmc_lab.load("o").results.query("quantity == 'mean[a]'")["estimate"]
    assert stored.tolist() == [result.estimates["mean[a]"][0] for result in alone]


@pytest.mark.parametrize(
    "gradient", ["", "def gradient(x):\n    return np.array([-2 * x[0] * x[1], -x[0] ** 2])"]
)
def test_gradients_given_or_by_differences(gradient):
    prior = "{'a': stats.uniform(-1, 3), 'b': stats.gamma(3)}"
    model = target_of(model_of("-x[0] ** 2 * x[1]", prior, gradient)).model()
    assert model.has_gradient
    assert model.log_density.gradient_cost == (0 if gradient else 2)
    assert_gradients(model.path(), 1.0, reference_draws(model.path(), 2, 5))


def test_a_difference_across_a_wall_says_nothing_of_the_slope():
    model = target_of(model_of("-np.inf if x[0] > 0.5 else x[0]")).model()
    gradients = np.zeros((1, 1))
    evaluate_batch(model, new_tally(1), np.array([[0.5 - 1e-9]]), gradients)
    assert_allclose(gradients, -0.5, atol=1e-6)  # the prior's slope alone


def test_a_rough_density_is_refused_by_a_sampler_that_needs_gradients():
    with pytest.raises(InputError, match=r"has no gradient\. These fit: .*rwm"):
        job_of(model_of("math.sin(1e9 * x[0])") | {"sampler": "hmc"})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["x[1]"], "model.py, line 4 (`return x[1]`): IndexError"),
        (["x * [1, 2]"], "line 3: log_likelihood must return one number, not an array of shape (2"),
        (["None"], "line 3: log_likelihood must return one number, not NoneType"),
        (["np.random.normal()"], "line 3: log_likelihood gives"),
        (["y"], "line 4 (`return y`): NameError"),
        (["1 +"], "line 4 (`return 1 +`): SyntaxError"),
        (["np.inf"], "line 3: log_likelihood is +inf at a="),
        (["-np.inf"], "line 3: log_likelihood is nowhere finite: it is -inf"),
        (["np.nan"], "line 3: log_likelihood is nowhere finite: it is nan"),
        (["f()", NORMAL, "def f():\n    return 1 / 0"], "line 6 (`return 1 / 0`): ZeroDivision"),
        (["0", NORMAL, "open('absent')"], "line 5 (`open('absent')`): FileNotFoundError"),
        (
            ["0", NORMAL, "def log_likelihood(a, b): pass"],
            "line 5: log_likelihood takes b, which is no",
        ),
        (["-x[0] ** 2", NORMAL, "gradient = lambda x: -x"], "line 5: gradient gives"),
        (["0", NORMAL, "gradient = lambda x: [0, 0]"], "line 5: gradient must return 1 numbers"),
        (["0", NORMAL, "gradient = np.zeros(2)"], "gradient must be a function"),
        (["0", NORMAL, "quantities = {'q': lambda x: x[2]}"], "line 5 (`quantities = "),
        (["0", NORMAL, "quantities = {'a': abs}"], "a is both a parameter"),
        (["0", NORMAL, "priors = prior; del prior"], "priors should perhaps be prior"),
        (["0", "[stats.norm()]"], "prior must be a dict"),
        (["0", "{'k': stats.poisson(3)}"], "k needs a continuous scipy.stats distribution"),
        (["0", "{'a': stats.norm(0, -1)}"], "a needs valid parameters"),
        (["0", "dict.fromkeys(map(str, range(2001)))"], "must name 1 to 2000 parameters"),
    ],
)
def test_a_mistake_gets_one_line(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        target_of(model_of(*arguments))
    assert "\n" not in str(caught.value)


def test_a_mistake_met_only_while_sampling_gets_its_line_too():
    (result,) = results_of(model_of("x[1] if x[0] > 3 else 0.0") | {"sampler": "rwm"})
    assert result.status == "failed"
    assert re.search(r"line 4 .*IndexError.* at a=[3-9]", result.message)


def test_edits_to_the_model_its_helper_and_its_data_are_followed():
    digests = set()
    for factor, power, centre in [(1, 2, 0), (3, 2, 0), (3, 4, 0), (3, 4, 1)]:
        Path("neighbour.py").write_text(f"def loss(v):\n    return v ** {power}\n")
        Path("centre.txt").write_text(f"{centre}\n")
        more = "from neighbour import loss\ncentre = float(np.loadtxt('centre.txt'))"
        target = target_of(model_of(f"-{factor} * loss(x[0] - centre)", more=more))
        assert target.python_note() is None
        assert_allclose(likelihoods(target), -factor * (POSITIONS[:, 0] - centre) ** power)
        digests.add(target.provenance().sha256)
    assert len(digests) == 4


def test_nan_fails_its_replicate_or_is_counted():
    truths = "truths = {'mean[a]': stats.truncnorm(-np.inf, 3).mean()}"
    job = model_of("np.nan if x[0] > 3 else 0.0", more=truths) | {"sampler": "pt"}
    (failed,) = results_of(job | {"iterations": 4000})
    assert failed.status == "failed"
    assert float(re.search(r"NaN at a=([\d.]+\d)", failed.message)[1]) > 3
    (tolerant,) = results_of(job | {"iterations": 4000, "on_nan": "reject"})
    assert tolerant.nan_evaluations > 0
    assert_exact([tolerant], ["mean[a]"])


def half_supported():
    truths = "truths = {'log_z': -np.log(2), 'mean[a]': 1}"
    return model_of("0.0 if x[0] > 0 else -np.inf", "{'a': stats.uniform(-2, 4)}", truths)


@pytest.mark.parametrize("start", [-1, 5])
def test_a_start_outside_the_support_is_refused(start):
    with pytest.raises(InputError, match="outside the target's support"):
        job_of(half_supported() | {"sampler": "rwm", "sampler.start": [start]})


@pytest.mark.parametrize(
    "sampler",
    ["smc", "importance", "bridge", "nrpt", "wang_landau", "parallel_wang_landau", "modular_st"],
)
def test_a_likelihood_that_is_zero_on_half_of_the_prior(sampler):
    (result,) = results_of(half_supported() | {"sampler": sampler, "iterations": 4000})
    assert result.status != "failed", result.message
    assert_exact([result], ["log_z"])


def test_a_chain_that_never_moves_finishes_with_a_warning():
    settings = model_of("0.0 if x[0] < 0 or x[0] == 1 else -np.inf")
    stuck = {"sampler": "rwm", "sampler.start": [1], "iterations": 2000}
    (result,) = results_of(settings | stuck)
    assert result.status == "warning"


def test_a_thin_ridge_finishes_with_a_warning():
    prior = "{'a': stats.norm(), 'b': stats.norm()}"
    settings = model_of("-1e16 * (x[1] - x[0] ** 2) ** 2", prior)
    (result,) = results_of(settings | {"sampler": "opra", "iterations": 4000})
    assert result.status == "warning"


@pytest.mark.parametrize("sampler", ["am", "opra"])
def test_scales_of_one_and_ten_million(sampler):
    prior = "{'a': stats.norm(0, 1e8), 'b': stats.norm(0, 1e8)}"
    truths = "truths = {'var[a]': 1, 'var[b]': 1e14 / 1.01}"
    settings = model_of("-0.5 * (x[0] ** 2 + (x[1] / 1e7) ** 2)", prior, truths)
    (result,) = results_of(settings | {"sampler": sampler, "iterations": 20000})
    assert_exact([result], ["var[a]", "var[b]"])
    assert result.estimates["var[a]"].std_error < 0.05


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_model_in_any_encoding(encoding):
    text = "prior = {'é': stats.norm()}\r\nlog_likelihood = lambda x: 0.0\r\n"
    assert target_of(file_of(text, encoding)).model().names == ("é",)
