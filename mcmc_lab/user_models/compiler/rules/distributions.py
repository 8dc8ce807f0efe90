"""The distributions of one variable in `scipy.stats`, and users' own subclasses of them.

Here is only what they share: location and scale, the support, and NaN for invalid arguments. Each
one's formulae are compiled from SciPy's own `_logpdf`, `_cdf` and so on, as installed.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats
from scipy.stats import _continuous_distns, _distn_infrastructure

from mcmc_lab.user_models.compiler.arrays import FLOAT, Traced, converted, plain
from mcmc_lab.user_models.compiler.elementwise import where
from mcmc_lab.user_models.compiler.language.calls import call
from mcmc_lab.user_models.compiler.language.paths import choose
from mcmc_lab.user_models.compiler.ownership import own
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.symbolic import RULES, OwnFunction, is_symbolic, rule
from mcmc_lab.user_models.compiler.wrappers import Selection, over_selections, require

#: The value of each function below the support, and above it.
_OUTSIDE = {
    "pdf": (0.0, 0.0),
    "logpdf": (-np.inf, -np.inf),
    "pmf": (0.0, 0.0),
    "logpmf": (-np.inf, -np.inf),
    "cdf": (0.0, 1.0),
    "logcdf": (-np.inf, 0.0),
    "sf": (1.0, 0.0),
    "logsf": (0.0, -np.inf),
}


def constant_or_traced(value: Any) -> Any:
    """Constants stay constants, so that their part of a formula is worked out once."""
    return converted(value) if is_symbolic(value) else plain(value)


class _Arguments:
    """A call's arguments. SciPy's formulae expect arrays with at least one axis."""

    def __init__(self, family: Any, point: Any, given: Any, named: Any) -> None:
        shapes, location, scale = family._parse_args(*given, **named)
        arrays = [constant_or_traced(each) for each in (point, location, scale, *shapes)]
        self.shape = np.broadcast_shapes(*(each.shape for each in arrays))
        self.point, self.location, self.scale, *self.shapes = map(np.atleast_1d, arrays)
        self.low, self.high = call(family._get_support, *self.shapes)
        self.is_valid = np.logical_and(call(family._argcheck, *self.shapes), self.scale > 0)

    def result(self, values: Any) -> Traced:
        array = converted(values, FLOAT, self.shape or (1,))
        return array if self.shape else array[0]


def _unless(condition: Any, value: Any, otherwise: Any) -> Any:
    """`where`, with nothing to do for a constant condition that holds nowhere."""
    if not is_symbolic(condition) and not np.any(condition):
        return otherwise
    return where(condition, value, otherwise)


def _probability(name: str, family: Any, *given: Any, **named: Any) -> Traced:
    """A density, a mass or a tail probability, or its logarithm."""
    is_discrete = isinstance(family, stats.rv_discrete)
    point, *given = given or [named.pop("k" if is_discrete else "x")]  # type: ignore[assignment]
    arguments = _Arguments(family, point, given, named)
    shapes, low, high = arguments.shapes, arguments.low, arguments.high
    z = arguments.point - arguments.location
    z = z if is_discrete else z / arguments.scale
    values = call(getattr(family, f"_{name}"), z, *shapes)
    if name == "pdf":
        values = values / arguments.scale
    elif name == "logpdf":
        values = values - np.log(arguments.scale)
    elif is_discrete and not name.startswith("log"):
        values = np.clip(values, 0, 1)

    below, above = _OUTSIDE[name]
    if name.endswith("pmf"):
        is_inside = (z >= low) & (z <= high) & call(family._nonzero, z, *shapes)
        values = _unless(~is_inside, below, values)
    elif name.endswith("pdf"):
        values = _unless(~call(family._support_mask, z, *shapes), below, values)
    else:
        is_below = (z < low) | (z == -np.inf) if is_discrete else z <= low
        values = _unless(z >= high, above, _unless(is_below, below, values))
    is_bad = ~arguments.is_valid | np.isnan(z)
    if is_discrete and name == "logcdf":  # SciPy gives 0 above the support, valid or not
        is_bad = is_bad & ~(z >= high)
    return arguments.result(_unless(is_bad, family.badvalue, values))


def _quantile(name: str, family: Any, *given: Any, **named: Any) -> Traced:
    point, *given = given or [named.pop("q")]  # type: ignore[assignment]
    arguments = _Arguments(family, point, given, named)
    q, low, high = arguments.point, arguments.low, arguments.high
    low = low - 1 if isinstance(family, stats.rv_discrete) else low
    is_inside = (q > 0) & (q < 1) & arguments.is_valid
    values = call(getattr(family, f"_{name}"), where(is_inside, q, 0.5), *arguments.shapes)
    at_zero, at_one = (low, high) if name == "ppf" else (high, low)
    values = where(is_inside, values, where(q == 0, at_zero, where(q == 1, at_one, np.nan)))
    values = values * arguments.scale + arguments.location
    return arguments.result(_unless(~arguments.is_valid, family.badvalue, values))


def _on_selections(
    function: Callable[..., Any], name: str, family: Any, *given: Any, **named: Any
) -> Any:
    return over_selections(partial(function, name, family))(*given, **named)


for _kind in (stats.rv_continuous, stats.rv_discrete):
    for _name in (*_OUTSIDE, "ppf", "isf"):
        if hasattr(_kind, _name):
            _function = _probability if _name in _OUTSIDE else _quantile
            RULES[getattr(_kind, _name)] = partial(_on_selections, _function, _name)


@rule(stats.rv_continuous.support)
def _support(family: Any, *given: Any, **named: Any) -> tuple[Any, ...]:
    arguments = _Arguments(family, 0.0, given, named)
    return tuple(
        arguments.result(
            _unless(~arguments.is_valid, np.nan, end * arguments.scale + arguments.location)
        )
        for end in (arguments.low, arguments.high)
    )


@rule(stats.rv_continuous.freeze)
def _freeze(family: Any, *given: Any, **named: Any) -> Any:
    """SciPy's own class, whose methods pass on `args` and `kwds` to those of `dist`."""
    is_discrete = isinstance(family, stats.rv_discrete)
    kind = "rv_discrete_frozen" if is_discrete else "rv_continuous_frozen"
    frozen = own(object.__new__(getattr(_distn_infrastructure, kind)))
    vars(frozen).update(dist=family, args=given, kwds=named)
    return frozen


def _piecewise(
    condition: Any, arguments: Any, then: Any, otherwise: Any = None, *, fill_value: Any = None
) -> Any:
    """SciPy's helper for a formula in two parts. Only the needed part is run, if there is one."""
    arguments = arguments if isinstance(arguments, tuple) else (arguments,)

    def second() -> Any:
        return fill_value if otherwise is None else call(otherwise, *arguments)

    if any(isinstance(each, Selection) for each in (condition, *arguments)):
        return where(condition, call(then, *arguments), second())
    shape = np.broadcast_shapes(*map(np.shape, (condition, *arguments)))
    if is_symbolic(condition) and np.size(condition) == 1:
        first = partial(call, then, *arguments)
        return choose(
            condition,
            *(lambda side=side: converted(side(), FLOAT, shape) for side in (first, second)),
        )
    if not is_symbolic(condition) and np.all(condition) == np.any(condition):
        return converted(call(then, *arguments) if np.all(condition) else second(), FLOAT, shape)
    return where(condition, call(then, *arguments), second())


RULES[_continuous_distns.xpx.apply_where] = _piecewise


@rule(_continuous_distns._lazyselect)
def _in_pieces(condlist: Any, choicelist: Any, arrays: Any, default: Any = 0) -> Any:
    """SciPy's helper for a formula in several parts. The last condition that holds counts."""
    for condition, formula in zip(condlist, choicelist, strict=True):
        default = where(condition, call(formula, *arrays), default)
    return default


@rule(_continuous_distns._log_gauss_mass)
@over_selections
def _log_normal_mass(a: Any, b: Any) -> Any:
    """log(Φ(b) - Φ(a)), which SciPy works out in complex numbers."""
    low, high = where(a > 0, -b, a), where(a > 0, -a, b)

    def in_tail(low: Any, high: Any) -> Any:
        top = special.log_ndtr(high)
        return top + np.log(-np.expm1(special.log_ndtr(low) - top))

    def across_zero(low: Any, high: Any) -> Any:
        return np.log1p(-special.ndtr(low) - special.ndtr(-high))

    return _piecewise(high <= 0, (low, high), in_tail, across_zero)


def _truncated_normal_tail(family: Any, x: Any, a: Any, b: Any) -> Any:
    """SciPy's `_logcdf` and `_logsf` call each other, each for where the other is the smaller."""
    mass = _log_normal_mass(a, b)
    below, above = _log_normal_mass(a, x) - mass, _log_normal_mass(x, b) - mass
    return where(below > -0.1, np.log1p(-np.exp(above)), below)


RULES[type(stats.truncnorm)._logcdf] = _truncated_normal_tail
RULES[type(stats.truncnorm)._logsf] = lambda family, x, a, b: _truncated_normal_tail(
    family, -x, -b, -a
)


@rule(type(stats.truncnorm)._ppf)
def _truncated_normal_quantile(family: Any, q: Any, a: Any, b: Any) -> Any:
    """Φ(x) = Φ(a) + q (Φ(b) - Φ(a)) in logarithms, mirrored if a is in the upper tail."""
    is_left = a < 0
    beyond = special.log_ndtr(where(is_left, a, -b))
    within = where(is_left, np.log(q), np.log1p(-q)) + _log_normal_mass(a, b)
    return where(is_left, 1.0, -1.0) * special.ndtri_exp(np.logaddexp(beyond, within))


def _log_tail(near: str, far: str, family: Any, x: Any, *shapes: Any) -> Any:
    """SciPy's default, which finds the smaller tail by the median: a search, for some families."""
    if type(family)._ppf is stats.rv_continuous._ppf:  # that search may raise
        for shape in shapes:
            require(np.isfinite(shape))
    tail = call(getattr(family, near), x, *shapes)

    def by_the_other() -> Any:
        return np.log1p(-call(getattr(family, far), x, *shapes))

    return _piecewise(tail < 0.5, (), OwnFunction(np.log, tail), OwnFunction(by_the_other))


RULES[stats.rv_continuous._logcdf] = partial(_log_tail, "_cdf", "_sf")
RULES[stats.rv_continuous._logsf] = partial(_log_tail, "_sf", "_cdf")


@rule(
    stats.rv_continuous._cdf,
    stats.rv_continuous._ppf,
    stats.rv_discrete._cdf,
    stats.rv_discrete._ppf,
)
def _numerical(family: Any, *_: Any) -> None:
    raise UnsupportedError("SciPy has no formula for it")
