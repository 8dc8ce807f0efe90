"""What a run compiles, and who does."""

import json
from pathlib import Path

import numpy as np
import pytest
from numba import typeof
from numba.core import event

import mcmc_lab
from mcmc_lab.execution import compile_ahead
from mcmc_lab.execution.compile_ahead import LISTS, compiling_ahead, expected, read, written
from mcmc_lab.model.density import Density
from mcmc_lab.numerics.compiled import kernel
from mcmc_lab.numerics.jit.dispatcher import COMPILING, LOADING
from scripts.kernel_lists import RUNS, used_by

MODEL = """
from scipy import stats
prior = {"a": stats.norm(0, 3)}
def log_likelihood(a):
    return -a * a
"""
EDITED = """
import numpy as np
from scipy import stats
prior = {"rate": stats.gamma(2), "shares": stats.dirichlet([1, 2, 3])}
quantities = {"square": lambda rate, shares: rate**2}
def log_likelihood(rate, shares):
    return np.log(shares) @ [3, 1, 2] - rate
"""


def test_types_survive_being_written():
    fixed = np.zeros((2, 3), dtype=np.int32).T
    fixed.flags.writeable = False
    vector = np.zeros(4)
    kind = typeof((Density(0, vector, vector, vector), fixed, vector[::2], (1, 2), True, None))
    assert read(json.loads(json.dumps(written(kind)))) == kind


@pytest.mark.parametrize("sampler", RUNS)
def test_the_lists_hold_most_of_what_a_run_needs(sampler):
    listed, used = json.loads(LISTS.read_text())[sampler], used_by(sampler)
    assert sum(entry in listed for entry in used) >= 0.75 * len(used), "run `make kernels`"


def test_a_sampler_without_a_list_expects_the_recorder_and_no_other_sampler():
    names = [name for name, *_ in expected(["a_plug_in"])]
    assert any(name.startswith("mcmc_lab.estimation.") for name in names)
    assert not any(name.startswith("mcmc_lab.samplers.") for name in names)


def test_helpers_compile_for_the_run_and_pass_over_stale_entries(tmp_path, monkeypatch):
    from mcmc_lab.numerics.vectors import log_add

    entries = [
        ["mcmc_lab.numerics.vectors.gone", True, []],
        ["mcmc_lab.numerics.vectors.log_add", True, ["float64 2 C"]],
        ["mcmc_lab.numerics.vectors.log_add", True, ["float32", "float64"]],
    ]
    started, start = [], compile_ahead._started
    monkeypatch.setenv("MCMC_LAB_CACHE", str(tmp_path))
    monkeypatch.setattr(compile_ahead, "usable_cores", lambda: 2)
    monkeypatch.setattr(
        compile_ahead, "_started", lambda _: started.append(start(entries)) or started[-1]
    )

    with compiling_ahead({"opra": 1}):
        kernel(lambda: 1)()
    with compiling_ahead({"opra": None}):
        assert not started  # neither with one worker, nor before there is something to compile
        kernel(lambda: 2)()
        (helper,) = started
        assert helper.wait() == 0
    with event.install_recorder(COMPILING) as compiled:
        assert log_add(np.float32(0), 0.0) == pytest.approx(np.log(2))
    assert not compiled.buffer

    with compiling_ahead({"opra": 8}):
        kernel(lambda: 3)()
    assert [each.poll() is None for each in started] == [False, False]  # none outlives its run


def test_an_edit_to_a_model_compiles_no_kernel():
    """It does not even load one, so this holds whatever the cache has."""

    def run(text):
        Path("model.py").write_text(text)
        settings = {"target.path": "model.py", "sampler.precision": 0.05}
        results = mcmc_lab.run("auto", "file", settings, replicates=1, workers=1, progress=False)
        return results.posterior

    assert len(run(MODEL)) == 1
    with event.install_recorder(LOADING) as loads:
        assert len(run(EDITED)) == 4
    assert not [each.data for _, each in loads.buffer]
