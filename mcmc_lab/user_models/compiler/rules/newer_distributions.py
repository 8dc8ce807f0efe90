"""`stats.Normal` and its kind, by way of the classic distribution that is the same."""

from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from mcmc_lab.user_models.compiler.language.calls import call
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.rules.distributions import constant_or_traced
from mcmc_lab.user_models.compiler.symbolic import RULES, Opaque, OwnFunction, rule
from mcmc_lab.user_models.compiler.wrappers import require

#: Each method's classic name.
_METHODS = {name: name for name in ("pdf", "logpdf", "cdf", "logcdf", "support")} | {
    "ccdf": "sf",
    "logccdf": "logsf",
    "icdf": "ppf",
    "iccdf": "isf",
}


class _Classic(Opaque):
    """A classic family at a location and a scale, under the newer names of its methods."""

    def __init__(self, family: Any, location: Any, scale: Any) -> None:
        # The two kinds differ over infinite parameters.
        require(np.isfinite(location) & np.isfinite(scale))
        for name, classic in _METHODS.items():
            method = partial(call, getattr(family, classic), loc=location, scale=scale)
            setattr(self, name, OwnFunction(_of_one_argument, method))


def _of_one_argument(method: Any, *point: Any) -> Any:
    if len(point) > 1:  # a classic method would take the second for a shape
        raise UnsupportedError("the probability between two points")
    return method(*point)


@rule(stats.Normal)
def _normal(*, mu: Any = 0.0, sigma: Any = 1.0) -> _Classic:
    return _Classic(stats.norm, constant_or_traced(mu), constant_or_traced(sigma))


@rule(stats.Uniform)
def _uniform(*, a: Any, b: Any) -> _Classic:
    low = constant_or_traced(a)
    return _Classic(stats.uniform, low, constant_or_traced(b) - low)


def _of_constant(name: str, distribution: Any, *point: Any) -> Any:
    """A method of a distribution whose own parameters do not depend on x."""
    if type(distribution) in (stats.Normal, type(stats.Normal())):
        classic = _normal(mu=distribution.mu, sigma=distribution.sigma)
    elif type(distribution) is stats.Uniform:
        classic = _uniform(a=distribution.a, b=distribution.b)
    else:
        raise UnsupportedError("write it as a classic distribution, such as stats.logistic")
    return getattr(classic, name)(*point)


for _name in _METHODS:
    RULES[getattr(stats.Normal, _name)] = partial(_of_constant, _name)
