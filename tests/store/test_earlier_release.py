"""Folders that release 0.1.0 wrote. They are never made again: a later release adds its own."""

import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import mcmc_lab
from tests.helpers import ROOT
from tests.long_runs import QUICK, contents, edit

FIXTURES = ROOT / "tests" / "fixtures"
#: Each folder's tables, below its top; and the replicates that each of its jobs holds.
FINISHED = {
    "run": (".", [[0, 1]]),
    "sweep": (".", [[0, 1], [0, 1]]),
    "reproduction": ("normal/table1", [[0, 1]]),
}
UNFINISHED = {
    "unfinished_run": (".", [[0, 1]], "2 of 4"),
    "unfinished_sweep": (".", [[0, 1], [0], []], "3 of 6"),
    "unfinished_reproduction": ("normal/table1", [[0]], "1 of 2"),
}


def copy_of(name):
    source = FIXTURES / "format_1" if name == "run" else FIXTURES / "release_0_1" / name
    return Path(shutil.copytree(source, name))


def held(folder):
    return [job.replicates["replicate"].tolist() for job in mcmc_lab.load(folder).jobs]


def assert_kept(before):
    assert all(file.read_bytes() == content for file, content in before.items())


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_folder_loads_reports_and_resumes_unchanged(command, name):
    folder, (inner, replicates) = copy_of(name), FINISHED[name]
    before = contents(folder)
    assert held(folder / inner) == replicates
    assert "mean[x1]" in set(mcmc_lab.load(folder / inner).summary["quantity"])
    assert contents(folder) == before
    assert command("report", folder)[0] == 0
    assert "mcmc-lab 0.1.0" in (folder / "report.html").read_text()
    assert command("resume", folder)[0] == 0
    assert command("resume", folder, "replicates=2")[0] == 0
    status, _, error = command("resume", folder, "replicates=3")
    assert (status, "started with mcmc-lab 0.1.0" in error) == (2, True)
    assert_kept(before)


@pytest.mark.parametrize("name", UNFINISHED)
def test_an_unfinished_folder_yields_its_replicates_and_gets_no_others(command, name):
    folder, (inner, replicates, count) = copy_of(name), UNFINISHED[name]
    before, results = contents(folder), mcmc_lab.load(folder / inner)
    assert held(folder / inner) == replicates
    assert f"holds {count} replicates" in results.warnings[0]
    assert results.summary["missing"].max() > 0
    assert contents(folder) == before

    assert command("report", folder)[0] == 0
    page = (folder / "report.html").read_text()
    assert f"holds {count} replicates" in page
    assert "mean[x1]" in page

    status, out, _ = command("resume", folder)
    assert (status, f"holds {count} replicates" in out, "mean[x1]" in out) == (1, True, True)
    written = pd.read_parquet(folder / inner / "results.parquet")
    pd.testing.assert_frame_equal(written, results.results)
    assert held(folder / inner) == replicates
    assert_kept(before)  # so 0.1.0 can still finish it


def test_the_held_replicates_are_those_that_were_stored():
    """Both folders have the same settings, and so the same first two replicates."""
    whole = mcmc_lab.load(FIXTURES / "format_1")
    unfinished = mcmc_lab.load(FIXTURES / "release_0_1" / "unfinished_run")
    for name in ("results", "draws"):
        pd.testing.assert_frame_equal(getattr(unfinished, name), getattr(whole, name))


def test_an_earlier_release_s_folder_needs_neither_its_model_nor_its_plug_ins(command):
    folder = copy_of("unfinished_run")
    edit(folder / "run.json", '"config_dirs": []', '"config_dirs": ["gone"]')
    edit(folder / "config.yaml", "name: gaussian", "name: file\n  path: gone.py")
    assert "holds 2 of 4" in command("resume", folder)[1]


def test_damaged_files_cost_only_what_they_held(command):
    folder = copy_of("unfinished_sweep")
    os.truncate(folder / "1/parts/part-0000001.parquet", 200)
    os.truncate(folder / "0/summary.parquet", 200)
    assert "holds 2 of 6" in command("resume", folder)[1]
    assert held(folder) == [[0, 1], [], []]
    assert not (folder / "1/draws").exists()


def test_the_fingerprint_of_the_earlier_release_is_understood(command):
    """With this release's versions written in, nothing else stands in the way of adding to it."""
    command("run", *QUICK, "replicates=1", "out=new")
    manifest = copy_of("run") / "run.json"
    versions = mcmc_lab.load("new").manifest["versions"]
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"versions": versions}))
    assert command("resume", "run", "replicates=3")[0] == 0
    assert held("run") == [[0, 1, 2]]


def test_the_released_columns_are_still_written():
    then = mcmc_lab.load(FIXTURES / "format_1")
    now = mcmc_lab.run("rwm", "gaussian", iterations=400, replicates=1)
    for name in ("summary", "results", "replicates", "draws"):
        assert set(getattr(then, name)) <= set(getattr(now, name))
