"""From coordinates w to the variables of the common families, in either library's arrays.

Each map takes the next coordinates, notes their log prior density, and returns the variable. That
density is written in terms of w. A library's own would compute (x - μ) / σ from x = μ + σ w, which
is lost to rounding in a funnel's neck, and would underflow for a vague gamma.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mcmc_lab.user_models.languages.program import Form, Mass, Shape
from mcmc_lab.user_models.priors.marginal import LOG_ROOT_TWO_PI

Array = Any  # a PyTensor variable, or a JAX array
LogDensity = Callable[[Array], Array]

#: A gamma's or a beta's density is a difference of numbers as large as its shape. A larger shape
#: than this keeps its centre, and gets the spread of this one: 3e-5 of the value.
_LARGEST_SHAPE = 1e9
_LARGEST_LOG = 690.0  # of a gamma variable, so that neither it nor its inverse overflows
#: A truncated variable that is narrower than this, on its unbounded scale, is lost to rounding.
_NARROWEST = 1e-12


class Piece(NamedTuple):
    """The log prior density of some coordinates."""

    terms: Array  # of their shape, unless it is joint
    size: int
    form: Form
    mass: Mass

    def flat(self, arrays: Any) -> Array:
        """A term for each coordinate."""
        if self.form is Form.JOINT:
            return arrays.sum(self.terms) * np.full(self.size, 1 / self.size)
        return self.terms.reshape((self.size,))


class Maps(ABC):
    """A subclass gives the library's functions, and chooses a map for each distribution."""

    arrays: Any  # a module like NumPy
    gammaln: Callable[[Array], Array]
    softplus: Callable[[Array], Array]
    sigmoid: Callable[[Array], Array]

    def __init__(self) -> None:
        self.pieces: list[Piece] = []

    @abstractmethod
    def take(self, shape: Shape) -> Array:
        """The next coordinates. One `put` follows each `take`."""

    def put(self, terms: Array, shape: Shape, form: Form, mass: Mass = Mass.ONE) -> None:
        self.pieces.append(Piece(terms, math.prod(shape), form, mass))

    def _unless_negative(self, scale: Array) -> Array:
        return self.arrays.where(scale >= np.float64(0), 0.0, -np.inf)

    def normal(self, shape: Shape, location: Array = 0.0, scale: Array = 1.0) -> Array:
        w = self.take(shape)
        self.put(self._unless_negative(scale) - LOG_ROOT_TWO_PI - 0.5 * w**2, shape, Form.STANDARD)
        return location + scale * w

    def shifted(self, shape: Shape, standard: LogDensity, location: Array, scale: Array) -> Array:
        """A location-scale family."""
        w = self.take(shape)
        self.put(self._unless_negative(scale) + standard(w), shape, Form.SEPARATE)
        return location + scale * w

    def scaled(self, shape: Shape, standard: LogDensity, scale: Array) -> Array:
        """A scale family of positive variables."""
        w = self.take(shape)
        ratio = self.arrays.exp(w)
        self.put(self._unless_negative(scale) + standard(ratio) + w, shape, Form.SEPARATE)
        return scale * ratio

    def gamma(self, shape: Shape, alpha: Array, scale: Array, sign: int = 1) -> Array:
        """`scale` times a standard gamma variable to the power `sign`. It ascends with w."""
        arrays = self.arrays
        held = arrays.minimum(alpha, _LARGEST_SHAPE)
        width = arrays.sqrt(_log_variance(held))
        offset = sign * width * self.take(shape)
        logarithm = arrays.log(held) + offset
        constant = arrays.log(width) - self.gammaln(held) + self._unless_negative(scale)
        self.put(held * logarithm - arrays.exp(logarithm) + constant, shape, Form.SEPARATE)
        exponent = arrays.clip(arrays.log(alpha) + offset, -_LARGEST_LOG, _LARGEST_LOG)
        return scale * arrays.exp(sign * exponent)

    def beta(self, shape: Shape, alpha: Array, beta: Array) -> Array:
        return self.sigmoid(self._log_odds(shape, alpha, beta))

    def _log_odds(self, shape: Shape, alpha: Array, beta: Array) -> Array:
        """Of a beta variable."""
        arrays = self.arrays
        a = arrays.minimum(alpha, _LARGEST_SHAPE)
        b = arrays.minimum(beta, _LARGEST_SHAPE)
        width = arrays.sqrt(_log_variance(a) + _log_variance(b))
        offset = width * self.take(shape)
        odds = arrays.log(a) - arrays.log(b) + offset
        constant = arrays.log(width) + self.gammaln(a + b) - self.gammaln(a) - self.gammaln(b)
        self.put(a * odds - (a + b) * self.softplus(odds) + constant, shape, Form.SEPARATE)
        return arrays.log(alpha) - arrays.log(beta) + offset

    def dirichlet(self, shape: Shape, alpha: Array) -> Array:
        """By stick-breaking, whose breaks are independent beta variables."""
        arrays, breaks = self.arrays, (*shape[:-1], shape[-1] - 1)
        if not breaks[-1]:
            return arrays.ones(shape)
        later = arrays.cumsum(alpha[..., ::-1], axis=-1)[..., ::-1]
        odds = self._log_odds(breaks, alpha[..., :-1], later[..., 1:])
        log_rest = -arrays.cumsum(self.softplus(odds), axis=-1)
        return arrays.exp(arrays.concatenate([log_rest + odds, log_rest[..., -1:]], axis=-1))

    def multivariate_normal(self, shape: Shape, mean: Array, factor: Array) -> Array:
        return mean + self.arrays.sum(factor * self.normal(shape)[..., None, :], axis=-1)

    def correlation_factor(self, batch: Shape, size: int, eta: Array) -> Array:
        """The Cholesky factor of an LKJ matrix. The partial correlations r are independent, and
        those of column j are 2 Beta(b, b) - 1 for b = η + (size - 2 - j) / 2 (Lewandowski,
        Kurowicka and Joe 2009). Then L_ij = r_ij Π_{k<j} sqrt(1 - r_ik²)."""
        arrays = self.arrays
        rows, columns = np.tril_indices(size, -1)
        b = eta[..., None] + (size - 2 - columns) / 2
        odds = self._log_odds((*batch, len(rows)), b, b)
        places = np.zeros((size, size), dtype=int)
        places[rows, columns] = np.arange(len(rows))
        below = np.tri(size, k=-1)
        log_root = math.log(2) + odds / 2 - self.softplus(odds)
        log_roots = log_root[..., places] * below
        partial = arrays.tanh(odds / 2)[..., places] * below + np.eye(size)
        return partial * arrays.exp(arrays.cumsum(log_roots, axis=-1) - log_roots)

    def truncation_frame(
        self, location: Array, scale: Array, lower: Array | None, upper: Array | None
    ) -> tuple[Array, Array]:
        """Roughly the centre and the width of a truncated bell on its unbounded scale, which is
        the log of the distance to a bound, or the log of the ratio of the two distances.

        With a normal's location c scales inside a bound, the log of the distance t, in scales, has
        its mode at t (t - c) = 1, and a curvature of 1 + t² there.
        """
        arrays, centres, width = self.arrays, [], 0.0
        for sign, bound in ((1, lower), (-1, upper)):
            if bound is not None:
                is_open = arrays.isinf(bound)
                inside = sign * (location - arrays.where(is_open, 0.0, bound)) / scale
                log_distance = arrays.where(is_open, 0.0, arrays.arcsinh(inside / 2))
                centres.append(log_distance + arrays.where(is_open, 0.0, arrays.log(scale)))
                own_width = 1 / arrays.sqrt(1 + arrays.exp(2 * log_distance))
                width = width + arrays.where(is_open, 0.0, own_width)
        centre = centres[0] - centres[1] if centres[1:] else centres[0]
        width = arrays.where(width <= 0, scale, width)
        return centre, arrays.where(width < _NARROWEST, np.nan, width)


def _log_variance(alpha: Array) -> Array:
    """Roughly the variance of the log of a gamma variable."""
    return (1 + 1 / alpha) / alpha
