"""What the tests of long runs share: real processes, gates to stop them at, and comparisons."""

import subprocess
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from tests.helpers import PLUGINS

GATED = PLUGINS / "gated"
BATCHED = PLUGINS / "batched"
QUICK = ("sampler=rwm", "target=gaussian", "iterations=400")
_PATIENCE = 300  # seconds; a first use compiles, perhaps on a busy machine


class Gates:
    """Controls `sampler=gated`. `arguments` choose that sampler on a command line."""

    def __init__(self, sampler="gated"):
        self.folder = Path("gates").absolute()
        self.folder.mkdir()
        self.settings = {"sampler": sampler, "sampler.gates": str(self.folder)}
        self.arguments = (
            *("-cd", str(GATED), f"sampler={sampler}"),
            *(f"sampler.gates='{self.folder}'", "target=gaussian"),
        )
        self.clear()

    def set(self, *names):
        for name in names:
            (self.folder / name).touch()

    def clear(self):
        """Open every gate, and empty the log."""
        (self.folder / "log").write_text("")
        for file in self.folder.glob("*-*"):
            file.unlink()

    def _log(self):
        return [line.split() for line in (self.folder / "log").read_text().splitlines()]

    def started(self):
        return sorted(name for name, _ in self._log())

    def process_of(self, name):
        wait_for(lambda: name in self.started())
        return int(dict(self._log())[name])


class SlowModel:
    """A model file in plain Python that logs its calls, and is slow while a test wants it to be."""

    ROWS = 8000  # of a replicate of `arguments`

    def __init__(self):
        self.log, self.brake, path = (Path(name).absolute() for name in ("log", "brake", "slow.py"))
        path.write_text(f"""
import os, sys, time
from scipy import stats

SAMPLING = ("mcmc_lab.model.batches", "mcmc_lab.samplers")
prior = {{"a": stats.norm(0, 1), "b": stats.norm(0, 1)}}

def is_sampling():  # and not only being tried out
    frame = sys._getframe()
    while frame and frame.f_code.co_name not in ("evaluate_batch", "run"):
        frame = frame.f_back
    return frame is not None and frame.f_globals["__name__"].startswith(SAMPLING)

def log_likelihood(x):
    if is_sampling():
        with open({str(self.log)!r}, "a") as log:
            log.write(f"{{os.getpid()}}\\n")
        if os.path.exists({str(self.brake)!r}):
            time.sleep(0.01)
    return -0.5 * (x[0] - 1) ** 2 - 0.5 * x[1] ** 2
""")
        self.target = ("target=file", f"target.path='{path}'")
        self.arguments = (
            *("-cd", str(BATCHED), "sampler=batched", "sampler.batches=80", "replicates=1"),
            *self.target,
        )

    def slow_down(self):
        self.log.write_text("")
        self.brake.touch()

    def speed_up(self):
        self.log.write_text("")
        self.brake.unlink()

    def calls(self):
        """By process, since the speed last changed."""
        return Counter(map(int, self.log.read_text().split()))

    def is_saved(self, folder):
        return any(file.stat().st_size for file in Path(folder).glob("parts/journal-*"))


def wait_for(condition, process=None):
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        assert process is None or process.poll() is None, process.communicate()
        time.sleep(0.05)


@contextmanager
def running(*arguments, **options):
    """A process that is killed at the end of the block, with no chance to tidy up."""
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen([str(each) for each in arguments], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def saved(folder):
    """The replicates of an unfinished job that are safe on disk."""
    parts = Path(folder).glob("parts/part-*.parquet")
    return {each for part in parts for each in pd.read_parquet(part)["replicate"]}


def assert_same_tables(folder, expected):
    """Both hold the same Parquet files, equal to the last bit but for their times."""
    names, wanted = (
        sorted(file.relative_to(top) for file in Path(top).rglob("*.parquet"))
        for top in (folder, expected)
    )
    assert names == wanted
    assert names
    for name in names:
        tables = (
            pd.read_parquet(top / name).drop(columns="cpu_seconds", errors="ignore")
            for top in (Path(folder), Path(expected))
        )
        pd.testing.assert_frame_equal(*tables, check_exact=True, obj=str(name))


def contents(folder):
    files = (file for file in Path(folder).rglob("*") if file.is_file() and file.name != ".lock")
    return {file: file.read_bytes() for file in files}


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))
