"""Rewrites the lists of kernels that a first use compiles side by side: `make kernels`."""

import json
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from numba.core import event

import mcmc_lab
from mcmc_lab.execution.compile_ahead import LISTS, Entry, written
from mcmc_lab.numerics.jit.dispatcher import LOADING

MODEL = """
from scipy import stats

prior = {"centre": stats.norm(0, 5), "spread": stats.halfnorm(scale=2)}

def log_likelihood(centre, spread):
    return stats.norm.logpdf([1.2, 0.7, 2.1, 1.6, 0.9, 1.4], centre, spread).sum()
"""
#: The usual first uses, shortened.
RUNS = {
    "opra": {"target": "banana", "iterations": 5000},
    "auto": {"target": "file", "target.path": "model.py", "sampler.precision": 0.05},
}


def _record(sampler: str) -> list[Entry]:
    """The kernels that a run enters, the largest first. It needs a process that has loaded none."""
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        event.install_recorder(LOADING) as loads,
    ):
        Path("model.py").write_text(MODEL)
        mcmc_lab.run(sampler, None, RUNS[sampler], replicates=1, workers=1, progress=False)
    loaded = [each.data for _, each in loads.buffer]
    loaded.sort(key=lambda each: -sum(map(len, each[0]._translation(each[1]).modules.values())))
    return [
        [f"{kernel.__module__}.{kernel.__name__}", for_python, [*map(written, arguments)]]
        for kernel, arguments, for_python in loaded
    ]


def used_by(sampler: str) -> list[Entry]:
    command = [sys.executable, "-m", "scripts.kernel_lists", sampler]
    return json.loads(subprocess.check_output(command, cwd=Path(__file__).parents[1]))


def _text(sampler: str) -> str:
    """A line a kernel."""
    lines = ",\n".join(f"    {json.dumps(entry)}" for entry in used_by(sampler))
    return f'  "{sampler}": [\n{lines}\n  ]'


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(_record(sys.argv[1])))
    else:
        LISTS.write_text("{\n" + ",\n".join(map(_text, RUNS)) + "\n}\n")
