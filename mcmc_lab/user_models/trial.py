"""Tries a model in plain Python, so that a mistake is reported with the user's own line."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.source import Source, describe_error

_TRIES, _MOST_TRIES = 8, 10_000


def describe_point(source: Source, x: Floats) -> str:
    named = [f"{name}={value:.6g}" for name, value in zip(source.distributions, x, strict=True)]
    return ", ".join(named[:10]) + (", ..." if named[10:] else "")


def _place(source: Source, function: Callable[..., Any]) -> str:
    code = getattr(function, "__code__", None)
    return f"{code.co_filename}, line {code.co_firstlineno}" if code else str(source.path)


def evaluated(
    source: Source, label: str, function: Callable[..., Any], x: Floats, shape: tuple[int, ...] = ()
) -> Floats:
    """The value at x, or an `InputError` that says what is wrong with the function."""
    place = _place(source, function)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            value = function(x.copy())
    except (Exception, SystemExit) as error:
        what = describe_error(error, source.path, place)
        raise InputError(f"{what}, in {label} at {describe_point(source, x)}.") from None
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf" or array.shape != shape:
        got = f"an array of shape {array.shape}" if array.ndim else type(value).__name__
        raise InputError(
            f"{place}: {label} must return "
            f"{f'{shape[0]} numbers' if shape else 'one number'}, not {got}."
        )
    if label == source.name and array == math.inf:
        raise InputError(f"{place}: {label} is +inf at {describe_point(source, x)}.")
    return array.astype(float)


def evaluate_everything(source: Source, x: Floats) -> float:
    """The log density at x; and where that is finite, the other functions are tried too."""
    value = float(evaluated(source, source.name, source.function, x))
    if math.isfinite(value):
        if source.gradient:
            evaluated(source, "gradient", source.gradient, x, x.shape)
        for name, function in source.quantities.items():
            evaluated(source, f"the quantity {name}", function, x)
    return value


def finite_samples(source: Source, draw: Callable[[], Floats]) -> tuple[Floats, Floats]:
    """A few draws at which the density is finite, and its values there."""
    found = []
    for attempt in range(_MOST_TRIES):
        x = draw()
        if math.isfinite(value := evaluate_everything(source, x)):
            found.append((x, value))
        if len(found) == _TRIES or (found and attempt > 200):
            return np.array([x for x, _ in found]), np.array([value for _, value in found])
    raise InputError(
        f"{_place(source, source.function)}: {source.name} is nowhere finite: it is {value} at "
        f"{describe_point(source, x)}, "
        f"and not finite at {_MOST_TRIES:,} other draws either."
    )


def require_repeatable(source: Source, x: Floats, value: float) -> None:
    """Samplers evaluate a point more than once, and a run must follow from its seed."""
    again = float(evaluated(source, source.name, source.function, x))
    if not math.isclose(again, value, rel_tol=1e-9, abs_tol=1e-9):
        raise InputError(
            f"{_place(source, source.function)}: {source.name} gives {value:.10g} and then "
            f"{again:.10g} at {describe_point(source, x)}. It must depend on x alone."
        )


def is_smooth(source: Source, samples: Floats, scales: Floats) -> bool:
    """Whether differences with two steps agree at most samples. A given gradient is held against
    them wherever they do."""
    agreements = []
    for x in samples:
        size = abs(float(evaluated(source, source.name, source.function, x)))
        coarse, fine = (_differences(source, x, step * scales) * scales for step in (1e-5, 1e-6))
        with np.errstate(invalid="ignore"):
            allowed = (
                1e-3 * np.abs(coarse)
                + 1e-8 * (size + 1)
                + 1e-6 * np.nanmax(np.abs(coarse), initial=0.0)
            )
            agrees = np.abs(coarse - fine) <= allowed
            agreements.append(agrees.all())
            if source.gradient:
                given = evaluated(source, "gradient", source.gradient, x, x.shape)
                if (wrong := agrees & ~(np.abs(given * scales - coarse) <= 10 * allowed)).any():
                    j = int(wrong.argmax())
                    raise InputError(
                        f"{_place(source, source.gradient)}: gradient gives {given[j]:.6g} for "
                        f"{list(source.distributions)[j]}, but "
                        f"differences of {source.name} give {coarse[j] / scales[j]:.6g}, at "
                        f"{describe_point(source, x)}."
                    )
    return 2 * sum(agreements) > len(agreements)


def _differences(source: Source, x: Floats, steps: Floats) -> Floats:
    def at(point: Floats) -> float:
        try:
            return float(evaluated(source, source.name, source.function, point))
        except InputError:  # a step may cross a bound of the prior
            return math.nan

    return np.array([at(x + step) - at(x - step) for step in np.diag(steps)]) / (2 * steps)
