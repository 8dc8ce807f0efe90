"""What a user waits for, at a first use and later: the whole command, against the last release's.

It needs two idle cores, and the release in git's history.
"""

import compileall
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measure import report

RELEASE = "bd9a68d"
ROOT = Path(__file__).parents[1]
BUILT_IN = "run sampler=opra target=banana"
OWN = "run sampler=auto target=file replicates=2 target.path="
#: In the one form that the release reads too.
SMALL_MODEL = """
from scipy import stats

prior = {"a": stats.uniform(-5, 10), "b": stats.norm(0, 3)}

def log_likelihood(x):
    return -0.5 * (x[0] ** 2 - x[1]) ** 2
"""


class Cost(NamedTuple):
    wall: float
    cpu: float  # of all its processes


class Contender:
    """A source tree, and a folder for its outputs and its compile caches."""

    def __init__(self, source: Path, scratch: Path) -> None:
        self.source, self.scratch = source, scratch
        compileall.compile_dir(source / "mcmc_lab", quiet=1)  # as an installer does
        scratch.mkdir()
        self.forget()

    def forget(self) -> None:
        self.cache = tempfile.mkdtemp(dir=self.scratch)

    def run(self, arguments: str) -> Cost:
        environment = os.environ | {"PYTHONPATH": str(self.source), "MCMC_LAB_CACHE": self.cache}
        command = [sys.executable, "-m", "mcmc_lab", *arguments.split()]
        started, cpu_started = time.perf_counter(), _children_seconds()
        subprocess.run(command, cwd=self.scratch, env=environment, check=True, capture_output=True)
        return Cost(time.perf_counter() - started, _children_seconds() - cpu_started)

    def first_use(self, arguments: str) -> Cost:
        self.forget()
        return self.run(arguments)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def unpack_release(folder: Path) -> bool:
    """False if git or the history is missing, as in a shallow clone."""
    folder.mkdir()
    try:
        archive = subprocess.check_output(
            ["git", "archive", RELEASE], cwd=ROOT, stderr=subprocess.DEVNULL
        )
    except (OSError, subprocess.CalledProcessError):
        return False
    subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
    return True


def _report_ratio(what: str, ours: list[Cost], released: list[Cost], goal: str) -> None:
    new, old = (Cost(*np.median(costs, axis=0)) for costs in (ours, released))
    detail = f"{new.wall:.1f} against {old.wall:.1f} s; CPU {new.cpu:.1f} against {old.cpu:.1f} s"
    report(f"{what}: times as fast", old.wall / new.wall, goal, detail)


def compare(
    what: str, arguments: str, ours: Contender, released: Contender, turns: int, goals: list[str]
) -> None:
    """The release's one first use lies between two of ours, against the machine's drift."""
    before, old, after = (each.first_use(arguments) for each in (ours, released, ours))
    _report_ratio(f"{what}, first use", [before, after], [old], goals[0])
    warm = [each.run(arguments) for _ in range(turns) for each in (ours, released)]
    _report_ratio("the same, once compiled", warm[::2], warm[1::2], goals[1])


def alone(what: str, arguments: str, ours: Contender) -> None:
    report(f"{what}, first use: seconds", ours.first_use(arguments).wall, "none")
    report("the same, once compiled: seconds", ours.run(arguments).wall, "none")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "small.py").write_text(SMALL_MODEL)
        (galaxies,) = re.findall(r"(?s)# galaxies.py\n(.*?)```", (ROOT / "README.md").read_text())
        (folder / "galaxies.py").write_text(galaxies)
        ours = Contender(ROOT, folder / "ours")
        report("--help: seconds", min(ours.run("--help").wall for _ in range(3)), "< 0.3")
        if unpack_release(folder / "source"):
            released = Contender(folder / "source", folder / "released")
            compare("opra on banana", BUILT_IN, ours, released, 3, ["≥ 2", "≥ 1.6"])
            compare("auto on a small model", f"{OWN}../small.py", ours, released, 1, ["none"] * 2)
        else:
            print(f"  Git's history lacks the release {RELEASE}, so there are no ratios to it.")
            alone("opra on banana", BUILT_IN, ours)
            alone("auto on a small model", f"{OWN}../small.py", ours)
        alone("auto on the README's galaxies", f"{OWN}../galaxies.py", ours)
