"""Where chains start, and the pilot run that finds the scale of each coordinate."""

import math
from typing import Any

import numpy as np

from mcmc_lab.errors import InputError, ReplicateError
from mcmc_lab.model.base import Model
from mcmc_lab.model.density import LOG_TARGET, Path, draw_reference, new_tally, points_at
from mcmc_lab.moves.coordinate_walk import STEP_IN_SCALES, sweep_coordinates
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.base import Replicate

# The first chain's tries find a support of 1e-5 of the reference, such as that of 8 values in
# order. A later chain that finds none of its own starts where an earlier one does.
_FIRST_TRIES, _LATER_TRIES = 500_000, 10_000
_TRIES_UNSEEN = 100  # between two looks at the progress, if they are compiled
# The large gains can cross some 15 orders of magnitude; the small ones then measure the scale.
_SEARCH_GAINS, _MEASURE_GAINS = [2.0] * 60 + [1.0] * 10, [0.4] * 30
#: Model files' gradients are differences over a step of this length, on the sampling scale.
_NARROW = 1e-7
_UNSETTLED = 100.0  # a ratio of two chains' scales


def given_positions(start: Any, count: int, model: Model) -> Floats:
    """`sampler.start`, which is on the natural scale, as positions of shape (count, d)."""
    values = shapes.rows(start, count, len(model.parameter_names), "sampler.start")
    return model.to_sampling_scale(values)


def check_starts(start: Any, count: int, model: Model) -> None:
    """Refuse a given start that lies outside the support."""
    if start is None:
        return
    positions = given_positions(start, count, model)
    inside = np.isfinite(positions).all(axis=1)
    if inside.all():
        path = model.path(new_tally(model.dimension, tolerates_nan=True))
        inside = np.isfinite(points_at(path, positions)[:, LOG_TARGET])
    if not inside.all():
        raise InputError(
            f"sampler.start is outside the target's support for chain {inside.argmin() + 1}. "
            "Give a start where the density is positive, or null to draw one."
        )


def starting_points(start: Any, count: int, replicate: Replicate, path: Path) -> Floats:
    """The given starts, or draws from the reference that lie in the support: (count, d + 2)."""
    if start is not None:
        return points_at(path, given_positions(start, count, replicate.model))
    points = np.zeros((count, replicate.model.dimension + 2))
    if not _draw_inside(points[0], _FIRST_TRIES, replicate, path):
        raise ReplicateError(
            f"The density is zero at {_FIRST_TRIES:,} draws from the reference in a row. "
            "Give sampler.start, or a reference that covers the support."
        )
    for chain in range(1, count):
        if not _draw_inside(points[chain], _LATER_TRIES, replicate, path):
            points[chain] = points[chain // 2]
    return points


def _draw_inside(point: Floats, tries: int, replicate: Replicate, path: Path) -> bool:
    for attempt in range(tries):
        draw_reference(path, point, replicate.stream)
        if math.isfinite(point[LOG_TARGET]):
            return True
        if replicate.model.runs_in_python or attempt % _TRIES_UNSEEN == 0:
            replicate.monitor.progress(0.0)
    return False


def pilot_scales(
    points: Floats, replicate: Replicate, path: Path, betas: Floats | None = None
) -> Floats:
    """Move the points into the bulk, and return each one's conditional scales, shape (n, d)."""
    betas, candidate = np.ones(len(points)) if betas is None else betas, np.zeros(points.shape[1])
    steps = np.tile(replicate.model.reference.scales, (len(points), 1))
    log_total = np.zeros_like(steps)
    for sweep, gain in enumerate(_SEARCH_GAINS + _MEASURE_GAINS):
        sweep_coordinates(path, betas, steps, gain, points, candidate, replicate.stream)
        replicate.monitor.progress(0.0)
        if sweep >= len(_SEARCH_GAINS):
            log_total += np.log(steps)
    return np.exp(log_total / len(_MEASURE_GAINS)) / STEP_IN_SCALES


def doubts_about_width(scales: Floats, path: Path, uses_gradient: bool) -> list[str]:
    """A warning if the chains' tuned scales, shape (n, d), show a peak too narrow for their move.

    The chains then disagree too, and the usual advice, to run longer, would not help.
    """
    if scales.min() >= _NARROW:
        return []
    if uses_gradient and path.target.gradient_cost:
        reason = "finite differences cannot give its gradient"
    elif (scales.max(axis=0) > _UNSETTLED * scales.min(axis=0)).any():
        reason = "the warm-up did not find its scales"
    else:
        return []
    return [f"The peak is too narrow beside the prior: {reason}. Use sampler=am or sampler=smc."]
