"""The target itself: the user's functions, put on the sampling scale of `priors`."""

import hashlib
import math
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mcmc_lab.data.provenance import Provenance
from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Compiled, Model, Observer
from mcmc_lab.model.reference import Family, product_reference
from mcmc_lab.numerics.compiled import Floats, call_at, inlined, kernel
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.targets.base import Target
from mcmc_lab.user_models.binding import FAILURE, Bound
from mcmc_lab.user_models.priors import tabulate, to_normal, transform
from mcmc_lab.user_models.source import Source, load_source
from mcmc_lab.user_models.trial import (
    evaluate_everything,
    finite_samples,
    is_smooth,
    require_repeatable,
)

# The data: whether there is a prior, the handles of the density and of the gradient, the number of
# quantities and their handles, and then the table of `priors`.
_HAS_PRIOR, _DENSITY, _GRADIENT, _QUANTITIES, _HANDLES = 0, 1, 3, 5, 6
_STEP = 1e-7  # of forward differences, on the sampling scale


class _Tried(NamedTuple):
    source: Source
    table: Floats
    samples: Floats
    has_gradient: bool
    digest: str


class ModelFile(Target):
    """Your own model: a Python file, given as target.path."""

    path: str | None

    def __getstate__(self) -> dict[Any, Any]:
        """Addresses mean nothing in another process, which compiles for itself."""
        state = super().__getstate__()
        return state | {
            "__dict__": {key: each for key, each in vars(self).items() if key != "bound"}
        }

    @cached_property
    def tried(self) -> _Tried:
        if self.path is None:
            raise InputError("target=file needs target.path, the model's Python file.")
        source = load_source(Path(self.path).expanduser().absolute())
        try:
            table = tabulate(source.distributions)
        except InputError as error:
            raise InputError(f"{source.path}: {error}") from None
        generator, size = np.random.default_rng(0), len(source.distributions)
        samples, values = finite_samples(
            source, lambda: _natural(table, generator.standard_normal(size))
        )
        require_repeatable(source, samples[0], values[0])
        with np.errstate(all="ignore"):  # a vague prior's quantiles may overflow
            scales = _natural(table, np.full(size, 0.5)) - _natural(table, np.full(size, -0.5))
            smooth = is_smooth(source, samples[: 1 + 200 // size], scales)
        # The values give away changed data that the file keeps in some other form than arrays.
        digest = hashlib.sha256(
            (source.digest + " ".join(f"{each:.10g}" for each in values)).encode()
        )
        return _Tried(
            source, table, samples, smooth or source.gradient is not None, digest.hexdigest()
        )

    @cached_property
    def bound(self) -> dict[str, Bound]:
        source, samples = self.tried.source, self.tried.samples
        bound = {source.name: Bound(source.function, samples, source.path)}
        if source.gradient:
            bound["gradient"] = Bound(source.gradient, samples, source.path, is_vector=True)
        for name, function in source.quantities.items():
            bound[f"the quantity {name}"] = Bound(function, samples, source.path)
        return bound

    def _data(self) -> Floats:
        source, (density, *others) = (
            self.tried.source,
            [each.handle for each in self.bound.values()],
        )
        gradient = others.pop(0) if source.gradient else np.zeros(2)
        return np.concatenate(
            [
                [source.name == "log_likelihood"],
                density,
                gradient,
                [len(others)],
                *others,
                self.tried.table,
            ]
        )

    def model(self) -> Model:
        source, size = self.tried.source, len(self.tried.source.distributions)
        return Model(
            tuple(source.distributions),
            Compiled(
                _log_density, self._data(), 3 * size, gradient_cost=0 if source.gradient else size
            ),
            product_reference([Family.NORMAL] * size, np.zeros(size), np.ones(size)),
            has_gradient=self.tried.has_gradient,
            to_sampling_scale=partial(to_normal, source.distributions),
            runs_in_python=bool(self.bound[source.name].obstacle),
        )

    def observer(self) -> Observer:
        source = self.tried.source
        extras = tuple(f"mean[{name}]" for name in source.quantities)
        return Observer(Compiled(_observe, self._data(), len(source.distributions)), extras)

    def truths(self) -> dict[str, float]:
        return dict(self.tried.source.truths)

    def provenance(self) -> Provenance:
        return Provenance(str(self.tried.source.path), self.tried.digest)

    def python_note(self) -> str | None:
        slow = [(name, each.obstacle) for name, each in self.bound.items() if each.obstacle]
        return f"{slow[0][0]} runs in plain Python, which is slower: {slow[0][1]}" if slow else None

    def explain_fault(self, position: Floats) -> str | None:
        try:
            evaluate_everything(self.tried.source, _natural(self.tried.table, position))
        except InputError as error:
            return str(error)
        return None


def _natural(table: Floats, position: Floats) -> Floats:
    return np.array([transform(table, j, u)[0] for j, u in enumerate(position)])


@inlined
def _call(handle: Floats, x: Floats, spare: Floats, out: Floats) -> float:
    """The function gets a copy of x, which it may change."""
    copy(x, spare)
    return call_at(int(handle[0]), spare[: x.size], handle, out, out)


@kernel
def _log_density(u: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    size, table = u.size, data[_HANDLES + 2 * int(data[_QUANTITIES]) :]
    x, slopes, spare, total = work[:size], work[size : 2 * size], work[2 * size :], 0.0
    for j in range(size):
        x[j], slopes[j], bend = transform(table, j, u[j])
        total += (
            -0.5 * (u[j] ** 2 + math.log(2.0 * math.pi))
            if data[_HAS_PRIOR]
            else math.log(slopes[j])
        )
        if not (math.isfinite(x[j]) and slopes[j] > 0.0):
            return -math.inf
        if gradient.size:
            gradient[j] = -u[j] if data[_HAS_PRIOR] else bend
    value = _call(data[_DENSITY:], x, spare, spare[:0])
    if not (gradient.size and math.isfinite(value)):
        return total + value

    if data[_GRADIENT]:
        if _call(data[_GRADIENT:], x, spare, x) == FAILURE:
            return FAILURE
        for j in range(size):
            gradient[j] += x[j] * slopes[j]
        return total + value
    for j in range(size):
        middle, x[j] = x[j], transform(table, j, u[j] + _STEP)[0]
        change, x[j] = _call(data[_DENSITY:], x, spare, spare[:0]) - value, middle
        gradient[j] += change / _STEP if math.isfinite(change) else 0.0
    return total + value


@kernel
def _observe(u: Floats, data: Floats, work: Floats, out: Floats) -> float:
    count = int(data[_QUANTITIES])
    for j in range(u.size):
        out[j] = transform(data[_HANDLES + 2 * count :], j, u[j])[0]
    for k in range(count):
        out[u.size + k] = _call(data[_HANDLES + 2 * k :], out[: u.size], work, work[:0])
    return 0.0
