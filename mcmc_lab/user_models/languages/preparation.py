"""From a model in a probabilistic language to all that its target needs."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.functions import quietly
from mcmc_lab.user_models.languages.detection import Language, precision_of, program_of
from mcmc_lab.user_models.languages.fitting import Fit, fit_scale
from mcmc_lab.user_models.languages.inverse import positions_of
from mcmc_lab.user_models.languages.kernels import ROUNDING
from mcmc_lab.user_models.languages.mass import prior_mass
from mcmc_lab.user_models.languages.program import Program, Task, or_zero_density
from mcmc_lab.user_models.languages.scale import map_rows
from mcmc_lab.user_models.source import Source, describe_error, load_source
from mcmc_lab.user_models.trial import agree

_TRIES, _MOST_TRIES = 256, 100_000  # draws from the reference: at a time, and in all
_KEPT = 8  # of them, by whose densities the model is known again
#: The standard errors of the prior's log mass at which a run warns, and at which it has no log Z.
_NOTICEABLE_ERROR, _HOPELESS_ERROR = 0.005, 0.1
_SINGLE_ROUNDING = 1e-4  # the most by which single precision changes data that are the same


@dataclass(frozen=True)
class Prepared:
    """A program with its sampling scale. It can travel as a `trial.Tried` does."""

    path: Path | None
    program: Program
    scale: Floats  # packed
    log_mass: float  # of the prior
    has_evidence: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    start: Any  # `sampler.start`
    positions: Floats = field(default_factory=lambda: np.empty(0))  # (n, d) of finite density
    values: Floats = field(default_factory=lambda: np.empty(0))  # (n,) the log density there
    constants: Floats = field(default_factory=lambda: np.empty(0))  # see `kernels`

    def coordinates(self, positions: Floats) -> Floats:
        return map_rows(self.scale, positions)[0]

    def raw_log_densities(self, positions: Floats) -> Floats:
        """With NaN where the library gives it."""
        coordinates, log_weights = map_rows(self.scale, positions)
        return self.program.rows(Task.DENSITY, coordinates)[:, 0] + (log_weights - self.log_mass)

    def log_densities(self, positions: Floats) -> Floats:
        return or_zero_density(self.raw_log_densities(positions))

    def reported(self, positions: Floats) -> Floats:
        """The free and the deterministic variables, shape (n, m)."""
        report = self.program.rows(Task.REPORT, self.coordinates(positions))
        return report[:, : self.program.reported_size]

    def observed(self, positions: Floats) -> Floats:
        """As `kernels.observe` gives them."""
        values = self.reported(positions)
        is_constant = np.abs(values - self.constants) <= ROUNDING * np.abs(self.constants)
        values = np.where(is_constant, self.constants, values)
        broken = np.flatnonzero(~np.isfinite(values).all(axis=1))
        if len(broken):
            values[broken[self.log_densities(positions[broken]) == -np.inf]] = 0.0
        return values

    def to_sampling_scale(self, values: Floats) -> Floats:
        """Only the free variables are read, which come first."""
        size = sum(map(math.prod, self.program.free.values()))

        def free(positions: Floats) -> Floats:
            return self.reported(positions)[:, :size]

        return np.array([positions_of(free, row[:size], self.program.dimension) for row in values])

    def is_reproduced(self) -> bool:
        return agree(self.log_densities(self.positions), self.values)


@contextmanager
def worded_errors(path: Path | None) -> Iterator[None]:
    """Whatever the user's code or its library raises becomes an `InputError` of one line."""
    try:
        with quietly():
            yield
    except InputError as error:
        is_placed = path is None or str(error).startswith(str(path.parent))
        raise InputError(str(error) if is_placed else f"{path}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(describe_error(error, path)) from None


def prepare(model: Any, language: Language, start: Any = None) -> Prepared:
    """A model in memory."""
    with worded_errors(None):
        return _prepare(program_of(model, language), None, start)


def prepare_file(
    source: Source, names: dict[str, Any], language: Language, start: Any = None
) -> Prepared:
    """A file that has been run. If JAX has rounded its data, it is run again in double precision.
    That is kept unless the data are then other data, as JAX's random numbers are."""
    with worded_errors(source.path):
        program = program_of(names["model"], language)
        if program.has_rounded_data:
            with precision_of(language):
                again = load_source(source.path, source.text)[1]
            if all(_is_same_data(value, again.get(name)) for name, value in names.items()):
                program = program_of(again["model"], language)
        return _prepare(program, source.path, start)


def _is_same_data(single: Any, double: Any) -> bool:
    if getattr(single, "dtype", None) != np.float32 or not hasattr(double, "dtype"):
        return True
    allowed = _SINGLE_ROUNDING * np.abs(np.nan_to_num(double)).max(initial=0.0)
    return single.shape == double.shape and np.allclose(single, double, 0, allowed, equal_nan=True)


def _prepare(program: Program, path: Path | None, start: Any) -> Prepared:
    fit = fit_scale(program)
    prepared = Prepared(path, program, fit.scale.packed(), 0.0, True, (*program.notes,), (), start)
    prepared = _improper(prepared, fit) if fit.improper else _normalised(prepared, fit)
    positions, values = _finite_draws(prepared)
    return replace(prepared, positions=positions, values=values, constants=_constants(prepared))


def _listed(names: list[str]) -> str:
    return ", ".join(dict.fromkeys(names))


def _improper(prepared: Prepared, fit: Fit) -> Prepared:
    names = _listed([block.name for block in fit.improper])
    note = f"the prior of {names} is improper, so the posterior is sampled and there is no log_z"
    warning = f"The posterior seems improper: it does not fall off along {_listed(fit.unbounded)}."
    warnings = (f"{warning} Give that a proper prior.",) * bool(fit.unbounded)
    return replace(prepared, has_evidence=False, notes=(*prepared.notes, note), warnings=warnings)


def _normalised(prepared: Prepared, fit: Fit) -> Prepared:
    mass, blocks = prior_mass(prepared.program, fit), prepared.program.blocks
    notes, names = list(prepared.notes), _listed(mass.names)
    if not mass.error < _HOPELESS_ERROR:
        notes.append(f"the prior of {names} cannot be normalised, so there is no log_z")
        return replace(prepared, has_evidence=False, notes=tuple(notes))

    ordered = [block for block in blocks if block.ordered > 1]
    log_orders = sum(each.size / each.ordered * math.lgamma(each.ordered + 1) for each in ordered)
    if cut := _listed([block.name for block in ordered] + mass.names):
        notes.append(
            f"the prior of {cut} has a log mass of {mass.log_mass - log_orders:.3f} as it is "
            "written. It is normalised, so that log_z is the marginal likelihood"
        )
    warning = (
        f"log_z has a further error of {mass.error:.2g}, which all replicates share: that of the "
        f"mass of the prior of {names}."
    )
    warnings = (warning,) * (mass.error > _NOTICEABLE_ERROR)
    return replace(prepared, log_mass=mass.log_mass, notes=tuple(notes), warnings=warnings)


def _finite_draws(prepared: Prepared) -> tuple[Floats, Floats]:
    """A few positions and their finite log densities. The user's start is the last resort."""
    generator, program = np.random.default_rng(0), prepared.program
    for _ in range(_MOST_TRIES // _TRIES):
        positions = generator.standard_normal((_TRIES, program.dimension))
        values = prepared.raw_log_densities(positions)
        if len(kept := np.flatnonzero(np.isfinite(values))[:_KEPT]):
            return positions[kept], values[kept]
    if prepared.start is not None:
        with suppress(TypeError, ValueError):  # the sampler says what is wrong with a start
            rows = shapes.extended(prepared.start, program.reported_size, "sampler.start")
            positions = prepared.to_sampling_scale(np.atleast_2d(rows)[:1])
            if np.isfinite(at_start := prepared.log_densities(positions)).all():
                return positions, at_start
    raise InputError(
        f"The log density is nowhere finite: it is {values[-1]}, and not finite at "
        f"{_MOST_TRIES:,} draws from the prior. Look for data that are NaN or outside their "
        "distribution's support; or, if the model's support is that small, give a sampler.start."
    )


def _constants(prepared: Prepared) -> Floats:
    """The reported values that vary only by rounding, such as a correlation matrix's diagonal."""
    positions = np.random.default_rng(0).standard_normal((_TRIES, prepared.program.dimension))
    values = prepared.reported(positions)
    usual = np.nanmedian(values, axis=0)
    varies = np.abs(values - usual) > ROUNDING * np.abs(usual)
    return np.where(varies.any(axis=0), np.nan, usual)
