"""A model that the user wrote, as a target: their functions on the sampling scale of `priors`."""

import math
import weakref
from abc import abstractmethod
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np

from mcmc_lab.errors import InputError, ReplicateError
from mcmc_lab.model.base import Compiled, Model, Observer
from mcmc_lab.model.reference import Family, product_reference
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.targets.base import Audit, Target
from mcmc_lab.user_models import density
from mcmc_lab.user_models.audit import prior_warnings
from mcmc_lab.user_models.binding import FAILURE, Bound
from mcmc_lab.user_models.functions import quietly
from mcmc_lab.user_models.priors.computed import CubeMap
from mcmc_lab.user_models.priors.entries import element_names
from mcmc_lab.user_models.priors.inverse import to_sampling_scale
from mcmc_lab.user_models.priors.marginal import LOG_ROOT_TWO_PI
from mcmc_lab.user_models.source import Source
from mcmc_lab.user_models.travel import Parcel, receive, send, tried_file
from mcmc_lab.user_models.trial import PythonPrior, Tried


class Loaded(NamedTuple):
    """A model that is ready to be compiled."""

    tried: Tried
    source: Source | None
    obstacles: dict[str, str]  # why a function, by its label, is known to need Python


class UserTarget(Target):
    """All that a model file and a model in memory share. A subclass says how it is loaded."""

    @abstractmethod
    def load(self, start: Any = None) -> Loaded:
        """Run the user's code, and try it."""

    def load_near(self, start: Any) -> Target:
        """Load it now, and try it at `sampler.start` if no draw from the prior has a density.
        Returns the target to run."""
        vars(self)["loaded"] = self.load(start)
        return self

    @cached_property
    def loaded(self) -> Loaded:
        return self.load()

    @property
    def tried(self) -> Tried:
        return self.loaded.tried

    @classmethod
    def of(cls, settings: dict[str, Any], loaded: Loaded) -> Self:
        """A target whose model is loaded already."""
        target = cls(**settings)
        vars(target)["loaded"] = loaded
        return target

    def __reduce__(self) -> tuple[Any, ...]:
        """Addresses mean nothing in another process, which compiles for itself."""
        return _received, (type(self), self.model_dump(), self._parcel, self._obstacles)

    @cached_property
    def _parcel(self) -> Parcel:
        return send(self.tried, self.loaded.source)

    @cached_property
    def _python_prior(self) -> PythonPrior:
        return PythonPrior(self.tried.prior, self.tried.path)

    def _inputs(self, positions: Floats) -> tuple[Floats, Floats]:
        """What the functions and the prior's steps are given at those positions that are inside."""
        log_weights, mapped = self.tried.prior.mapped(self._python_prior.data, positions)
        inside = np.isfinite(log_weights)
        return mapped.x.T[inside], mapped.state.T[inside]

    @cached_property
    def bound(self) -> dict[str, Bound]:
        """Each function by its label, compiled if it can be."""
        samples, states = self._inputs(self.tried.positions)
        wanted = [(each.label, each.at_point, samples, each.shape) for each in self.tried.functions]
        for step in self.tried.prior.steps:
            wanted.append((step.label, step.function, states, (step.size,)))
        known = self.loaded.obstacles
        with quietly():
            return {
                label: Bound(function, inputs, bool(shape), obstacle=known.get(label, ""))
                for label, function, inputs, shape in wanted
            }

    @property
    def _obstacles(self) -> dict[str, str]:
        return {label: each.obstacle for label, each in self.bound.items() if each.obstacle}

    @cached_property
    def _prior_data(self) -> Floats:
        return self.tried.prior.packed({label: each.handle for label, each in self.bound.items()})

    def _compiled(self, function: Any, gradient_cost: int = 0) -> Compiled:
        tried, prior = self.tried, self.tried.prior
        calls = [
            (self.bound[each.label].handle, math.prod(each.shape or ())) for each in tried.functions
        ]
        if not tried.gradient:
            calls.insert(1, (np.zeros(2), 0))
        work_size = density.work_size(len(prior.names), prior.dimension)
        data = density.pack_model(calls, self._prior_data)
        # The data hold the addresses of the bound functions, which must live as long as they do.
        weakref.finalize(data, list.clear, list(self.bound.values()))
        return Compiled(function, data, work_size, gradient_cost)

    def model(self) -> Model:
        tried, prior, size = self.tried, self.tried.prior, self.tried.prior.dimension
        normal = product_reference([Family.NORMAL] * size, np.zeros(size), np.ones(size))
        labels = {tried.density.label, *(step.label for step in prior.steps)}
        return Model(
            prior.coordinate_names,
            self._compiled(density.log_density, 0 if tried.gradient else size),
            replace(normal, centre=prior.centre),
            has_gradient=tried.has_gradient,
            to_sampling_scale=partial(to_sampling_scale, prior),
            batch=self._batch if tried.density.at_batch else None,
            runs_in_python=bool(labels & self._obstacles.keys()),
            parameters=prior.names,
        )

    def _batch(self, positions: Floats) -> Floats:
        """One call of a vectorized function, for all the rows at which the prior is positive."""
        try:
            values, x = self._batch_of_prior(positions)
            inside = np.isfinite(values)
            if inside.any():
                values[inside] += density.with_true_zeros(self.tried.density.rows(x[inside]))
        except InputError as error:
            values = np.full(len(positions), -np.inf)
            faulty = (row for row, each in enumerate(positions) if self.explain_fault(each))
            if (row := next(faulty, None)) is None:
                raise ReplicateError(str(error)) from None
            values[row] = FAILURE
        return values

    def _batch_of_prior(self, positions: Floats) -> tuple[Floats, Floats]:
        """The log weights (n,) and the parameters (n, size)."""
        prior, transform = self.tried.prior, self.tried.transform
        if transform and transform.at_batch:
            cube = prior.steps[0].function
            assert isinstance(cube, CubeMap)
            with quietly():
                x, is_outside = cube.values(positions, transform.rows)
                log_weights = (-0.5 * positions**2 - LOG_ROOT_TWO_PI).sum(axis=1)
            if not np.isnan(x).any():  # else the kernel tells a fault from an overflow
                return np.where((is_outside | np.isinf(x)).any(axis=1), -np.inf, log_weights), x
        log_weights, mapped = prior.mapped(self._prior_data, positions)
        return log_weights, mapped.x.T

    def observer(self) -> Observer:
        extras = tuple(
            f"mean[{element}]"
            for name, function in self.tried.quantities.items()
            for element in element_names(name, function.shape or ())
        )
        return Observer(self._compiled(density.observe), extras)

    def truths(self) -> dict[str, float]:
        return dict(self.tried.truths)

    def annotations(self) -> dict[str, Any]:
        found = {"periods": self.tried.prior.periods, "fixed": self.tried.prior.fixed}
        return {key: value for key, value in found.items() if value}

    def python_note(self) -> str | None:
        obstacles = self.loaded.obstacles | self._obstacles  # the latest found comes first
        for label, obstacle in obstacles.items():
            return f"{label} runs in plain Python, which is slower: {obstacle}"
        return None

    def explain_fault(self, position: Floats) -> str | None:
        try:
            if (x := self._python_prior.natural(position)) is not None:
                self.tried.evaluate_everything(x)
        except InputError as error:
            source, path = self.loaded.source, self.tried.path
            if source and path:  # a worker may have loaded a copy
                return str(error).replace(str(path.parent), str(source.path.parent))
            return str(error)
        return None

    def audit(self, positions: Floats) -> Audit:
        samples, states = self._inputs(positions)
        steps, found = {step.label for step in self.tried.prior.steps}, {}
        with quietly():
            for label, bound in self.bound.items():
                inputs = states if label in steps else samples
                if len(inputs) and not bound.obstacle:
                    found[label] = bound.difference(inputs, label == self.tried.density.label)
        if mismatches := {label: reason for label, reason in found.items() if reason}:
            loaded = self.loaded._replace(obstacles=mismatches | self._obstacles)
            return Audit(replacement=self.of(self.model_dump(), loaded))
        return Audit(prior_warnings(self.tried.prior, self._prior_data, positions))


def _received(
    kind: type[UserTarget], settings: dict[str, Any], parcel: Parcel, obstacles: dict[str, str]
) -> UserTarget:
    target = kind.of(settings, Loaded(receive(parcel, tried_file), parcel.source, obstacles))
    vars(target)["_parcel"] = parcel  # for the workers that it shares its work with in turn
    return target
