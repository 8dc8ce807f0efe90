"""Where a replicate's modes lie, from the best that it stored.

That is their own moments, on the sampling scale. Release 0.1 stored none, so there they come from
the draws, or failing those from the standard errors of the modes' means, on the natural scale.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.store.modes.matching import Mode

#: A spread that is inferred from a standard error is off by about 15 %, which gives this distance
#: in each coordinate.
_INFERRED_NOISE = 0.005
_LEAST_DRAWS = 3  # a mode with fewer has no spread of its own
_DRAWS_A_DIMENSION = 10  # the fewest that give a covariance as it stands


class Found(NamedTuple):
    """One replicate's K modes. Column 0 is the weight, and the d means follow."""

    values: Floats  # (K, 1 + d)
    errors: Floats  # (K, 1 + d)

    @property
    def present(self) -> list[int]:
        """The modes that have any weight. The functions below give these alone."""
        return np.flatnonzero(self.values[:, 0] > 0).tolist()


def from_moments(found: Found, size: float, centres: Floats, covariances: Floats) -> list[Mode]:
    """`size` is the replicate's number of effective draws."""
    weights, errors = found.values[:, 0], found.errors[:, 0]
    # A sampler may give a light mode more than its share of draws, which its weight's error shows.
    with np.errstate(divide="ignore", invalid="ignore"):
        counts = np.fmax(weights * size, np.minimum((1 - weights) * (weights / errors) ** 2, size))
    centres, covariances = np.nan_to_num(centres), np.nan_to_num(covariances)
    modes = [_estimated(weights[k], centres[k], covariances[k], counts[k]) for k in found.present]
    return _with_spreads(modes, counts[found.present])


def _estimated(weight: float, centre: Floats, covariance: Floats, draws: float) -> Mode:
    """Each of the d (d + 3) / 2 moments, estimated from n draws, adds 1 / (8 n) to a distance."""
    dimension = len(centre)
    moments = dimension * (dimension + 3) / 2
    if draws < _DRAWS_A_DIMENSION * dimension:  # its correlations are partly noise, or singular
        doubt = dimension / (dimension + draws)
        covariance = (1 - doubt) * covariance + doubt * np.diag(np.diag(covariance))
    return Mode(weight, centre, covariance, moments / (8 * max(draws, 1.0)))


def from_errors(found: Found, size: float) -> list[Mode]:
    """A mean of n effective draws has the error sd / √n, and a mode has its share of `size`."""
    counts = np.maximum(found.values[found.present, 0] * size, 1.0)
    modes = []
    for k, count in zip(found.present, counts, strict=True):
        means, errors = found.values[k, 1:], found.errors[k, 1:]
        centre = np.where(np.isfinite(means), means, 0.0)
        variances = np.where(np.isfinite(errors), errors**2 * count, 1.0)
        noise = len(means) * (_INFERRED_NOISE + 1 / (4 * count))
        modes.append(Mode(found.values[k, 0], centre, np.diag(variances), noise, False))
    return _with_spreads(modes, counts)


def from_draws(found: Found, size: float, points: Floats) -> list[Mode]:
    """From equally weighted draws, shape (n, d), which were stored without their modes."""
    modes = [replace(mode, has_correlations=True) for mode in from_errors(found, size)]
    labels = likeliest(modes, points)
    for index, mode in enumerate(modes):
        own = points[labels == index]
        if len(own) >= _DRAWS_A_DIMENSION * points.shape[1]:
            covariance = np.atleast_2d(np.cov(own.T))
            count = min(len(own), mode.weight * size)
            modes[index] = _estimated(mode.weight, own.mean(axis=0), covariance, count)
    return modes


def likeliest(modes: list[Mode], points: Floats) -> Integers:
    """The index of each point's mode, taking the modes as normal."""
    if not modes:
        return np.zeros(len(points), dtype=np.int64)
    return np.argmax([mode.log_density(points) for mode in modes], axis=0)


def _with_spreads(modes: list[Mode], counts: Floats) -> list[Mode]:
    """A mode of a draw or two is taken to be as wide as the heaviest."""
    if not modes:
        return []
    widths = np.diag(np.diag(max(modes, key=lambda mode: mode.weight).covariance))
    return [
        replace(mode, covariance=mode.covariance + widths) if count < _LEAST_DRAWS else mode
        for mode, count in zip(modes, counts, strict=True)
    ]
