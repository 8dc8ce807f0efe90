"""The distributions of several variables in `scipy.stats`."""

from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats
from scipy.stats import _multivariate

from mcmc_lab.user_models.compiler import lapack
from mcmc_lab.user_models.compiler.arrays import FLOAT, converted, lift, materialised
from mcmc_lab.user_models.compiler.elementwise import where
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.rules.distributions import constant_or_traced
from mcmc_lab.user_models.compiler.symbolic import RULES, Opaque, OwnFunction, is_symbolic, rule
from mcmc_lab.user_models.compiler.wrappers import require

#: SciPy takes a covariance for singular beyond this ratio of its eigenvalues.
_WORST_CONDITION = 1 / (1e6 * np.finfo(float).eps)
_SIMPLEX_TOLERANCE = 1e-9  # SciPy's, for the sum of a Dirichlet's variables
_PROBABILITY_TOLERANCE = 1e-15  # and for the sum of a multinomial's probabilities


class Frozen(Opaque):
    """A distribution whose parameters are attributes, as in SciPy's frozen ones."""

    def __init__(self, kind: type, log_density: Any, **parameters: Any) -> None:
        vars(self).update(parameters)
        self._kind = kind
        self.logpdf = self.logpmf = OwnFunction(lambda x: log_density(x, **parameters))
        self.pdf = self.pmf = OwnFunction(lambda x: np.exp(log_density(x, **parameters)))

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """What `isinstance` goes by, once the real type has failed."""
        return self._kind


def _centre_and_spread(centre: Any, spread: Any) -> tuple[Any, Any]:
    """A vector and a matrix, from any of the forms that SciPy takes."""
    spread = constant_or_traced(1.0 if spread is None else spread)
    if centre is None:
        centre = np.zeros(len(spread) if spread.ndim else 1)
    centre = np.atleast_1d(constant_or_traced(centre))
    if spread.ndim < 2:
        spread = np.diag(spread * np.ones(len(centre)))
    if centre.ndim != 1 or spread.shape != centre.shape * 2:
        raise UnsupportedError("the shapes of its arguments do not fit")
    return centre, spread


def _mahalanobis(x: Any, centre: Any, spread: Any) -> tuple[Any, Any]:
    """The squared distances of points, and the log determinant."""
    points = constant_or_traced(x)
    if points.ndim == 0 or (points.ndim == 1 and len(centre) == 1):
        points = points[..., None]
    if is_symbolic(spread):
        require(np.isfinite(spread))
        factor: Any = lapack.factor(spread, lower=True)
        whitener: Any = lapack.invert_lower(factor)
        # This is at least the ratio of the eigenvalues, so SciPy itself judges the doubtful cases.
        require(np.trace(spread) * np.sum(whitener**2) < _WORST_CONDITION)
    else:
        if np.linalg.cond(spread) >= _WORST_CONDITION:
            raise UnsupportedError("a singular covariance")
        factor = np.linalg.cholesky(spread)
        whitener = np.linalg.inv(factor)
    squares = np.sum(((points - centre) @ whitener.T) ** 2, -1)
    return np.squeeze(squares), 2 * np.sum(np.log(np.diagonal(factor)))


def _normal(x: Any, mean: Any = None, cov: Any = 1, allow_singular: bool = False) -> Any:
    mean, cov = _centre_and_spread(mean, getattr(cov, "covariance", cov))
    squares, log_determinant = _mahalanobis(x, mean, cov)
    return -0.5 * (len(mean) * np.log(2 * np.pi) + log_determinant + squares)


def _student(x: Any, loc: Any = None, shape: Any = 1, df: Any = 1) -> Any:
    loc, shape = _centre_and_spread(loc, shape)
    require((df > 0) & np.isfinite(df))
    (squares, log_determinant), size = _mahalanobis(x, loc, shape), len(loc)
    constant = special.gammaln((df + size) / 2) - special.gammaln(df / 2)
    volume = size * np.log(df * np.pi) + log_determinant
    return constant - 0.5 * volume - (df + size) / 2 * np.log1p(squares / df)


def _dirichlet(x: Any, alpha: Any) -> Any:
    """The variables run along the first axis, and the last may be left out."""
    points, alpha = constant_or_traced(x), constant_or_traced(alpha)
    if len(points) == len(alpha) - 1:
        points = np.concatenate([points, 1 - np.sum(points, 0, keepdims=True)])
    points = points.T
    require(alpha > 0)
    require((points >= 0) & (points <= 1) & ((points > 0) | (alpha >= 1)))
    require(abs(np.sum(points, -1) - 1) <= _SIMPLEX_TOLERANCE)
    constant = special.gammaln(np.sum(alpha)) - np.sum(special.gammaln(alpha))
    return np.squeeze(constant + np.sum(special.xlogy(alpha - 1, points), -1))


def _multinomial(x: Any, n: Any, p: Any) -> Any:
    counts, n = constant_or_traced(x), constant_or_traced(n)
    p = materialised(converted(p, FLOAT))
    rest = 1 - np.sum(p, -1, keepdims=True)
    # Unless they sum to 1, SciPy's releases differ; and a last chance near 0 shows any rounding.
    require((abs(rest) <= _PROBABILITY_TOLERANCE) & (p >= 0) & (p <= 1))
    require((n >= 0) & (n == np.floor(n)))
    is_possible = np.all((counts >= 0) & (counts == np.floor(counts)), -1) & (counts.sum(-1) == n)
    terms = special.xlogy(counts, p) - special.gammaln(counts + 1)
    return where(is_possible, special.gammaln(n + 1) + np.sum(lift(terms), -1), -np.inf)


def _register(family: Any, frozen: type, function: Any, *names: str) -> None:
    """`names` are those of a frozen distribution's parameters, as `function` takes them."""

    def unfrozen(_: Any, *arguments: Any, **options: Any) -> Any:
        return function(*arguments, **options)

    def from_frozen(self: Any, x: Any) -> Any:
        return function(x, *(getattr(self, name) for name in names))

    def exponential(logarithm: Any, *arguments: Any, **options: Any) -> Any:
        return np.exp(logarithm(*arguments, **options))

    name = "pmf" if hasattr(family, "pmf") else "pdf"
    for kind, logarithm in ((type(family), unfrozen), (frozen, from_frozen)):
        RULES[getattr(kind, f"log{name}")] = logarithm
        RULES[getattr(kind, name)] = partial(exponential, logarithm)


_NORMAL, _STUDENT = _multivariate.multivariate_normal_frozen, _multivariate.multivariate_t_frozen
_DIRICHLET, _MULTINOMIAL = _multivariate.dirichlet_frozen, _multivariate.multinomial_frozen
_register(stats.multivariate_normal, _NORMAL, _normal, "mean", "cov")
_register(stats.multivariate_t, _STUDENT, _student, "loc", "shape", "df")
_register(stats.dirichlet, _DIRICHLET, _dirichlet, "alpha")
_register(stats.multinomial, _MULTINOMIAL, _multinomial, "n", "p")


@rule(type(stats.multivariate_normal).__call__)
def _frozen_normal(_: Any, mean: Any = None, cov: Any = 1, allow_singular: bool = False) -> Frozen:
    mean, cov = _centre_and_spread(mean, cov)
    return Frozen(_NORMAL, _normal, mean=mean, cov=cov)


@rule(type(stats.multivariate_t).__call__)
def _frozen_student(_: Any, loc: Any = None, shape: Any = 1, df: Any = 1) -> Frozen:
    loc, shape = _centre_and_spread(loc, shape)
    return Frozen(_STUDENT, _student, loc=loc, shape=shape, df=df)


@rule(type(stats.dirichlet).__call__)
def _frozen_dirichlet(_: Any, alpha: Any) -> Frozen:
    require(lift(alpha) > 0)
    return Frozen(_DIRICHLET, _dirichlet, alpha=lift(alpha))


@rule(type(stats.multinomial).__call__)
def _frozen_multinomial(_: Any, n: Any, p: Any) -> Frozen:
    return Frozen(_MULTINOMIAL, _multinomial, n=n, p=p)
