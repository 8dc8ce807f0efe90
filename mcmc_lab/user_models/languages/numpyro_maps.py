"""Chooses the map of each NumPyro site, from its distribution."""

import copy
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.scipy.special import gammaln
from numpyro import distributions as dist
from numpyro.distributions import constraints
from numpyro.distributions.transforms import biject_to

from mcmc_lab.user_models.languages.maps import Array, LogDensity, Maps
from mcmc_lab.user_models.languages.program import Form, Mass, Shape

_WRAPPERS = (dist.ExpandedDistribution, dist.Independent, dist.MaskedDistribution)


def unwrapped(distribution: Any) -> tuple[Any, bool]:
    """The distribution of the elements, and whether a mask lay over it."""
    is_masked = False
    while type(distribution) in _WRAPPERS and "support" not in vars(distribution):
        is_masked |= isinstance(distribution, dist.MaskedDistribution)
        distribution = distribution.base_dist
    return distribution, is_masked


def _is_as_released(distribution: Any) -> bool:
    """A user's own class, or a support of their own, may leave the density unnormalised."""
    is_library = type(distribution).__module__.startswith("numpyro.")
    return is_library and "support" not in vars(distribution)


def _standard(distribution: Any, **settings: float) -> LogDensity:
    """The density of its family with these parameters, and the others as they are."""
    parameters = {name: getattr(distribution, name) for name in distribution.arg_constraints}
    return type(distribution)(**parameters | settings).log_prob


def _double(value: Any) -> Array:
    return jnp.asarray(value, dtype=float)


class NumpyroMaps(Maps):
    """Builds one site. `source(piece, size)` gives the coordinates of each of its pieces."""

    arrays = jnp
    gammaln = staticmethod(gammaln)
    softplus = staticmethod(jax.nn.softplus)
    sigmoid = staticmethod(jax.nn.sigmoid)

    def __init__(self, source: Callable[[int, int], Array]) -> None:
        super().__init__()
        self._source = source
        self.ordered = 0  # as a `Block` has it

    def take(self, shape: Shape) -> Array:
        return self._source(len(self.pieces), math.prod(shape)).reshape(shape)

    def natural(self, distribution: Any, shape: Shape) -> Array:
        own, _ = unwrapped(distribution)
        if not _is_as_released(own):
            return self._constrained(own, shape, Mass.UNKNOWN)
        match type(own).__name__:
            case "Normal":
                return self.normal(shape, own.loc, own.scale)
            case "StudentT" | "Cauchy" | "Laplace" | "Logistic" | "Gumbel":
                return self.shifted(shape, _standard(own, loc=0.0, scale=1.0), own.loc, own.scale)
            case "HalfNormal" | "HalfCauchy" | "Weibull":
                return self.scaled(shape, _standard(own, scale=1.0), own.scale)
            case "Exponential":
                return self.scaled(shape, _standard(own, rate=1.0), 1 / _double(own.rate))
            case "Gamma" | "Chi2":
                return self.gamma(shape, _double(own.concentration), 1 / _double(own.rate))
            case "InverseGamma":
                return self.gamma(shape, _double(own.concentration), own.rate, sign=-1)
            case "Beta" | "BetaProportion":
                return self.beta(shape, _double(own.concentration1), _double(own.concentration0))
            case "Dirichlet":
                return self.dirichlet(shape, _double(own.concentration))
            case "MultivariateNormal":
                return self.multivariate_normal(shape, own.loc, own.scale_tril)
            case "LKJCholesky":
                return self.correlation_factor(shape[:-2], shape[-1], _double(own.concentration))
            case "GaussianRandomWalk":
                return jnp.cumsum(self.normal(shape, scale=_double(own.scale)[..., None]), axis=-1)
            case "LeftTruncatedDistribution" | "TwoSidedTruncatedDistribution":
                return self._truncated(own, shape, own.low, getattr(own, "high", None))
            case "RightTruncatedDistribution":
                return self._truncated(own, shape, None, own.high)
        is_folded = isinstance(own, dist.FoldedDistribution)  # which is two to one
        if isinstance(own, dist.TransformedDistribution) and not is_folded:
            return self._pushed_forward(own, shape)
        return self._constrained(own, shape, Mass.ONE)

    def _truncated(self, own: Any, shape: Shape, lower: Array, upper: Array) -> Array:
        frame = self.truncation_frame(own.base_dist.loc, own.base_dist.scale, lower, upper)
        return self._constrained(own, shape, Mass.ONE, frame)

    def _pushed_forward(self, own: Any, shape: Shape) -> Array:
        for transform in reversed(own.transforms):
            shape = transform.inverse_shape(shape)
        value = self.natural(own.base_dist, shape)
        for transform in own.transforms:
            value = transform(value)
        return value

    def _constrained(
        self, own: Any, shape: Shape, mass: Mass, frame: tuple[Array, Array] | None = None
    ) -> Array:
        """Any site, by NumPyro's own transform and density. `frame` is a centre and a width."""
        support = own.support
        while isinstance(support, constraints.independent):
            support = support.base_constraint
        if support is constraints.ordered_vector:
            support, self.ordered = constraints.real, shape[-1]
        elif support is constraints.positive_ordered_vector:
            support, self.ordered = constraints.positive, shape[-1]
        if self.ordered:  # each element's density is studied alone, out of order
            own = copy.copy(own)
            own._validate_args = False
        transform = biject_to(support)
        shape = transform.inverse_shape(shape)

        unbounded, parts = self.take(shape), []
        if frame:
            unbounded = frame[0] + frame[1] * unbounded
            parts.append(jnp.broadcast_to(jnp.log(frame[1]), shape))
        value = transform(unbounded)
        parts += [transform.log_abs_det_jacobian(unbounded, value), own.log_prob(value)]
        if all(jnp.shape(part) == shape for part in parts):
            self.put(sum(parts), shape, Form.SEPARATE, mass)
        else:
            self.put(sum(map(jnp.sum, parts)), shape, Form.JOINT, mass)
        return value
