"""A log-Gaussian Cox process on an M × M grid (Møller, Syversveen and Waagepetersen 1998).

    y_m ~ Poisson(e^θ_m / M²),    θ ~ N(μ, Σ),    Σ_mn = 1.91 exp(-33 |m - n| / M),

with μ = log(points) - 1.91 / 2 and |m - n| the distance between the cells' indices. As in Dai and
Liu, the likelihood has no y! term.

Σ is unchanged by the grid's two mirrors. Folding θ into its four even and odd parts therefore
splits Σ⁻¹ into four blocks, exactly, for a quarter of the work. Transposing the grid turns one
mixed part into the other, so those two share a block, and the rest fits the processor's cache.
"""

import math
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Compiled, Model, Observer, Reference, numbered_names
from mcmc_lab.model.observers import parameters_observer
from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.dense import symmetric_times
from mcmc_lab.numerics.elementary import exp
from mcmc_lab.numerics.random import fill_normal
from mcmc_lab.numerics.vectors import dot
from mcmc_lab.settings import Dimension, Real
from mcmc_lab.targets.data_target import DataTarget

VARIANCE, DECAY = 1.91, 33.0
#: For the pines, by annealed importance sampling from the Laplace fit; each is good to 0.025.
_REFERENCE_LOG_Z = {100: 474.410, 400: 490.721, 900: 497.593}
_PINES_WINDOW = (-5.0, 5.0, -8.0, 2.0)
# The data: this header, the three blocks of Σ⁻¹, and then either the counts or the blocks of Σ^½.
_SIDE, _MEAN, _LOG_CONSTANT, _HEADER = range(4)


class LogGaussianCox(DataTarget):
    """A log-Gaussian Cox process on a grid, for the Finnish pine saplings or other points."""

    known_data = ("pines",)

    dimension: Dimension
    columns: list[str] | None
    window: tuple[Real, Real, Real, Real]

    def simulate(self, generator: np.random.Generator) -> dict[str, Floats]:
        """126 points in clusters of 3."""
        centres = np.repeat(generator.random((42, 2)), 3, axis=0)
        unit = (centres + 0.02 * generator.standard_normal((126, 2))) % 1
        left, right, bottom, top = self.window
        return {"x": left + (right - left) * unit[:, 0], "y": bottom + (top - bottom) * unit[:, 1]}

    @cached_property
    def counts(self) -> Floats:
        """The points in each cell, row by row."""
        side, table = math.isqrt(self.dimension), self.table.select(self.columns, ("x", "y"))
        if side**2 != self.dimension:
            raise InputError(f"target.dimension must be a square. Did you mean {side**2}?")
        low, high = np.reshape(self.window, (2, 2)).T
        table.require(
            (table.values >= low) & (table.values <= high) & (low < high),
            "is outside target.window",
        )
        return np.histogramdd(table.values, side, [self.window[:2], self.window[2:]])[0].ravel()

    def prior_moments(self) -> tuple[float, Floats]:
        side = math.isqrt(self.dimension)
        cells = np.argwhere(np.ones((side, side)))
        mean = math.log(self.counts.sum()) - VARIANCE / 2
        return mean, VARIANCE * np.exp(-DECAY / side * cdist(cells, cells))

    def model(self) -> Model:
        mean, covariance = self.prior_moments()
        side = math.isqrt(self.dimension)
        precisions, roots, log_determinant = _blocks(covariance, side)
        constant = -0.5 * (log_determinant + self.dimension * math.log(2 * math.pi))
        data, room = (
            np.r_[side, mean, constant, precisions],
            2 * (side + 1) ** 2 + 2 * self.dimension,
        )
        prior = Reference(
            Compiled(_log_prior, np.r_[data, roots], room),
            _draw,
            np.full(self.dimension, mean),
            np.full(self.dimension, math.sqrt(VARIANCE)),
        )
        posterior = Compiled(_log_posterior, np.r_[data, self.counts], room)
        return Model(numbered_names(self.dimension), posterior, prior)

    def observer(self) -> Observer:
        return parameters_observer()

    def truths(self) -> dict[str, float]:
        is_known = (self.data, self.window, self.columns) == ("pines", _PINES_WINDOW, None)
        if is_known and self.dimension in _REFERENCE_LOG_Z:
            return {"log_z": _REFERENCE_LOG_Z[self.dimension]}
        return {}


def _blocks(covariance: Floats, side: int) -> tuple[Floats, Floats, float]:
    """The blocks B of Σ⁻¹ and of Σ^½, such that each matrix is Σ_parts F' B F for the folds F."""
    half = (side + 1) // 2
    folds = [np.eye(side)[:half] + sign * np.eye(side)[::-1][:half] for sign in (1, -1)]
    precisions, roots, log_determinant = [], [], 0.0
    for fold in (np.kron(rows, columns) for rows in folds for columns in folds):
        lengths = np.linalg.norm(fold, axis=1)
        used = lengths > 0  # on a grid of odd side, the middle line has no odd part
        basis = fold[used] / lengths[used, None]
        values, vectors = np.linalg.eigh(basis @ covariance @ basis.T)
        scaled = np.zeros((half**2, len(values)))
        scaled[used] = vectors / lengths[used, None]
        precisions.append(scaled / values @ scaled.T)
        roots.append(scaled * np.sqrt(values) @ scaled.T)
        log_determinant += np.log(values).sum()
    del precisions[2], roots[2]  # block 1, for the transposed grid
    return np.ravel(precisions), np.ravel(roots), log_determinant


@inlined
def _butterfly(a: float, b: float, c: float, d: float) -> tuple[float, float, float, float]:
    return a + b + c + d, a - b + c - d, a + b - c - d, a - b - c + d


@kernel
def _apply(blocks: Floats, side: int, vector: Floats, work: Floats, out: Floats) -> None:
    """out = A v, for the matrix A of these blocks: fold, multiply, unfold."""
    half = (side + 1) // 2
    size, grid, result = half * half, vector.reshape(side, side), out.reshape(side, side)
    parts, images = work[: 4 * size].reshape(4, size), work[4 * size : 8 * size].reshape(4, size)
    for i in range(half):
        upper, lower = grid[i], grid[side - 1 - i]
        for j in range(half):
            at, mirror = np.uint64(i * half + j), np.uint64(side - 1 - j)
            across = np.uint64(j * half + i)
            parts[0, at], parts[1, at], parts[2, across], parts[3, at] = _butterfly(
                upper[j], upper[mirror], lower[j], lower[mirror]
            )
    for part in range(4):
        symmetric_times(blocks[(part + 1) // 2 * size * size :], parts[part], images[part])
    for j in range(out.size):
        out[j] = 0.0
    for i in range(half):
        upper, lower = result[i], result[side - 1 - i]
        for j in range(half):
            at, mirror = np.uint64(i * half + j), np.uint64(side - 1 - j)
            across = np.uint64(j * half + i)
            a, b, c, d = _butterfly(images[0, at], images[1, at], images[2, across], images[3, at])
            upper[j] += a
            upper[mirror] += b
            lower[j] += c
            lower[mirror] += d


@kernel
def _log_prior(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    deviation, pull = work[: x.size], gradient if gradient.size else work[x.size : 2 * x.size]
    for j in range(x.size):
        deviation[j] = data[_MEAN] - x[j]
    _apply(data[_HEADER:], int(data[_SIDE]), deviation, work[2 * x.size :], pull)
    return data[_LOG_CONSTANT] - 0.5 * dot(deviation, pull)


@kernel
def _log_posterior(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    total, counts = _log_prior(x, data, work, gradient), data[-x.size :]
    for j in range(x.size):
        expected = exp(x[j]) / x.size
        total += counts[j] * x[j] - expected
        work[j] = counts[j] - expected
    for j in range(gradient.size):
        gradient[j] += work[j]
    return total


@kernel
def _draw(state: Floats, data: Floats, work: Floats, x: Floats) -> float:
    fill_normal(state.view(np.uint64), work[: x.size])
    roots = data[_HEADER + (data.size - _HEADER) // 2 :]
    _apply(roots, int(data[_SIDE]), work[: x.size], work[2 * x.size :], x)
    for j in range(x.size):
        x[j] += data[_MEAN]
    return 0.0
