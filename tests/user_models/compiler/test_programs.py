"""Random programs with branches, loops, views and writes: compiled rightly, or not at all."""

import random
import re

import numpy as np
from numpy.testing import assert_allclose

from mcmc_lab.user_models.binding import Bound
from tests.user_models.compiler.agreement import POINTS, function_in

PROGRAMS = 60
START = """
def halved(v):
    v /= 2
    return v

def function(x):
    a, b, m = x[:3], np.zeros(3), np.outer(x[:3], x[3:])
    s, t, n, i = x[0], 0.0, 0, 0
    box = {"v": x[2:5] / 2}
"""
RESULT = "return joined(a, b, m, s, t, n, box['v'], x)"
#: Each capital letter stands for one of its forms: the plain ones, or those that hold others.
PLAIN = {
    "A": ["a", "b"],
    "I": ["0", "1", "-1", "n % 3", "i % 3"],
    "S": ["s", "t", "n", "0.5", "A[I]", "m[I, I]", "x[4]"],
    "V": ["A", "A", "m[I]", "m[:, I]", "A[::-1]", "x[1:4]", "np.ones(3)", "box['v']"],
    "C": ["x[1] > 0", "x[2] > 0 and x[3] < 0.5", "I == 1"],
}
COMPOUND = {
    "S": ["(S - S)", "V.sum()", "max(S, S)", "np.cos(S)", "(V @ V)", "a[b > 0.1].sum()"],
    "V": ["(V + V)", "(V * S)", "np.sin(V)", "V[[2, 0, 0]]", "(V if C else V)", "halved(V)"],
    "C": ["S > 0.123"],
}
STATEMENTS = [
    *("A = V", "A += V", "A[I] = S", "A[1:] = V[:-1]", "A[b > 0.1] = S", "a, b = b, a"),
    *("s = S", "t += S", "n += 1", "m[I] = V", "m[I, I] -= S", "m = m.transpose()"),
]


def expanded(form, generator, depth=2):
    def chosen(match):
        is_compound = depth > 0 and match[0] in COMPOUND and generator.random() < 0.5
        forms = (COMPOUND if is_compound else PLAIN)[match[0]]
        return expanded(generator.choice(forms), generator, depth - 1)

    return re.sub("[AISVC]", chosen, form)


def block(generator, level, exits):
    lines = []
    for _ in range(generator.randint(1, 5 - level)):
        kind = generator.random() if level < 3 else 1
        if kind < 0.2:
            lines += [expanded("if C:", generator), *block(generator, level + 1, exits)]
            lines += ["    " + generator.choice(["pass", *exits])]
            lines += ["else:", *block(generator, level + 1, exits)]
        elif kind < 0.35:
            lines += [f"for i in range({generator.choice(['3', '7', 'int(abs(x[5]) * 4) % 9'])}):"]
            lines += block(generator, level + 1, ["break", "continue"])
        else:
            lines += [expanded(generator.choice(STATEMENTS), generator)]
    return ["    " + line for line in lines]


def test_random_programs_give_pythons_values():
    compiled = 0
    for seed in range(PROGRAMS):
        text = START + "\n".join([*block(random.Random(seed), 1, [RESULT]), "    " + RESULT])
        bound = Bound(function_in(text), POINTS[:2], is_vector=True)
        assert not bound.obstacle or "does not compile" in bound.obstacle, text
        compiled += not bound.obstacle
        python = bound.values(POINTS, in_python=True)
        assert_allclose(bound.values(POINTS), python, 1e-7, 1e-9, err_msg=text)
        assert np.isfinite(python).any()
    assert compiled > 0.7 * PROGRAMS
