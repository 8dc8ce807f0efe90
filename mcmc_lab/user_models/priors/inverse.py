"""From parameters to positions, for `sampler.start` and for a report's grid of the density."""

import numpy as np
from scipy import linalg, optimize

from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.priors import records
from mcmc_lab.user_models.priors.marginal import invert_marginal
from mcmc_lab.user_models.priors.order_statistics import from_order_statistics
from mcmc_lab.user_models.priors.prior import CUBE_LABEL, Block, Prior

_BISECTIONS = 60
_REACH, _CUBE_REACH = 100.0, 8.0  # of z, in the search for a computed map's inverse
_MATCH = 1e-6  # in the widths of the prior
_TYPICAL_RADIUS = 2.0  # of an angle's point in the plane


def to_sampling_scale(prior: Prior, values: Floats) -> Floats:
    """From parameters (n, size) to positions (n, d), which are NaN outside the support.

    What is given for a fixed parameter is ignored, and weights are scaled to sum to 1.
    """
    x, data = np.array(values, dtype=float), prior.packed({})
    positions = np.empty((len(x), prior.dimension))
    with np.errstate(all="ignore"):
        for block in prior.blocks:
            if block.kind == records.FIXED:
                _hold(prior, block, x)
            elif block.kind == records.PERIODIC:
                positions[:, block.coordinates] = _in_plane(prior, block, x[:, block.parameters])
            else:
                positions[:, block.coordinates] = _coordinates(prior, data, block, x)
    return positions


def _hold(prior: Prior, block: Block, x: Floats) -> None:
    for row in x:
        state = np.r_[row, np.zeros(prior.dimension)]
        row[block.parameters] = block.step.function(state) if block.step else block.numbers


def _in_plane(prior: Prior, block: Block, values: Floats) -> Floats:
    element = prior.elements[block.coordinates.start]
    angles = 2 * np.pi * ((values - element["origin"]) / element["width"] - 0.5)
    return _TYPICAL_RADIUS * np.hstack([np.cos(angles), np.sin(angles)])


def _coordinates(prior: Prior, data: Floats, block: Block, x: Floats) -> Floats:
    """The steps of `mapping`, backwards."""
    values = x[:, block.parameters]
    if block.kind == records.SIMPLEX:
        values /= values.sum(axis=1, keepdims=True)
        values = values[:, :-1] / np.cumsum(values[:, ::-1], axis=1)[:, -2::-1]

    if block.step:
        _, first, copies = np.unique(x, axis=0, return_index=True, return_inverse=True)
        z = np.array([_solve(prior, block, x[row], values[row]) for row in first])[copies.ravel()]
    else:
        columns = np.array(values.T, order="C")
        for coordinate, column in enumerate(columns, block.coordinates.start):
            invert_marginal(data, coordinate, column)
        z = columns.T

    if block.kind == records.MULTINORMAL:
        factor = np.zeros((z.shape[1], z.shape[1]))
        factor[np.tril_indices(len(factor))] = block.numbers
        return linalg.solve_triangular(factor, z.T, lower=True, check_finite=False).T
    return from_order_statistics(z) if block.kind == records.ORDERED else z


def _solve(prior: Prior, block: Block, x: Floats, wanted: Floats) -> Floats:
    """The z at which a computed map gives the wanted values.

    Bisection finds each z in turn, which is enough if a value depends only on the z up to its own.
    """
    step, count = block.step, len(wanted)
    assert step
    state = np.r_[x, np.zeros(prior.dimension)]
    reach = _CUBE_REACH if step.label == CUBE_LABEL else _REACH

    def excess(z: Floats) -> Floats:
        state[len(x) :][block.coordinates] = z
        try:
            return step.function(state.copy())[:count] - wanted
        except Exception:  # the parents lie outside their own support
            return np.full(count, np.nan)

    z = np.zeros(count)
    widths = excess(z + 1) - excess(z - 1)
    for group in np.arange(count)[:, None] if block.is_coupled else [np.arange(count)]:
        for halving in range(1, _BISECTIONS):
            z[group] -= reach * 0.5**halving * np.sign(excess(z) * widths)[group]

    allowed = _MATCH * (np.abs(widths) + np.abs(wanted))
    if step.label == CUBE_LABEL and not (np.abs(excess(z)) <= allowed).all():
        start = np.zeros(count)
        z = optimize.least_squares(lambda z: np.nan_to_num(excess(z) / allowed), start).x
        if not (np.abs(excess(z)) <= allowed).all():
            raise InputError(
                "No point of the cube was found that prior_transform maps to sampler.start. "
                "Give another start, or null to draw one."
            )
    return np.where(np.abs(excess(z)) <= allowed, z, np.nan)
