"""A quick mixture that covers a sample in few dimensions, to propose jumps from.

It need not find the right number of modes: several components may share one. A poor fit only has
its proposals rejected.
"""

import numpy as np

from mcmc_lab.model.student_mixture import StudentMixture
from mcmc_lab.numerics.compiled import Floats

MOST_DRAWS = 2000  # more would cost time, and hardly improve the fit
_MOST_COMPONENTS = 32
_DRAWS_A_NUMBER = 3  # for each number that is fitted
_ROUNDS = 2  # of EM
_FREEDOM = 10.0
_RIDGE = 1e-10  # of the sample's variances; a scatter has rounding errors of 1e-16 of them


def covering_mixture(draws: Floats, generator: np.random.Generator) -> StudentMixture | None:
    """Normals fitted to draws (n, d) by EM, and given Student tails. None if the draws are too few,
    or do not vary."""
    draws = draws[:: max(1, -(-len(draws) // MOST_DRAWS))]
    size, dimension = draws.shape
    numbers = (dimension + 1) * (dimension + 2) // 2
    count = min(_MOST_COMPONENTS, size // (_DRAWS_A_NUMBER * numbers))
    if count < 1:
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        centre, scales = draws.mean(axis=0), draws.std(axis=0)
    if not (np.isfinite(scales).all() and np.ptp(draws, axis=0).all() and scales.all()):
        return None
    standard = np.ascontiguousarray(((draws - centre) / scales).T)
    # With z = (1, x), both the moments and the log densities are linear in the products z z'.
    extended = np.vstack([np.ones(size), standard])
    products = (extended[:, None] * extended).reshape(-1, size)
    shares = _first_shares(standard, count, generator)
    for _ in range(_ROUNDS):
        shares = _responsibilities(products, *_components(products, shares, dimension))
    weights, means, covariances = _components(products, shares, dimension)
    shapes = covariances * np.outer(scales, scales)
    return StudentMixture(weights, centre + scales * means, shapes, _FREEDOM)


def _first_shares(columns: Floats, count: int, generator: np.random.Generator) -> Floats:
    """Each draw belongs to the nearest of some seeds, shape (K, n). A draw becomes a seed with a
    chance that grows as its squared distance from the others (Arthur and Vassilvitskii 2007)."""
    size = columns.shape[1]
    nearest, labels, seed = np.full(size, np.inf), np.zeros(size, dtype=int), 0
    for label, share in enumerate(generator.random(count)):
        distances = ((columns - columns[:, seed, None]) ** 2).sum(axis=0)
        labels[distances < nearest] = label
        nearest = np.minimum(nearest, distances)
        running = nearest.cumsum()
        seed = int(running.searchsorted(share * running[-1]))
    return np.asarray(labels == np.arange(count)[:, None], dtype=float)


def _components(products: Floats, shares: Floats, dimension: int) -> tuple[Floats, Floats, Floats]:
    """Weights, means and covariances. The median variances count as one more draw of each."""
    moments = (shares @ products.T).reshape(-1, dimension + 1, dimension + 1)
    moments = moments[moments[:, 0, 0] > 0.5]
    counts, sums = moments[:, 0, 0], moments[:, 0, 1:]
    means = sums / counts[:, None]
    scatters = moments[:, 1:, 1:] - sums[:, None] * means[..., None]
    usual = np.median(np.diagonal(scatters, axis1=1, axis2=2) / counts[:, None], axis=0)
    covariances = (scatters + np.diag(usual)) / (counts[:, None, None] + 1)
    ridges = _RIDGE * (1 + (means**2).sum(axis=1))[:, None, None] * np.eye(dimension)
    return counts / counts.sum(), means, covariances + ridges


def _responsibilities(
    products: Floats, weights: Floats, means: Floats, covariances: Floats
) -> Floats:
    """Shape (K, n)."""
    inverse_roots = np.linalg.inv(np.linalg.cholesky(covariances))
    whitening = np.concatenate([-inverse_roots @ means[..., None], inverse_roots], axis=2)
    quadratics = -0.5 * whitening.transpose(0, 2, 1) @ whitening
    log_peaks = np.log(np.diagonal(inverse_roots, axis1=1, axis2=2)).sum(axis=1)
    quadratics[:, 0, 0] += np.log(weights) + log_peaks
    shares: Floats = quadratics.reshape(len(weights), -1) @ products
    shares -= shares.max(axis=0)
    np.exp(np.maximum(shares, -50.0, out=shares), out=shares)  # an underflow is slow
    shares /= shares.sum(axis=0)
    return shares
