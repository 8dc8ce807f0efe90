"""The highest-density regions of weighted points in the plane.

The density is a kernel estimate on a grid. The points are whitened first, so that a thin ridge
stays thin, and the kernel's width is chosen by least-squares cross-validation between the two
halves of the points, so that a ring or a cluster of peaks keeps its shape. Each level is then set
so that its region holds the stated share of the points' own weight.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from mcmc_lab.estimation.ranks import quantiles
from mcmc_lab.numerics.compiled import Floats

_CELLS = 96  # on a side
_WIDTHS = (0.6, 0.9, 1.3, 1.8, 2.5, 3.5, 5.0)  # of the kernels that are tried, in cells
_SMOOTHER = 1.2  # than the best width for the density: its contours would look ragged
_COVERED = (0.001, 0.999)  # the quantiles that the grid spans, before its margin
_MARGIN = 0.15
_LEAST_DRAWS = 50.0  # effective ones, for a region to mean anything
_THINNEST = 1e-4  # the least sd across a ridge, as a share of that along it


class Regions(NamedTuple):
    across: Floats  # (cells, cells)
    up: Floats  # (cells, cells)
    density: Floats  # (cells, cells)
    levels: Floats  # one for each mass


def regions(points: Floats, weights: Floats, masses: Sequence[float]) -> Regions | None:
    """For points of shape (2, n). None if they are too few, or lie on a line."""
    weights = weights / weights.sum()
    centre = points @ weights
    offsets = points - centre[:, None]
    covariance = (offsets * weights) @ offsets.T
    scales = np.sqrt(np.diag(covariance))
    if 1 / (weights @ weights) < _LEAST_DRAWS or not scales.all():
        return None
    slope = covariance[0, 1] / scales[0] / scales[1]
    if 1 - slope**2 < _THINNEST**2:
        return None
    shear = np.array([[scales[0], 0], scales[1] * np.array([slope, np.sqrt(1 - slope**2)])])
    white = np.linalg.solve(shear, offsets)

    low, high = np.array([quantiles(axis, weights, _COVERED) for axis in white]).T
    if not (high > low).all():
        return None
    step = (1 + 2 * _MARGIN) * (high - low) / (_CELLS - 1)
    start = low - _MARGIN * (high - low)
    cells = (white - start[:, None]) / step[:, None]

    middle = len(weights) // 2
    early = _histogram(cells[:, :middle], weights[:middle])
    late = _histogram(cells[:, middle:], weights[middle:])
    width = min(_WIDTHS, key=lambda each: _loss(early, late, each))
    density = gaussian_filter(early + late, _SMOOTHER * width, mode="constant")
    heights = map_coordinates(density, cells, order=1)
    levels = quantiles(heights, weights, 1 - np.array(masses))

    grid = start[:, None, None] + step[:, None, None] * np.indices(density.shape)
    across, up = centre[:, None, None] + np.tensordot(shear, grid, 1)
    return Regions(across, up, density, levels)


def _histogram(cells: Floats, weights: Floats) -> Floats:
    nearest = np.round(cells)
    inside = ((nearest >= 0) & (nearest < _CELLS)).all(axis=0)
    flat = (nearest[0, inside] * _CELLS + nearest[1, inside]).astype(int)
    return np.bincount(flat, weights[inside], _CELLS**2).reshape(_CELLS, _CELLS).astype(float)


def _loss(fitted: Floats, held_out: Floats, width: float) -> float:
    """∫ f² - 2 E f, which is the integrated squared error of f up to a constant."""
    if not fitted.any() or not held_out.any():
        return -width
    smooth = gaussian_filter(fitted / fitted.sum(), width, mode="constant")
    return float((smooth * (smooth - 2 * held_out / held_out.sum())).sum())
