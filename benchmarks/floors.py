"""The least time that a step at d = 50 could take on this machine.

It is the time of its normals, and then of its arithmetic or its memory traffic, whichever is the
longer. Those are counts times the machine's best rates, which take no account of latency, calls or
padding. So no step can reach its floor.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.measure import cpu_seconds, take_turns
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.lanes import WIDTH, add_scaled, aligned_zeros, filled, load, total
from mcmc_lab.numerics.random import Stream, fill_step, new_stream
from mcmc_lab.numerics.vectors import fill

DIMENSION = 50
_TRIANGLE = DIMENSION * (DIMENSION + 1) // 2
_NEAR, _TRACE = 2000, 250_000  # doubles: within the nearest cache, and the buffer of draws
assert _NEAR % (5 * WIDTH) == _TRACE % (5 * WIDTH) == 0  # `_read` checks no bounds
_VALUES = 40_000_000  # that each rate is measured on
_ACCUMULATORS = 10  # enough to hide the latency of a multiply-add


class Work(NamedTuple):
    """A step's counts, in doubles. A multiply-add is one operation."""

    operations: float
    reads: float
    writes: float


def _vectors(*passes: tuple[float, Work]) -> Work:
    """The sum of (times a step, the counts for one coordinate)."""
    return Work(*DIMENSION * sum(times * np.array(work) for times, work in passes))


_PROPOSAL, _DENSITY, _GRADIENT = Work(2, 3, 1), Work(3, 3, 0), Work(4, 3, 1)
_LEAPFROG, _COMPARISON = Work(4, 4, 2), Work(1, 1, 0)
_NEW_STATE = Work(9, 8, 7)  # taken, observed, shifted, and added to five sums
WORK = {
    "rwm": _vectors((1, _PROPOSAL), (1, _DENSITY), (1, _COMPARISON), (0.234, _NEW_STATE)),
    "hmc": _vectors((11, _GRADIENT), (10, _LEAPFROG), (1, _COMPARISON), (1, _NEW_STATE)),
    # Five passes over a triangle: the proposal, two updates of two operations, and two solves.
    "opra": Work(7 * _TRIANGLE, 5 * _TRIANGLE, 2 * _TRIANGLE),
}


@kernel
def _draw(stream: Stream, out: Floats, repeats: int) -> None:
    for _ in range(repeats):
        fill_step(stream, out)


@kernel
def _multiply_add(factor: float, repeats: int) -> float:
    one = filled(1.0)
    a, b, c, d, e = filled(0.1), filled(0.2), filled(0.3), filled(0.4), filled(0.5)
    f, g, h, i, j = filled(0.6), filled(0.7), filled(0.8), filled(0.9), filled(1.1)
    for _ in range(repeats):
        a, b = add_scaled(one, factor, a), add_scaled(one, factor, b)
        c, d = add_scaled(one, factor, c), add_scaled(one, factor, d)
        e, f = add_scaled(one, factor, e), add_scaled(one, factor, f)
        g, h = add_scaled(one, factor, g), add_scaled(one, factor, h)
        i, j = add_scaled(one, factor, i), add_scaled(one, factor, j)
    first = total(a) + total(b) + total(c) + total(d) + total(e)
    return first + total(f) + total(g) + total(h) + total(i) + total(j)


@kernel
def _read(values: Floats, repeats: int) -> float:
    a = b = c = d = e = filled(0.0)
    for repeat in range(repeats):
        weight = float(repeat)  # so that no pass can be left out
        for at in range(0, values.size, 5 * WIDTH):
            a = add_scaled(a, weight, load(values, at))
            b = add_scaled(b, weight, load(values, at + WIDTH))
            c = add_scaled(c, weight, load(values, at + 2 * WIDTH))
            d = add_scaled(d, weight, load(values, at + 3 * WIDTH))
            e = add_scaled(e, weight, load(values, at + 4 * WIDTH))
    return total(a) + total(b) + total(c) + total(d) + total(e)


@kernel
def _write(values: Floats, repeats: int) -> None:
    for repeat in range(repeats):
        fill(values, float(repeat))


def _rate(call: Callable[[], object], count: int = _VALUES) -> Callable[[], float]:
    return lambda: cpu_seconds(call) / count


def print_floor(sampler: str, step: Callable[[], float]) -> None:
    """`step` returns the seconds of one step. It takes turns with the measurements of the rates."""
    stream, draws = new_stream(np.random.SeedSequence(0)), 100_000
    rates = {
        "step": step,
        "normals": _rate(partial(_draw, stream, aligned_zeros(DIMENSION), draws), draws),
        "operation": _rate(partial(_multiply_add, 0.5, _VALUES // (WIDTH * _ACCUMULATORS))),
    }
    for place, size in (("near", _NEAR), ("trace", _TRACE)):
        rates[f"read {place}"] = _rate(partial(_read, aligned_zeros(size), _VALUES // size))
        rates[f"write {place}"] = _rate(partial(_write, aligned_zeros(size), _VALUES // size))
    took = {name: 1e9 * np.median(seconds) for name, seconds in take_turns(rates, 5).items()}
    work = WORK[sampler]
    arithmetic = work.operations * took["operation"]
    traffic = max(work.reads * took["read near"], work.writes * took["write near"])
    traffic += (DIMENSION + 2) * (took["write trace"] + took["read trace"])
    floor = took["normals"] + max(arithmetic, traffic)
    print(
        f"  {sampler}: {took['step']:.0f} ns a step, {took['step'] / floor:.1f} times its floor of "
        f"{floor:.0f} (normals {took['normals']:.0f}, arithmetic {arithmetic:.0f}, "
        f"memory {traffic:.0f})",
        flush=True,
    )
