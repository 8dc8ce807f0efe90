"""`scipy.special`. Its ufuncs need no rule; these are the rest, and quicker forms of a few."""

from typing import Any

import numpy as np
from scipy import special

from mcmc_lab.user_models.compiler.arrays import FLOAT, converted, lift, materialised
from mcmc_lab.user_models.compiler.elementwise import REWRITES, where
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.symbolic import RULES, rule
from mcmc_lab.user_models.compiler.wrappers import Selection, require

# These take a logarithm once where y is one number, and NumPy's vector instructions otherwise.
REWRITES[special.xlogy] = lambda x, y: where((x == 0) & ~np.isnan(y), 0.0, x * np.log(y))
REWRITES[special.xlog1py] = lambda x, y: where((x == 0) & ~np.isnan(y), 0.0, x * np.log1p(y))
REWRITES[special.expit] = lambda x: 1 / (1 + np.exp(-x))
REWRITES[special.log1p] = np.log1p
REWRITES[special.expm1] = np.expm1


def _logaddexp(a: Any, b: Any) -> Any:
    return where(a == b, a + np.log(2), np.maximum(a, b) + np.log1p(np.exp(-abs(a - b))))


REWRITES[np.logaddexp] = _logaddexp


def _floats(value: Any) -> Any:
    array = converted(value, FLOAT)
    return materialised(array) if array.shape else array[None]


@rule(special.logsumexp)
def logsumexp(a: Any, axis: Any = None, b: Any = None, keepdims: bool = False) -> Any:
    """The largest terms are kept out of the sum, so that log1p keeps the digits of the others."""
    if isinstance(a, Selection):
        a = where(a.mask, a.whole, -np.inf)
    terms = _floats(a)
    if b is not None:
        require(lift(b) >= 0)
        terms = _floats(where(lift(b) == 0, -np.inf, terms + np.log(lift(b))))
    top = np.max(terms, axis, keepdims=True)
    is_top = terms == top
    rest = np.sum(where(is_top, 0.0, np.exp(terms - top)), axis, keepdims=True)
    result = top + np.log1p(rest + (np.sum(is_top, axis, keepdims=True) - 1))
    return result if keepdims else np.squeeze(result, axis)


RULES[np.logaddexp, "reduce"] = lambda a, axis=0, keepdims=False: logsumexp(a, axis, None, keepdims)


@rule(special.softmax)
def _softmax(x: Any, axis: Any = None) -> Any:
    terms = _floats(x)
    powers = np.exp(terms - np.max(terms, axis, keepdims=True))
    return powers / np.sum(powers, axis, keepdims=True)


@rule(special.log_softmax)
def _log_softmax(x: Any, axis: Any = None) -> Any:
    terms = _floats(x)
    top = np.max(terms, axis, keepdims=True)
    shifted = terms - where(np.isfinite(top), top, 0.0)
    return shifted - np.log(np.sum(np.exp(shifted), axis, keepdims=True))


@rule(special.comb)
def _comb(N: Any, k: Any) -> Any:  # noqa: N803
    return where((k <= N) & (N >= 0) & (k >= 0), special.binom(N, k), 0.0)


@rule(special.factorial)
def _factorial(n: Any) -> Any:
    return where(n < 0, 0.0, special.gamma(n + 1.0))


@rule(special.multigammaln)
def _multigammaln(a: Any, d: int) -> Any:
    require(a > 0.5 * (d - 1))
    terms = special.gammaln(lift(a)[..., None] - np.arange(d) / 2)
    return d * (d - 1) / 4 * np.log(np.pi) + np.sum(terms, -1)


@rule(special.polygamma)
def _polygamma(n: int, x: Any) -> Any:
    if not isinstance(n, int):
        raise UnsupportedError("")
    return (
        (-1.0) ** (n + 1) * special.gamma(n + 1) * special.zeta(n + 1, x) if n else special.psi(x)
    )


@rule(special.zeta)
def _zeta(x: Any, q: Any = None) -> Any:
    return special._ufuncs._riemann_zeta(x) if q is None else special._ufuncs._zeta(x, q)


RULES[special.softplus] = lambda x: np.logaddexp(0, x)
