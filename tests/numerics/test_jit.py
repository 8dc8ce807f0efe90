"""A kernel's machine code depends on its source and its types alone."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

from mcmc_lab.numerics.compiled import address_of, call_at, kernel

KERNELS = """
import numpy as np
from mcmc_lab.numerics.compiled import inlined, kernel

@kernel
def total(x):
    result = 0.0
    for j in range(x.size):
        result += x[j] * x[j] / 3.0
    return result

@inlined
def larger(x, y):
    return max(total(x), total(y))

@kernel
def first(x):
    return min(total(x[:37]), total(x[1:38]))

@kernel
def second(x):
    return larger(x, x[1:]) + total(x[2:])

x = np.random.default_rng(0).normal(size=99)
"""


def printed(script, cache, hash_seed):
    environment = os.environ | {"MCMC_LAB_CACHE": cache, "PYTHONHASHSEED": str(hash_seed)}
    script = f"from kernels import *; {script}"
    return subprocess.check_output([sys.executable, "-c", script], env=environment)


def test_code_and_results_do_not_depend_on_what_was_compiled_or_loaded_before():
    Path("kernels.py").write_text(KERNELS)
    alone = printed("print(second(x))", "alone", 1)
    printed("first(x)", "after", 2)
    assert printed("first(x); print(second(x))", "after", 3) == alone
    (one,), (other,) = (
        Path(cache).glob("compiled/second-*.python") for cache in ("alone", "after")
    )
    assert one.read_bytes() == other.read_bytes()


@kernel
def square_and_add(source, out):
    total = 0.0
    for j in range(source.size):
        out[j] = value = source[j] * source[j]
        total += value
    return total


@pytest.mark.parametrize("size", [3, 5, 8, 13, 21, 31, 40, 70])
def test_a_sum_does_not_depend_on_how_near_its_arrays_lie(size):
    memory = np.zeros(1000)
    for values in np.random.default_rng(0).normal(size=(20, size)):
        memory[:size] = values
        sums = {square_and_add(memory[:size], memory[start:]) for start in (size, size + 9, 800)}
        assert len(sums) == 1


def test_a_callee_can_raise_and_print(capsys):
    @kernel
    def checked(value):
        if value < 0:
            raise ValueError("negative")
        print(value)
        return 2 * value

    @kernel
    def outer(value):
        print(0)
        return checked(value) + checked(1)

    assert outer(2) == 6
    assert capsys.readouterr().out.split() == ["0", "2", "1"]
    with pytest.raises(ValueError, match="negative"):
        outer(-1)


def test_plain_numba_can_call_a_kernel():
    assert numba.njit(lambda x: square_and_add(x, np.empty(3)))(np.arange(3.0)) == 5


def test_like_named_tuples_and_closures_are_told_apart():
    def scaled(factor):
        return kernel(lambda pair: factor * pair.left)

    orders = [("left", float), ("right", float)], [("right", float), ("left", float)]
    pairs = [NamedTuple("Pair", fields)(1.0, 2.0) for fields in orders]
    assert [scaled(factor)(pair) for factor in (1, 10) for pair in pairs] == [1, 2, 10, 20]


def test_a_density_may_return_a_whole_number():
    vector, address = np.zeros(1), address_of(kernel(lambda x, data, work, out: x.size + 2))
    assert kernel(lambda at, x: call_at(at, x, x, x, x))(address, vector) == 3.0


def test_a_kernel_without_a_file_is_compiled_and_not_cached(tmp_path, monkeypatch):
    monkeypatch.setenv("MCMC_LAB_CACHE", str(tmp_path))
    assert [kernel(eval(f"lambda: {value}"))() for value in (1, 2)] == [1, 2]
    assert not any(tmp_path.glob("compiled/*.*"))


@kernel
def countdown(count):
    return countdown(count - 1) if count else 0


def test_recursion_is_refused():
    with pytest.raises(TypingError, match="calls itself"):
        countdown(3)
