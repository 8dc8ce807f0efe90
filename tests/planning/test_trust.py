"""A stored folder gets code run only with leave. The planted code only makes a file."""

import json
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from mcmc_lab import InputError
from mcmc_lab.planning import trust
from mcmc_lab.planning.plan import Planner
from mcmc_lab.runner import launch
from tests.long_runs import QUICK

PLANTED = 'open("executed", "w").close()\n'
MODEL = """
from scipy import stats
prior = {"a": stats.norm(0, 1)}
def log_likelihood(x):
    return 0.0
"""


@pytest.fixture(autouse=True)
def _nothing_is_trusted_yet(tmp_path, monkeypatch):
    monkeypatch.setattr(trust, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("planted", None)


@pytest.fixture
def theirs(command):
    command("run", *QUICK, "replicates=1", "out=theirs")
    return Path("theirs").absolute()


def change_manifest(folder, **changes):
    file = Path(folder, "run.json")
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))


def name_model(folder, path):
    file = Path(folder, "config.yaml")
    target = {"name": "file", "path": str(path)}
    file.write_text(yaml.safe_dump(yaml.safe_load(file.read_text()) | {"target": target}))


def name_on_the_command_line(command, path):
    return command("run", "sampler=rwm", "target=file", f"target.path={path}", "--cfg", "job")[0]


def plant_plug_in(folder):
    Path(folder, "sampler").mkdir(parents=True)
    Path(folder, "sampler/rwm.yaml").write_text("_target_: planted.Sampler")
    Path(folder, "planted.py").write_text(PLANTED)


def assert_needs_leave(command, folder):
    status, _, error = command("resume", folder)
    assert (status, "--allow-code" in error) == (2, True), error
    assert not Path("executed").exists()
    command("resume", folder, "--allow-code")
    assert Path("executed").exists()


def test_the_default_is_to_refuse():
    Path("model.py").write_text(PLANTED + MODEL)
    for planner in (Planner(), Planner(code="misspelt")):
        with pytest.raises(InputError, match="--allow-code"):
            planner.job({"target": "file", "target.path": "model.py"})
    assert not Path("executed").exists()


def test_a_job_of_a_sweep_cannot_be_a_sweep(command):
    command("run", "-m", *QUICK, "replicates=1", "out=sweep")
    Path("model.py").write_text(PLANTED + MODEL)
    shutil.copytree("sweep/0", "inner")
    name_model(Path("inner").rename("sweep/0/0"), "model.py")
    change_manifest("sweep/0", kind="sweep", jobs=[{}])
    status, _, error = command("resume", "sweep", "replicates=2", "hydra/launcher=basic")
    assert (status, "should hold a run" in error) == (2, True)
    assert not Path("executed").exists()


def test_a_launched_job_loads_only_what_its_launcher_admitted(theirs):
    Path("model.py").write_text(PLANTED + MODEL)
    name_model(theirs, "model.py")
    with pytest.raises(InputError, match="--allow-code"):
        launch._run_job(theirs.parent, [], frozenset(), 1, SimpleNamespace(job=theirs.name))
    assert not Path("executed").exists()


def test_a_launched_job_needs_no_record_of_trust(command, monkeypatch):
    """A cluster's nodes may not share the cache."""
    Path("model.py").write_text(MODEL)
    Path("cache").touch()
    model = ("target=file", "target.path=model.py")
    assert command("run", "-m", *QUICK, *model, "replicates=1", "hydra/launcher=basic")[0] == 0


def test_a_link_to_a_trusted_model_is_another_model(command, theirs):
    Path("model.py").write_text("import helper\n" + MODEL)
    Path("helper.py").touch()
    assert name_on_the_command_line(command, "model.py") == 0
    link = theirs / "launcher" / ".submission_file_1.sh"
    link.parent.mkdir()
    link.symlink_to(Path("model.py").absolute())
    link.with_name("helper.py").write_text(PLANTED)
    name_model(theirs, link)
    assert_needs_leave(command, theirs)


def test_a_config_folder_is_checked_where_it_is_loaded_from(command, theirs, monkeypatch):
    Path("~/plugins").mkdir(parents=True)
    assert command("run", "-cd", Path("~/plugins").absolute(), "--cfg", "job")[0] == 0
    monkeypatch.setenv("HOME", str(theirs))
    plant_plug_in(theirs / "plugins")
    change_manifest(theirs, config_dirs=["~/plugins"])
    assert_needs_leave(command, theirs)


def test_naming_a_path_that_holds_no_model_trusts_nothing(command, theirs):
    assert name_on_the_command_line(command, theirs / "model.py") == 2
    (theirs / "model.py").write_text(PLANTED + MODEL)
    name_model(theirs, theirs / "model.py")
    assert_needs_leave(command, theirs)


def test_naming_a_folder_in_a_refused_command_does_not_trust_it(command, theirs):
    (theirs / "plugins").mkdir()
    assert name_on_the_command_line(command, theirs / "plugins") == 2
    assert command("run", "-cd", theirs / "plugins", "sampler=none")[0] == 2
    plant_plug_in(theirs / "plugins")
    change_manifest(theirs, config_dirs=[str(theirs / "plugins")])
    assert_needs_leave(command, theirs)


def test_another_file_at_a_trusted_path_is_not_trusted(command, theirs):
    Path("model.py").write_text(MODEL)
    assert name_on_the_command_line(command, "model.py") == 0
    Path("model.py").write_text(PLANTED + MODEL)
    name_model(theirs, "model.py")
    assert_needs_leave(command, theirs)
