"""One replicate of `auto` on a likelihood of 4 ms in plain Python: two workers against one.

It needs two idle cores. `python -m benchmarks.slow 20000` limits the evaluations.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import mcmc_lab
from benchmarks.measure import command_cost, report
from mcmc_lab.execution.monitor import Worker, new_replicate
from mcmc_lab.model.batches import evaluate_batch
from mcmc_lab.planning.plan import Planner

#: It burns CPU time rather than sleeping, so that two workers do need two cores.
MODEL = """
import time
from scipy import stats

prior = {name: stats.norm(0, 3) for name in "abcd"}

def log_likelihood(x):
    end = time.thread_time() + SECONDS
    while time.thread_time() < end:
        pass
    return -0.5 * float(((x - 1) ** 2).sum())
"""
SECONDS = 0.004
EXECUTORS = {"processes": "executor=local", "Dask": "executor=dask"}


def speed_up(folder: Path, executor: str, limit: int | None) -> None:
    """Of the whole command, its start included."""
    run = (
        f"run sampler=auto target=file target.path={folder / 'slow.py'} replicates=1 "
        f"sampler.max_evaluations={limit or 'null'} {EXECUTORS[executor]}"
    )
    outs = {workers: folder / f"{executor}-{workers}" for workers in (1, 2)}
    one, two = (command_cost(f"{run} workers={count} out={out}")[0] for count, out in outs.items())
    alone, shared = (mcmc_lab.load(out) for out in outs.values())
    pd.testing.assert_frame_equal(alone.results, shared.results, check_exact=True)
    made = alone.replicates["density_evaluations"].sum()
    detail = f"{one:.1f} s and {two:.1f} s for {made:,} evaluations"
    report(f"a 4 ms likelihood, {executor}: two workers over one", one / two, "> 1.7", detail)


def cheap_overhead(rows: int, batches: int = 2000) -> None:
    """What sharing and journalling cost a compiled density that needs neither."""
    job = Planner().job({"sampler": "rwm", "target": "banana", "target.dimension": 10})
    replicate = new_replicate(job, 0, Worker())
    positions = np.random.default_rng(0).normal(size=(rows, 10))

    def seconds(evaluate) -> float:
        started = time.thread_time()
        for _ in range(batches):
            evaluate(positions)
        return (time.thread_time() - started) / batches

    def bare(positions):
        return evaluate_batch(replicate.model, replicate.tally, positions)

    timings = [(seconds(replicate.monitor.evaluate), seconds(bare)) for _ in range(4)]
    monitored, plain = np.min(timings, axis=0)
    detail = f"{1e6 * (monitored - plain):.1f} µs a batch"
    what = f"a cheap batch of {rows:,} rows: time over that of the bare kernel"
    report(what, monitored / plain, "≈ 1", detail)


def main(limit: int | None = None) -> None:
    cheap_overhead(1000)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "quick.py").write_text(f"SECONDS = 0{MODEL}")
        (folder / "slow.py").write_text(f"SECONDS = {SECONDS}{MODEL}")
        # Fills the compile cache.
        command_cost(f"run sampler=auto target=file target.path={folder / 'quick.py'} replicates=1")
        for executor in EXECUTORS:
            speed_up(folder, executor, limit)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
