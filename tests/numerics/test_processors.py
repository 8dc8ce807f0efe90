"""The vector code is right on each kind of processor, and the cache keeps their code apart."""

import json
import os
import subprocess
import sys
from pathlib import Path

import llvmlite.binding as llvm
import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mcmc_lab.numerics.vectors import add_multiple, copy
from tests.numerics.vector_code import results

HAS_AVX2 = all(llvm.get_host_cpu_features().get(each) for each in ("avx2", "fma"))
PROCESSORS = [("generic", ""), *[("haswell", "+avx2,+fma")] * HAS_AVX2]


@pytest.mark.parametrize(("name", "features"), PROCESSORS)
def test_other_processors_compile_their_own_code_and_agree(name, features, tmp_path):
    def run(*arguments, **environment):
        printed = subprocess.check_output(
            [sys.executable, "-m", "tests.numerics.vector_code", *arguments],
            env=os.environ | {"MCMC_LAB_CACHE": str(tmp_path)} | environment,
            cwd=Path(__file__).parents[2],
        )
        return json.loads(printed)

    if name == "generic":
        run("only the cached kernel")
        assert any(tmp_path.rglob("*.python"))
    cache_hits, values = run(NUMBA_CPU_NAME=name, NUMBA_CPU_FEATURES=features)
    assert cache_hits == 0
    assert_allclose(values, results(), rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("stride", [1, 2])
def test_a_lanewise_loop_covers_its_first_operand_and_no_more(stride):
    triple = numba.njit(lambda source, out: copy(source, out) + add_multiple(source, 2, out))
    for size in range(20):
        source, out = np.arange(1.0, stride * size + 1)[::stride], np.full(30, -1.0)
        triple(source, out[3:])
        assert out.tolist() == [-1] * 3 + [*(3 * source)] + [-1] * (27 - size)


@pytest.mark.parametrize("array", [np.ones((2, 5)), np.ones(10, dtype=np.float32)])
def test_a_lanewise_loop_refuses_an_array_that_it_would_misread(array):
    with pytest.raises(numba.TypingError):
        numba.njit(lambda source, out: copy(source, out))(array, np.ones(10))
