"""The maps that call the user's own code, written in NumPy so that they compile along with it.

Each takes the *state* of `mapping.Mapped`, and returns its block's values, their slopes and the
prior's log density of each z, end to end. NaN says that the user's distribution has invalid
parameters.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.priors.distributions import (
    Newer,
    inner_range,
    parameters_of,
    stick_odds,
)
from mcmc_lab.user_models.priors.marginal import LOG_ROOT_TWO_PI
from mcmc_lab.user_models.priors.records import LARGEST, NEGLIGIBLE, SMALLEST

#: Up to this |z| the map is the quantile function, which any family gets right that far.
_JUNCTION = 5.0
_ROUNDING = 4 * float(np.finfo(float).eps)
_CUBE_EDGE = 1e-6  # only this near to a face of the cube can a parameter round to its bound


def _log_normal(z: Floats) -> Floats:
    return -0.5 * z * z - LOG_ROOT_TWO_PI


def _answer(x: Floats, slopes: Floats, log_densities: Floats) -> Floats:
    return np.concatenate([np.ravel(x), np.ravel(slopes), np.ravel(log_densities)])


def _by_quantiles(distribution: Any, location: Any, z: Floats) -> Floats:
    """x = F⁻¹(Φ(z)) up to the junction. Beyond it x goes on with the same slope, exponentially
    towards its bound or towards infinity, and is weighted by the distribution's own density."""
    inner = np.clip(z, -_JUNCTION, _JUNCTION)
    x = distribution.ppf(special.ndtr(inner))
    low, high = distribution.support()
    lowest, highest = inner_range(low, high, location)
    is_inside = (x > lowest) & (x < highest)
    slopes = np.where(is_inside, np.exp(_log_normal(inner) - distribution.logpdf(x)), 0.0)
    log_densities = _log_normal(z)

    if np.any(z != inner):
        is_tail = (z != inner) & is_inside
        beyond, side = np.abs(z - inner), np.sign(z)
        bound = np.where(z > 0, high, low)
        is_bounded = np.isfinite(bound)
        growth = np.where(is_bounded, -slopes / np.abs(bound - x), 1.0) * beyond
        towards_bound = bound + (x - bound) * np.exp(growth)
        towards_infinity = x + side * slopes * np.expm1(growth)
        x = np.where(is_tail, np.where(is_bounded, towards_bound, towards_infinity), x)
        log_weights = distribution.logpdf(np.clip(x, lowest, highest)) + np.log(slopes) + growth
        log_weights = np.where(np.isnan(log_weights), -np.inf, log_weights)
        log_densities = np.where(is_tail, log_weights, log_densities)
        slopes = np.where(is_tail, slopes * np.exp(growth), slopes)

    held = np.clip(x, lowest, highest)  # as `marginal.marginal` does
    is_extreme = (held != x) | (np.abs(x) < SMALLEST) | (np.abs(x) > LARGEST)
    is_dropped = is_extreme & (log_densities < NEGLIGIBLE)
    return _answer(
        held, np.where(held == x, slopes, 0.0), np.where(is_dropped, -np.inf, log_densities)
    )


def classic_map(distribution: Any, z: Floats) -> Floats:
    """For a distribution such as stats.gamma(a). A normal one is x = μ + σ z: non-centred."""
    family, _, location, scale = parameters_of(distribution)
    if isinstance(family, type(stats.norm)):
        slopes = np.where(scale >= 0, scale, np.nan) * np.ones(z.shape)
        return _answer(location + slopes * z, slopes, _log_normal(z))
    return _by_quantiles(distribution, location, z)


def newer_map(distribution: Any, z: Floats) -> Floats:
    """For a distribution such as stats.Normal(mu=m)."""
    return _by_quantiles(Newer(distribution), 0.0, z)


def simplex_map(distribution: Any, z: Floats) -> Floats:
    """For stats.dirichlet: the values are the odds of breaking the stick."""
    return _by_quantiles(stick_odds(distribution.alpha), 0.0, z)


def multinormal_map(distribution: Any, z: Floats) -> Floats:
    """x = μ + L z. The slopes are L's diagonal, whose product is the Jacobian."""
    factor = np.linalg.cholesky(distribution.cov)
    return _answer(distribution.mean + factor @ z, np.diag(factor), _log_normal(z))


class CubeMap:
    """`prior_transform`, as a map from z = Φ⁻¹(cube), under which the prior is N(0, I) exactly.

    The parameters' bounds are not declared, so `edges`, shape (2, n), stands for them: the
    transform's values at two opposite corners of the cube, or NaN.
    """

    #: The part of each axis that is used. A float cannot come nearer to 1, safely.
    corners = np.array([SMALLEST, 1.0 - _ROUNDING])

    def __init__(self, transform: Callable[[Floats], Any], edges: Floats) -> None:
        self.transform, self.edges = transform, edges

    def values(self, z: Floats, transform: Callable[[Floats], Any]) -> tuple[Floats, Any]:
        """x for z of shape (..., n), and which of its elements are on or beyond a bound."""
        cube = special.ndtr(z)
        is_outside = (cube < self.corners[0]) | (cube > self.corners[1])
        is_near = np.any(np.minimum(cube, 1.0 - cube) < _CUBE_EDGE, axis=-1)[..., None]
        x = np.asarray(transform(np.clip(cube, self.corners[0], self.corners[1])), dtype=float)
        for edge in self.edges:
            is_outside = is_outside | (is_near & (np.abs(x - edge) <= _ROUNDING * np.abs(edge)))
        return x, is_outside

    def __call__(self, state: Floats) -> Floats:
        z = state[len(state) // 2 :]
        x, is_outside = self.values(z, self.transform)
        return _answer(x, np.ones(z.shape), np.where(is_outside, -np.inf, _log_normal(z)))
