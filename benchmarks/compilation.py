"""An evaluation of each published problem as a sampler gets it: compiled, against plain Python.

`python -m benchmarks.compilation FILE ...` times other model files.
"""

import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import report
from mcmc_lab.model.batches import evaluate_batch
from mcmc_lab.model.density import new_tally
from mcmc_lab.targets.model_file import ModelFile

PROBLEMS = Path(__file__).with_name("problems")
HELPERS = ("loggamma", "planets", "published_data", "schools")  # there, and no models
POINTS = 200  # draws from the prior
TURNS = 3  # that each contender takes; its quickest counts
LEAST_SECONDS = 0.02  # of a turn


def seconds_each(model, positions) -> float:
    """CPU time, with the prior's map included."""
    tally = new_tally(model.dimension, tolerates_nan=True)
    evaluations, started = 0, time.thread_time()
    while (seconds := time.thread_time() - started) < LEAST_SECONDS:
        evaluations += len(evaluate_batch(model, tally, positions))
    return seconds / evaluations


def speed_up(path: Path) -> float:
    """1 if it does not compile."""
    target = ModelFile(path=str(path))
    loaded, started = target.loaded, time.thread_time()
    note = target.python_note()
    compiling = time.thread_time() - started
    if note:
        report(path.stem, 1, "", note)
        return 1.0
    obstacles = dict.fromkeys(target.bound, "it is timed in Python")
    python = ModelFile.of(target.model_dump(), loaded._replace(obstacles=obstacles))
    models = target.model(), python.model()
    positions = np.random.default_rng(0).standard_normal((POINTS, models[0].dimension))
    turns = [[seconds_each(model, positions) for model in models] for _ in range(TURNS)]
    compiled, plain = np.min(turns, axis=0)
    detail = f"{1e6 * compiled:.2f} µs and {1e6 * plain:.0f} µs; compiled in {compiling:.1f} s"
    report(path.stem, plain / compiled, "", detail)
    return plain / compiled


def main(*files: str) -> None:
    published = [each for each in sorted(PROBLEMS.glob("*.py")) if each.stem not in HELPERS]
    ratios = [speed_up(Path(each)) for each in files or published]
    report("compiled over Python: the median of the speeds", float(np.median(ratios)), "> 15")


if __name__ == "__main__":
    main(*sys.argv[1:])
