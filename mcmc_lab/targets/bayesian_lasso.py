"""The Bayesian Lasso (Park and Casella 2008), on standardised predictors and response.

    y ~ N(Xβ, σ² I),    β_j ~ N(0, σ² τ_j²),    τ_j² ~ Exp(λ² / 2),    p(σ²) = 1 / σ².

A position is β, η = log τ² and ξ = log σ². Only X'X, X'y and y'y are kept.
"""

import math
from functools import cached_property, partial

import numpy as np

from mcmc_lab.model.base import Compiled, Model, Observer
from mcmc_lab.model.observers import parameters_observer, with_logarithms
from mcmc_lab.model.reference import Family, product_reference
from mcmc_lab.numerics.compiled import Floats, ModelFunction, inlined, kernel
from mcmc_lab.numerics.dense import cholesky, solve_lower, solve_upper, symmetric_times
from mcmc_lab.numerics.elementary import exp, log
from mcmc_lab.numerics.random import gamma, inverse_gaussian, normal
from mcmc_lab.numerics.vectors import copy, dot
from mcmc_lab.settings import NonNegative, Positive
from mcmc_lab.targets.lasso_variational import mean_field_fit
from mcmc_lab.targets.regression import RegressionTarget

#: For the authors' stored data and λ = 5, 10, 15 and 20, by importance sampling over τ² with the
#: rest integrated out. Annealed importance sampling confirmed four of them to 0.05.
_REFERENCE_LOG_Z = {
    "lasso_snr_3": (-504.66, -492.39, -502.59, -519.34),
    "lasso_snr_1": (-743.94, -707.88, -696.05, -692.10),
    "lasso_snr_0.1": (-803.18, -759.26, -740.22, -729.95),
}
_LOG_TWO_PI = math.log(2 * math.pi)
_ROWS, _PENALTY, _SQUARES, _HEADER = range(4)  # the data go on with X'y and X'X


class BayesianLasso(RegressionTarget):
    """The Bayesian Lasso's posterior over β, τ² and σ²; 201 dimensions by default."""

    known_data = ("diabetes", *_REFERENCE_LOG_Z)

    penalty: Positive
    snr: NonNegative

    def simulate(self, generator: np.random.Generator) -> dict[str, Floats]:
        """As in Dai and Liu: 500 rows, 100 correlated predictors, and 10 of them active."""
        lags = np.abs(np.subtract.outer(np.arange(100), np.arange(100)))
        design = generator.standard_normal((500, 100)) @ np.linalg.cholesky(np.exp(-lags)).T
        effects = (
            self.snr * math.sqrt(math.log(100) / 500) * np.array([2, -3, 2, 2, -3, 3, -2, 3, -2, 3])
        )
        return self.as_columns(design, design[:, :10] @ effects + generator.standard_normal(500))

    @cached_property
    def statistics(self) -> tuple[int, float, Floats, Floats]:
        """n, y'y, X'y and X'X."""
        _, design, y = self.regression(standardise_response=True)
        return len(y), float(y @ y), design.T @ y, design.T @ design

    def model(self) -> Model:
        rows, squares, products, gram = self.statistics
        names, count = self.regression()[0], len(products)
        data = np.r_[rows, self.penalty, squares, products, gram.ravel()]

        def compiled(function: ModelFunction) -> Compiled:
            return Compiled(function, data, count * (count + 1))

        centre = np.r_[np.zeros(count), np.full(count, math.log(1 / self.penalty**2)), -0.5]
        scales = np.r_[np.full(count, math.hypot(2 / self.penalty, 0.2)), np.ones(count + 1)]
        families = [Family.NORMAL] * count + [Family.LOGISTIC] * (count + 1)
        return Model(
            (*names, *(f"tau2_{name}" for name in names), "sigma2"),
            compiled(_log_posterior),
            product_reference(families, centre, scales),
            to_sampling_scale=partial(with_logarithms, count + 1),
            sweep=compiled(_sweep),
            ordinate=compiled(_ordinate),
            ordinate_point=_natural_mean,
            variational=partial(mean_field_fit, *self.statistics, self.penalty),
        )

    def observer(self) -> Observer:
        return parameters_observer(len(self.statistics[2]) + 1)

    def truths(self) -> dict[str, float]:
        known = dict(zip((5, 10, 15, 20), _REFERENCE_LOG_Z.get(self.data, ()), strict=False))
        is_whole = self.response is None and self.predictors is None
        return {"log_z": known[int(self.penalty)]} if is_whole and self.penalty in known else {}


def _natural_mean(draws: Floats) -> Floats:
    """The mean of τ², not of its logarithm: given a smaller τ², β is too narrow to match its
    marginal, and Chib's average is far noisier."""
    count = draws.shape[1] // 2
    return np.r_[draws[:, :count].mean(axis=0), np.log(np.exp(draws[:, count:]).mean(axis=0))]


@inlined
def _squares(x: Floats, data: Floats, pull: Floats) -> float:
    """|y - Xβ|² + Σ β_j² / τ_j², leaving X'Xβ in `pull`."""
    count = x.size // 2
    beta, eta, products = x[:count], x[count:], data[_HEADER:]
    symmetric_times(products[count:], beta, pull)
    total = data[_SQUARES]
    for j in range(count):
        total += beta[j] * (pull[j] - 2.0 * products[j] + beta[j] * exp(-eta[j]))
    return total


@kernel
def _log_posterior(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    count, rate = x.size // 2, 0.5 * data[_PENALTY] ** 2
    eta, precision, half_count = x[count:], exp(-x[-1]), 0.5 * (data[_ROWS] + count)
    misfit = 0.5 * precision * _squares(x, data, work)
    total = count * math.log(rate) - half_count * (_LOG_TWO_PI + x[-1]) - misfit
    for j in range(count):
        total += 0.5 * eta[j] - rate * exp(eta[j])
    if gradient.size:
        by_eta, products = gradient[count:], data[_HEADER:]
        for j in range(count):
            shrink = x[j] * exp(-eta[j])
            gradient[j] = precision * (products[j] - work[j] - shrink)
            by_eta[j] = 0.5 + 0.5 * precision * x[j] * shrink - rate * exp(eta[j])
        gradient[-1] = misfit - half_count
    return total if total < math.inf else -math.inf


@inlined
def _condition_on_tau(x: Floats, data: Floats, work: Floats) -> tuple[Floats, Floats, float]:
    """For C = X'X + diag(τ⁻²) = L L': L, L⁻¹ X'y and log |C|."""
    count = x.size // 2
    solved, root = work[:count], work[count:]
    copy(data[_HEADER:], work)
    for j in range(count):
        root[j * count + j] += exp(-x[count + j])
    log_determinant = cholesky(root, count)
    solve_lower(root, solved)
    return root, solved, log_determinant


@kernel
def _sweep(state: Floats, data: Floats, work: Floats, x: Floats) -> float:
    """Park and Casella's Gibbs sampler: β, then τ⁻², then σ²."""
    stream, count, sigma, penalty = (
        state.view(np.uint64),
        x.size // 2,
        exp(0.5 * x[-1]),
        data[_PENALTY],
    )
    root, solved, _ = _condition_on_tau(x, data, work)
    for j in range(count):
        x[j] = solved[j] + sigma * normal(stream)
    solve_upper(root, x[:count])
    for j in range(count):
        x[count + j] = -log(inverse_gaussian(stream, penalty * sigma / abs(x[j]), penalty**2))
    x[-1] = log(0.5 * _squares(x, data, work) / gamma(stream, 0.5 * (data[_ROWS] + count)))
    return 0.0


@kernel
def _ordinate(fixed: Floats, data: Floats, work: Floats, x: Floats) -> float:
    """The first block is η; given that, β and σ² are normal-inverse-gamma."""
    count, penalty = fixed.size // 2, data[_PENALTY]
    if x.size:
        total, unit = count * (math.log(penalty) - 0.5 * _LOG_TWO_PI), exp(-0.5 * x[-1])
        for j in range(count):
            tau = exp(0.5 * fixed[count + j])
            total += 0.5 * fixed[count + j] - 0.5 * (abs(x[j]) * unit / tau - penalty * tau) ** 2
        return total
    _, solved, log_determinant = _condition_on_tau(fixed, data, work)
    shape, rate = 0.5 * data[_ROWS], 0.5 * (data[_SQUARES] - dot(solved, solved))
    total = (
        shape * math.log(rate) - math.lgamma(shape) + 0.5 * (log_determinant - count * _LOG_TWO_PI)
    )
    return (
        total
        - (shape + 0.5 * count) * fixed[-1]
        - 0.5 * exp(-fixed[-1]) * _squares(fixed, data, work)
    )
