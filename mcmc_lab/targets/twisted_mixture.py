"""The family π(x) = Σ_k p_k N(φ(x); μ_k, Σ_k), on which the Gaussian targets are built.

The twist φ adds ψ (x₁² - 100) to x₂ and has Jacobian 1 (Haario, Saksman and Tamminen 2001), so π
is normalised and its moments have closed forms.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import chdtri

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Compiled, Model, Observer, Partition, numbered_names
from mcmc_lab.model.density import LOG_TARGET, points_at
from mcmc_lab.model.reference import normal_reference
from mcmc_lab.model.student_mixture import StudentMixture
from mcmc_lab.numerics.compiled import Floats, ModelFunction, inlined, kernel
from mcmc_lab.numerics.fitting import squared_distances
from mcmc_lab.numerics.lanewise import lanewise
from mcmc_lab.numerics.vectors import (
    add_multiple,
    copy,
    dot,
    fill,
    multiply,
    normalise_logs,
    subtract,
)
from mcmc_lab.settings import Positive
from mcmc_lab.targets.base import COVERAGE_LEVELS, Target, moment_truths, weight_names

_CENTRE = 100.0  # of x₁² in the twist
_UNDERFLOW = -700.0  # below this, an exponential counts as 0
_THRESHOLD_DRAWS, _THRESHOLD_BLOCK = 1_000_000, 10_000
# The data: this header, then K log coefficients, K means, and K precisions. The precisions are
# whole or diagonal. For a crowd of components in few dimensions, means and diagonals are stored
# transposed, so that the loops vectorise over the components.
_COUNT, _TWIST, _LAYOUT, _HEADER = range(4)
_WHOLE, _DIAGONAL, _CROWD = range(3)


@dataclass(frozen=True)
class Components:
    """The parameters: weights (K,), means (K, d), covariances (K, d, d) and the twist ψ."""

    weights: Floats
    means: Floats
    covariances: Floats
    twist: float = 0.0

    def __post_init__(self) -> None:
        if self.twist and self.means.shape[1] < 2:
            raise InputError("target.twist needs target.dimension of at least 2.")

    @cached_property
    def is_diagonal(self) -> bool:
        return np.count_nonzero(self.covariances) == self.means.size

    @cached_property
    def roots(self) -> Floats:
        """The Cholesky factors of the covariances."""
        return np.asarray(np.linalg.cholesky(self.covariances), dtype=float)

    @cached_property
    def log_peaks(self) -> Floats:
        """The log of each weighted component at its own mode."""
        log_roots = np.log(np.diagonal(self.roots, axis1=1, axis2=2) * math.sqrt(2 * math.pi))
        return np.log(self.weights) - log_roots.sum(axis=1)

    @cached_property
    def data(self) -> Floats:
        """The parameters as the kernels read them."""
        means, layout = self.means, _WHOLE
        if self.is_diagonal:
            precisions, layout = 1 / np.diagonal(self.covariances, axis1=1, axis2=2), _DIAGONAL
            if len(means) > means.shape[1]:
                means, precisions, layout = means.T, precisions.T, _CROWD
        else:
            inverse_roots = np.linalg.inv(self.roots)
            precisions = inverse_roots.transpose(0, 2, 1) @ inverse_roots
        header = [len(self.weights), self.twist, layout]
        return np.concatenate([header, self.log_peaks, means.ravel(), precisions.ravel()])

    def moments(self) -> tuple[Floats, Floats]:
        """The exact means and variances of the coordinates."""
        means = self.means.copy()
        variances = np.diagonal(self.covariances, axis1=1, axis2=2).copy()
        if self.twist:
            mean, variance, cross = means[:, 0], variances[:, 0], self.covariances[:, 0, 1]
            means[:, 1] -= self.twist * (mean**2 + variance - _CENTRE)
            variances[:, 1] += self.twist**2 * (2 * variance**2 + 4 * mean**2 * variance)
            variances[:, 1] -= 4 * self.twist * mean * cross
        overall = self.weights @ means
        return overall, self.weights @ (variances + (means - overall) ** 2)

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        """Exact draws, shape (count, d)."""
        labels = generator.choice(len(self.weights), size=count, p=self.weights)
        draws = generator.standard_normal((count, self.means.shape[1]))
        for k, (mean, root) in enumerate(zip(self.means, self.roots, strict=True)):
            chosen = draws[labels == k]
            draws[labels == k] = mean + (
                chosen * root.diagonal() if self.is_diagonal else chosen @ root.T
            )
        if self.twist:
            draws[:, 1] -= self.twist * (draws[:, 0] ** 2 - _CENTRE)
        return draws


class TwistedMixture(Target):
    """A target of this family. A subclass turns its settings into `components`."""

    reference_scale: Positive

    @abstractmethod
    def build_components(self) -> Components:
        """The parameters, checked."""

    @cached_property
    def components(self) -> Components:
        return self.build_components()

    def _compiled(self, function: ModelFunction) -> Compiled:
        count, dimension = self.components.means.shape
        return Compiled(function, self.components.data, count + (count + 2) * dimension)

    def reference_moments(self) -> tuple[Floats, Floats]:
        """The means and standard deviations of the normal reference."""
        means, variances = self.components.moments()
        return means, self.reference_scale * np.sqrt(variances)

    def model(self) -> Model:
        parts, (means, scales) = self.components, self.reference_moments()
        itself = StudentMixture(parts.weights, parts.means, parts.covariances, math.inf)
        peaks = parts.means.copy()
        if parts.twist:
            peaks[:, 1] -= parts.twist * (peaks[:, 0] ** 2 - _CENTRE)
        # A component that is nowhere the likeliest, even at its peak, has no compartment.
        forms, _ = squared_distances(parts.means, parts.means, parts.covariances)
        leaders = (parts.log_peaks[:, None] - forms / 2).argmax(axis=0)
        is_partitioned = (leaders == np.arange(len(peaks))).all()
        return Model(
            numbered_names(len(means)),
            self._compiled(_log_density),
            normal_reference(means, scales),
            exact=None if parts.twist else itself.reference().drawing(),
            partition=Partition(self._compiled(_likeliest), peaks) if is_partitioned else None,
        )

    def observer(self) -> Observer:
        return Observer(self._compiled(_observe), weight_names(len(self.components.weights)))

    def truths(self) -> dict[str, float]:
        means, variances = self.components.moments()
        weights = dict(zip(self.observer().extras, self.components.weights.tolist(), strict=False))
        names = numbered_names(len(means))
        truths = {"log_z": 0.0, **weights, **moment_truths(names, means, variances)}
        if len(means) <= 4 and not self.components.twist:
            deviations = self.components.means - means
            spreads = self.components.covariances + deviations[:, None] * deviations[..., None]
            covariance = np.tensordot(self.components.weights, spreads, 1)
            for i, j in combinations(range(len(means)), 2):
                truths[f"cov[{names[i]},{names[j]}]"] = float(covariance[i, j])
        return truths

    def exact_draws(self, generator: np.random.Generator, count: int) -> Floats:
        return self.components.draw(generator, count)

    def coverage_thresholds(self) -> Floats:
        """Exact for one component. For several, quantiles of the density at 10⁶ exact draws,
        which misplace a level by at most 0.0005 (one standard error)."""
        count, dimension = self.components.means.shape
        outside = 1 - np.array(COVERAGE_LEVELS)
        if count == 1:
            return self.components.log_peaks[0] - 0.5 * chdtri(dimension, outside)
        generator, path = np.random.Generator(np.random.SFC64(0)), self.model().path()
        values = np.empty((_THRESHOLD_DRAWS // _THRESHOLD_BLOCK, _THRESHOLD_BLOCK))
        for block in values:
            block[:] = points_at(path, self.exact_draws(generator, len(block)))[:, LOG_TARGET]
        return np.quantile(values, outside)


@lanewise
def _diagonal_form(j: int, x: Floats, mean: Floats, precisions: Floats, pull: Floats) -> Any:
    gap = x[j] - mean[j]
    slope = precisions[j] * gap
    pull[j] = slope
    return slope * gap


@inlined
def _normalise_few(values: Floats, count: int) -> float:
    """`normalise_logs` of the first `count` values. Far from all components but one, as is usual,
    it needs no exponential and no logarithm."""
    largest = values[0]
    for k in range(1, count):
        largest = max(largest, values[k])
    total = 0.0
    for k in range(count):
        gap = values[k] - largest
        values[k] = share = 1.0 if gap == 0.0 else math.exp(gap) if gap > _UNDERFLOW else 0.0
        total += share
    if total == 1.0 or total == 0.0:
        return largest
    multiply(values[:count], 1.0 / total)
    return largest + math.log(total)


@inlined
def _responsibilities(x: Floats, data: Floats, work: Floats) -> float:
    """Return log π(x). `work` then starts with the K responsibilities, and goes on with each
    component's Σ⁻¹ (φ(x) - μ), in the order of the means."""
    count, size = int(data[_COUNT]), x.size
    means, precisions = data[_HEADER + count :], data[_HEADER + count * (size + 1) :]
    twisted, deviation = work[-2 * size : -size], work[-size:]
    copy(x, twisted)
    if data[_TWIST]:
        twisted[1] += data[_TWIST] * (x[0] * x[0] - _CENTRE)
    if data[_LAYOUT] == _CROWD:
        copy(data[_HEADER : _HEADER + count], work)
        for j in range(size):
            mean, precision, pull = (
                means[j * count :],
                precisions[j * count :],
                work[(j + 1) * count :],
            )
            coordinate = twisted[j]
            for k in range(count):
                gap = coordinate - mean[k]
                pull[k] = slope = precision[k] * gap
                work[k] -= 0.5 * slope * gap
        return normalise_logs(work[:count])
    for k in range(count):
        mean, pull = means[k * size :], work[count + k * size :]
        if data[_LAYOUT] == _DIAGONAL:
            form = _diagonal_form(twisted, mean, precisions[k * size :], pull)
        else:
            subtract(twisted, mean, deviation)
            for j in range(size):
                pull[j] = dot(deviation, precisions[(k * size + j) * size :])
            form = dot(deviation, pull)
        work[k] = data[_HEADER + k] - 0.5 * form
    return _normalise_few(work, count)


@kernel
def _log_density(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    value = _responsibilities(x, data, work)
    if gradient.size:
        count = int(data[_COUNT])
        if data[_LAYOUT] == _CROWD:
            for j in range(x.size):
                gradient[j] = -dot(work[:count], work[(j + 1) * count :])
        else:
            fill(gradient[: x.size], 0.0)
            for k in range(count):
                if work[k] > 0.0:
                    add_multiple(work[count + k * x.size :][: x.size], -work[k], gradient)
        if data[_TWIST]:
            gradient[0] += 2.0 * data[_TWIST] * x[0] * gradient[1]
    return value


@kernel
def _observe(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
    """A component's mean responsibility is exactly its weight, however the components overlap."""
    copy(x, out)
    if data[_COUNT] > 1:
        _responsibilities(x, data, work)
        copy(work[: int(data[_COUNT])], out[x.size :])
    return 0.0


@kernel
def _likeliest(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
    _responsibilities(x, data, work)
    best = 0
    for k in range(int(data[_COUNT])):
        if work[k] > work[best]:
            best = k
    return float(best)
