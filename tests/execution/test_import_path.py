"""From inside a stored folder, nothing in that folder is imported."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from mcmc_lab.execution.import_path import child_environment
from tests.helpers import COMMAND
from tests.long_runs import Gates

#: Wanted at a worker's start, by the command itself, or only if they are there.
MODULES = ["multiprocessing", "typing", "random", "numpy", "joblib", "submitit", "cupy", "uvloop"]


@pytest.mark.parametrize(
    "how",
    [
        ["executor=dask", "workers=1"],
        ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"],
        ["hydra/launcher=submitit_local"],
    ],
    ids=["dask", "joblib", "submitit"],
)
def test_resume_imports_nothing_from_the_folder(command, tmp_path, how):
    gates = Gates("gated_in_python" if "executor=dask" in how else "gated")  # our own process too
    gates.set("fail-2-0")
    command("run", "-m", *gates.arguments, "replicates=1", "out=sweep")
    gates.clear()
    for name in [*MODULES, "locator"]:
        Path("sweep", f"{name}.py").write_text(f"open({str(tmp_path / name)!r} + '.ran', 'w')\n")
    Path("sweep/.numba_config.yaml").write_text("cache_locator_classes: locator.Locator\n")
    result = subprocess.run(
        [*COMMAND, "resume", ".", *how], cwd="sweep", capture_output=True, text=True
    )
    assert not list(tmp_path.glob("*.ran"))
    assert result.returncode == 0, result.stderr
    assert gates.started() == ["2-0"]


def test_a_notebooks_working_folder_reaches_workers_unless_it_is_a_stored_one(monkeypatch):
    monkeypatch.setattr(sys, "path", ["", "/elsewhere"])
    monkeypatch.setattr(os, "environ", dict(os.environ))
    assert child_environment()["PYTHONPATH"] == os.pathsep.join([str(Path.cwd()), "/elsewhere"])
    Path("run.json").touch()
    Path("draws").mkdir()
    monkeypatch.chdir("draws")
    assert child_environment()["PYTHONPATH"] == "/elsewhere"
