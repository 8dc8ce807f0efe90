"""How users' functions are called, and what a wrong definition is told."""

import functools
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import mcmc_lab
from mcmc_lab import InputError, Model, Ordered, Periodic
from mcmc_lab.model.density import evaluate_with_gradient
from mcmc_lab.targets.given_model import target_for
from tests.helpers import assert_exact, log_densities, reference_draws, results_of, target_of
from tests.user_models.models import file_of, replicates_of

PRIOR = {"a": stats.norm(), "k": 2, "m": stats.norm(np.zeros((2, 2)))}
X = np.array([0.5, 2.0, 1.0, 2.0, 3.0, 4.0])


def passing_on(function):
    return functools.wraps(function)(lambda *arguments, **names: function(*arguments, **names))


def supplying_data(function):
    return functools.wraps(function)(lambda *arguments: function(*arguments, 10.0))


def spreading(function):
    return functools.wraps(function)(lambda *arguments: function(*arguments[0][:2]))


class Method:
    def __call__(self, a, m):
        return a + m[1, 0]


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda a: a[2], 1.0),  # one positional argument is x, whatever it is called
        (lambda x, k=7: x[0] + k, 7.5),
        (lambda x=None: x[1], 2.0),
        (lambda *everything: everything[0][3], 2.0),
        (np.sum, 12.5),
        (lambda *, a: a, 0.5),
        (lambda m, a: m[0, 1] - a, 1.5),
        (lambda m, a, /: m[0, 1] - a, 1.5),
        (lambda a, m, k=7, other=1: a + k + other, 3.5),
        (lambda a, *, k: [a, a, 9.0][k], 9.0),
        (lambda **every: every["a"] + every["m"].sum(), 10.5),
        (Method(), 3.5),
        (functools.partial(lambda scale, x: scale * x[0], 4), 2.0),
        (passing_on(lambda a, k: a * k), 1.0),
        (spreading(lambda a, k: a * k), 1.0),
        (supplying_data(lambda x, data: x[0] + data), 10.5),
    ],
)
def test_what_a_function_is_given(function, expected):
    tried = target_for(
        Model(prior=PRIOR, log_likelihood=function, quantities={"q": function})
    ).tried
    assert tried.density(X) == tried.quantities["q"](X) == expected


@pytest.mark.parametrize("form", ["prior", "reference"])
@pytest.mark.parametrize("is_given", [False, True])
def test_gradients_pass_through_every_kind_of_prior(form, is_given):
    entries = {
        "s": stats.gamma(3),
        "t": lambda s: stats.gamma(s + 1, scale=[1, 2]),
        "e": 0.5,
        "w": stats.dirichlet([2, 3, 1]),
        "h": Periodic(0, 2 * np.pi),
        "c": Ordered(stats.norm(), 2),
        "l": stats.laplace(),
    }
    slopes = np.arange(11.0)
    label = {"prior": "log_likelihood", "reference": "log_density"}[form]
    functions = {label: lambda x: np.sum(slopes * np.sin(x))}
    functions["gradient"] = (lambda x: slopes * np.cos(x)) if is_given else None
    model = target_for(Model(**{form: entries}, **functions)).model()
    gradient, steps = np.zeros(model.dimension), 1e-5 * np.eye(model.dimension)
    for point in reference_draws(model.path(), model.dimension, 3):
        evaluate_with_gradient(model.path(), 1.0, point, gradient)
        above, below = (log_densities(model, point[:-2] + sign * steps) for sign in (1, -1))
        # A forward difference over 1e-7 errs by the rounding of about 100, over that step.
        assert_allclose(gradient, (above - below) / 2e-5, atol=1e-4)


def test_a_batch_is_one_call_without_the_rows_beyond_a_bound():
    sizes = []

    def log_likelihood(*, p, theta):
        sizes.append(len(p))
        return np.where(theta[:, 0] > 2, -1e30, np.log1p(-p) + theta.sum(axis=1))

    prior = {"p": stats.uniform(), "theta": stats.norm([0, 0])}
    model = target_for(Model(prior=prior, log_likelihood=log_likelihood, vectorized=True)).model()
    positions = np.random.default_rng(0).standard_normal((50, 3))
    positions[7, 0], positions[9, 1] = 20, 3
    sizes.clear()
    values = model.batch(positions)
    assert sizes == [49]
    assert values[7] == values[9] == -np.inf
    assert_allclose(values, log_densities(model, positions))


def test_a_fault_in_a_batch_is_traced_to_its_row_and_line():
    text = (
        "prior, vectorized = {'a': stats.norm()}, True\n"
        "def log_likelihood(x):\n    assert x.max() < 5\n    return -x[:, 0] ** 2\n"
    )
    target, positions = target_of(file_of(text)), np.array([[0.0], [6.0], [1.0]])
    assert target.model().batch(positions)[1] == np.inf
    assert re.search(r"model.py, line 4 .*AssertionError.* a=6", target.explain_fault(positions[1]))


def test_a_file_that_only_happens_to_use_the_new_names_keeps_its_meaning():
    text = (
        "prior, vectorized, names, prior_transform = {'a': stats.norm()}, True, 3, abs\n"
        "def log_likelihood(x):\n    return -np.sum(x**2)\n"
    )
    model = target_of(file_of(text)).model()
    assert model.batch is None
    assert log_densities(model, [1.0]) == pytest.approx(stats.norm.logpdf(1) - 1)


def test_a_file_may_hold_a_model():
    text = "model = mcmc_lab.Model(prior={'a': stats.norm([0, 1])}, log_likelihood=np.sum)"
    assert target_of(file_of(text)).model().names == ("a[0]", "a[1]")


@pytest.mark.parametrize("zero", [-1e300, -1e99, -1e30, -1e10, np.finfo(float).min])
def test_a_stand_in_for_zero_is_zero(zero):
    function = lambda x: zero if x[0] > 1 else -1.5e10  # noqa: E731
    model = target_for(Model(prior={"a": stats.norm()}, log_likelihood=function)).model()
    assert log_densities(model, [[2.0], [0.0]]) == pytest.approx([-np.inf, -1.5e10])


def test_a_transform_is_never_called_on_a_face_nor_the_likelihood_on_its_bounds():
    margins = []

    def transform(cube):
        margins.append(min(cube.min(), 1 - cube.max()))
        return [0.1 + 0.2 * cube[1], 100 + cube[0], 5.0]

    def log_likelihood(a, b, constant):
        assert 0.1 < a < 0.3
        assert 100 < b < 101
        return 0.0

    given = Model(
        prior_transform=transform, names=["a", "b", "constant"], log_likelihood=log_likelihood
    )
    model, reach = target_for(given).model(), np.linspace(-45, 45, 901)
    for axis in np.eye(3):
        values = log_densities(model, reach[:, None] * axis)
        assert np.isfinite(values[np.abs(reach) < 7]).all()
    assert np.isfinite(values[np.abs(reach + 9) < 16]).all()  # the constant's axis
    assert min(margins) > 0


def test_a_start_is_found_for_a_transform_that_mixes_its_axes():
    def transform(cube):
        z = special.ndtri(cube)
        return z[0] + 2 * z[1], 10 ** (-3 * cube[0])

    model = target_for(
        Model(prior_transform=transform, names=["a", "b"], log_likelihood=np.sum)
    ).model()
    position = model.to_sampling_scale(np.array([[1.0, 0.1]]))[0]
    assert transform(special.ndtr(position)) == pytest.approx((1.0, 0.1), rel=1e-4)
    with pytest.raises(InputError, match="No point of the cube"):
        model.to_sampling_scale(np.array([[1.0, 2.0]]))


def with_prior(entries):
    return f"prior = {entries}\nlog_likelihood = lambda x: 0.0"


def with_function(function, more=""):
    return f"prior = {{'mu': stats.norm(), 'b': stats.norm()}}\nlog_likelihood = {function}\n{more}"


def with_transform(transform, names="['a', 'b']"):
    return f"prior_transform = {transform}\nnames = {names}\nlog_likelihood = lambda x: 0.0"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            with_prior("{'a': lambda b: stats.norm(b), 'b': lambda a: stats.norm(a)}"),
            "prior has a cycle: a depends on b on a. Give one of them",
        ),
        (with_prior("{'a': lambda a: stats.norm(a)}"), "has a cycle: a depends on a"),
        (
            with_prior("{'tau': stats.expon(), 'b': lambda tua: stats.norm(0, tua)}"),
            "The prior of b takes tua, which is no parameter. Did you mean tau?",
        ),
        (with_prior("{'k': stats.poisson(3)}"), "its own is discrete. Sum over it"),
        (with_prior("{'k': stats.Binomial(n=3, p=0.5)}"), "its own is discrete"),
        (with_prior("{'a': stats.expon(), 'k': lambda a: stats.poisson(a)}"), "own is discrete"),
        (with_prior("{'a': stats.gamma}"), "write stats.gamma(a)"),
        (with_prior("{'a': (1, 5)}"), "write stats.uniform(1, 4)"),
        (with_prior("{'a': 'normal'}"), "or a number to hold it fixed"),
        (with_prior("{'a': [stats.norm(), stats.norm()]}"), "stats.norm(np.zeros(3), 1)"),
        (with_prior("{'a': mcmc_lab.Periodic}"), "a needs a continuous"),
        (with_prior("{'a': stats.wishart(3, np.eye(2))}"), "only stats.dirichlet and"),
        (with_prior("{'a': stats.norm(0, None)}"), "a needs valid parameters"),
        (with_prior("{'a': stats.norm('x', 1)}"), "a needs valid parameters"),
        (with_prior("{'a': stats.norm(0, np.inf)}"), "a needs valid parameters"),
        (with_prior("{'a': stats.norm(0, [1, -1])}"), "a needs valid parameters"),
        (with_prior("{'a': stats.norm([0, 1], [1, 2, 3])}"), "a needs valid parameters"),
        (with_prior("{'a': stats.norm([], 1)}"), "a needs valid parameters"),
        (with_prior("{'a': stats.Normal(sigma=-1)}"), "a needs valid parameters"),
        (with_prior("{'a': stats.norm(np.zeros(2001))}"), "1 to 2000 parameters"),
        (with_prior("{'a': 1.0}"), "Every parameter of prior is fixed"),
        (with_prior("{'a': stats.norm(), 'e': np.nan}"), "e can be held fixed only at finite"),
        (with_prior("{'a': stats.dirichlet([1])}"), "two or more"),
        (
            with_prior(
                "{'a': stats.multivariate_normal(cov=np.ones((2, 2)), allow_singular=True)}"
            ),
            "positive definite",
        ),
        (with_prior("{'a': mcmc_lab.Periodic(1, 0)}"), "low < high"),
        (with_prior("{'a': mcmc_lab.Periodic(0, None)}"), "low < high"),
        (with_prior("{'a': stats.expon(), 'b': lambda a: mcmc_lab.Periodic(0, a)}"), "constant"),
        (with_prior("{'a': mcmc_lab.Ordered(stats.norm(), 0)}"), "Ordered(stats.norm(0, 3), 4)"),
        (with_prior("{'a': mcmc_lab.Ordered(3, stats.norm())}"), "Ordered(stats.norm(0, 3), 4)"),
        (with_prior("{'a': mcmc_lab.Ordered(stats.norm([0, 1]), 2)}"), "one continuous"),
        (with_prior("{'a': stats.norm([0, 0]), 'a[1]': stats.norm()}"), "a[1] is taken"),
        (
            with_prior("{'a': stats.norm(), 'b': lambda a: stats.norm(0, a)}"),
            "line 2: the prior of b has invalid parameters at a=-",
        ),
        (
            with_prior("{'a': stats.norm(), 'b': lambda a: stats.norm(a[1])}"),
            "line 2 (`prior = {'a'",
        ),
        (with_prior("lambda cube: cube"), "Call a function of the unit cube prior_transform"),
        (with_function("lambda *, mu, bb: 0"), "line 3: log_likelihood takes bb, which is no"),
        (with_function("lambda x, data: 0"), "take just one positional argument"),
        (with_function("lambda x: 0", "quantities = {'q': lambda *, m: m}"), "Did you mean mu?"),
        (
            with_function("lambda x: x[:, 0].sum()", "vectorized = True"),
            "must return an array of shape (3,) for a batch of 3, not one of shape ()",
        ),
        (
            with_function("lambda mu, b: mu - b.mean()", "vectorized = True"),
            "gives other values in a batch than alone",
        ),
        ("prior_transform = log_likelihood = abs", "needs names, a list of 1 to 2000"),
        ("prior_transform, loglike = abs, abs", "loglike should perhaps be log_likelihood"),
        (with_transform("abs", "'ab'"), "needs names"),
        (with_transform("abs", "['a', 'a']"), "names holds a twice"),
        (with_transform("3"), "prior_transform must be a function"),
        (with_transform("lambda u: u[:1]"), "prior_transform must return 2 numbers"),
        (with_transform("lambda u: [u[0], u[2]]"), "IndexError"),
        (with_transform("lambda u: np.log(u - 0.5)"), "prior_transform is not finite at"),
        (with_transform("lambda u: None"), "prior_transform must return the parameters"),
    ],
)
def test_a_wrong_definition_gets_one_line_that_says_what_to_write(text, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        target_of(file_of(text))
    assert "\n" not in str(caught.value)


def test_a_conditional_prior_that_fails_only_while_sampling_names_its_line():
    text = with_prior("{'a': stats.norm(), 'b': lambda a: stats.norm(0, 3 - a)}")
    (result,) = results_of(file_of(text) | {"sampler": "rwm"})
    assert result.status == "failed"
    assert re.search(r"line 2: the prior of b has invalid parameters at a=[3-8]", result.message)


@pytest.mark.parametrize("value", [lambda x: 0.0, {"a": stats.norm()}])
def test_what_is_no_model_is_told_of_model(value):
    with pytest.raises(InputError, match=r"is no target.*mcmc_lab\.Model\(prior="):
        target_for(value)


@pytest.mark.parametrize(
    "label", ["log_likelihood", "gradient", "the quantity q", "the prior of b"]
)
def test_compiled_code_that_differs_only_where_the_mass_lies_is_replaced(label):
    """A constant that changes after compiling stands for a fault of the compiler."""
    faults = dict.fromkeys(["log_likelihood", "gradient", "the quantity q", "the prior of b"], 0.0)

    def fault(name, a):
        return faults[name] * (a > 5)

    model = Model(
        prior={"a": stats.norm(), "b": lambda a: stats.norm(fault("the prior of b", a))},
        log_likelihood=lambda *, a: -1e6 + 8 * a + fault("log_likelihood", a),
        gradient=lambda *, a: np.array([8 + fault("gradient", a), 0.0]),
        quantities={"q": lambda *, a: a + fault("the quantity q", a)},
    )
    target, near_prior = target_for(model), np.random.default_rng(0).standard_normal((30, 2))
    at_mass = near_prior + np.array([8, 0])
    assert target.python_note() is None
    assert target.audit(at_mass) == ((), None)
    faults[label] = 1e-3
    assert target.audit(near_prior).replacement is None
    replacement = target.audit(at_mass).replacement
    assert replacement.python_note().startswith(f"{label} runs in plain Python")
    assert replacement.audit(at_mass).replacement is None
    assert target.python_note() is None  # other replicates go on as they were


def test_auto_gives_pythons_answer_where_compiled_code_is_wrong_only_at_the_mass():
    fault = [3.0]  # which the compiled code keeps

    def log_likelihood(*, a):
        return 8 * a + fault[0] * (a > 5)

    truths = {"log_z": 32.0, "mean[a]": 8.0}
    model = Model(prior={"a": stats.norm()}, log_likelihood=log_likelihood, truths=truths)
    target = target_for(model)
    assert target.python_note() is None
    fault[0] = 0.0
    (result,) = replicates_of(target, "auto", 2000)
    assert "run again, since log_likelihood runs in plain Python" in result.note
    assert_exact([result], truths)


def test_a_support_too_small_to_be_drawn_is_found_from_the_start():
    model = Model(
        prior={"a": stats.uniform(np.zeros(3))},
        log_likelihood=lambda x: 0.0 if np.abs(x - 0.3).max() < 5e-4 else -np.inf,
    )
    settings = {"sampler.start": [0.3]}
    draws = mcmc_lab.run("rwm", model, settings, iterations=200, replicates=1, workers=1).draws
    assert np.abs(draws["a[2]"] - 0.3).max() < 5e-4
