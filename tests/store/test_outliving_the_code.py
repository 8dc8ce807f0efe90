"""A folder resumes after its code has gained settings, and what made it is never overwritten."""

import json
import sys
from pathlib import Path

import pytest
import yaml

import mcmc_lab
from mcmc_lab.store import manifest
from tests.long_runs import QUICK, assert_same_tables, contents, edit

WALK = """
from mcmc_lab.samplers.single.rwm import RandomWalkMetropolis

class Walk(RandomWalkMetropolis):
    gained: int = 0
"""
SETTINGS = {"sampler": "walk", "target": "gaussian", "iterations": 400}


@pytest.fixture
def start(command, monkeypatch):
    """Starts a folder of some kind, with a sampler whose config the test can then change."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("mine/sampler").mkdir(parents=True)
    for module in ("first_home", "second_home"):
        Path(f"mine/{module}.py").write_text(WALK)
    Path("mine/sampler/walk.yaml").write_text(
        "defaults: [rwm, _self_]\n_target_: first_home.Walk\nchains: 4\n"
    )

    def run(kind, out, replicates):
        keys = [f"{key}={value}" for key, value in SETTINGS.items()]
        keys += [f"replicates={replicates}", f"out={out}"]
        table = {"columns": [{"label": "a"}], "rows": [{"label": "b", "quantity": "mean[x1]"}]}
        experiment = {"settings": SETTINGS, "replicates": replicates, **table}
        Path("table.yaml").write_text(yaml.safe_dump(experiment))
        line = {
            "run": ["run", *keys],
            "sweep": ["run", "-m", "seed=1,2", *keys],
            "reproduction": ["reproduce", "table.yaml", "--out", out],
        }[kind]
        assert command(*line, "-cd", "mine")[0] == 0

    return run


@pytest.mark.parametrize("kind", ["run", "sweep", "reproduction"])
def test_a_new_key_a_moved_class_and_a_changed_default(command, start, kind):
    start(kind, "whole", 3)
    start(kind, "older", 1)
    Path("mine/sampler/walk.yaml").write_text(
        "defaults: [rwm, _self_]\n_target_: second_home.Walk\nchains: 4\ngained: 1\n"
        "default_iterations: 7\n"
    )
    assert command("resume", "older", "replicates=2")[0] == 0
    edit("mine/sampler/walk.yaml", "chains: 4", "chains: 2")
    assert command("resume", "older", "replicates=3")[0] == 0
    assert_same_tables("older", "whole")
    assert not any("gained" in file.read_text() for file in Path("older").rglob("config.yaml"))


@pytest.mark.parametrize(
    ("new", "key"),
    [
        ("iterations: 400\n  sampler.gained: 2", "sampler.gained"),
        ("iterations: 400\n  sampler.chains: 2", "sampler.chains"),
        ("seed: 0", "iterations"),
    ],
)
def test_what_the_user_chose_may_not_change(command, start, new, key):
    start("reproduction", "older", 1)
    edit("mine/sampler/walk.yaml", "chains: 4", "chains: 4\ngained: 1")
    edit("older/table/experiment.yaml", "iterations: 400", new)
    status, _, error = command("resume", "older")
    assert (status, f"{key} differs" in error) == (2, True)


@pytest.mark.parametrize("kind", ["run", "sweep", "reproduction"])
def test_resuming_keeps_what_made_the_results(command, start, kind, monkeypatch):
    def origins():
        stored = {file: json.loads(file.read_text()) for file in Path("older").rglob("run.json")}
        return {
            file: [each[key] for key in ("started", "versions", "hardware")]
            for file, each in stored.items()
        }

    start(kind, "older", 1)
    before, files = origins(), contents("older")
    elsewhere = json.loads(json.dumps(manifest.environment()))
    elsewhere["versions"]["pandas"] = "99"
    elsewhere["hardware"]["processor"] = "another"
    monkeypatch.setattr(manifest, "environment", lambda: elsewhere)
    monkeypatch.setattr(manifest, "_now", lambda: "later")
    assert command("resume", "older")[0] == 0
    assert all(file.read_bytes() == files[file] for file in before)

    assert command("resume", "older", "replicates=2")[0] == 0
    assert origins() == before
    job = max(before, key=lambda file: len(file.parts)).parent
    assert mcmc_lab.load(job).manifest["continued"] == [{"started": "later", **elsewhere}]


def test_no_stored_job_is_dropped(command):
    experiment = {"settings": SETTINGS | {"sampler": "rwm"}, "grid": {"seed": [1, 2]}}
    Path("grid.yaml").write_text(yaml.safe_dump(experiment | {"replicates": 1}))
    command("reproduce", "grid.yaml", "--out", "out")
    edit("out/grid/experiment.yaml", "  - 2\n", "")
    before = contents("out")
    assert "holds more jobs than the 1" in command("resume", "out")[2]
    assert contents("out") == before

    file = Path("out/grid/run.json")
    file.write_text(json.dumps(json.loads(file.read_text()) | {"jobs": [{"seed": 1}]}))
    assert "more jobs than its run.json lists" in command("report", "out/grid")[2]


def test_text_that_looks_like_a_number_stays_text(command):
    assert command("run", *QUICK, "replicates=1", "out=1e5")[0] == 0
    assert "out: '1e5'" in Path("1e5/config.yaml").read_text()
