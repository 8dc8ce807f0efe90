"""Timing and reporting."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from mcmc_lab.execution.monitor import Worker
from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.planning.plan import Planner


def best_seconds(call: Callable[[], Any], repeats: int = 3) -> float:
    """The least of a few timings, which is the least disturbed."""
    timings = []
    for _ in range(repeats):
        started = time.perf_counter()
        call()
        timings.append(time.perf_counter() - started)
    return min(timings)


def cpu_seconds(call: Callable[[], Any]) -> float:
    """Of all this process's threads."""
    started = time.process_time()
    call()
    return time.process_time() - started


def take_turns(timers: dict[Any, Callable[[], float]], rounds: int) -> dict[Any, np.ndarray]:
    """What each timer returns in each round, after a round that compiles. The machine's speed
    drifts, so compare them round by round, with `times_as_fast`."""
    seconds = np.array([[timer() for timer in timers.values()] for _ in range(1 + rounds)])
    return dict(zip(timers, seconds[1:].T, strict=True))


def times_as_fast(ours: np.ndarray, theirs: np.ndarray) -> float:
    return float(np.median(theirs / ours))


def step_timer(settings: dict[str, Any]) -> Callable[[], float]:
    """Times a whole replicate, as `replicate_seconds` does, and divides by its chains' steps."""
    job = Planner().job(settings | {"draws.size": 0, "sampler.chains": 4})

    def timer() -> float:
        result = run_replicate(job, 0, Worker())
        assert result.status != "failed", result.message
        return result.cpu_seconds / (4 * job.settings.iterations)

    return timer


def replicate_seconds(settings: dict[str, Any], repeats: int = 3) -> float:
    """The CPU time of one whole replicate: set-up, sampling and recording, but no compilation."""
    job = Planner(code="allowed").job(settings | {"draws.size": 0})
    results = [run_replicate(job, 0, Worker()) for _ in range(repeats)]
    assert results[0].status != "failed", results[0].message
    return min(result.cpu_seconds for result in results)


#: A child starts with its parent's peak memory, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command_cost(arguments: str, **environment: str) -> tuple[float, float]:
    """The wall seconds and the peak megabytes of a command, in a scratch folder."""
    command = [sys.executable, "-m", "mcmc_lab", *arguments.split()]
    with tempfile.TemporaryDirectory() as folder:
        printed = subprocess.check_output(
            [sys.executable, "-c", _LAUNCHER, *command], cwd=folder, env=os.environ | environment
        )
    seconds, peak = map(float, printed.split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def report(what: str, value: float, goal: str, detail: str = "") -> None:
    print(f"  {what:<62}{value:>8.3g}   goal {goal:<8} {detail}", flush=True)
