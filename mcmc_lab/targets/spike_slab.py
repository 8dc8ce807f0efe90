"""Linear regression with a spike-and-slab prior on each coefficient (Park 2026, section 6.2).

    y ~ N(Xb, σ² I),    b_j ~ p N(0, slab²) + (1 - p) N(0, spike²), independently.

The paper displays one mixture for the whole vector, but only the prior for each coefficient, which
its text describes, has two modes. Data are used as they are, with no intercept.

A position is c = Λ^½ U'b, for Ω = X'X / σ² + I / slab² = U Λ U'. That is the paper's Ω^½ b turned
onto its axes, which changes nothing for an isotropic reference and lets diagonal scales work.
"""

import math
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from mcmc_lab.model.base import Compiled, Model, Observer, Partition
from mcmc_lab.model.reference import Family, product_reference
from mcmc_lab.numerics.compiled import Floats, ModelFunction, kernel
from mcmc_lab.numerics.dense import times, transposed_times
from mcmc_lab.numerics.elementary import exp, log
from mcmc_lab.numerics.vectors import dot
from mcmc_lab.settings import Positive
from mcmc_lab.targets.base import moment_truths, weight_names
from mcmc_lab.targets.regression import RegressionTarget
from mcmc_lab.targets.spike_slab_exact import exact_mixture

# The data: this header, the likelihood's linear and quadratic terms in c, and the map from c to b.
_CONSTANT, _SLAB_PEAK, _SPIKE_PEAK, _SLAB_PRECISION, _SPIKE_PRECISION, _HEADER = range(6)


class SpikeSlab(RegressionTarget):
    """Sparse regression with a spike-and-slab prior; two equal predictors make two modes."""

    slab_probability: Annotated[Positive, Field(lt=1)]
    slab_sd: Positive
    spike_sd: Positive
    noise_sd: Positive
    reference_scale: Positive

    def simulate(self, generator: np.random.Generator) -> dict[str, Floats]:
        """100 rows and 30 predictors, the first two equal, and b = (10, 15, -10, -15, 0, ...)."""
        design = generator.standard_normal((100, 30))
        design[:, 1] = design[:, 0]
        y = design[:, :4] @ [10, 15, -10, -15] + generator.standard_normal(100)
        return {f"b{j}": column for j, column in enumerate(design.T, start=1)} | {"y": y}

    @property
    def _has_twins(self) -> bool:
        """Then `weight[1]` is the mass of b1 > b2, which is one half by symmetry."""
        return self.data == "simulated" and self.predictors is None and self.response is None

    @cached_property
    def likelihood(self) -> tuple[float, Floats, Floats]:
        """k, h and G of the log likelihood k + h'b - b'Gb / 2."""
        design, y = (
            self.chosen.values[:, :-1] / self.noise_sd,
            self.chosen.values[:, -1] / self.noise_sd,
        )
        constant = -0.5 * (y @ y + len(y) * math.log(2 * math.pi * self.noise_sd**2))
        return float(constant), design.T @ y, design.T @ design

    @cached_property
    def _to_coefficients(self) -> Floats:
        gram = self.likelihood[2]
        values, axes = np.linalg.eigh(gram + np.eye(len(gram)) / self.slab_sd**2)
        # An axis's sign is arbitrary, so fix it, for the same positions on every machine.
        return axes * np.sign(axes.T @ np.sqrt(np.arange(1, len(gram) + 1))) / np.sqrt(values)

    def _compiled(self, function: ModelFunction) -> Compiled:
        (constant, linear, gram), mapping = self.likelihood, self._to_coefficients
        sds, shares = (
            np.array([self.slab_sd, self.spike_sd]),
            [self.slab_probability, 1 - self.slab_probability],
        )
        header = [
            constant + np.linalg.slogdet(mapping)[1],
            *np.log(shares / sds / math.sqrt(2 * math.pi)),
            *sds**-2,
        ]
        terms = [linear @ mapping, np.diagonal(mapping.T @ gram @ mapping), mapping.ravel()]
        return Compiled(function, np.concatenate([header, *terms]), len(gram))

    def model(self) -> Model:
        size, inverse = len(self.chosen.names) - 1, np.linalg.inv(self._to_coefficients)
        partition = None
        if self._has_twins:
            centres = np.zeros((2, size))
            centres[:, :4] = [[25, 0, -10, -15], [0, 25, -10, -15]]
            partition = Partition(self._compiled(_compartment), centres @ inverse.T)
        return Model(
            self.chosen.names[:-1],
            self._compiled(_log_posterior),
            product_reference(
                [Family.NORMAL] * size, np.zeros(size), np.full(size, self.reference_scale)
            ),
            to_sampling_scale=lambda values: values @ inverse.T,
            partition=partition,
        )

    def observer(self) -> Observer:
        if self._has_twins:
            return Observer(self._compiled(_observe_twins), weight_names(2))
        return Observer(self._compiled(_observe))

    def truths(self) -> dict[str, float]:
        exact = exact_mixture(*self.likelihood, self.slab_probability, self.slab_sd, self.spike_sd)
        if exact is None:
            return {}
        names = self.chosen.names[:-1]
        truths = {"log_z": exact.log_z, **moment_truths(names, *exact.moments())}
        for number, sign in enumerate([1, -1] * self._has_twins, start=1):
            mass, means = exact.above(sign * np.r_[1, -1, np.zeros(len(names) - 2)])
            truths[f"weight[{number}]"] = mass
            truths |= {
                f"compartment_mean[{number},{name}]": mean
                for name, mean in zip(names, means.tolist(), strict=True)
            }
        return truths


@kernel
def _log_posterior(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    linear, quadratic, mapping = (
        data[_HEADER:],
        data[_HEADER + x.size :],
        data[_HEADER + 2 * x.size :],
    )
    wide, narrow = data[_SLAB_PRECISION], data[_SPIKE_PRECISION]
    slab_peak, spike_peak, total = data[_SLAB_PEAK], data[_SPIKE_PEAK], data[_CONSTANT]
    times(mapping, x, work)
    for j in range(x.size):
        slab, spike = (
            slab_peak - 0.5 * wide * work[j] ** 2,
            spike_peak - 0.5 * narrow * work[j] ** 2,
        )
        odds = exp(-abs(slab - spike))
        total += (slab if slab > spike else spike) + log(1.0 + odds)
        total += x[j] * (linear[j] - 0.5 * quadratic[j] * x[j])
        work[j] *= -(wide + odds * narrow if slab > spike else narrow + odds * wide) / (1.0 + odds)
    if gradient.size:
        transposed_times(mapping, work, gradient)
        for j in range(x.size):
            gradient[j] += linear[j] - quadratic[j] * x[j]
    return total


@kernel
def _compartment(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
    mapping = data[_HEADER + 2 * x.size :]
    return 0.0 if dot(x, mapping) > dot(x, mapping[x.size :]) else 1.0


@kernel
def _observe(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
    times(data[_HEADER + 2 * x.size :], x, out[: x.size])
    return 0.0


@kernel
def _observe_twins(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
    _observe(x, data, work, out)
    out[x.size], out[x.size + 1] = out[0] > out[1], out[0] <= out[1]
    return 0.0
