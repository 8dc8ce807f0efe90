"""A mixture of multivariate Student-t or normal distributions, to stand in for a target."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from mcmc_lab.model.base import Compiled, Reference
from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.dense import times, transposed_times
from mcmc_lab.numerics.elementary import log
from mcmc_lab.numerics.random import choose, fill_normal, gamma, index_at, uniform
from mcmc_lab.numerics.vectors import dot, normalise_logs

# The data: this header, K weights, K log coefficients, K centres, K Cholesky factors, and then the
# map x → W x - W μ that whitens x for all components at once, into entries [j K + k].
_COUNT, _FREEDOM, _HEADER = range(3)


@dataclass(frozen=True)
class StudentMixture:
    """Weights (K,), centres (K, d), shape matrices (K, d, d), and ν; ν = inf is the normal."""

    weights: Floats
    centres: Floats
    shapes: Floats
    freedom: float

    def reference(self) -> Reference:
        """The compiled form: a normalised density with a gradient, and exact draws."""
        return self._compiled

    @cached_property
    def _compiled(self) -> Reference:
        (count, dimension), freedom = self.centres.shape, self.freedom
        roots = np.linalg.cholesky(self.shapes)
        constant = -0.5 * dimension * math.log(2 * math.pi)
        if math.isfinite(freedom):
            constant += gammaln((freedom + dimension) / 2) - gammaln(freedom / 2)
            constant -= 0.5 * dimension * math.log(freedom / 2)
        log_volumes = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        inverses = np.linalg.inv(roots)
        offsets = np.einsum("kij,kj->ik", inverses, self.centres)
        pieces = [self.centres, roots, offsets, inverses.transpose(2, 1, 0)]
        data = np.concatenate(
            [
                [count, freedom],
                self.weights,
                np.log(self.weights) + constant - log_volumes,
                *(piece.ravel() for piece in pieces),
            ]
        )
        centre = self.weights @ self.centres
        spreads = np.diagonal(self.shapes, axis1=1, axis2=2) + (self.centres - centre) ** 2
        density = Compiled(_log_density, data.astype(float), 2 * count + (count + 1) * dimension)
        return Reference(density, _draw, centre, np.sqrt(self.weights @ spreads), _draw_at)


@kernel
def _log_density(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    """`work` is left with the K responsibilities, the K Mahalanobis forms, and the whitened x."""
    count, freedom, size = int(data[_COUNT]), data[_FREEDOM], x.size
    offsets = data[_HEADER + count * (2 + size + size * size) :]
    shares, forms, whitened = work[:count], work[count : 2 * count], work[2 * count : -size]
    transposed_times(offsets[count * size :], x, whitened)
    for at in range(whitened.size):
        whitened[at] -= offsets[at]
    if count == 1:
        forms[0] = dot(whitened, whitened)
    else:
        for k in range(count):
            forms[k] = 0.0
        for j in range(size):
            row = whitened[j * count :]
            for k in range(count):
                forms[k] += row[k] * row[k]
    peaks, power = data[_HEADER + count :], -0.5 * (freedom + size)
    for k in range(count):
        form = forms[k] if forms[k] < 1e300 else 1e300
        shares[k] = peaks[k] + (
            -0.5 * form if freedom == math.inf else power * log(1.0 + form / freedom)
        )
    value = normalise_logs(shares)
    if gradient.size:
        for k in range(count):
            forms[k] = -shares[k] * (
                1.0 if freedom == math.inf else -2.0 * power / (freedom + forms[k])
            )
        for j in range(size):
            for k in range(count):
                whitened[j * count + k] *= forms[k]
        times(offsets[count * size :], whitened, gradient)
    return value


@inlined
def _place(data: Floats, k: int, whitened: Floats, x: Floats) -> None:
    """x = μ_k + L_k × whitened"""
    size, centres = x.size, data[_HEADER + 2 * int(data[_COUNT]) :]
    times(centres[size * (int(data[_COUNT]) + k * size) :], whitened, x)
    for j in range(size):
        x[j] += centres[k * size + j]


@kernel
def _draw(state: Floats, data: Floats, work: Floats, x: Floats) -> float:
    work[0] = uniform(state.view(np.uint64))
    return _draw_at(state, data, work, x)


@inlined
def _draw_at(state: Floats, data: Floats, work: Floats, x: Floats) -> float:
    stream, freedom, whitened = state.view(np.uint64), data[_FREEDOM], work[-x.size :]
    k = index_at(work[0], data[_HEADER : _HEADER + int(data[_COUNT])])
    fill_normal(stream, whitened)
    stretch = 1.0 if freedom == math.inf else math.sqrt(freedom / 2 / gamma(stream, freedom / 2))
    for j in range(x.size):
        whitened[j] *= stretch
    _place(data, k, whitened, x)
    return 0.0


@kernel
def perturb(state: Floats, data: Floats, work: Floats, x: Floats) -> float:
    """Move x reversibly under the mixture, by the step in work[0]; returns the log density before.

    Given x, draw its component and the normal scale behind that Student-t. Given those, x is
    normal, and takes an autoregressive step.
    """
    stream, step, count, freedom = state.view(np.uint64), work[0], int(data[_COUNT]), data[_FREEDOM]
    before = _log_density(x, data, work, x[:0])
    k, whitened, stretch = choose(stream, work[:count]), work[-x.size :], step
    if freedom < math.inf:
        stretch *= math.sqrt(
            (freedom + work[count + k]) / 2 / gamma(stream, (freedom + x.size) / 2)
        )
    fill_normal(stream, whitened)
    for j in range(x.size):
        whitened[j] = (
            stretch * whitened[j] + math.sqrt(1.0 - step * step) * work[(2 + j) * count + k]
        )
    _place(data, k, whitened, x)
    return before
