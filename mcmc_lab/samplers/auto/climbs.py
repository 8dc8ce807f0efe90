"""Many L-BFGS climbs (Nocedal 1980) that step together, so that each step is one batch."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.oracle import Oracle

_MEMORY = 6  # pairs of changes
_FIRST_STEP = 0.05  # in the reference's scales; short, so that a climb stays in its own basin
_LONGEST_STEP = 3.0  # likewise, for each coordinate
_TOLERANCE = 1e-3  # a climb ends when a step promises less gain than this in log p
_SUFFICIENT = 1e-4  # Armijo's share of the promised gain


class Climbs(NamedTuple):
    """Where climbs ended, and where they came from."""

    tops: Floats  # (n, d)
    heights: Floats  # (n,) log p there
    parents: Floats  # (n, 2, d) the known points that their starts were made of, or NaN
    copies: Integers  # (n,) how many climbs a row stands for

    @staticmethod
    def none(dimension: int) -> "Climbs":
        tops = np.zeros((0, dimension))
        return Climbs(tops, np.zeros(0), Climbs.no_parents(tops), np.zeros(0, dtype=np.int64))

    @staticmethod
    def no_parents(starts: Floats) -> Floats:
        return np.full((len(starts), 2, starts.shape[1]), np.nan)

    def joined(self, other: "Climbs") -> "Climbs":
        columns: list[Any] = [np.concatenate(pair) for pair in zip(self, other, strict=True)]
        return Climbs(*columns)


@dataclass
class _Climbers:
    """The climbs under way, in the coordinates x / scales."""

    rows: Integers  # (n,) among the starts
    positions: Floats  # (n, d)
    values: Floats  # (n,)
    gradients: Floats  # (n, d)
    lengths: Floats  # (n,) of the next step, as a share of the quasi-Newton one
    stretches: Floats  # (n,) the inverse curvature where the memory says nothing
    steps: Floats  # (n, memory, d) the latest changes of position
    bends: Floats  # (n, memory, d) and of minus the gradient
    inverse_curvatures: Floats  # (n, memory); 0 marks an empty place

    def keep(self, rows: Integers) -> None:
        for field in fields(self):
            setattr(self, field.name, getattr(self, field.name)[rows])


def most_steps(dimension: int) -> int:
    return 40 + 3 * dimension


def climb(starts: Floats, oracle: Oracle, budget: float) -> tuple[Floats, Floats]:
    """Where the climbs from `starts` (n, d) end, and log p there, within `budget` evaluations."""
    scales, limit = oracle.model.reference.scales, oracle.spent + budget
    count, dimension = starts.shape
    ends = starts / scales
    heights, gradients = _evaluate(ends, oracle)
    climbers = _Climbers(
        np.arange(count),
        ends.copy(),
        heights.copy(),
        gradients,
        np.ones(count),
        _FIRST_STEP / np.sqrt(_dots(gradients, gradients) + 1e-300),
        np.zeros((count, _MEMORY, dimension)),
        np.zeros((count, _MEMORY, dimension)),
        np.zeros((count, _MEMORY)),
    )
    for iteration in range(most_steps(dimension)):
        moves = _directions(climbers, iteration) * climbers.lengths[:, None]
        moves /= np.maximum(np.abs(moves).max(axis=1, keepdims=True) / _LONGEST_STEP, 1.0)
        going = np.flatnonzero(_dots(moves, climbers.gradients) > _TOLERANCE)
        if not len(going) or oracle.spent + len(going) * oracle.gradient_cost > limit:
            break
        if len(going) < len(moves):
            climbers.keep(going)
        _step(climbers, moves[going], iteration % _MEMORY, oracle)
        ends[climbers.rows] = climbers.positions
        heights[climbers.rows] = climbers.values
    return ends * scales, heights


def _dots(left: Floats, right: Floats) -> Floats:
    return np.einsum("nj,nj->n", left, right)


def _evaluate(positions: Floats, oracle: Oracle) -> tuple[Floats, Floats]:
    scales = oracle.model.reference.scales
    gradients = np.zeros_like(positions)
    values = oracle.log_target(positions * scales, gradients)
    is_usable = np.isfinite(values) & (np.abs(gradients).max(axis=1) < 1e100)
    return values, np.where(is_usable[:, None], gradients, 0.0) * scales


def _directions(climbers: _Climbers, iteration: int) -> Floats:
    """The two-loop recursion."""
    oldest_first = [place % _MEMORY for place in range(max(0, iteration - _MEMORY), iteration)]
    directions = climbers.gradients.copy()
    shares = np.zeros_like(climbers.inverse_curvatures)
    for at in reversed(oldest_first):
        shares[:, at] = (
            _dots(climbers.steps[:, at], directions) * climbers.inverse_curvatures[:, at]
        )
        directions -= shares[:, at, None] * climbers.bends[:, at]
    directions *= climbers.stretches[:, None]
    for at in oldest_first:
        undone = _dots(climbers.bends[:, at], directions) * climbers.inverse_curvatures[:, at]
        directions += (shares[:, at] - undone)[:, None] * climbers.steps[:, at]
    return directions


def _step(climbers: _Climbers, moves: Floats, at: int, oracle: Oracle) -> None:
    """Try each move. One that gains too little is shortened for the next time."""
    promised = _dots(moves, climbers.gradients)
    values, gradients = _evaluate(climbers.positions + moves, oracle)
    gains = values - climbers.values
    accepted = gains > _SUFFICIENT * promised
    # To the top of the parabola through the two values and the slope.
    shrinks = np.maximum(0.5 * promised / np.maximum(promised - gains, promised), 0.1)
    climbers.lengths = np.where(accepted, 1.0, climbers.lengths * shrinks)

    bends = climbers.gradients - gradients
    curvatures = _dots(moves, bends)
    is_concave = curvatures > 1e-10 * promised
    rows = np.flatnonzero(accepted & is_concave)
    climbers.steps[rows, at] = moves[rows]
    climbers.bends[rows, at] = bends[rows]
    climbers.inverse_curvatures[rows, at] = 1 / curvatures[rows]
    climbers.stretches[rows] = curvatures[rows] / _dots(bends[rows], bends[rows])

    rows = np.flatnonzero(accepted & ~is_concave)  # those go straight uphill, twice as far
    climbers.inverse_curvatures[rows] = 0.0
    slopes = _dots(gradients[rows], gradients[rows]) + 1e-100
    climbers.stretches[rows] = 2 * np.sqrt(_dots(moves[rows], moves[rows]) / slopes)

    climbers.positions[accepted] += moves[accepted]
    climbers.values[accepted] = values[accepted]
    climbers.gradients[accepted] = gradients[accepted]
