"""Python's own constructs, and the places where compiled code is apt to differ from it."""

import math
from collections import namedtuple
from dataclasses import dataclass
from functools import lru_cache
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from scipy import integrate, stats

from mcmc_lab.user_models.binding import Bound
from tests.user_models.compiler.agreement import (
    POINTS,
    assert_agrees,
    compiled,
    function_in,
    joined,
)

Y = np.random.default_rng(2).normal(size=30)
ROWS = [(i, float(y)) for i, y in enumerate(Y)]
SETTINGS = {"scale": 2.0, "sets": [SimpleNamespace(y=Y[:n]) for n in range(3, 12)]}
LIGHT, UNIT = 299_792_458, -3
Pair = namedtuple("Pair", "first second")
AGREEING = []


def case(function):
    AGREEING.append(function)
    return function


@dataclass(frozen=True)
class Line:
    slope: float
    offset: float = 1.0

    @property
    def root(self):
        return -self.offset / self.slope

    def __call__(self, t):
        return self.offset + self.slope * t


class Base:
    def __init__(self, centre):
        self.centre = centre


class Peak(Base):
    def __init__(self, centre, width):
        super().__init__(centre)
        self.width = width if width > 0 else 1.0


class Triangle(stats.rv_continuous):
    def _pdf(self, x, power):
        return (power + 1) * x**power


TRIANGLE = Triangle(a=0, b=1)


@lru_cache
def table(size):
    return np.arange(size)


@numba.njit
def subtract_from(values, amount):
    for i in numba.prange(values.size):
        values[i] -= amount


@case
def large_integers_and_negative_powers(x):
    powers = [10**-k * x[0] + LIGHT**k * x[1] for k in range(12)]
    return joined(x / LIGHT**3 * 1e25, x * 10**UNIT, powers, math.factorial(25) * x[0])


@case
def pythons_booleans_are_integers(x):
    first, second = bool(x[0] > 0), bool(x[1] > 0)
    return first + second, -first, (x[0] > 0) + (x[1] > 0), not x[2] > 0


@case
def pythons_min_and_max_keep_the_first(x):
    unknown = np.log(x[0])
    return max(unknown, 1.0), max(1.0, unknown), min(unknown, x[1], x[2])


@case
def unpacking(x):
    a, b, *rest = x
    (c, d), *_, (e, f) = x.reshape(3, 2)
    a, b = b, a
    return a, b, c, d, e, f, *rest


@case
def constants_in_containers_and_objects(x):
    named = dict(zip("abcdef", x, strict=True))
    line, peak, pair = Line(named["a"]), Peak(x[1], x[2]), Pair(x[3], second=x[4])
    total = sum(np.sum(line(each.y)) for each in SETTINGS["sets"]) * SETTINGS["scale"]
    return total, line.root, peak.width + peak.centre, pair.second, table(6) @ x


@case
def own_distributions(x):
    return TRIANGLE.logpdf(Y, abs(x[0]), scale=2)


@case
def closures_and_keywords(x):
    def scaled(value, /, *more, factor=x[0], **options):
        return factor * value + sum(more) + options.get("shift", offset)

    offset = x[1]
    functions = [lambda: 1, lambda: x[2]]
    return scaled(1), scaled(x[3], 1, 2, shift=3), functions[1]()


@case
def branches(x):
    if not -1 < x[0] < 1 or (x[1] > 1 and x[2] > 0):
        return np.full(3, -np.inf)
    values, extra = x[:3], {"shift": 0}
    if x[3] > 0:
        values = 2 * values
        extra["shift"] = x[4]
    elif x[4] > 0:
        values = Y[:3]
    return values + extra["shift"] + (x[5] if x[5] > 0 else 0)


@case
def loops(x):
    total, count = 0, 0
    for i, (position, y) in enumerate(ROWS, start=1):
        if y < x[0]:
            continue
        if y > 2 + x[1]:
            break
        total += i * y + Y[position - 1]
        count += 1
    else:
        total = -total
    for j in range(count):
        for k in range(j, 0, -2):
            total += Y[j] * Y[k]
    return total, count


@case
def iteration_until_it_settles(x):
    angle, step = x, np.inf
    while step > 1e-12:
        change = (angle - 0.5 * np.sin(angle) - x) / (1 - 0.5 * np.cos(angle))
        angle, step = angle - change, np.abs(change).max()
    return angle


@case
def arrays_that_trade_places(x):
    old, new = x, x**2
    for _ in range(9):
        old, new = new, 0.5 * (old + new[::-1])
    return joined(old, new)


@case
def a_variable_that_becomes_an_array(x):
    total = 0
    for i in range(10):
        if i > 0:
            total = total + x * i
    return total


@case
def recurrences(x):
    state, history = np.zeros(len(Y)), [x[0]]
    for i in range(1, len(Y)):
        state[i] = x[0] * state[i - 1] + Y[i]
        history.append(0.5 * history[-1] + state[i])
    return joined(state, history, [np.dot(state[:i], Y[:i]) for i in range(len(Y))])


@case
def writes_reach_views_and_spare_copies(x):
    view, before, matrix = x[2:], x * 2, np.eye(3)
    x += 1
    x[1:] = x[:-1]
    view[0] = 9
    matrix[np.diag_indices(3)] += x[:3]
    matrix[0][1] = x[0]
    np.fill_diagonal(matrix[1:], x[1])
    np.add.at(before, [0, 0, 1], x[:3])
    return joined(x, view, before, matrix)


@case
def writes_through_masks_and_slices(x):
    rates, counts, k = np.ones(30), np.zeros(3, int), int(abs(x[0]) * 8)
    high = x[1] < Y
    rates[high] = np.exp(Y[high])
    rates[~high] *= x[2]
    rates[k:] += Y[: 30 - k]
    counts[1] = 3 * x[3]
    return joined(rates, counts)


@case
def numba_helpers(x):
    subtract_from(x, x[0])
    return x


@case
def contexts_and_handlers(x):
    with np.errstate(all="ignore"):
        try:
            return np.log(x)
        except ValueError:
            return x


@pytest.mark.parametrize("function", AGREEING)
def test_compiled_code_gives_pythons_values(function):
    assert_agrees(function)


def overflowing(x):
    product = 1
    for i in range(1, int(abs(x[0]) * 25)):
        product *= i
    return float(product)


def handled(x):
    try:
        return math.sqrt(x[0] + 0.5)
    except ValueError:
        return -1.0


def raising(x):
    if x[0] < -0.5:
        raise ValueError
    return x[0]


@pytest.mark.parametrize("function", [overflowing, handled, raising])
def test_python_takes_what_compiled_code_cannot_do(function):
    assert_agrees(function, defers=True)


CALLS, SCRATCH = [], np.zeros(6)


def solves(x):
    return integrate.quad(lambda t: t * x[0], 0, 1)[0]


def logs(x):
    CALLS.append(1)
    return x[0]


def scribbles(x):
    SCRATCH[:] = x
    return SCRATCH[0]


def draws(x):
    return x[0] + 0 * stats.norm.rvs()


def prints(x):
    print("called")
    return x[0]


def grows(x):
    return np.ones(int(abs(x[0]) * 9)).sum()


def keeps_some(x):
    kept = [each for each in x if each > 0]
    return len(kept)


def shares(x):
    chosen = x[:3] if x[0] > 0 else x[3:]
    chosen[1] = 0
    return x.sum()


@pytest.mark.parametrize(
    ("function", "construct", "line"),
    [
        (solves, "integrate.quad", 1),
        (logs, "CALLS.append", 1),
        (scribbles, "SCRATCH[:] = x", 1),
        (draws, "stats.norm.rvs", 1),
        (prints, "print", 1),
        (grows, "np.ones", 1),
        (keeps_some, "[each for each in x if each > 0]", 1),
        (shares, "x.sum", 3),
    ],
)
def test_the_note_names_the_construct_and_its_line(function, construct, line):
    bound = Bound(function, POINTS)
    assert bound.obstacle.startswith(f"`{construct}` does not compile")
    assert bound.obstacle.endswith(
        f"(test_language.py, line {function.__code__.co_firstlineno + line})"
    )
    assert bound.values(POINTS)[:, 0].tolist() == [function(x.copy()) for x in POINTS]


def test_a_failed_assertion_is_left_to_python():
    function = function_in("def function(x):\n    assert x[0] > -0.5, 'low'\n    return x")
    assert_agrees(function, defers=True)


def test_a_message_under_a_condition_is_still_given_and_the_rest_compiles(capsys):
    def function(x):
        if x[0] < -0.6:
            print("low")
        return x

    bound = compiled(function)
    before = bound.python_calls
    assert (bound.values(POINTS) == POINTS).all()
    low = np.sum(POINTS[:, 0] < -0.6)
    assert 0 < low == bound.python_calls - before <= capsys.readouterr().out.count("low")


WITHOUT_SOURCE = """
def scaled(value, scale=settings["scale"]):
    return value / scale

def function(x):
    a, b, *rest = x
    if not 0 < a < 1 and b > 0:
        return -np.inf
    out = np.zeros(3)
    out[1] = math.exp(max(b, 0.1))
    terms = [stats.norm(a, 2).logpdf(each.y).sum() for each in settings["sets"]]
    return scaled(sum(terms) + np.array(rest) @ y[:4]) + out.sum()
"""


def test_a_function_without_source_compiles():
    names = {"np": np, "math": math, "stats": stats, "settings": SETTINGS, "y": Y}
    exec(WITHOUT_SOURCE, names)
    assert_agrees(names["function"])


@pytest.mark.parametrize("effect", ["calls.append(x)", "scratch[0] = 1", "np.copyto(scratch, 1)"])
def test_a_function_without_source_has_no_effects_while_it_is_compiled(effect):
    names = {"calls": [], "scratch": np.zeros(1), "np": np}
    exec(f"def function(x):\n    {effect}\n    return x[0]", names)
    assert "whose source is not at hand" in Bound(names["function"], POINTS).obstacle
    assert not names["calls"] and not names["scratch"].any()


def test_a_file_edited_since_it_ran_is_not_believed(tmp_path):
    path, names = tmp_path / "edited.py", {}
    path.write_text("function = lambda x: x[0] if x[1] < 50 else -1.0\n")
    exec(compile("function = lambda x: x[0] if x[1] < 50 else +1.0\n", path, "exec"), names)
    assert compiled(names["function"]).values(np.full((1, 6), 99.0)) == 1.0
