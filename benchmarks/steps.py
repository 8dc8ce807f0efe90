"""The cost of a step: against adaptive Metropolis in plain NumPy, and against its floor."""

from collections.abc import Callable

import numpy as np

from benchmarks.floors import DIMENSION, print_floor
from benchmarks.measure import cpu_seconds, report, step_timer, take_turns, times_as_fast

LEAPFROGS, WALK_STEP, LEAPFROG_STEP = 10, 2.38 / DIMENSION**0.5, 0.3
_NORMAL = {"target": "gaussian", "target.dimension": DIMENSION, "sampler.start": 0}
_UNTUNED = _NORMAL | {"iterations": 128_000, "sampler.warmup": 0}
#: With the steps that blackjax is given too.
LOCAL = {
    "rwm": _UNTUNED | {"sampler": "rwm", "sampler.step_size": WALK_STEP},
    "hmc": _UNTUNED
    | {
        "sampler": "hmc",
        "sampler.jitter": 0,
        "sampler.step_size": LEAPFROG_STEP,
        "sampler.steps": LEAPFROGS,
    },
}
_NUMPY_STEPS = 4000

#: As in the OPRA paper's Table 1, but adapting from the start.
PUBLISHED = {
    "target": "gaussian",
    "sampler.adaptation": "always",
    "sampler.warmup": 0,
    "sampler.covariance": 0.1,
    "sampler.start": 0,
}


def numpy_adaptive_metropolis(dimension: int, steps: int) -> None:
    """Haario et al. (2001) as written: a recursive covariance, factorised at every step."""
    generator, scaling = np.random.default_rng(0), 2.38**2 / dimension
    x, mean, covariance = np.zeros(dimension), np.zeros(dimension), np.eye(dimension)
    log_density, ridge = 0.0, 1e-6 * np.eye(dimension)
    for step in range(steps):
        root = np.linalg.cholesky(scaling * (covariance + ridge))
        y = x + root @ generator.standard_normal(dimension)
        proposed = -0.5 * y @ y
        if np.log(generator.random()) < proposed - log_density:
            x, log_density = y, proposed
        deviation, count = x - mean, step + 1000
        mean = mean + deviation / count
        covariance = covariance + (np.outer(deviation, x - mean) - covariance) / count


def adaptive_timer(sampler: str, dimension: int, iterations: int) -> Callable[[], float]:
    settings = PUBLISHED | {
        "sampler": sampler,
        "target.dimension": dimension,
        "iterations": iterations,
    }
    if sampler != "am":
        settings["sampler.jump_rate"] = 0
    return step_timer(settings)


def numpy_timer() -> float:
    return cpu_seconds(lambda: numpy_adaptive_metropolis(DIMENSION, _NUMPY_STEPS)) / _NUMPY_STEPS


def main() -> None:
    samplers = ("opra", "opra0", "rapt", "raptor", "am")
    timers = {sampler: adaptive_timer(sampler, DIMENSION, 50_000) for sampler in samplers}
    took = take_turns({"NumPy": numpy_timer} | timers, 5)
    for sampler in samplers:
        ours, theirs = took[sampler], took["NumPy"]
        report(
            f"{sampler}, d = 50: times as fast as NumPy",
            times_as_fast(ours, theirs),
            "≥ 28" if sampler == "opra" else "none",
            f"{np.median(ours) * 1e6:.2f} against {np.median(theirs) * 1e6:.1f} µs a step",
        )
    took = take_turns({size: adaptive_timer("opra", size, 5000) for size in (100, 200)}, 3)
    growth = times_as_fast(took[100], took[200])
    report("opra: cost at d = 200 over d = 100", growth, "≈ 4", "8 would be O(d³)")
    for sampler, settings in LOCAL.items():
        print_floor(sampler, step_timer(settings))
    print_floor("opra", timers["opra"])
