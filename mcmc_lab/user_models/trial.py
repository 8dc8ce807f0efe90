"""Tries a model in plain Python, so that a mistake is reported with the user's own line."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.binding import Bound
from mcmc_lab.user_models.functions import Function, telling_rows
from mcmc_lab.user_models.priors.inverse import to_sampling_scale
from mcmc_lab.user_models.priors.prior import CUBE_LABEL, Prior, Step
from mcmc_lab.user_models.reading import Definition
from mcmc_lab.user_models.signatures import of_flat_array

_TRIES, _ENOUGH_TRIES = 8, 200  # draws that are wanted; and tries after which fewer will do
_STRICT_TRIES = 5000  # these pass over a draw that is held off a bound, where models often overflow
_TRIES_BEFORE_START, _MOST_TRIES = 10_000, 100_000
_STEPS = (1e-5, 1e-6)  # of central differences, on the sampling scale
_DIFFERENCES = 200  # about this many are taken with each step


class PythonPrior:
    """The prior's map, with the user's own code in it run by Python."""

    def __init__(self, prior: Prior, path: Path | None) -> None:
        self.prior, self.path = prior, path
        states = np.zeros((0, len(prior.names) + prior.dimension))
        self._bound = {
            step.label: Bound(step.function, states, True, obstacle="trial", size=step.size)
            for step in prior.steps
        }
        self.data = prior.packed({label: each.handle for label, each in self._bound.items()})

    def natural(self, position: Floats, is_strict: bool = False) -> Floats | None:
        """x; or None where the prior is zero, or `is_strict` and x is held off a bound."""
        (log_weight,), mapped = self.prior.mapped(self.data, position[None])
        if log_weight == math.inf:
            raise self._fault(mapped.state[:, 0])
        is_held = is_strict and not mapped.slopes[list(self.prior.marginals)].all()
        return None if log_weight == -math.inf or is_held else mapped.x[:, 0].copy()

    def _fault(self, state: Floats) -> InputError:
        """The first step that fails is the cause."""
        for step in self.prior.steps:
            function = self._function_of(step)
            if np.isnan(function(state)).any():
                problem = "is NaN" if step.label == CUBE_LABEL else "has invalid parameters"
                return InputError(
                    f"{function.place}: {step.label} {problem} at {function.describe(state)}."
                    + " Give those a prior that keeps it valid." * bool(step.parents)
                )
        return InputError(f"{self.path or 'The model'}: the prior failed once, and not again.")

    def _function_of(self, step: Step) -> Function:
        def describe(state: Floats) -> str:
            if step.parents:
                return self.prior.describe(state, step.parents)
            quantiles = [0.5 * math.erfc(-z / math.sqrt(2)) for z in state[len(state) // 2 :]]
            return f"the cube's point {self.prior.describe(np.array(quantiles))}"

        return Function(step.label, step.written, self.path, describe, step.function, None)


@dataclass(frozen=True)
class Tried:
    """A model that has been found to work, and the points at which it was."""

    path: Path | None
    prior: Prior
    density: Function
    gradient: Function | None
    quantities: dict[str, Function]
    transform: Function | None
    truths: dict[str, float]
    positions: Floats  # (n, d) draws from the prior at which the density is finite
    values: Floats  # (n,) of `density` there
    start: Any
    has_gradient: bool = True

    @property
    def functions(self) -> list[Function]:
        return [self.density, *filter(None, [self.gradient]), *self.quantities.values()]

    def evaluate_everything(self, x: Floats) -> float:
        """The density at x; and where that is finite, the other functions are tried too."""
        value = _density_at(self.density, x)
        if math.isfinite(value):
            for function in self.functions[1:]:
                function(x)
        return value

    def is_reproduced(self) -> bool:
        """Whether it still gives the values of its trial, as it should in another process."""
        natural = PythonPrior(self.prior, self.path).natural
        try:
            points = [natural(position) for position in self.positions]
            values = [math.nan if x is None else self.evaluate_everything(x) for x in points]
        except InputError:
            return False
        return agree(np.array(values), self.values)


def agree(first: Floats, second: Floats) -> bool:
    """Whether two sets of log densities are the same, but for another processor's rounding."""
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-6, atol=1e-6)


def try_model(definition: Definition, start: Any = None) -> Tried:
    """Call every function at a few draws from the prior. `start` is `sampler.start`, if given."""
    prior = PythonPrior(definition.prior, definition.path)
    density = _function(definition, definition.label, definition.function, ())
    if definition.is_vectorized:
        samples = _finite_draws(prior, density, lambda x: 0.0)[1]
        # A file that only happens to use the name `vectorized` keeps its meaning.
        is_optional = definition.path is not None and density.at_point is density.written
        density = _vectorized(density, definition.prior, samples, is_optional)
    positions, samples, values = _finite_draws(prior, density, partial(_density_at, density), start)
    _require_repeatable(density, samples[0], values[0])

    def other(label: str, written: Callable[..., Any], shape: tuple[int, ...] | None) -> Function:
        function = _function(definition, label, written, shape)
        if density.at_batch:
            function = _vectorized(function, definition.prior, samples, is_optional=True)
        return replace(function, shape=function(samples[0]).shape)

    gradient = None
    if definition.gradient is not None:
        gradient = other("gradient", definition.gradient, samples[0].shape)
    quantities = {
        name: other(f"the quantity {name}", written, None)
        for name, written in definition.quantities.items()
    }
    tried = Tried(
        definition.path,
        definition.prior,
        density,
        gradient,
        quantities,
        definition.transform,
        definition.truths,
        positions,
        values,
        start,
    )
    for x in samples:
        for function in tried.functions[1:]:
            function(x)
    return replace(tried, has_gradient=_is_smooth(tried, prior) or gradient is not None)


def _function(
    definition: Definition, label: str, written: Callable[..., Any], shape: tuple[int, ...] | None
) -> Function:
    prior = definition.prior
    function = Function(label, written, definition.path, prior.describe, written, shape)
    try:
        return replace(function, at_point=of_flat_array(label, written, prior.slots))
    except InputError as error:
        raise InputError(f"{function.place}: {error}") from None


def _vectorized(function: Function, prior: Prior, samples: Floats, is_optional: bool) -> Function:
    """If batches are optional, a function that is written for one point stays as it is."""
    lengths = {len(prior.names)}.union(*(slot.shape for slot in prior.slots.values()))
    at_batch = of_flat_array(function.label, function.written, prior.slots, is_batched=True)
    try:
        return function.batched(at_batch, telling_rows(samples, lengths))
    except InputError as refusal:
        if not is_optional:
            raise
        try:
            function(samples[0])
        except InputError:
            raise refusal from None
    return function


def _density_at(density: Function, x: Floats) -> float:
    value = float(density(x))
    if value == math.inf:
        raise InputError(f"{density.place}: {density.label} is +inf at {density.describe(x)}.")
    return value


def _finite_draws(
    prior: PythonPrior, density: Function, value_at: Callable[[Floats], float], start: Any = None
) -> tuple[Floats, Floats, Floats]:
    """A few draws at which the value is finite: their positions, parameters and values. If the
    support is too small for them to find it, the user's `start` stands in.

    Stored runs hold a digest of these values, so the way in which they are drawn must not change.
    """
    generator, found, latest = np.random.default_rng(0), [], None
    given = _start_position(prior.prior, start)
    for attempt in range(_MOST_TRIES):
        position = generator.standard_normal(prior.prior.dimension)
        if attempt == _TRIES_BEFORE_START and given is not None:
            position = given
        x = prior.natural(position, is_strict=attempt < _STRICT_TRIES)
        if x is not None:
            value = value_at(x)
            latest = value, x
            if math.isfinite(value):
                found.append((position, x, value))
        if len(found) == _TRIES or (found and attempt > _ENOUGH_TRIES):
            positions, samples, values = map(np.array, zip(*found, strict=True))
            return positions, samples, values
    seen = f"it is {latest[0]} at {density.describe(latest[1])}" if latest else "the prior is zero"
    advice = "If its support is that small, give a sampler.start inside it."
    raise InputError(
        f"{density.place}: {density.label} is nowhere finite: {seen}, and not finite at "
        f"{_MOST_TRIES:,} other draws either. {advice}"
    )


def _start_position(prior: Prior, start: Any) -> Floats | None:
    """That of the first chain. What is wrong with a start is said when the sampler checks it."""
    if start is not None:
        with suppress(TypeError, ValueError):
            rows = np.atleast_2d(shapes.extended(start, len(prior.names), "sampler.start"))
            return to_sampling_scale(prior, rows[:1])[0]
    return None


def _require_repeatable(density: Function, x: Floats, value: float) -> None:
    """Samplers evaluate a point more than once, and a run must follow from its seed."""
    again = float(density(x))
    if not math.isclose(again, value, rel_tol=1e-9, abs_tol=1e-9):
        raise InputError(
            f"{density.place}: {density.label} gives {value:.10g} and then "
            f"{again:.10g} at {density.describe(x)}. It must depend on x alone."
        )


def _is_smooth(tried: Tried, prior: PythonPrior) -> bool:
    """Whether differences with two steps agree at most samples. A given gradient is held against
    them wherever they do. They are taken on the sampling scale, so that none crosses a bound."""
    agreements, count = [], 1 + _DIFFERENCES // tried.prior.dimension
    for position, value in zip(tried.positions[:count], tried.values, strict=False):
        (coarse, moves), (fine, _) = (_differences(tried, prior, position, step) for step in _STEPS)
        with np.errstate(invalid="ignore"):
            largest = np.nanmax(np.abs(coarse), initial=0.0)
            allowed = 1e-3 * np.abs(coarse) + 1e-8 * (abs(value) + 1) + 1e-6 * largest
            agrees = np.abs(coarse - fine) <= allowed
            agreements.append(agrees.all())
            if tried.gradient and (x := prior.natural(position)) is not None:
                given = moves @ tried.gradient(x)
                if (wrong := agrees & ~(np.abs(given - coarse) <= 10 * allowed)).any():
                    j = int(wrong.argmax())
                    raise _wrong_gradient(tried, x, moves[j], given[j], coarse[j])
    return 2 * sum(agreements) > len(agreements)


def _differences(
    tried: Tried, prior: PythonPrior, position: Floats, step: float
) -> tuple[Floats, Floats]:
    """The derivatives by each coordinate: of the density (d,), and of the parameters (d, n)."""
    slopes = np.full(len(position), math.nan)
    moves = np.zeros((len(position), len(tried.prior.names)))
    for j, shift in enumerate(step * np.eye(len(position))):
        above, below = prior.natural(position + shift), prior.natural(position - shift)
        if above is not None and below is not None:
            slopes[j] = (float(tried.density(above)) - float(tried.density(below))) / (2 * step)
            moves[j] = (above - below) / (2 * step)
    return slopes, moves


def _wrong_gradient(
    tried: Tried, x: Floats, move: Floats, given: float, found: float
) -> InputError:
    assert tried.gradient
    first, *others = np.flatnonzero(move)
    along = tried.prior.names[first] + " and the parameters that move with it" * bool(others)
    return InputError(
        f"{tried.gradient.place}: gradient gives {given / move[first]:.6g} for {along}, but "
        f"differences of {tried.density.label} give {found / move[first]:.6g}, at "
        f"{tried.prior.describe(x)}."
    )
