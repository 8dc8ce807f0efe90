"""Disks that have no locks."""

import errno
import fcntl
import os
import subprocess
import sys
from pathlib import Path

import pytest

from mcmc_lab.store.folder import locked
from tests.long_runs import QUICK


def refuse_locks(patch, number):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    patch.setattr(fcntl, "flock", flock)


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_runs_start_and_still_keep_each_other_out(command, monkeypatch, number):
    refuse_locks(monkeypatch, number)
    assert command("run", "-m", *QUICK, "seed=1,2", "replicates=1", "out=sweep")[0] == 0
    for held, asked in (("sweep", "sweep"), ("sweep", "sweep/1"), ("sweep/1", "sweep")):
        with locked(Path(held)):
            assert f"{held} is in use" in command("resume", asked)[2]
    assert command("resume", "sweep", "replicates=2")[0] == 0
    assert not list(Path("sweep").rglob(".in-use"))


def test_a_machine_with_locks_heeds_one_without(command, monkeypatch):
    command("run", *QUICK, "replicates=1", "out=run")
    refuse_locks(monkeypatch, errno.ENOLCK)
    with locked(Path("run")):
        monkeypatch.setattr(fcntl, "flock", lambda *_: None)
        assert "delete run/.in-use" in command("resume", "run")[2]


def test_a_killed_run_does_not_hold_its_folder(command, monkeypatch):
    command("run", *QUICK, "replicates=1", "out=run")
    script = "import filelock, os; held = filelock.SoftFileLock('run/.in-use'); held.acquire()"
    subprocess.run([sys.executable, "-c", f"{script}; os._exit(0)"], check=True)
    assert Path("run/.in-use").exists()
    refuse_locks(monkeypatch, errno.ENOLCK)
    assert command("resume", "run", "replicates=2")[0] == 0
