"""A slow model in real processes: shared among workers, killed, and resumed."""

import os
import re
import signal
from pathlib import Path

import psutil

from tests.helpers import COMMAND
from tests.long_runs import SlowModel, assert_same_tables, running, wait_for


def test_idle_workers_help_and_a_killed_run_goes_on_from_its_journal(command):
    model = SlowModel()
    assert command("run", *model.arguments, "workers=1", "out=whole")[0] == 0
    assert len(model.calls()) == 1

    model.slow_down()
    with running(*COMMAND, "run", *model.arguments, "workers=2", "out=killed") as process:
        wait_for(lambda: len(model.calls()) == 2 and model.is_saved("killed"), process)
        children = psutil.Process(process.pid).children()
        process.kill()
        wait_for(lambda: not any(map(_is_alive, children)))
    before = model.calls().total()

    model.speed_up()
    assert command("resume", "killed", "workers=1")[0] == 0
    assert 0 < model.ROWS - model.calls().total() <= before
    assert_same_tables("killed", "whole")
    assert not list(Path("killed").rglob("journal*"))

    # So does a replicate whose own process is killed, with no need to resume.
    model.slow_down()
    with running(*COMMAND, "run", *model.arguments, "workers=1", "out=mended") as process:
        wait_for(lambda: model.is_saved("mended"), process)
        line = next(line for line in process.stderr if "left" in line and "±" in line)
        (child,) = model.calls()
        os.kill(child, signal.SIGKILL)
        model.speed_up()
        assert process.wait(300) == 0
    assert re.search(r"weighing, log Z = -?[\d.]+ ± [\d.]+, \S+ evaluations/s, .* left", line)
    assert model.calls().total() < model.ROWS
    assert_same_tables("mended", "whole")


def test_auto_ends_the_same_after_a_kill_with_two_workers_and_then_on_dask(command):
    model = SlowModel()
    auto = ("run", *model.target, "sampler=auto", "sampler.max_evaluations=8000", "replicates=1")
    assert command(*auto, "workers=1", "out=whole")[0] == 0
    needed = model.calls().total()

    model.slow_down()
    with running(*COMMAND, *auto, "workers=2", "out=killed") as process:
        line = next(line for line in process.stderr if "left" in line)
        wait_for(lambda: len(model.calls()) == 2 and model.is_saved("killed"), process)
        children = psutil.Process(process.pid).children()
        process.kill()
        wait_for(lambda: not any(map(_is_alive, children)))
    assert re.search(r"tempering, .*evaluations/s, .* left", line)

    model.speed_up()
    assert command("resume", "killed", "workers=2", "executor=dask")[0] == 0
    assert 0 < model.calls().total() < needed
    assert_same_tables("killed", "whole")


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_another_sampler_shows_its_speed_from_inside_one_kernel_and_stops_at_ctrl_c():
    model = SlowModel()
    model.slow_down()
    arguments = (*model.target, "sampler=importance", "iterations=1e6", "replicates=1", "workers=1")
    with running(*COMMAND, "run", *arguments) as process:
        assert any("evaluations/s" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
