"""A model reaches another process whatever it holds, and keeps its digest."""

import ctypes.util
import os
import pickle
import re
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mcmc_lab
from mcmc_lab import InputError, Model
from mcmc_lab.targets.given_model import target_for
from tests.helpers import log_densities, target_of
from tests.user_models.models import IMPORTS, file_of

PRIOR = "prior = {'a': stats.norm()}\n"
HOLDING = """
import ctypes, sqlite3, neighbour
from pathlib import Path
library = ctypes.CDLL({library!r})
library.cosh.restype, library.cosh.argtypes = ctypes.c_double, [ctypes.c_double]
connection = sqlite3.connect(Path(__file__).with_name("data.db"))
stream = open(Path(__file__).with_name("one.bin"), "rb")
def log_likelihood(x):
    (centre,), _ = connection.execute("select centre from data").fetchone(), stream.seek(0)
    return -library.cosh(x[0] - centre) * stream.read(1)[0] + neighbour.checked(x[0])
"""


def holding(folder):
    folder.mkdir()
    with closing(sqlite3.connect(folder / "data.db")) as connection:
        connection.executescript("create table data (centre); insert into data values (0.5);")
    (folder / "one.bin").write_bytes(b"\x01")
    (folder / "neighbour.py").write_text("def checked(a):\n    assert a < 1e6\n    return 0.0\n")
    text = HOLDING.format(library=ctypes.util.find_library("m"))
    (folder / "model.py").write_text(IMPORTS + PRIOR + text)
    return {"target.path": str(folder / "model.py")}


def likelihood_at(target, a):
    return log_densities(target.model(), [a])[0] - stats.norm.logpdf(a)


def test_a_library_a_connection_and_a_file_run_with_any_workers():
    settings = holding(Path("own"))
    runs = [
        mcmc_lab.run("rwm", "file", settings, replicates=2, iterations=600, workers=workers)
        for workers in (1, 2)
    ]
    assert "failed" not in set(runs[0].replicates["status"]), runs[0].warnings
    assert runs[0].results.equals(runs[1].results)


def test_they_reach_a_machine_without_the_models_folder_and_errors_keep_their_place():
    folder = Path("own").absolute()
    pickled = pickle.dumps(target_of({"target": "file"} | holding(folder)))
    shutil.rmtree(folder)
    received = pickle.loads(pickled)
    assert likelihood_at(received, 2.0) == pytest.approx(-np.cosh(1.5))
    place = f"{folder / 'neighbour.py'}, line 2 (`assert a < 1e6`)"
    assert received.explain_fault(np.array([2e6])).startswith(place)


def test_a_model_that_goes_by_value_keeps_its_random_data_and_its_lines():
    text = (
        "centre = np.random.default_rng().normal()\n"
        "def log_likelihood(x):\n    return math.log(30 - x[0]) + centre\n"
    )
    target = target_of(file_of(PRIOR + text))
    pickled = pickle.dumps(target)
    Path("model.py").unlink()
    received = pickle.loads(pickled)
    assert likelihood_at(received, 1.0) == likelihood_at(target, 1.0)
    assert re.search(
        r"model.py, line 5 \(`return math.log", received.explain_fault(np.array([40.0]))
    )


def test_a_file_is_run_again_if_its_set_up_does_not_travel(monkeypatch):
    monkeypatch.setenv("MCMC_LAB_TEST_SLOPE", "0")
    text = (
        "import os\nos.environ['MCMC_LAB_TEST_SLOPE'] = '3'\n"
        "log_likelihood = lambda x: x[0] * float(os.environ['MCMC_LAB_TEST_SLOPE'])\n"
    )
    pickled = pickle.dumps(target_of(file_of(PRIOR + text)))
    os.environ["MCMC_LAB_TEST_SLOPE"] = "0"  # as in a fresh process
    assert likelihood_at(pickle.loads(pickled), 1.0) == pytest.approx(3)


def test_a_file_that_gives_other_values_when_run_again_is_refused():
    text = (
        "import threading\nlock, centre = threading.Lock(), np.random.default_rng().normal()\n"
        "def log_likelihood(x):\n    with lock:\n        return centre\n"
    )
    with pytest.raises(InputError, match="gives other values when a worker loads it"):
        pickle.loads(pickle.dumps(target_of(file_of(PRIOR + text))))


def test_a_model_in_memory_takes_the_users_own_module_along(monkeypatch):
    Path("own_module.py").write_text("def misfit(x):\n    return -x[0] ** 2\n")
    with monkeypatch.context() as patch:
        patch.syspath_prepend(Path.cwd())
        misfit = __import__("own_module").misfit
        pickled = pickle.dumps(target_for(Model(prior={"a": stats.norm()}, log_likelihood=misfit)))
    del sys.modules["own_module"]
    assert likelihood_at(pickle.loads(pickled), 2.0) == pytest.approx(-4)


def test_a_model_in_memory_that_cannot_travel_says_so():
    with closing(sqlite3.connect(":memory:")) as connection:
        model = Model(prior={"a": stats.norm()}, log_likelihood=lambda x: connection.total_changes)
        with pytest.raises(pickle.PicklingError):
            pickle.dumps(target_for(model))


def test_a_model_in_memory_is_known_by_what_it_computes():
    def digest(slope, sd):
        model = Model(prior={"a": stats.norm(0, sd)}, log_likelihood=lambda x: slope * x[0])
        return target_for(model).provenance().sha256

    assert digest(1, 1) == digest(1, 1)
    assert len({digest(1, 1), digest(2, 1), digest(0, 1), digest(0, 2)}) == 4


RELEASED = """from scipy import stats
prior = {"a": stats.uniform(-1, 3), "b": stats.gamma(0.001, scale=1000), "c": stats.t(3, 1, 2)}
prior["d"], prior["e"] = stats.beta(2, 5, 1, 3), stats.Normal(mu=2)
def log_likelihood(x):
    return x[0] + x[2] * x[3] + x[4] if x[1] > 0 else -float("inf")
"""


def test_a_file_keeps_the_digest_that_release_0_1_stored():
    Path("model.py").write_text(RELEASED)
    target = target_of({"target": "file", "target.path": "model.py"})
    assert target.provenance().sha256.startswith("a6d7873896451a64")
