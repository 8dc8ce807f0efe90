"""One-dimensional densities on grids that are refined where their mass lies."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from mcmc_lab.numerics.compiled import Floats

#: The first grid has two points for each power of ten, on either side of 0.
_POSITIVE = np.logspace(-12, 15, 55)
_FIRST_GRID = np.concatenate([-_POSITIVE[::-1], [0.0], _POSITIVE])
_REACH = 6.5  # of the refinement, in a normal's standard deviations
_GOLDEN = 0.6180339887  # each round is shifted by this, so that its points fall between the others


class Effort(NamedTuple):
    rounds: int
    points: int  # in each


FINE = Effort(8, 256)  # gives a smooth density's integral to about 1e-4
ROUGH = Effort(8, 32)


class Slices(NamedTuple):
    """k unnormalised densities."""

    grid: Floats  # (n, k) ascending
    log_densities: Floats  # (n, k)

    @property
    def are_positive(self) -> np.typing.NDArray[np.bool_]:
        return self.log_densities.max(axis=0) > -np.inf

    def _cumulative(self, is_bound: bool = False) -> tuple[Floats, Floats]:
        """The share of the mass up to each point, and the log of the whole. A density that is zero
        everywhere is taken to be flat. `is_bound` gives each cell the higher of its two ends."""
        logs = np.where(self.are_positive, self.log_densities, 0.0)
        top = logs.max(axis=0)
        heights = np.exp(logs - top)
        left, right = heights[:-1], heights[1:]
        cells = np.diff(self.grid, axis=0) * (
            np.maximum(left, right) if is_bound else (left + right) / 2
        )
        totals = np.vstack([np.zeros_like(top), np.cumsum(cells, axis=0)])
        return totals / totals[-1], top + np.log(totals[-1])

    def modes(self) -> Floats:
        return self.grid[self.log_densities.argmax(axis=0), np.arange(self.grid.shape[1])]

    def log_masses(self) -> Floats:
        return np.where(self.are_positive, self._cumulative()[1], -np.inf)

    def quantiles(self, scores: Floats, is_bound: bool = False) -> Floats:
        """Those that match these values of a standard normal, shape (len(scores), k)."""
        levels, shares = special.ndtr(scores), self._cumulative(is_bound)[0]
        columns = zip(shares.T, self.grid.T, strict=True)
        return np.column_stack([np.interp(levels, share, grid) for share, grid in columns])

    def shares_beyond(self, distance: float) -> Floats:
        """Of the mass, at more than this from 0."""
        columns = zip(self._cumulative()[0].T, self.grid.T, strict=True)
        inner = [np.ptp(np.interp([-distance, distance], grid, share)) for share, grid in columns]
        return 1 - np.array(inner)


def slices_of(log_density: Callable[[Floats], Floats], count: int, effort: Effort) -> Slices:
    """`log_density` takes points of shape (n, count) to values of that shape.

    Each round adds quantiles of an upper bound of the density. That closes in on a peak which the
    grid has missed, and on an edge of the support.
    """
    grid = np.tile(_FIRST_GRID[:, None], count)
    slices = Slices(grid, log_density(grid))
    for round_number in range(effort.rounds):
        places = (np.arange(effort.points) + round_number * _GOLDEN % 1) / effort.points
        points = slices.quantiles(_REACH * (2 * places - 1), is_bound=True)
        grid = np.vstack([slices.grid, points])
        values = np.vstack([slices.log_densities, log_density(points)])
        order = np.argsort(grid, axis=0, kind="stable")
        slices = Slices(np.take_along_axis(grid, order, 0), np.take_along_axis(values, order, 0))
    return slices
