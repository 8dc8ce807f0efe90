"""Finds a target's modes by climbing from many starts."""

import math

import numpy as np
from numpy.typing import NDArray

from mcmc_lab.errors import ReplicateError
from mcmc_lab.model.density import (
    EVALUATIONS,
    LOG_TARGET,
    Path,
    points_at,
)
from mcmc_lab.moves.climb import Climber, climb, new_climber
from mcmc_lab.numerics.compiled import Floats, call_at, kernel
from mcmc_lab.numerics.fitting import squared_distances
from mcmc_lab.numerics.random import Stream
from mcmc_lab.samplers.base import Replicate
from mcmc_lab.samplers.search.laplace import Mode, laplace_fit

#: Starts are draws from the reference, pulled towards its centre by these factors in turn. In
#: many dimensions full-scale draws lie in a thin shell, and miss the basin of a narrow mode.
_SHRINKS = np.array([1.0, 0.5, 1.0, 0.25, 1.0, 0.5, 0.35, 0.1])
#: Further starts lie opposite each mode that is found, at these multiples of its distance from
#: the centre. Symmetries of sign put modes there.
_MIRRORS = np.array([[0.25], [1.0], [4.0]])
_PATIENCE, _MOST_MODES = 16_384, 200
_MOST_FAILURES = 2000  # a plateau or a wall stops every climb somewhere new, and none is a mode
_NEGLIGIBLE = 25.0  # in log mass, below the heaviest mode
_SAME_MODE = 1.0  # in standard deviations


def mode_above(position: Floats, replicate: Replicate) -> Floats:
    """Where one search from `position` comes to rest."""
    path = replicate.path()
    point = points_at(path, position[None])[0]
    if not climb(new_climber(replicate.model.reference.scales, 10_000, 1e-9), path, point):
        raise ReplicateError("A search for the target's mode found none. Give its position.")
    return point[:LOG_TARGET]


def search_modes(
    replicate: Replicate, budget: float = math.inf, hints: Floats | None = None
) -> list[Mode]:
    """`find_modes` at a cost that suits the dimension; none without a gradient."""
    if not replicate.model.has_gradient:
        return []
    return find_modes(replicate, min(budget, 2e5, 2e6 / replicate.model.dimension), hints)


def find_modes(replicate: Replicate, budget: float, hints: Floats | None = None) -> list[Mode]:
    """The modes, heaviest first."""
    search = ModeSearch(replicate)
    search_from_draws(search, budget, hints)
    return search.heaviest_first()


def search_from_draws(search: "ModeSearch", budget: float, hints: Floats | None = None) -> None:
    """Climb from `hints`, and from random starts.

    The search ends after about `budget` evaluations of the density, or sooner if thousands of
    starts, and at least twice as many as came before, have brought nothing new.
    """
    replicate, reference = search.replicate, search.replicate.model.reference
    limit = replicate.tally[EVALUATIONS] + budget
    search.limit = limit + budget
    if hints is not None:
        search.climb_from(hints)
    starts, latest, batch = 0, 0, len(_SHRINKS)
    while starts < latest + max(_PATIENCE, 2 * latest):
        before, points = replicate.tally[EVALUATIONS], np.zeros((batch, len(reference.centre)))
        _draw_starts(search.path, reference.centre, points, replicate.stream)
        starts += batch
        latest = starts if search.climb_from(points) else latest
        cost = (replicate.tally[EVALUATIONS] - before) / batch
        affordable = min(limit - replicate.tally[EVALUATIONS], budget / 20) / cost
        if affordable <= 0:
            break
        batch = len(_SHRINKS) * math.ceil(min(affordable, 4 * batch, 512) / len(_SHRINKS))


class ModeSearch:
    """The distinct modes that climbs have reached so far."""

    def __init__(self, replicate: Replicate) -> None:
        self.replicate, self.path, size = replicate, replicate.path(), replicate.model.dimension
        self.climber = new_climber(replicate.model.reference.scales, 200 + 10 * size, 1e-7)
        self.modes: list[Mode] = []
        self.limit = math.inf  # on the replicate's evaluations, beyond which nothing more is fitted
        self._failed_fits = 0
        self._unfitted: list[Floats] = []  # points where a climb ended and no fit was made

    def _unknown(self, positions: Floats) -> Floats:
        if not self.modes or not len(positions):
            return positions
        centres = np.array([mode.position for mode in self.modes])
        forms, _ = squared_distances(
            positions, centres, np.array([mode.covariance for mode in self.modes])
        )
        return positions[forms.min(axis=0) > _SAME_MODE**2]

    def climb_from(self, positions: Floats) -> bool:
        """True if that brought a new mode."""
        reference, known = self.replicate.model.reference, len(self.modes)
        points, rested = points_at(self.path, positions), np.zeros(len(positions), dtype=bool)
        _climb_all(self.climber, self.path, points, rested)
        self.replicate.monitor.progress(0.0)
        tops = self._unknown(points[rested, :LOG_TARGET])
        self._unfitted.extend(
            points[~rested & np.isfinite(points[:, LOG_TARGET]), :LOG_TARGET][:20]
        )
        while (
            len(tops)
            and len(self.modes) < _MOST_MODES
            and self._failed_fits < _MOST_FAILURES
            and self.replicate.tally[EVALUATIONS] < self.limit
        ):
            top, tops = tops[0], tops[1:]
            mode = laplace_fit(self.path, top, reference.scales)
            if mode is None or not len(self._unknown(mode.position[None])):
                self._failed_fits += 1
                self._unfitted.append(top)
                continue
            self.modes.append(mode)
            self.climb_from(reference.centre + _MIRRORS * (reference.centre - mode.position))
            tops = self._unknown(tops)
        return len(self.modes) > known

    def highest_unfitted(self) -> Floats:
        """Ends of climbs on cusps, walls or flat tops, the highest first."""
        if not self._unfitted:
            return np.zeros((0, 0))
        points = points_at(self.path, np.array(self._unfitted))
        return points[np.argsort(-points[:, LOG_TARGET], kind="stable"), :LOG_TARGET]

    def heaviest_first(self) -> list[Mode]:
        modes = sorted(self.modes, key=lambda mode: -mode.log_mass)
        return [mode for mode in modes if mode.log_mass > modes[0].log_mass - _NEGLIGIBLE]


@kernel
def _draw_starts(path: Path, centre: Floats, positions: Floats, stream: Stream) -> None:
    state, reference = stream.view(np.float64), path.reference
    for row in range(len(positions)):
        x, shrink = positions[row], _SHRINKS[row % len(_SHRINKS)]
        call_at(path.draw, state, reference.data, reference.work, x)
        for j in range(centre.size):
            x[j] = centre[j] + shrink * (x[j] - centre[j])


@kernel
def _climb_all(climber: Climber, path: Path, points: Floats, rested: NDArray[np.bool_]) -> None:
    for row in range(len(points)):
        rested[row] = climb(climber, path, points[row])
