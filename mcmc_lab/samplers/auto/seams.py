"""Peaks that the ends of an angle's range cut into pieces: finding the pieces, and joining them.

People give an angle a uniform prior, without saying that it wraps. It shows in the density, which
is then the same at both ends of the range without being symmetric.
"""

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.oracle import Oracle
from mcmc_lab.samplers.auto.proposal import Mixture
from mcmc_lab.samplers.auto.weights import Sample

#: In the reference's sds: within 1e-10 of a uniform prior's ends, and within 2 % of them.
_END = 6.5
_NEAR = 2.05
_SAME = 1e-3  # in log p
_TRIED = 4  # draws, for each coordinate
#: By their nearness to an end. The nearest makes the shortest step, but lands in a far tail.
_MIRRORED = (0, 3, 15)
_ALIKE = 2.0  # in log q, between a draw near one end and its image near the other


def across_seams(mixture: Mixture, positions: Floats, oracle: Oracle) -> Floats:
    """Each component's draws that lie nearest to an end of a range, mirrored to the other end.

    If the range wraps that is a short step, and it lands in the rest of the peak. On the sampling
    scale it is a leap of four sds or more, which scouts hardly ever make.
    """
    reference = oracle.model.reference
    standard = (positions - reference.centre) / reference.scales
    homes = mixture.shares_at(positions)[0].argmax(axis=0)
    rows, columns = np.nonzero(np.abs(standard) > _NEAR)
    depths = standard[rows, columns]
    ends = 2 * (homes[rows] * oracle.dimension + columns) + (depths > 0)
    order = np.lexsort([-np.abs(depths), ends])
    ranks = np.arange(len(order)) - np.searchsorted(ends[order], ends[order])
    chosen = order[np.isin(ranks, _MIRRORED)]
    images = positions[rows[chosen]]
    places = np.arange(len(chosen)), columns[chosen]
    images[places] = 2 * reference.centre[columns[chosen]] - images[places]
    return images


def seam_pairs(mixture: Mixture, posterior: Sample, oracle: Oracle) -> Integers:
    """Pairs (m, 2) of components that meet across a seam."""
    reference = oracle.model.reference
    standard = (posterior.positions - reference.centre) / reference.scales
    pairs = [np.zeros((0, 2), dtype=np.int64)]
    for j, column in enumerate(standard.T):
        near = np.flatnonzero(np.abs(column) > _NEAR)
        is_affordable = 3 * _TRIED * len(standard.T) < oracle.left / 10
        if not (is_affordable and column.min() < -_NEAR and column.max() > _NEAR):
            continue
        near = near[np.argsort(-posterior.weights[near], kind="stable")]
        if not _wraps(
            j, posterior.positions[near[:_TRIED]], posterior.log_densities[near[:_TRIED]], oracle
        ):
            continue
        near = near[posterior.log_densities[near] > np.quantile(posterior.log_densities[near], 0.5)]
        images = posterior.positions[near]
        shares, log_own = mixture.shares_at(images)
        images[:, j] = 2 * reference.centre[j] - images[:, j]
        image_shares, log_images = mixture.shares_at(images)
        homes = np.column_stack([shares.argmax(axis=0), image_shares.argmax(axis=0)])
        pairs.append(homes[np.abs(log_images - log_own) < _ALIKE])
    return np.unique(np.vstack(pairs), axis=0)


def _wraps(j: int, positions: Floats, log_target: Floats, oracle: Oracle) -> bool:
    centre, scale = oracle.model.reference.centre[j], oracle.model.reference.scales[j]
    moved = np.array([positions] * 3)
    moved[0, :, j] = centre - _END * scale
    moved[1, :, j] = centre + _END * scale
    moved[2, :, j] = 2 * centre - positions[:, j]
    below, above, mirrored = oracle.log_target(moved.reshape(-1, oracle.dimension)).reshape(3, -1)
    if not np.isfinite([below, above]).all():
        return False
    return bool(np.abs(above - below).max() < _SAME < np.abs(mirrored - log_target).max())
