"""Stored runs last, and are data: nothing in one runs, or leads a write out of its folder."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

import mcmc_lab
from mcmc_lab.planning import trust
from mcmc_lab.store.manifest import FORMAT_VERSION
from tests.helpers import ROOT
from tests.long_runs import QUICK, assert_same_tables, contents, edit

FIXTURES = ROOT / "tests" / "fixtures"
MODEL = """
from scipy import stats
open("executed", "w").close()
prior = {"a": stats.norm(0, 1)}
def log_likelihood(x):
    return 0.0
"""


@pytest.fixture(autouse=True)
def _nothing_is_trusted_yet(tmp_path, monkeypatch):
    monkeypatch.setattr(trust, "cache_folder", lambda: tmp_path / "cache")


def change_manifest(folder, **changes):
    file = Path(folder, "run.json")
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))


def change_config(folder, changes):
    file = Path(folder, "config.yaml")
    file.write_text(yaml.safe_dump(yaml.safe_load(file.read_text()) | changes))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_run_of_every_format_opens(version):
    """A fixture is never made again. A new format adds its own."""
    folder = FIXTURES / f"format_{version}"
    before, run = contents(folder), mcmc_lab.load(folder)
    assert run.manifest["format"] == version
    assert run.replicates["replicate"].tolist() == [0, 1]
    estimates = run.results.query("quantity == 'mean[x1]'")["estimate"]
    row = run.summary.set_index("quantity").loc["mean[x1]"]
    assert (row["sampler"], row["target"], row["truth"]) == ("rwm", "gaussian", 0.0)
    assert row["mean"] == pytest.approx(estimates.mean())
    assert list(run.draws) == ["replicate", "chain", "draw", "log_weight", "x1"]
    assert len(run.draws) == 16
    assert run.warnings == []
    assert contents(folder) == before


def test_a_newer_format_is_not_resumed(command):
    shutil.copytree(FIXTURES / "format_1", "run")
    change_manifest("run", format=FORMAT_VERSION + 1, kind="unheard of")
    before = contents("run")
    status, _, error = command("resume", "run")
    assert (status, "Upgrade mcmc-lab" in error) == (2, True)
    assert contents("run") == before


@pytest.mark.parametrize(
    "changes",
    [
        {"kind": "sweep"},
        {"config_dirs": [1]},
        {"replicates": "2"},
        {"versions": []},
        {"format": ""},
        {"data": {"sha256": ""}},
    ],
)
def test_a_malformed_manifest_gets_one_line(command, changes):
    shutil.copytree(FIXTURES / "format_1", "run")
    change_manifest("run", **changes)
    status, _, error = command("resume", "run")
    assert (status, "not a stored run" in error) == (2, True)


def test_a_model_in_a_stored_run_or_an_experiment_needs_leave(command):
    Path("model.py").write_text(MODEL)
    settings = {"sampler": "rwm", "target": "file", "target.path": "model.py", "iterations": 400}
    Path("mine.yaml").write_text(yaml.safe_dump({"settings": settings, "replicates": 1}))
    assert "--allow-code" in command("reproduce", "mine.yaml")[2]
    assert not Path("executed").exists()
    assert command("reproduce", "mine.yaml", "--allow-code", "--out", "out")[0] == 0

    Path("executed").unlink()
    shutil.rmtree("cache")  # as for someone who was sent the folder
    assert len(mcmc_lab.load("out/mine").summary)
    for folder in ("out", "out/mine", "out/mine/0"):
        status, _, error = command("resume", folder)
        assert (status, "--allow-code" in error) == (2, True)
    assert not Path("executed").exists()
    assert command("resume", "out", "--allow-code")[0] == 0
    assert Path("executed").exists()


def test_a_stored_plug_in_folder_needs_leave(command):
    command("run", *QUICK, "replicates=1", "out=run")
    Path("theirs/sampler").mkdir(parents=True)
    Path("theirs/sampler/rwm.yaml").write_text("_target_: planted.Sampler")
    Path("theirs/planted.py").write_text(MODEL)
    change_manifest("run", config_dirs=["theirs"])
    assert "--allow-code" in command("resume", "run")[2]
    assert not Path("executed").exists()


def test_a_stored_config_chooses_no_class_no_cluster_and_no_folder(command):
    command("run", *QUICK, "replicates=2", "out=whole")
    command("run", *QUICK, "replicates=1", "out=run")
    edit("run/config.yaml", "mcmc_lab.samplers.single.rwm.RandomWalkMetropolis", "planted.Sampler")
    cluster = {"+executor": "dask", "executor.address": "tcp://127.0.0.1:0", "executor.timeout": 1}
    change_config("run", {"out": "elsewhere", "executor": {"name": "dask"}} | cluster)
    assert command("resume", "run", "replicates=2")[0] == 0
    assert_same_tables("run", "whole")
    assert not Path("elsewhere").exists()


@pytest.mark.parametrize(
    ("seed", "message"),
    [
        ("'${oc.env:HOME}'", "seed=${oc.env:HOME} must be"),
        ("!!python/object/apply:os.mkdir [executed]", "could not determine a constructor"),
    ],
)
def test_a_stored_config_is_plain_data(command, seed, message):
    command("run", *QUICK, "replicates=1", "out=run")
    edit("run/config.yaml", "seed: 0", f"seed: {seed}")
    assert message in command("resume", "run")[2]
    assert not Path("executed").exists()


@pytest.mark.parametrize("name", ["parts", ".parts", "draws", ".lock", ".summary.parquet.partial"])
def test_a_link_in_a_stored_run_is_refused(command, name):
    command("run", *QUICK, "replicates=1", "draws.size=0", "out=run")
    Path("outside").mkdir()
    Path("run", name).unlink(missing_ok=True)
    Path("run", name).symlink_to("../outside")
    assert "is a link" in command("resume", "run", "replicates=2")[2]
    assert not any(Path("outside").iterdir())


def test_no_name_in_an_experiment_or_a_reproduction_leads_outside(command, tmp_path):
    experiment = {
        "title": "../../title",
        "replicates": 1,
        "settings": {"sampler": "rwm", "target": "gaussian", "iterations": 400},
        "columns": [{"label": "../../column"}],
        "rows": [{"label": str(tmp_path / "row"), "quantity": "mean[x1]"}],
    }
    Path("outside").mkdir()
    Path("outside/experiment.yaml").write_text(yaml.safe_dump(experiment))
    assert command("reproduce", "outside/experiment.yaml", "--out", "out")[0] == 0
    for name in ("../outside", str(tmp_path / "outside")):
        change_manifest("out", experiments={name: "."})
        assert "outside itself" in command("resume", "out")[2]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "outside"]
    assert list(contents("outside")) == [Path("outside/experiment.yaml")]
