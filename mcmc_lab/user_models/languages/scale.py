"""The map from the sampling scale u to a program's coordinates w, and its derivatives.

Runs of u that must ascend first become the order statistics z of standard normals; elsewhere z = u.
A coordinate that has a table is then a cubic B-spline of its z, and any other is z itself. Such a
spline is smooth, and ascends if its control points do. It goes on in a straight line at its ends.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers, inlined, kernel
from mcmc_lab.numerics.finite import is_finite
from mcmc_lab.user_models.priors.marginal import ROOT_HALF, log_normal
from mcmc_lab.user_models.priors.order_statistics import to_order_statistics

_SPACING = 0.125  # of the control points, in z
_REACH = 6.0
SCORES = np.arange(-_REACH, _REACH + _SPACING, _SPACING)  # the z of each quantile in a table
_MARGIN = 2  # further control points at each end, in a straight line
_POINTS = len(SCORES) + 2 * _MARGIN
_FIRST_SCORE = -_REACH - _MARGIN * _SPACING
_SAFE_PRODUCT = 1e100  # of slopes, whose logarithm is taken only when it gets as large or as small


@dataclass
class Scale:
    """The tables and the runs of a model."""

    dimension: int
    tables: dict[int, Floats] = field(default_factory=dict)  # by coordinate
    runs: list[tuple[int, int]] = field(default_factory=list)  # where each starts and ends

    def set_table(self, coordinate: int, quantiles: Floats) -> None:
        """From the coordinate's values at `SCORES`."""
        steps = np.arange(1, _MARGIN + 1)
        before = quantiles[0] - steps[::-1] * (quantiles[1] - quantiles[0])
        after = quantiles[-1] + steps * (quantiles[-1] - quantiles[-2])
        self.tables[coordinate] = np.concatenate([before, quantiles, after])

    def of_only(self, coordinates: Integers) -> "Scale":
        """The map of these coordinates, with the others left as they are."""
        tables = {j: table for j, table in self.tables.items() if j in coordinates}
        return Scale(self.dimension, tables, [run for run in self.runs if run[0] in coordinates])

    def packed(self) -> Floats:
        counts = [len(self.runs), len(self.tables)]
        places = np.array([*counts, *np.ravel(self.runs), *self.tables], dtype=float)
        return np.concatenate([places, *self.tables.values()])

    def coordinates(self, positions: Floats) -> tuple[Floats, Floats]:
        """See `map_rows`."""
        return map_rows(self.packed(), positions)


def map_rows(data: Floats, positions: Floats) -> tuple[Floats, Floats]:
    """The coordinates (n, d) at positions (n, d), and the log weights (n,) of `map_position`.
    Those are NaN where the map overflows."""
    coordinates, log_weights = np.empty(positions.shape), np.empty(len(positions))
    work = np.empty(WORK_VECTORS * positions.shape[1])
    _map_rows(data, np.ascontiguousarray(positions), work, coordinates, log_weights)
    return coordinates, log_weights


class _Layout(NamedTuple):
    runs: Floats  # (2 runs,) the start and the end of each
    tabled: Floats  # (tables,) their coordinates
    points: Floats  # (tables × _POINTS,)


class Mapped(NamedTuple):
    """The map at one position. Each has shape (d,)."""

    w: Floats
    z: Floats  # only within the runs
    slopes: Floats  # dw/dz, by table
    bends: Floats  # d²w/dz², by table


WORK_VECTORS = len(Mapped._fields)


@inlined
def mapped_in(work: Floats, size: int) -> Mapped:
    return Mapped(
        work[:size], work[size : 2 * size], work[2 * size : 3 * size], work[3 * size : 4 * size]
    )


@inlined
def _unpack(data: Floats) -> _Layout:
    runs_end = 2 + 2 * int(data[0])
    tabled_end = runs_end + int(data[1])
    return _Layout(data[2:runs_end], data[runs_end:tabled_end], data[tabled_end:])


@inlined
def _spline(points: Floats, first: int, z: float) -> tuple[float, float, float]:
    """The value at z of the table that starts at `first`, and its two derivatives."""
    place = (z - _FIRST_SCORE) / _SPACING
    inside = min(place, _POINTS - 2.0) if place > 1.0 else 1.0
    cell = min(int(inside), _POINTS - 3)
    t = inside - cell
    centre = points[first + cell]
    before = centre - points[first + cell - 1]
    own = points[first + cell + 1] - centre
    after = points[first + cell + 2] - points[first + cell + 1]
    bend = own - before
    twist = after - own - bend
    slope = 0.5 * (before + own) + t * (bend + 0.5 * t * twist)
    rise = bend / 6.0 + t * (0.5 * (before + own) + t * (0.5 * bend + t * twist / 6.0))
    value = centre + (rise + slope * (place - inside))
    return value, slope / _SPACING, (bend + t * twist) / _SPACING**2


@inlined
def map_position(data: Floats, u: Floats, mapped: Mapped) -> float:
    """Fill `mapped`, and return the log of the Jacobian times the k! of each run of length k.

    That factor normalises a prior whose elements are alike, once they are held to ascend.
    """
    layout, log_weight = _unpack(data), 0.0
    for j in range(u.size):
        mapped.w[j] = u[j]
    for run in range(0, layout.runs.size, 2):
        start, end = int(layout.runs[run]), int(layout.runs[run + 1])
        to_order_statistics(u[start:end], mapped.z[start:end])
        for j in range(start, end):
            mapped.w[j] = mapped.z[j]
            log_weight += 0.5 * (mapped.z[j] ** 2 - u[j] ** 2)
    product = 1.0
    for table in range(layout.tabled.size):
        j = int(layout.tabled[table])
        value, slope, bend = _spline(layout.points, table * _POINTS, mapped.w[j])
        mapped.w[j] = value
        mapped.slopes[table] = slope
        mapped.bends[table] = bend
        product *= slope
        if not 1.0 / _SAFE_PRODUCT < product < _SAFE_PRODUCT:
            log_weight += math.log(product)
            product = 1.0
    return log_weight + math.log(product)


@inlined
def _hazard(z: float) -> float:
    return math.exp(log_normal(z)) / (0.5 * math.erfc(z * ROOT_HALF))


@inlined
def pull_back(data: Floats, u: Floats, mapped: Mapped, gradient: Floats) -> None:
    """Turn the gradient by w of a log density into that by u of it and the log weight.

    In a run of length k, H(z_i) = Σ_{j ≤ i} H(u_j) / (k - j), where H' is the hazard.
    """
    layout = _unpack(data)
    for table in range(layout.tabled.size):
        j, slope = int(layout.tabled[table]), mapped.slopes[table]
        gradient[j] = gradient[j] * slope + mapped.bends[table] / slope
    for run in range(0, layout.runs.size, 2):
        start, end = int(layout.runs[run]), int(layout.runs[run + 1])
        later = 0.0
        for j in range(end - 1, start - 1, -1):
            later += (gradient[j] + mapped.z[j]) / _hazard(mapped.z[j])
            gradient[j] = later * _hazard(u[j]) / (end - j) - u[j]


@kernel
def _map_rows(
    data: Floats, positions: Floats, work: Floats, coordinates: Floats, log_weights: Floats
) -> None:
    scratch = mapped_in(work, positions.shape[1])
    for row in range(len(positions)):
        mapped = Mapped(coordinates[row], scratch.z, scratch.slopes, scratch.bends)
        log_weight = map_position(data, positions[row], mapped)
        log_weights[row] = log_weight if is_finite(log_weight) else math.nan
