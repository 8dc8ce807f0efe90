"""Whatever stops a run, resuming it equals an unbroken one."""

import os
import resource
import shutil
import signal
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import yaml

import mcmc_lab
from mcmc_lab.samplers.base import Outcome
from mcmc_lab.samplers.single.rwm import RandomWalkMetropolis
from mcmc_lab.store.folder import locked
from mcmc_lab.store.parquet import write_tables
from tests.helpers import COMMAND, regression_file, run_process
from tests.long_runs import (
    GATED,
    QUICK,
    Gates,
    assert_same_tables,
    contents,
    edit,
    running,
    saved,
    wait_for,
)


@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -9), (signal.SIGTERM, 130)])
def test_a_stopped_run(command, how, status):
    gates = Gates()
    run = ("run", *gates.arguments, "replicates=5", "workers=2")
    assert command(*run, "out=whole")[0] == 0
    gates.set("hold-2-1", "hold-2-3")
    with running(*COMMAND, *run, "out=broken") as process:
        wait_for(lambda: saved("broken") == {0, 2}, process)
        for rival in (("resume", "broken"), (*run, "out=broken")):
            refusal, _, error = command(*rival)
            assert (refusal, "in use" in error) == (2, True)
        process.send_signal(how)
        assert process.wait(60) == status
        assert ("mcmc-lab resume broken" in process.stderr.read()) == (status == 130)
    with pytest.raises(mcmc_lab.InputError, match="unfinished"):
        _ = mcmc_lab.load("broken").summary
    gates.clear()
    assert command("resume", "broken", "workers=1")[0] == 0
    assert gates.started() == ["2-1", "2-3", "2-4"]
    assert_same_tables("broken", "whole")


def test_a_killed_sweep(command):
    gates = Gates()
    run = ("run", "-m", *gates.arguments, "target.dimension=2,3,4", "replicates=2", "workers=1")
    assert command(*run, "out=whole")[0] == 0
    gates.set("hold-3-1")
    with running(*COMMAND, *run, "out=broken") as process:
        wait_for(lambda: saved("broken/1") == {0}, process)
        assert "in use" in command("resume", "broken/2")[2]
    gates.clear()
    Path("broken").rename("moved")
    with chdir("gates"):
        assert command("resume", "../moved")[0] == 0
    assert gates.started() == ["3-1", "4-0", "4-1"]
    assert_same_tables("moved", "whole")


def test_a_killed_reproduction_resumes_from_its_folder_alone_and_extends(command):
    gates = Gates()
    for name, dimension in (("first", 2), ("second", 3), ("third", 4)):
        experiment = {
            "replicates": 2,
            "settings": gates.settings | {"target": "gaussian", "target.dimension": dimension},
            "columns": [{"label": "walk"}],
            "rows": [{"label": "mean", "quantity": "mean[x1]"}],
        }
        Path(f"{name}.yaml").write_text(yaml.safe_dump(experiment))
    files = sorted(Path().glob("*.yaml"))
    reproduce = ("reproduce", *files, "-cd", GATED, "--workers", "1", "--seed", "7", "--out")
    assert command(*reproduce, "whole")[0] == 0
    gates.set("hold-3-1")
    with running(*COMMAND, *reproduce, "broken") as process:
        wait_for(lambda: saved("broken/second/0") == {0}, process)
    gates.clear()
    for file in files:
        file.unlink()
    assert command("resume", "broken")[0] == 0
    assert gates.started() == ["3-1", "4-0", "4-1"]
    assert_same_tables("broken", "whole")

    gates.clear()
    assert command("resume", "broken", "replicates=3")[0] == 0
    assert command("resume", "broken")[0] == 0
    assert gates.started() == ["2-2", "3-2", "4-2"]
    edit("broken/third/experiment.yaml", "dimension: 4", "dimension: 5")
    assert "have changed" in command("resume", "broken")[2]


@pytest.mark.parametrize("sweep", [(), ("-m", "target.dimension=2,3")])
def test_raising_replicates_extends(command, sweep):
    gates = Gates()
    run = ("run", *gates.arguments, *sweep)
    command(*run, "draws.replicates=3", "replicates=4", "out=whole")
    command(*run, "draws.replicates=3", "replicates=2", "out=extended")
    gates.clear()
    assert command("resume", "extended", "replicates=4")[0] == 0
    assert command("resume", "extended")[0] == 0
    assert gates.started() == ["2-2", "2-3", *["3-2", "3-3"] * bool(sweep)]
    assert_same_tables("extended", "whole")


def test_a_process_killed_halfway_through_a_file(command):
    script = """
import os, signal, sys
from mcmc_lab.cli.main import main

def die_in_the_results(descriptor):
    if os.path.exists("broken/.results.parquet.partial"):
        os.ftruncate(descriptor, 100)
        os.kill(os.getpid(), signal.SIGKILL)

os.fsync = die_in_the_results
main()
"""
    gates = Gates()
    run = ("run", *gates.arguments, "replicates=3")
    command(*run, "out=whole")
    assert subprocess.run([sys.executable, "-c", script, *run, "out=broken"]).returncode == -9
    gates.clear()
    assert command("resume", "broken")[0] == 0
    assert gates.started() == []
    assert_same_tables("broken", "whole")


def test_the_folder_can_be_resumed_as_it_stands_at_every_write(command, monkeypatch):
    command("run", *QUICK, "replicates=3", "out=whole")
    command("run", *QUICK, "replicates=2", "out=extended")
    moments = []

    def keep_a_copy(descriptor):
        moments.append(shutil.copytree("extended", f"moment-{len(moments)}"))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", keep_a_copy)
        command("resume", "extended", "replicates=3")
    assert len(moments) > 10
    for moment in moments:
        assert command("resume", moment, "replicates=3")[0] == 0
        assert_same_tables(moment, "whole")


def test_a_full_disk(command):
    def limit_files():  # to more than one replicate's draws, and less than those of all
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    gates = Gates()
    run = ("run", *gates.arguments, "replicates=20")
    command(*run, "out=whole")
    result = run_process(*run, "out=broken", preexec_fn=limit_files)
    assert result.returncode == 1
    assert "mcmc-lab resume broken" in result.stderr
    assert "Traceback" not in result.stderr
    gates.clear()
    assert command("resume", "broken")[0] == 0
    assert gates.started() == []
    assert_same_tables("broken", "whole")


def test_truncated_parts_are_run_again(command):
    gates = Gates()
    run = ("run", *gates.arguments, "replicates=4", "workers=1")
    command(*run, "out=whole")
    gates.set("hold-2-2", "hold-2-3")
    with running(*COMMAND, *run, "out=broken") as process:
        wait_for(lambda: saved("broken") == {0, 1}, process)
        (gates.folder / "hold-2-2").unlink()
        wait_for(lambda: saved("broken") == {0, 1, 2}, process)
    os.truncate(max(Path("broken/parts").glob("part-*")), 200)
    os.truncate("broken/parts/draws-0000000.parquet", 200)
    gates.clear()
    assert command("resume", "broken")[0] == 0
    assert gates.started() == ["2-0", "2-2", "2-3"]
    assert_same_tables("broken", "whole")


@pytest.mark.parametrize("name", ["results", "replicates", "summary", "details", "draws/draws"])
def test_a_truncated_table_is_made_again(command, name):
    command("run", *QUICK, "replicates=2", "out=whole")
    shutil.copytree("whole", "broken")
    os.truncate(f"broken/{name}.parquet", 200)
    run = mcmc_lab.load("broken")
    with pytest.raises(mcmc_lab.InputError, match="resume"):
        _ = run.results, run.replicates, run.summary, run.details(), run.draws
    assert command("resume", "broken")[0] == 0
    assert_same_tables("broken", "whole")


def test_a_replicates_draws_stay_one_row_group_however_many(tmp_path):
    write_tables(tmp_path / "draws.parquet", [pa.table({"replicate": np.zeros(2_000_000)})] * 2)
    assert pq.read_metadata(tmp_path / "draws.parquet").num_row_groups == 2


def test_two_of_five_jobs_fail_and_only_they_run_again(command):
    gates = Gates()
    run = ("run", "-m", *gates.arguments, "target.dimension=2,3,4,5,6", "replicates=1")
    command(*run, "out=whole")
    gates.set("fail-3-0", "fail-5-0")
    status, out, _ = command(*run, "out=broken")
    assert status == 1
    assert all(f"(target.dimension={each}): 1 of 1 replicates failed" in out for each in (3, 5))
    assert set(mcmc_lab.load("broken").summary["target.dimension"]) == {2, 4, 6}
    gates.clear()
    assert command("resume", "broken")[0] == 0
    assert gates.started() == ["3-0", "5-0"]
    assert_same_tables("broken", "whole")


def test_a_crashed_and_a_failed_replicate_leave_the_others_whole(command):
    gates = Gates("gated_in_python")
    run = ("run", *gates.arguments, "replicates=4", "workers=1")
    gates.set("crash-2-1", "fail-2-2")
    status, out, _ = command(*run, "out=broken")
    assert status == 1
    assert "1 of 4 replicates failed. Its process crashed" in out
    broken = mcmc_lab.load("broken")
    assert (broken.replicates["status"] == "failed").tolist() == [False, True, True, False]
    assert set(broken.summary["missing"]) == {2}
    whole = mcmc_lab.run("rwm", "gaussian", iterations=400, replicates=4).results
    expected = whole[whole["replicate"].isin([0, 3])]
    assert broken.results["estimate"].tolist() == expected["estimate"].tolist()


def test_a_sweep_is_refused_while_a_launched_job_still_runs(command):
    command("run", "-m", *QUICK, "seed=1,2", "replicates=1", "out=sweep")
    with locked(Path("sweep/1")):
        assert "sweep/1 is in use" in command("resume", "sweep")[2]
    assert command("resume", "sweep")[0] == 0


def assert_refused(command, message, *overrides):
    before = contents("run")
    status, _, error = command("resume", "run", *(overrides or ["replicates=3"]))
    assert (status, message in error) == (2, True), error
    assert contents("run") == before


def test_changed_settings_and_versions_are_refused(command):
    command("run", *QUICK, "replicates=2", "out=run")
    assert_refused(command, "needs a new run", "seed=1")
    assert_refused(command, "not lowered", "replicates=1")
    assert_refused(command, "single values", "replicates=3,4")
    assert_refused(command, "jobs of a sweep", "hydra/launcher=joblib")
    edit("run/run.json", '"numba": "', '"numba": "0.0.')
    assert_refused(command, "was started with numba 0.0.")
    edit("run/config.yaml", "seed: 0", "seed: 1")
    assert_refused(command, "have changed")


def test_changed_data_are_refused(command, tmp_path):
    data = regression_file(tmp_path, 20, 2)
    run = ("run", *QUICK, "target=bayesian_lasso", f"target.data={data.name}", "replicates=1")
    assert command(*run, "out=run")[0] == 0
    assert command("resume", "run", "replicates=2")[0] == 0
    regression_file(tmp_path, 21, 2)
    assert_refused(command, "regression.csv has changed")


def test_a_changed_model_or_what_it_reads_is_refused(command):
    Path("centre.txt").write_text("1.0 2.0")
    Path("model.py").write_text(
        "import numpy as np\nfrom scipy import stats\n"
        "centre = np.loadtxt('centre.txt')\nprior = {'a': stats.norm(0, 3)}\n"
        "def log_likelihood(x):\n    return -(x[0] - centre[0]) ** 2\n"
    )
    run = ("run", *QUICK, "target=file", "target.path=model.py", "replicates=1", "out=run")
    assert command(*run)[0] == 0
    assert command("resume", "run", "replicates=2")[0] == 0
    edit("centre.txt", "1.0", "1.5")
    assert_refused(command, "model.py has changed")
    edit("centre.txt", "1.5", "1.0")
    edit("model.py", "** 2", "** 4")
    assert_refused(command, "model.py has changed")


def test_ladders_of_different_lengths_are_read_back_whole(command, monkeypatch):

    def ladder(index):
        return np.linspace(0, 1, (5, 2, 9, 0)[index])

    def run(self, replicate):
        betas = ladder(replicate.monitor.seed.spawn_key[0])
        return Outcome(details={"betas": betas, "swaps": np.outer(betas, betas)})

    monkeypatch.setattr(RandomWalkMetropolis, "run", run)
    assert command("run", *QUICK, "replicates=2", "out=run")[0] == 0
    assert command("resume", "run", "replicates=4")[0] == 0
    for index in range(4):
        details, betas = mcmc_lab.load("run").details(index), ladder(index)
        np.testing.assert_array_equal(details["betas"], betas, strict=True)
        np.testing.assert_array_equal(details["swaps"], np.outer(betas, betas), strict=True)


def test_many_replicates_share_their_files(command):
    gates = Gates()
    gates.set("hold-2-300")
    run = ("run", *gates.arguments, "replicates=301", "iterations=40", "draws.size=0", "out=run")
    with running(*COMMAND, *run) as process:
        wait_for(lambda: len(saved("run")) == 300, process)
    assert len(list(Path("run/parts").iterdir())) < 150
    gates.clear()
    assert command("resume", "run")[0] == 0
    assert pd.read_parquet("run/replicates.parquet")["replicate"].tolist() == list(range(301))
