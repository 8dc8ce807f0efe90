"""Reads the dict of a prior: what kind each entry is, its shape, and what it depends on."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
from scipy import stats

from mcmc_lab.errors import InputError, suggest
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.settings import MAX_DIMENSION
from mcmc_lab.user_models.definition import Ordered, Periodic
from mcmc_lab.user_models.priors.distributions import is_classic, is_newer, kinds_of, parameters_of
from mcmc_lab.user_models.signatures import Signature, signature_of

#: Conditional priors are first called at this quantile of their parents. At the median, a
#: symmetric parent would be exactly 0.
_TYPICAL = 0.618
_TAME = 1e100  # that of a vague prior may overflow, and is brought within this factor of 1


class Kind(Enum):
    FIXED = "a number"
    INDEPENDENT = "a distribution of one variable"
    MULTINORMAL = "stats.multivariate_normal"
    SIMPLEX = "stats.dirichlet"
    ORDERED = "Ordered"
    PERIODIC = "Periodic"


@dataclass(frozen=True)
class Entry:
    """One entry of the prior. A conditional one has a `function` of its parents, and its
    `distribution` is then only the one that this gave at their `typical` values."""

    name: str
    kind: Kind
    distribution: Any
    typical: Floats  # a value that it may take, in its own shape
    function: Callable[..., Any] | None = None
    signature: Signature | None = None

    @property
    def parents(self) -> tuple[str, ...]:
        return self.signature.names if self.signature else ()

    @property
    def coordinates(self) -> int:
        """How many it has on the sampling scale."""
        size = self.typical.size
        return {Kind.FIXED: 0, Kind.SIMPLEX: size - 1, Kind.PERIODIC: 2 * size}.get(self.kind, size)

    @property
    def constant(self) -> Any:
        """What a function that names a fixed entry gets: a whole number stays one. Else None."""
        is_whole = self.kind is Kind.FIXED and np.asarray(self.distribution).dtype.kind in "biu"
        if self.function or not is_whole:
            return None
        return np.array(self.distribution) if self.typical.ndim else int(self.distribution)


def element_names(name: str, shape: tuple[int, ...]) -> list[str]:
    """a; or a[0], a[1], ...; or a[0, 0], a[0, 1], ...: as Python and ArviZ number them."""
    if not shape:
        return [name]
    return [f"{name}[{', '.join(map(str, index))}]" for index in np.ndindex(shape)]


def read_entries(
    prior: Mapping[str, Any], label: str, describe: Callable[[BaseException], str]
) -> list[Entry]:
    """The entries, each after its parents. `describe` words an error of the user's own code."""
    signatures = {
        name: _parents_of(name, value, prior)
        for name, value in prior.items()
        if callable(value) and not kinds_of(value) & {"rv_generic", "multi_rv_generic", "type"}
    }
    parents = {name: signatures[name].names if name in signatures else () for name in prior}
    try:
        order = list(TopologicalSorter(parents).static_order())
    except CycleError as error:
        circle = " on ".join(reversed(error.args[1])).replace(" on ", " depends on ", 1)
        raise InputError(
            f"{label} has a cycle: {circle}. Give one of them a prior that names none of these."
        ) from None

    entries: dict[str, Entry] = {}
    for name in order:
        if name in signatures:
            entries[name] = _conditional(name, prior[name], signatures[name], entries, describe)
        else:
            entries[name] = _plain(name, prior[name])
        if sum(entry.typical.size for entry in entries.values()) > MAX_DIMENSION:
            raise InputError(f"{label} must name 1 to {MAX_DIMENSION} parameters, in all.")
    if not any(entry.coordinates for entry in entries.values()):
        raise InputError(
            f"Every parameter of {label} is fixed. Give one a distribution, such as stats.norm()."
        )
    return list(entries.values())


def _parents_of(name: str, function: Callable[..., Any], prior: Mapping[str, Any]) -> Signature:
    signature = signature_of(function)
    if signature is None:
        raise InputError(_advice(name, function))
    others = [each for each in prior if each != name]
    for wanted in signature.required:
        if wanted not in prior:
            hint = suggest(wanted, others) if others else "Give it a prior of its own."
            raise InputError(f"The prior of {name} takes {wanted}, which is no parameter. {hint}")
    earlier = list(prior)[: list(prior).index(name)]
    return signature.among(others, rest=earlier)


def _conditional(
    name: str,
    function: Callable[..., Any],
    signature: Signature,
    entries: Mapping[str, Entry],
    describe: Callable[[BaseException], str],
) -> Entry:
    values = {}
    for parent in (entries[each] for each in signature.names):
        constant = parent.constant
        values[parent.name] = _tamed(parent.typical) if constant is None else constant
    try:
        distribution = signature.call(function, values)
    except (Exception, SystemExit) as error:
        raise InputError(f"{describe(error)}, in the prior of {name}.") from None
    if not signature.names:
        return _plain(name, distribution)
    entry = _plain(name, distribution, is_conditional=True)
    if entry.kind is Kind.PERIODIC:
        raise InputError(f"The period of {name} must be constant: write Periodic(low, high).")
    return replace(entry, function=function, signature=signature)


def _tamed(values: Floats) -> Floats:
    return np.sign(values) * np.clip(np.abs(values), 1 / _TAME, _TAME)


def _plain(name: str, value: Any, is_conditional: bool = False) -> Entry:
    kinds = kinds_of(value)
    if isinstance(value, Periodic):
        return Entry(name, Kind.PERIODIC, value, _middle_of_period(name, value))
    if isinstance(value, Ordered):
        return Entry(name, Kind.ORDERED, value, _typical_ordered(name, value))
    if "dirichlet_frozen" in kinds:
        if len(value.alpha) < 2 or not np.isfinite(value.alpha).all():
            raise InputError(f"{name} needs two or more finite shapes: stats.dirichlet([1, 1]).")
        return Entry(name, Kind.SIMPLEX, value, value.alpha / value.alpha.sum())
    if "multivariate_normal_frozen" in kinds:
        return Entry(name, Kind.MULTINORMAL, value, _typical_multinormal(name, value))
    if is_classic(value) or is_newer(value):
        point = None if is_conditional else _point_mass(value)
        if point is not None:
            return Entry(name, Kind.FIXED, point, point)
        return Entry(name, Kind.INDEPENDENT, value, _quantiles(name, value, _TYPICAL))
    numbers = _numbers(value)
    if numbers is None or (isinstance(value, tuple) and numbers.shape == (2,)):
        raise InputError(_advice(name, value))
    if not (numbers.size and np.isfinite(numbers).all()):
        raise InputError(f"{name} can be held fixed only at finite numbers.")
    return Entry(name, Kind.FIXED, value, numbers)


def _numbers(value: Any) -> Floats | None:
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        return None
    return array.astype(float) if array.dtype.kind in "biuf" else None


def _point_mass(distribution: Any) -> Floats | None:
    """The value of one with no width, such as stats.uniform(0.2, 0): a way to fix a parameter."""
    if not is_classic(distribution):
        return None
    _, shapes, *placing = parameters_of(distribution)
    location, scale = map(_numbers, placing)
    if shapes or location is None or scale is None or scale.shape not in ((), location.shape):
        return None
    return location if location.size and np.isfinite(location).all() and not scale.any() else None


def _quantiles(name: str, distribution: Any, probability: Any) -> Floats:
    quantile = distribution.ppf if is_classic(distribution) else distribution.icdf
    try:
        values = np.asarray(quantile(probability), dtype=float)
    except (TypeError, ValueError, ArithmeticError, RuntimeError):
        values = np.array(math.nan)
    is_placed = not is_classic(distribution) or all(
        each is not None and np.isfinite(each).all()
        for each in map(_numbers, parameters_of(distribution)[2:])
    )
    if not (values.size and is_placed) or np.isnan(values).any():
        raise InputError(
            f"The distribution of {name} needs valid parameters: finite numbers, or arrays that "
            "broadcast together, with a positive scale, as in stats.norm(0, 1)."
        )
    return values


def _middle_of_period(name: str, period: Periodic) -> Floats:
    low, high = _numbers(period.low), _numbers(period.high)
    if low is not None and high is not None and len({low.shape, high.shape} - {()}) < 2:
        width = high - low
        if width.size and np.isfinite(width).all() and (width > 0).all():
            return np.asarray(low + width / 2)
    raise InputError(f"{name} needs finite ends with low < high, as in Periodic(0, 2 * np.pi).")


def _typical_ordered(name: str, ordered: Ordered) -> Floats:
    distribution, count = ordered.distribution, ordered.count
    is_single = is_classic(distribution) or is_newer(distribution)
    is_count = isinstance(count, int | np.integer) and 1 <= count <= MAX_DIMENSION
    if not (is_single and is_count and _quantiles(name, distribution, _TYPICAL).ndim == 0):
        raise InputError(
            f"{name} needs one continuous distribution and a whole number from 1 to "
            f"{MAX_DIMENSION}, as in Ordered(stats.norm(0, 3), 4)."
        )
    return _quantiles(name, distribution, (np.arange(count) + _TYPICAL) / (count + 1))


def _typical_multinormal(name: str, distribution: Any) -> Floats:
    try:
        factor = np.linalg.cholesky(distribution.cov)
    except np.linalg.LinAlgError:
        factor = np.full(distribution.cov.shape, math.nan)
    typical = distribution.mean + factor.sum(axis=1) * stats.norm.ppf(_TYPICAL)
    if not np.isfinite(typical).all():
        raise InputError(f"{name} needs a finite mean and a positive definite covariance.")
    return typical


def _advice(name: str, value: Any) -> str:
    """What to write in the place of something that is no prior."""
    opening = f"{name} needs a continuous scipy.stats distribution"
    family = getattr(value, "dist", value)
    if kinds_of(family) & {"rv_discrete", "DiscreteDistribution", "multinomial_frozen"}:
        return f"{opening}, and its own is discrete. Sum over it in the function, or fix it."
    if isinstance(value, stats.rv_continuous):
        return f"{opening} with its parameters: write stats.{value.name}({value.shapes})."
    if isinstance(value, tuple) and (ends := _numbers(value)) is not None:
        return (
            f"{opening}. For that range, write stats.uniform({ends[0]:g}, {ends[1] - ends[0]:g}); "
            "to fix two values, write a list."
        )
    if "multi_rv_frozen" in kinds_of(value):
        return (
            f"{name}: of several variables, only stats.dirichlet and stats.multivariate_normal "
            "are taken. Build others from conditional priors, or write a prior_transform."
        )
    return (
        f"{opening} such as stats.norm(0, 1) or stats.norm(np.zeros(3), 1), a function of other "
        "parameters that returns one, or a number to hold it fixed."
    )
