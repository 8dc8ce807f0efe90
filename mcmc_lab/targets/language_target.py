"""A PyMC model or a NumPyro function, as a target: see `user_models.languages`."""

import hashlib
import math
import pickle
import weakref
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from mcmc_lab.data.provenance import Provenance
from mcmc_lab.errors import InputError, ReplicateError
from mcmc_lab.model.base import Compiled, Model, Observer
from mcmc_lab.model.batches import InLongBlocks
from mcmc_lab.model.reference import Family, product_reference
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.targets.base import Audit, Target
from mcmc_lab.user_models.languages import kernels
from mcmc_lab.user_models.languages.detection import Language, precision_of
from mcmc_lab.user_models.languages.preparation import (
    Prepared,
    prepare,
    prepare_file,
    worded_errors,
)
from mcmc_lab.user_models.languages.program import Task
from mcmc_lab.user_models.priors.entries import element_names
from mcmc_lab.user_models.source import Source, load_source
from mcmc_lab.user_models.travel import Parcel, receive, send

_NUDGE = 0.2  # of the way from one draw to another, by which a third is moved to look for NaN
_NUDGES = 2  # ways for each draw, each taken in both directions: there are only 64 draws
_NAN_SHARE = 0.02  # of the moved draws
_NAN_WARNING = (
    "The log density is NaN right beside the draws, and was taken for -inf. Look for a root or a "
    "logarithm of a negative number, or a negative scale."
)


class LanguageTarget(Target):
    """A model in a probabilistic language, from a file or in memory."""

    path: str | None
    language: Language

    @classmethod
    def of(cls, language: Language, prepared: Prepared, source: Source | None, **own: Any) -> Self:
        target = cls(path=source and str(source.path), language=language)
        vars(target).update(own, _loaded=(prepared, source))
        return target

    @classmethod
    def of_model(cls, model: Any, language: Language, start: Any) -> Self:
        return cls.of(language, prepare(model, language, start), None)

    @classmethod
    def of_file(cls, source: Source, names: dict[str, Any], language: Language, start: Any) -> Self:
        prepared = prepare_file(source, names, language, start)
        return cls.of(language, prepared, source, _truths=_truths_in(names, source.path))

    @property
    def prepared(self) -> Prepared:
        return vars(self)["_loaded"][0]

    @property
    def source(self) -> Source | None:
        return vars(self)["_loaded"][1]

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process compiles for itself. It gets the fitted scale, and need not fit it."""
        return _received, (self.language, self._parcel, self.truths())

    @cached_property
    def _parcel(self) -> Parcel:
        return send(self.prepared, self.source)

    @cached_property
    def _names(self) -> tuple[str, ...]:
        shapes = self.prepared.program.reported.items()
        return tuple(element for name, shape in shapes for element in element_names(name, shape))

    def _compiled(self, function: Any) -> Compiled:
        prepared, program = self.prepared, self.prepared.program
        data = kernels.pack(program, prepared.log_mass, prepared.constants, prepared.scale)
        # The data hold the addresses of the program's functions, which must live as long.
        weakref.finalize(data, list.clear, [program])
        return Compiled(function, data, kernels.work_size(program))

    def model(self) -> Model:
        program, size = self.prepared.program, self.prepared.program.dimension
        return Model(
            tuple(f"u[{j}]" for j in range(size)),
            self._compiled(kernels.log_density),
            product_reference([Family.NORMAL] * size, np.zeros(size), np.ones(size)),
            has_gradient=program.has_gradient,
            to_sampling_scale=self.prepared.to_sampling_scale,
            batch=InLongBlocks(self._batch) if program.is_vectorized else None,
            runs_in_python=program.holds_gil and not program.is_vectorized,
            parameters=self._names,
        )

    def _batch(self, positions: Floats) -> Floats:
        try:
            return self.prepared.log_densities(positions)
        except Exception as error:
            raise ReplicateError(self._explain(positions) or str(error)) from None

    def observer(self) -> Observer:
        return Observer(self._compiled(kernels.observe))

    def observer_at(self, positions: Floats) -> Compiled | None:
        if not self.prepared.program.is_vectorized:
            return None
        positions = positions.reshape(-1, positions.shape[-1])
        rows = np.hstack([positions, self.prepared.observed(positions)])
        return Compiled(kernels.look_up, np.append(len(self._names), rows), work_size=1)

    def truths(self) -> dict[str, float]:
        return dict(vars(self).get("_truths", {}))

    def has_evidence(self) -> bool:
        return self.prepared.has_evidence

    def holds_gil(self) -> bool:
        return self.prepared.program.holds_gil

    def notes(self) -> list[str]:
        return list(self.prepared.notes)

    def annotations(self) -> dict[str, Any]:
        """A constant within a matrix is taken to be fixed. Another, such as an indicator of a rare
        event, may yet vary in the posterior."""
        program = self.prepared.program
        constants = dict(zip(self._names, self.prepared.constants, strict=True))
        matrices = [each for each in program.reported.items() if len(each[1]) > 1]
        elements = [element for each in matrices for element in element_names(*each)]
        angles = [
            each for name in program.angles for each in element_names(name, program.free[name])
        ]
        found = program.axes | {
            "periods": {name: [-math.pi, math.pi] for name in angles},
            "fixed": [name for name in elements if math.isfinite(constants[name])],
            "notes": self.notes(),
        }
        return {key: value for key, value in found.items() if value}

    def explain_fault(self, position: Floats) -> str | None:
        return self._explain(position[None])

    def _explain(self, positions: Floats) -> str | None:
        program = self.prepared.program
        try:
            with worded_errors(self.prepared.path):
                for task in [Task.DENSITY] + [Task.GRADIENT] * program.has_gradient:
                    program.rows(task, self.prepared.coordinates(positions))
        except InputError as error:
            return str(error)
        return None

    def audit(self, positions: Floats) -> Audit:
        """NaN counts as a density of zero, which is worth a warning where it borders the mass."""
        ways = [np.roll(positions, 1, 0) - np.roll(positions, 2 + k, 0) for k in range(_NUDGES)]
        nudged = np.vstack([positions + _NUDGE * sign * way for way in ways for sign in (1, -1)])
        nan_count = 0
        with suppress(Exception):  # the model's own, which `explain_fault` words
            nan_count = np.isnan(self.prepared.raw_log_densities(nudged)).sum()
        has_nan = bool(nan_count > _NAN_SHARE * len(nudged))
        return Audit(self.prepared.warnings + (_NAN_WARNING,) * has_nan)

    def provenance(self) -> Provenance:
        """It is known by its code, if it has a file, and by what it computes."""
        prepared, source = self.prepared, self.source
        numbers = [*prepared.values, *prepared.reported(prepared.positions).ravel()]
        words = [source.digest if source else "", *self._names, *(f"{x:.9g}" for x in numbers)]
        digest = hashlib.sha256(" ".join(words).encode()).hexdigest()
        return Provenance(str(source.path) if source else "a model in memory", digest)


def _truths_in(names: dict[str, Any], path: Path) -> dict[str, float]:
    try:
        return {str(key): float(value) for key, value in names.get("truths", {}).items()}
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"{path}: truths must be a dict of numbers.") from None


def _reloaded(language: Language, path: Path, text: str, start: Any) -> Prepared:
    return prepare_file(*load_source(path, text), language, start)


def _unpickled(language: Language, content: bytes) -> Prepared:
    with precision_of(language):
        return pickle.loads(content)


def _received(language: Language, parcel: Parcel, truths: dict[str, float]) -> LanguageTarget:
    prepared = receive(parcel, partial(_reloaded, language), partial(_unpickled, language))
    return LanguageTarget.of(language, prepared, parcel.source, _truths=truths, _parcel=parcel)
