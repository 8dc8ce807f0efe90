"""Loss of heterozygosity: the binomial and beta-binomial mixture of Desai (2000).

    x_i ~ η Binomial(n_i, π₁) + (1 - η) BetaBinomial(n_i, π₂ / ω, (1 - π₂) / ω),
    ω = e^γ / (2 (1 + e^γ)),    η, π₁, π₂ ~ U(0, 1),    γ ~ U(-30, 30).

The two groups can trade roles, so the posterior has two modes: `weight[1]` is the mass of
π₂ ≥ π₁. The beta-binomial is computed as a ratio of rising products, which stays accurate at
γ = -30, where differences of log-gamma do not. η, π₁ and π₂ are sampled as logits.
"""

import math
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import expit, gammaln, logit

from mcmc_lab.model.base import Compiled, Model, Observer
from mcmc_lab.model.reference import Family, product_reference
from mcmc_lab.numerics.compiled import Floats, ModelFunction, inlined, kernel
from mcmc_lab.targets.base import moment_truths, weight_names
from mcmc_lab.targets.data_target import DataTarget
from mcmc_lab.targets.loh_quadrature import GAMMA_LIMIT, exact_posterior

NAMES = ("eta", "pi1", "pi2", "gamma")
MAX_SAMPLE_SIZE = 100  # keeps the rising products within the range of a double
# The data: this header, then (losses, sample size) for each row.
_GAMMA_IS_LOGIT, _LARGEST, _LOG_COEFFICIENTS, _HEADER = range(4)
# The rows of the scratch space: powers and rising products, then the products' log derivatives.
_POWER, _POWER_REST, _RISING, _RISING_REST, _RISING_ALL, _HARMONIC, _HARMONIC_REST = range(7)
_HARMONIC_ALL, _ROWS = 7, 8


class LossOfHeterozygosity(DataTarget):
    """A two-mode posterior in 4 dimensions, on the Seattle Barrett's Esophagus counts."""

    known_data = ("loh",)

    columns: list[str] | None
    gamma_scale: Literal["logit", "natural"]

    def simulate(self, generator: np.random.Generator) -> dict[str, Floats]:
        """40 rows from η = 0.85, π₁ = 0.23, π₂ = 0.65 and γ = 10."""
        sizes, omega = generator.integers(10, 22, 40), expit(10) / 2
        rates = generator.beta(0.65 / omega, 0.35 / omega, 40)
        losses = generator.binomial(sizes, np.where(generator.random(40) < 0.85, 0.23, rates))
        return {"loh_count": losses.astype(float), "sample_size": sizes.astype(float)}

    @cached_property
    def counts(self) -> Floats:
        """The losses and the sample sizes, shape (rows, 2)."""
        table = self.table.select(self.columns, ("loh_count", "sample_size"))
        losses, sizes = table.values.T
        table.require(table.values == np.abs(np.round(table.values)), "is not a count")
        table.require(table.values <= MAX_SAMPLE_SIZE, f"is over the limit of {MAX_SAMPLE_SIZE}")
        table.require((losses <= sizes)[:, None], "is more than the sample size beside it")
        return table.values

    def _compiled(self, function: ModelFunction) -> Compiled:
        losses, sizes = self.counts.T
        coefficients = gammaln(sizes + 1) - gammaln(losses + 1) - gammaln(sizes - losses + 1)
        header = [self.gamma_scale == "logit", sizes.max(), coefficients.sum()]
        data = np.concatenate([header, self.counts.ravel()])
        return Compiled(function, data, _ROWS * (int(sizes.max()) + 1))

    def model(self) -> Model:
        natural = self.gamma_scale == "natural"
        families = [Family.LOGISTIC] * 3 + [Family.UNIFORM if natural else Family.LOGISTIC]
        scales = np.array([1, 1, 1, GAMMA_LIMIT if natural else 1.0])
        prior = product_reference(families, np.zeros(4), scales)
        return Model(NAMES, self._compiled(_log_posterior), prior, to_sampling_scale=self._logits)

    def _logits(self, values: Floats) -> Floats:
        gamma = values[:, 3:]
        if self.gamma_scale == "logit":
            gamma = logit(0.5 + 0.5 * gamma / GAMMA_LIMIT)
        return np.hstack([logit(values[:, :3]), gamma])

    def observer(self) -> Observer:
        return Observer(self._compiled(_observe), weight_names(2))

    def truths(self) -> dict[str, float]:
        posterior = exact_posterior(*self.counts.T)
        if posterior is None:
            return {}
        return {
            "log_z": posterior.log_z,
            **dict(zip(weight_names(2), posterior.mode_weights.tolist(), strict=True)),
            **moment_truths(NAMES, posterior.means, posterior.variances),
        }


@inlined
def _shares(logit: float) -> tuple[float, float]:
    """p and 1 - p, each to full precision."""
    odds = math.exp(-abs(logit))
    large = 1.0 / (1.0 + odds)
    return (large, odds * large) if logit >= 0.0 else (odds * large, large)


@kernel
def _log_posterior(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    eta, eta_rest = _shares(x[0])
    pi1, pi1_rest = _shares(x[1])
    pi2, pi2_rest = _shares(x[2])
    prior = eta * eta_rest * pi1 * pi1_rest * pi2 * pi2_rest  # the logits' Jacobian
    gamma, gamma_slope, prior_slope = x[3], 1.0, 0.0
    if data[_GAMMA_IS_LOGIT]:
        above, below = _shares(x[3])
        gamma, gamma_slope = GAMMA_LIMIT * (above - below), 2.0 * GAMMA_LIMIT * above * below
        prior, prior_slope = prior * above * below, below - above
    else:
        prior /= 2.0 * GAMMA_LIMIT
    if prior == 0.0 or abs(gamma) > GAMMA_LIMIT:
        return -math.inf
    twice_omega, omega_slope = _shares(gamma)
    omega = 0.5 * twice_omega

    table = work.reshape(_ROWS, work.size // _ROWS)
    for row in range(_ROWS):
        table[row, 0] = 1.0 if row < _HARMONIC else 0.0
    for r in range(int(data[_LARGEST])):
        table[_POWER, r + 1] = table[_POWER, r] * pi1
        table[_POWER_REST, r + 1] = table[_POWER_REST, r] * pi1_rest
        for row, start in ((0, pi2), (1, pi2_rest), (2, 1.0)):
            term = start + r * omega
            table[_RISING + row, r + 1] = table[_RISING + row, r] * term
            if gradient.size:
                table[_HARMONIC + row, r + 1] = table[_HARMONIC + row, r] + start / term

    total, product = data[_LOG_COEFFICIENTS] + math.log(prior), 1.0
    by_eta, by_pi1, by_pi2, by_omega = eta_rest - eta, pi1_rest - pi1, pi2_rest - pi2, 0.0
    for at in range(_HEADER, data.size, 2):
        losses, size = np.uint64(data[at]), np.uint64(data[at + 1])
        kept = size - losses
        first = eta * table[_POWER, losses] * table[_POWER_REST, kept]
        second = eta_rest * table[_RISING, losses] * table[_RISING_REST, kept]
        second /= table[_RISING_ALL, size]
        product *= first + second
        if product < 1e-150:
            total, product = total + math.log(product), 1.0
        if gradient.size and first + second > 0.0:
            share = first / (first + second)
            rising, rising_rest = table[_HARMONIC, losses], table[_HARMONIC_REST, kept]
            by_eta += share - eta
            by_pi1 += share * (losses - size * pi1)
            by_pi2 += (1.0 - share) * (rising * pi2_rest - rising_rest * pi2)
            by_omega += (1.0 - share) * (table[_HARMONIC_ALL, size] - rising - rising_rest)
    if gradient.size:
        gradient[0], gradient[1], gradient[2] = by_eta, by_pi1, by_pi2
        gradient[3] = by_omega * omega_slope * gamma_slope + prior_slope
    return total + math.log(product)


@kernel
def _observe(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
    for j in range(3):
        out[j] = _shares(x[j])[0]
    out[3] = GAMMA_LIMIT * math.tanh(0.5 * x[3]) if data[_GAMMA_IS_LOGIT] else x[3]
    out[4] = x[2] >= x[1]
    out[5] = x[2] < x[1]
    return 0.0
