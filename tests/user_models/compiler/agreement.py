"""Holds compiled functions against Python."""

import warnings

import numpy as np
from numpy.testing import assert_allclose

from mcmc_lab.user_models.binding import Bound
from mcmc_lab.user_models.source import remember_lines

POINTS = np.random.default_rng(0).normal(size=(12, 6))


def compiled(function, points=POINTS):
    bound = Bound(function, points[:2], is_vector=True)
    assert bound.obstacle == "", bound.obstacle
    return bound


def assert_agrees(function, points=POINTS, defers=False, rtol=1e-11, atol=1e-13):
    """The compiled code gives Python's values, and unless it `defers`, without Python's help."""
    bound = compiled(function, points)
    before = bound.python_calls
    values = bound.values(points)
    assert (bound.python_calls > before) == defers
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = [outcome(function, x, bound.size) for x in points]
    assert_allclose(values, expected, rtol=rtol, atol=atol)


def outcome(function, x, size):
    try:
        return np.ravel(function(x.copy())).astype(float)
    except Exception:
        return np.full(size, np.inf)


def joined(*values):
    return np.concatenate([np.ravel(each) for each in values])


def function_in(text, **names):
    """The `function` that a text defines, with the text as its source."""
    file = f"<{hash(text)}>"
    remember_lines(file, text)
    names |= {"np": np, "joined": joined}
    exec(compile(text, file, "exec"), names)
    return names["function"]
