"""The order statistics of k standard normals, from k independent ones.

With H(z) = -log(1 - Φ(z)), H of a standard normal is exponential. The j-th gap between the sorted
values of k exponentials is exponential with rate k - j, independently of the others (Rényi 1953).
So H(z_j) = H(z_{j-1}) + H(u_j) / (k - j). It is done in logarithms, to be right in the tails.
"""

import math

import numpy as np
from scipy import special

from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.user_models.priors.marginal import ROOT_HALF, log_normal

_SERIES_BELOW = -35.0  # erfc underflows soon after; five terms of its series are good to 1e-13
_LOG_TINY = -37.0  # below exp of this, H = Φ to the last bit


@kernel
def _log_cdf(z: float) -> float:
    if z > 0.0:
        return math.log1p(-0.5 * math.erfc(z * ROOT_HALF))
    if z > _SERIES_BELOW:
        return math.log(0.5 * math.erfc(-z * ROOT_HALF))
    w = 1.0 / (z * z)
    series = 1.0 - w * (1.0 - 3.0 * w * (1.0 - 5.0 * w * (1.0 - 7.0 * w)))
    return log_normal(z) + math.log(-series / z)


@kernel
def _lower_quantile(log_probability: float) -> float:
    """Φ⁻¹ of a probability up to a half: Abramowitz and Stegun's 26.2.23, and Newton's method."""
    t = math.sqrt(-2.0 * log_probability)
    above = 2.515517 + t * (0.802853 + t * 0.010328)
    below = 1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308))
    z = above / below - t
    for _ in range(2):
        reached = _log_cdf(z)
        z -= (reached - log_probability) * math.exp(reached - log_normal(z))
    return z


@kernel
def _log_hazard(z: float) -> float:
    """log H(z)"""
    return _log_cdf(z) if log_normal(z) < _LOG_TINY and z < 0.0 else math.log(-_log_cdf(-z))


@kernel
def _from_log_hazard(log_hazard: float) -> float:
    hazard = math.exp(log_hazard)
    if hazard > math.log(2.0):
        return -_lower_quantile(-hazard)
    return _lower_quantile(log_hazard if log_hazard < _LOG_TINY else math.log(-math.expm1(-hazard)))


@kernel
def to_order_statistics(u: Floats, z: Floats) -> None:
    """Fill z."""
    total = -math.inf
    for j in range(u.size):
        gap = _log_hazard(u[j]) - math.log(u.size - j)
        total = max(total, gap) + math.log1p(math.exp(-abs(total - gap)))
        z[j] = _from_log_hazard(total)


def from_order_statistics(z: Floats) -> Floats:
    """The inverse, for rows of shape (n, k). It is not finite where z does not ascend."""
    gaps = np.diff(-special.log_ndtr(-z), axis=1, prepend=0.0)
    return -special.ndtri_exp(-gaps * np.arange(z.shape[1], 0, -1))
