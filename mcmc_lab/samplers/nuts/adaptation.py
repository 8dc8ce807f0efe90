"""Stan's warm-up: dual averaging of the step size, and a metric from windows that double."""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, inlined
from mcmc_lab.numerics.fitting import shrunk_covariance

#: Stan's lengths: before the first window of the metric, that window, and after the last.
_OPENING, _FIRST_WINDOW, _CLOSING = 75, 25, 50
_SHORT_OPENING, _SHORT_CLOSING = 0.15, 0.1  # their shares of a warm-up that is too short for them
_LEAST_WARMUP = 20  # below this, only the step size is tuned
#: γ, t₀ and κ of Hoffman and Gelman (2014), section 3.2.1.
_SHRINKAGE, _DELAY, _FORGETTING = 0.05, 10.0, 0.75
_OPTIMISM = 10.0  # steps are drawn towards this multiple of the first, since long ones cost less
_MOST_KEPT = 2000  # draws of a window; more would hardly improve the metric


def stan_windows(total: int) -> list[int]:
    """The opening, the windows of the metric, and the closing. The last window takes what would
    not fill another."""
    if total < _LEAST_WARMUP:
        return [total] if total else []
    if total < _OPENING + _FIRST_WINDOW + _CLOSING:
        opening, closing = int(_SHORT_OPENING * total), int(_SHORT_CLOSING * total)
        return [opening, total - opening - closing, closing]
    lengths = [_OPENING]
    left = total - _OPENING - _CLOSING
    window = _FIRST_WINDOW
    while left >= 3 * window:
        lengths.append(window)
        left -= window
        window *= 2
    return [*lengths, left, _CLOSING]


class StepSizes(NamedTuple):
    """Each chain's step size, and its dual averaging. The arrays have shape (chains,)."""

    aim: float  # the mean acceptance
    current: Floats
    first: Floats
    counts: Floats
    shortfalls: Floats  # the mean of aim - acceptance
    log_averages: Floats


def new_step_sizes(aim: float, first: Floats) -> StepSizes:
    zeros = np.zeros(len(first))
    return StepSizes(aim, first.copy(), first.copy(), zeros, zeros.copy(), np.log(first))


@inlined
def learn_step_size(steps: StepSizes, chain: int, acceptance: float) -> None:
    """Equation (6) of Hoffman and Gelman."""
    steps.counts[chain] += 1.0
    count = steps.counts[chain]
    steps.shortfalls[chain] += (steps.aim - acceptance - steps.shortfalls[chain]) / (count + _DELAY)
    log_step = math.log(_OPTIMISM * steps.first[chain])
    log_step -= steps.shortfalls[chain] * math.sqrt(count) / _SHRINKAGE
    steps.log_averages[chain] += (log_step - steps.log_averages[chain]) * count**-_FORGETTING
    steps.current[chain] = math.exp(log_step)


class Window:
    """The positions of one window of `length` iterations, evenly thinned."""

    def __init__(self, length: int) -> None:
        self.stride = -(-length // _MOST_KEPT)
        self.seen = 0
        self.pieces: list[Floats] = []

    def add(self, positions: Floats) -> None:
        """Shape (iterations, chains, d)."""
        self.pieces.append(positions[-self.seen % self.stride :: self.stride].copy())
        self.seen += len(positions)

    def update(self, factors: Floats) -> None:
        """Fit each chain's row of `factors`: d standard deviations, or a flat Cholesky factor.

        Stan shrinks the covariance towards 0.001 I, which would swamp a narrow posterior. Here
        only the correlations are shrunk, and a chain that did not move keeps its metric.
        """
        by_chain = np.concatenate(self.pieces).transpose(1, 0, 2)
        for factor, draws in zip(factors, by_chain, strict=True):
            if not np.ptp(draws, axis=0).all():
                continue
            if factor.size == draws.shape[1]:
                factor[:] = draws.std(axis=0, ddof=1)
            else:
                factor[:] = np.linalg.cholesky(shrunk_covariance(draws)).ravel()
