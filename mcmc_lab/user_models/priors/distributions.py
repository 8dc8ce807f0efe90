"""SciPy's distributions of one variable, in the one form that the maps use."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from mcmc_lab.numerics.compiled import Floats

#: A bound is computed as loc + scale × a, so the one that the user meant may be this far off.
_ROUNDING = 4 * float(np.finfo(float).eps)
_TINIEST, _HUGEST = float(np.nextafter(0.0, 1.0)), float(np.finfo(float).max)


def kinds_of(value: Any) -> set[str]:
    """The names of its classes. SciPy does not export those of most distributions."""
    return {kind.__name__ for kind in type(value).__mro__}


def is_classic(distribution: Any) -> bool:
    """Whether it is a continuous distribution such as stats.gamma(2), with all that it needs."""
    family = getattr(distribution, "dist", distribution)
    return isinstance(family, stats.rv_continuous) and not (
        family is distribution and family.numargs
    )


def is_newer(distribution: Any) -> bool:
    """Whether it is one of SciPy's newer continuous distributions, such as stats.Normal()."""
    return bool(kinds_of(distribution) & {"ContinuousDistribution", "Mixture"})


def parameters_of(distribution: Any) -> tuple[Any, Any, Any, Any]:
    """A classic distribution's family, its tuple of shapes, its location and its scale."""
    if isinstance(distribution, stats.rv_continuous):
        return distribution, (), 0.0, 1.0
    shapes, location, scale = distribution.dist._parse_args(*distribution.args, **distribution.kwds)
    return distribution.dist, shapes, location, scale


def inner_range(low: Any, high: Any, location: Any) -> tuple[Any, Any]:
    """The least and the greatest value that are safely inside the bounds, and finite."""
    low, high = np.maximum(low, -_HUGEST), np.minimum(high, _HUGEST)
    quarter = high / 4 - low / 4
    below = np.minimum(_ROUNDING * np.maximum(np.abs(low), np.abs(location)), quarter)
    above = np.minimum(_ROUNDING * np.maximum(np.abs(high), np.abs(location)), quarter)
    return low + below + _TINIEST, high - above - _TINIEST


@dataclass(frozen=True)
class Standard:
    """A classic family with single numbers for its shapes, at location 0 and scale 1."""

    family: Any
    shapes: tuple[float, ...]

    @property
    def has_far_quantiles(self) -> bool:
        """A quantile that is found by root-finding is slow, and not to be trusted far out."""
        return type(self.family)._ppf is not stats.rv_continuous._ppf

    def ppf(self, probability: Any) -> Floats:
        return self.family.ppf(probability, *self.shapes)

    def isf(self, probability: Any) -> Floats:
        return self.family.isf(probability, *self.shapes)

    def logpdf(self, x: Any) -> Floats:
        if type(self.family) is type(stats.laplace):  # SciPy's own underflows at 745
            return -np.abs(x) - np.log(2.0)
        return self.family.logpdf(x, *self.shapes)

    def support(self) -> tuple[float, float]:
        return self.family.support(*self.shapes)


@dataclass(frozen=True)
class Newer:
    """A newer distribution with the classic methods; given an `index`, that element of it."""

    family: Any
    index: tuple[int, ...] = ()
    has_far_quantiles = False

    def _call(self, method: Any, argument: Any) -> Floats:
        spread = np.reshape(argument, np.shape(argument) + (1,) * len(self.index))
        element: Any = (..., *self.index)
        return np.asarray(method(spread))[element]

    def ppf(self, probability: Any) -> Floats:
        return self._call(self.family.icdf, probability)

    def isf(self, probability: Any) -> Floats:
        return self._call(self.family.iccdf, probability)

    def logpdf(self, x: Any) -> Floats:
        return self._call(self.family.logpdf, x)

    def support(self) -> tuple[Any, Any]:
        low, high = self.family.support()
        return np.asarray(low)[self.index], np.asarray(high)[self.index]


@dataclass(frozen=True)
class Odds:
    """b / (1 - b) for b ~ Beta(first, second). Unlike b, it is not rounded as b nears 1."""

    first: Any
    second: Any
    family = None
    has_far_quantiles = True

    def ppf(self, probability: Any) -> Floats:
        share = special.betaincinv(self.first, self.second, probability)
        return share / special.betainccinv(self.second, self.first, probability)

    def isf(self, probability: Any) -> Floats:
        return 1.0 / Odds(self.second, self.first).ppf(probability)

    def logpdf(self, x: Any) -> Floats:
        kernel = (self.first - 1.0) * np.log(x) - (self.first + self.second) * np.log1p(x)
        return kernel - special.betaln(self.first, self.second)

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf


def stick_odds(alpha: Floats) -> Odds:
    """Under Dirichlet(α), each weight's odds against all later ones. They are independent."""
    return Odds(alpha[:-1], np.cumsum(alpha[::-1])[::-1][1:])


Univariate = Standard | Newer | Odds
