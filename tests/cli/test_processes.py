"""The command as a real process."""

import os
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pandas as pd

import mcmc_lab
from tests.helpers import COMMAND, ROOT, run_process


def test_help_imports_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    assert result.returncode == 0
    assert "reproduce" in result.stdout
    assert not any(name in result.stderr for name in ("numpy", "numba", "hydra", "rich"))


def test_a_built_wheel_runs_from_any_folder_and_agrees_bit_for_bit(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path / "dist"]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next((tmp_path / "dist").iterdir())) as wheel:
        wheel.extractall(tmp_path / "site")
    (tmp_path / "site/mcmc_lab/conf/target/loh.yaml").rename(
        tmp_path / "site/mcmc_lab/conf/target/only_in_the_wheel.yaml"
    )
    environment = os.environ | {
        "PYTHONPATH": str(tmp_path / "site"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    here = mcmc_lab.run("opra", "loh", iterations=3000, replicates=3, workers=3)
    arguments = "run target=only_in_the_wheel iterations=3000 replicates=3 workers=1 out=there"
    installed = sorted((tmp_path / "site").rglob("*"))
    assert run_process(*arguments.split(), env=environment).returncode == 0
    assert sorted((tmp_path / "site").rglob("*")) == installed  # so it may be read-only
    there = pd.read_parquet("there/results.parquet")
    pd.testing.assert_series_equal(here.results["estimate"], there["estimate"], check_exact=True)
    assert len(list((tmp_path / "site/mcmc_lab/experiments/opra").glob("*.yaml"))) == 12


def test_several_processes_start_on_an_empty_cache(tmp_path):
    script = """
import numpy as np
from numba.core import event
from mcmc_lab.numerics.jit.dispatcher import COMPILING
from mcmc_lab.numerics.vectors import dot
with event.install_recorder(COMPILING) as compiled:
    print(dot(np.ones(1), np.ones(1)), len(compiled.buffer), end="")
"""
    environment = os.environ | {"MCMC_LAB_CACHE": str(tmp_path / "cache")}

    def start():
        arguments = [sys.executable, "-c", script]
        return subprocess.Popen(arguments, env=environment, stdout=subprocess.PIPE, text=True)

    together = [start() for _ in range(3)]
    # One compiles, and the others wait for it.
    assert sorted(each.communicate()[0] for each in together) == ["1.0 0", "1.0 0", "1.0 1"]


def test_ctrl_c_stops_a_compiled_loop_and_keeps_what_has_finished():
    arguments = "run -m sampler=rwm iterations=1000,1e12 replicates=1 workers=1 out=o"
    with subprocess.Popen(
        [*COMMAND, *arguments.split()], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            deadline = time.monotonic() + 120
            while not Path("o/0/replicates.parquet").exists() and time.monotonic() < deadline:
                time.sleep(0.1)
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=20) == 130
        finally:
            process.kill()
        error = process.stderr.read()
    assert "Interrupted" in error
    assert "mcmc-lab resume o" in error
    assert len(mcmc_lab.load("o/0").replicates) == 1
