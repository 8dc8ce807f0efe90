"""`mcmc_lab.run` with a model in memory: in a script, on a terminal, and in a Jupyter kernel."""

import ctypes
import ctypes.util
import math
import os
import pty
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import pytest
from jupyter_client.manager import KernelManager
from scipy import stats

import mcmc_lab
from mcmc_lab.runner import jobs
from tests.long_runs import BATCHED, assert_same_tables, saved

PRIOR = {"a": stats.norm(0, 1)}
#: Of exp(-(a - 1)² / 2) under that prior.
LOG_Z = -0.25 - 0.5 * math.log(2)

#: A closure in plain Python. While there is a file `brake`, all but its first replicates are slow.
MODEL = """
import os, time
import mcmc_lab
from scipy import stats

def likelihood_about(centre):
    calls = []
    def log_likelihood(x):
        calls.append(None)
        with open("processes", "a") as log:
            print(os.getpid(), file=log)
        if len(calls) > 1500 and os.path.exists("brake"):
            time.sleep(0.05)
        return -0.5 * (x[0] - centre) ** 2
    return log_likelihood

model = mcmc_lab.Model(prior={"a": stats.norm(0, 1)}, log_likelihood=likelihood_about(1.0))
"""


def call(out, **options):
    options = {"config_dir": str(BATCHED), "replicates": 4, "out": out} | options
    return f"results = mcmc_lab.run('batched', model, **{options!r})"


def assert_right(results):
    (row,) = results.summary.query("quantity == 'log_z'").itertuples()
    assert set(results.replicates["status"]) == {"ok"}
    assert abs(row.mean - LOG_Z) < 4 * row.reported_error / math.sqrt(row.replicates)


def test_a_script_needs_no_main_guard_and_draws_a_bar_on_a_terminal():
    on_dask = call("there", workers=1, settings={"executor": "dask"}, progress=False)
    Path("script.py").write_text(f"{MODEL}\nprint('<once>')\n{call('here', workers=2)}\n{on_dask}")
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    command, screen = [sys.executable, "script.py"], b""
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment) as script:
        os.close(theirs)
        with suppress(OSError):  # at the end of its output
            while more := os.read(ours, 4096):
                screen += more
    os.close(ours)
    assert script.returncode == 0, screen.decode()[-2000:]
    assert screen.count(b"<once>") == 1
    assert re.search(r"━.*\d/4 replicates", screen.decode(), re.S)
    assert len(set(Path("processes").read_text().split()) - {str(script.pid)}) >= 3
    assert_right(mcmc_lab.load("here"))
    assert_same_tables("there", "here")


class Notebook:
    def __init__(self):
        self.manager = KernelManager(ip="127.0.0.1", connection_file=str(Path("k.json").absolute()))
        self.manager.kernel_spec.argv[0] = sys.executable
        self.manager.start_kernel()
        self.client = self.manager.client()
        self.client.start_channels()

    def close(self):
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)

    def outputs(self, cell):
        """Runs it, and yields each output's kind and content."""
        self.client.wait_for_ready(timeout=300)
        request = self.client.execute(cell, stop_on_error=False)
        while True:
            message = self.client.get_iopub_msg(timeout=300)
            if message["parent_header"].get("msg_id") == request:
                if message["content"].get("execution_state") == "idle":
                    return
                yield message["msg_type"], message["content"]


def test_a_notebook_shows_progress_survives_an_interrupt_and_goes_on():
    Path("brake").touch()
    with closing(Notebook()) as notebook:
        lines, errors, is_interrupted = [], [], False
        for kind, content in notebook.outputs(MODEL + call("run", workers=2)):
            if kind == "update_display_data":
                lines.append(content["data"]["text/plain"])
            if kind == "error":
                errors.append((content["ename"], content["evalue"]))
            is_told = lines and re.search("±.*evaluations/s.*left", lines[-1])
            if is_told and len(saved("run")) >= 2 and not is_interrupted:
                notebook.manager.interrupt_kernel()
                is_interrupted = True
        ((name, advice),) = errors
        assert (name, "out='run'" in advice) == ("KeyboardInterrupt", True)
        assert lines[-1].endswith("stopped")
        kept = saved("run")
        assert 2 <= len(kept) < 4

        Path("brake").unlink()
        Path("processes").unlink()
        outputs = list(notebook.outputs(MODEL + call("run", workers=1)))
        assert "error" not in dict(outputs), outputs
        assert "100%, done in" in dict(outputs)["update_display_data"]["data"]["text/plain"]
        assert len(Path("processes").read_text().split()) < 1000 * (4 - len(kept) + 1)
        assert "error" not in dict(notebook.outputs(call("whole", workers=1)))
    assert_same_tables("run", "whole")
    assert_right(mcmc_lab.load("run"))


def _batched(model, **options):
    return mcmc_lab.run("batched", model, config_dir=BATCHED, **{"replicates": 2} | options)


def test_a_model_that_cannot_travel_runs_in_the_callers_thread_and_can_be_interrupted(caplog):
    library = ctypes.CDLL(ctypes.util.find_library("m"))
    library.fabs.restype, library.fabs.argtypes = ctypes.c_double, [ctypes.c_double]
    calls, interrupt_at = [], []
    with closing(sqlite3.connect(":memory:")) as database:  # it refuses any other thread

        def log_likelihood(x):
            calls.append(None)
            if len(calls) in interrupt_at:
                signal.raise_signal(signal.SIGINT)
            (centre,) = database.execute("select 1.0").fetchone()
            return -0.5 * library.fabs(x[0] - centre) ** 2

        model = mcmc_lab.Model(prior=PRIOR, log_likelihood=log_likelihood)
        assert_right(_batched(model, workers=2, out="whole"))
        assert "runs on one core" in caplog.text
        interrupt_at.append(2 * len(calls) - 500)  # in the second replicate
        with pytest.raises(KeyboardInterrupt, match="same call"):
            _batched(model, out="run")
        assert saved("run") == {0}
        _batched(model, out="run")
    assert_same_tables("run", "whole")


def _interrupted(monkeypatch, **arguments):
    def take(keeper, update, real=jobs._Keeper.take):
        real(keeper, update._replace(finished=update.finished[:1]))
        if update.finished:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(jobs._Keeper, "take", take)
        mcmc_lab.run(**arguments)


@pytest.mark.parametrize("sweep", [None, {"seed": [1, 2]}])
def test_only_the_same_call_goes_on_and_only_while_unfinished(monkeypatch, sweep):
    same = {"sampler": "rwm", "target": "gaussian", "iterations": 400, "replicates": 3}
    same |= {"sweep": sweep, "out": "run"}
    _interrupted(monkeypatch, **same)
    for other in ({"iterations": 500}, {"sweep": {"seed": [1]}}, {"replicates": 2}):
        with pytest.raises(mcmc_lab.InputError):
            mcmc_lab.run(**same | other)
    mcmc_lab.run(**same, workers=1)
    mcmc_lab.run(**same | {"out": "whole"})
    assert_same_tables("run", "whole")
    with pytest.raises(mcmc_lab.InputError, match="not empty"):
        mcmc_lab.run(**same)


def test_the_run_of_a_model_is_extended_by_that_model_alone(capsys):
    def model(centre):
        return mcmc_lab.Model(prior=PRIOR, log_likelihood=lambda x: -0.5 * (x[0] - centre) ** 2)

    _batched(model(1.0), out="run", progress=False)
    assert capsys.readouterr() == ("", "")
    with pytest.raises(mcmc_lab.InputError, match="has changed"):
        _batched(model(2.0), out="run", replicates=3)
    assert len(_batched(model(1.0), out="run", replicates=3).replicates) == 3
    with pytest.raises(mcmc_lab.InputError, match=r"mcmc_lab\.Model\("):
        mcmc_lab.run("rwm", lambda x: 0.0)
