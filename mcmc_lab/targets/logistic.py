"""Logistic regression with a common prior variance (Heng and Jacob 2019).

    y_i ~ Bernoulli(1 / (1 + exp(-α - β'x_i))),    α, β_j ~ N(0, s²),    s² ~ Exp(λ).

The predictors are standardised, and so are their pairwise products. A position ends with log s².
"""

import math
from functools import partial
from itertools import combinations

import numpy as np
from scipy.special import expit

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Compiled, Model, Observer
from mcmc_lab.model.observers import parameters_observer, with_logarithms
from mcmc_lab.model.reference import Family, product_reference
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.dense import times, transposed_times
from mcmc_lab.numerics.elementary import exp, log
from mcmc_lab.numerics.vectors import dot
from mcmc_lab.settings import MAX_DIMENSION, Positive
from mcmc_lab.targets.regression import RegressionTarget, standardised

#: For German credit by λ, from annealed importance sampling on a grid of s²; good to 0.1.
_REFERENCE_LOG_Z = {0.01: -585.4, 1.0: -580.8}


class Logistic(RegressionTarget):
    """Logistic regression with pairwise interactions; 302 dimensions on the German credit data."""

    known_data = ("german_credit",)

    rate: Positive
    interactions: bool

    def simulate(self, generator: np.random.Generator) -> dict[str, Floats]:
        """300 rows and 4 predictors, two of them active."""
        design = generator.standard_normal((300, 4))
        return self.as_columns(
            design, 1.0 * (generator.random(300) < expit(design[:, 0] - design[:, 1]))
        )

    def signed_design(self) -> tuple[list[str], Floats]:
        """The coefficients' names, and the design with the rows of y = 0 negated."""
        names, design, y = self.regression()
        if len(np.unique(y)) != 2:
            raise InputError(f"The response must take two values, not {len(np.unique(y))}.")
        pairs = list(combinations(range(len(names)), 2)) if self.interactions else []
        if len(names) + len(pairs) + 2 > MAX_DIMENSION:
            raise InputError(
                f"That is more than {MAX_DIMENSION} terms. Set target.interactions=false."
            )
        products = [standardised(design[:, i] * design[:, j]) for i, j in pairs]
        design = np.column_stack([np.ones(len(y)), design, *products])
        names = ["intercept", *names, *(f"{names[i]}:{names[j]}" for i, j in pairs)]
        return names, design * np.where(y == y.max(), 1, -1)[:, None]

    def model(self) -> Model:
        names, design = self.signed_design()
        count = len(names)
        # The prior itself is far too wide to start from when λ is small.
        scales = np.r_[1.5, np.full(count - 1, 2 / math.sqrt(count)), 1.0]
        families = [Family.NORMAL] * (count + 1)
        return Model(
            (*names, "s2"),
            Compiled(_log_posterior, np.r_[design.ravel(), self.rate], len(design)),
            product_reference(families, np.r_[np.zeros(count), math.log(4 / count)], scales),
            to_sampling_scale=partial(with_logarithms, 1),
        )

    def observer(self) -> Observer:
        return parameters_observer(1)

    def truths(self) -> dict[str, float]:
        settings = (self.data, self.interactions, self.response, self.predictors)
        is_known = settings == ("german_credit", True, None, None) and self.rate in _REFERENCE_LOG_Z
        return {"log_z": _REFERENCE_LOG_Z[self.rate]} if is_known else {}


@kernel
def _log_posterior(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    coefficients, rate, variance = x[:-1], data[-1], exp(x[-1])
    if abs(x[-1]) > 300.0:
        return -math.inf
    misfit, power = 0.5 * dot(coefficients, coefficients) / variance, 1.0 - 0.5 * coefficients.size
    total = math.log(rate) - rate * variance + power * x[-1] - misfit
    total -= 0.5 * coefficients.size * math.log(2.0 * math.pi)
    times(data, coefficients, work)
    for i in range(work.size):
        odds = exp(-abs(work[i]))
        total += (work[i] if work[i] < 0.0 else 0.0) - log(1.0 + odds)
        work[i] = (1.0 if work[i] < 0.0 else odds) / (1.0 + odds)
    if gradient.size:
        transposed_times(data, work, gradient[:-1])
        for j in range(coefficients.size):
            gradient[j] -= coefficients[j] / variance
        gradient[-1] = power + misfit - rate * variance
    return total
