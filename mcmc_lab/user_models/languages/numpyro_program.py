"""A NumPyro function as functions of its coordinates, compiled by JAX in double precision."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numpyro import handlers
from numpyro.distributions import constraints

from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.binding import Bound
from mcmc_lab.user_models.functions import quietly
from mcmc_lab.user_models.languages.maps import Array
from mcmc_lab.user_models.languages.numpyro_maps import NumpyroMaps, unwrapped
from mcmc_lab.user_models.languages.program import (
    HANDLE_SIZE,
    Block,
    Mass,
    Program,
    Task,
    discrete_error,
)

Site = dict[str, Any]
#: JAX compiles anew for each length of a batch, which takes about a second. So a batch is cut and
#: padded to one of these. Reports come in batches only while the prior is studied.
_LENGTHS, _REPORT_LENGTH = (16, 128, 1024), 256
_LARGEST_COUNT = 1e4  # a larger whole number may have had a fraction, as a date has
_STEP = "_scan_current_index"  # where NumPyro's `scan` tells a site which step it is in


def double_precision() -> Any:
    """A context. The caller's own setting is left as it is."""
    return jax.enable_x64(True)


class NumpyroProgram(Program):
    """JAX is called through Python, which costs as much as some hundred rows of a small model."""

    holds_gil = True
    is_vectorized = True

    def __init__(self, model: Callable[[], Any]) -> None:
        super().__init__(model)
        _require_no_arguments(model)
        self._maps: dict[str, NumpyroMaps] = {}  # of each latent site, as it was last built
        self._starts: dict[str, list[int]] = {}  # of each latent site's blocks
        self._compiled: dict[tuple[Task, int], Any] = {}
        with double_precision():
            self._study()
        self._sizes = {task: self.size_of(task) for task in Task}
        samples = np.zeros((0, self.dimension))
        self._bound = {
            task: Bound(
                partial(self._at_point, task),
                samples,
                is_vector=True,
                size=self._sizes[task],
                obstacle="JAX",
            )
            for task in Task
        }

    def _study(self) -> None:
        """Trace the model, without running it."""
        constants = jax.make_jaxpr(self._lay_out)().consts
        self.has_rounded_data = any(map(_is_rounded, constants))
        if self.has_rounded_data:
            self.notes.append(
                "the model's data are rounded to float32. Keep them in NumPy arrays, or call "
                "numpyro.enable_x64() first"
            )
        self._mark_masked()
        try:
            jax.eval_shape(jax.grad(self._log_density), np.zeros(self.dimension))
        except (ValueError, NotImplementedError):  # a while loop, or a callback
            self.has_gradient = False

    def _trace(self, w: Array | None) -> dict[str, Site]:
        """Without `w`, every coordinate is 0."""
        model = handlers.substitute(self.model, substitute_fn=partial(self._value_of, w))
        return handlers.trace(handlers.seed(model, rng_seed=0)).get_trace()

    def _value_of(self, w: Array | None, site: Site) -> Array | None:
        """A latent site's value. Its terms go where `scan` and `cond` carry them along."""
        name = site["name"]
        if site["type"] == "plate" and site["args"][1] not in (None, site["args"][0]):
            raise InputError(f"The plate {name} takes a random subsample. Give it all the data.")
        if site["type"] != "sample" or site["value"] is not None:
            return None
        if site["fn"].support.is_discrete:
            raise discrete_error([name], "Sum it out, with a Mixture or with numpyro.factor.")
        step = site["infer"].get(_STEP, 0)

        def source(piece: int, size: int) -> Array:
            if w is None:
                return jnp.zeros(size)
            return jax.lax.dynamic_slice_in_dim(w, self._starts[name][piece] + step * size, size)

        self._maps[name] = maps = NumpyroMaps(source)
        value = maps.natural(site["fn"], site["fn"].shape(site["kwargs"]["sample_shape"]))
        site["intermediates"] = [jnp.asarray(step), *(piece.flat(jnp) for piece in maps.pieces)]
        return value

    def _lay_out(self) -> None:
        sites = self._trace(None)
        self._masked = []
        for name, site in sites.items():
            if name not in self._maps:
                continue
            maps, (own, is_masked) = self._maps[name], unwrapped(site["fn"])
            self.free[name], self._starts[name] = jnp.shape(site["value"]), []
            for piece, terms in zip(maps.pieces, site["intermediates"][1:], strict=True):
                self._starts[name].append(self.dimension)
                block = Block(
                    name, self.dimension, terms.size, piece.form, piece.mass, maps.ordered
                )
                self.blocks += [block] * (block.size > 0)
            if own.support is constraints.circular:
                self.angles.append(name)
            if is_masked and not _is_imputed(name, sites):
                self._masked.append(name)
        self.check_size()
        arrays = {
            name: jnp.shape(site["value"])
            for name, site in sites.items()
            if site["type"] == "deterministic" and _is_numeric(site["value"])
        }
        self.choose_deterministic(arrays)
        self.axes = {"dims": {name: _plates_of(sites[name]) for name in self.reported}}
        if not any(site.get("is_observed") for site in sites.values()):
            self.notes.append("the model has no observed data, so its prior is sampled")
        self._likelihood(sites)  # so that all the data are seen

    def _mark_masked(self) -> None:
        """A masked latent site has a flat prior. It is missing data if its values are then observed
        under another site's distribution, and is improper if not."""
        if not self._masked:
            return

        def values(w: Array) -> tuple[dict[str, Array], Array]:
            sites = self._trace(w)
            observed = [each["value"] for each in sites.values() if each.get("is_observed")]
            latent = {name: sites[name]["value"].ravel() for name in self._masked}
            return latent, jnp.concatenate(
                [jnp.zeros(0), *map(jnp.ravel, map(jnp.asarray, observed))]
            )

        latent, observed = jax.jit(values)(np.random.default_rng(0).normal(size=self.dimension))
        improper = [name for name, each in latent.items() if not np.isin(each, observed).all()]
        self.blocks = [
            block._replace(mass=Mass.INFINITE) if block.name in improper else block
            for block in self.blocks
        ]

    def _likelihood(self, sites: dict[str, Site]) -> Array:
        """All but the maps' densities. Those leave out a latent site's mask and its scale."""
        total = 0.0
        for name, site in sites.items():
            if site["type"] != "sample":
                continue
            distribution, value, scale = site["fn"], site["value"], site["scale"]
            is_latent = name in self._maps
            if not is_latent or name in self._masked or scale is not None:
                total += jnp.sum((1.0 if scale is None else scale) * distribution.log_prob(value))
                if is_latent:
                    total -= jnp.sum(unwrapped(distribution)[0].log_prob(value))
        return total

    def _terms(self, sites: dict[str, Site]) -> list[Array]:
        """A reversed scan stacks its last step first."""
        terms = []
        for name in self.free:
            steps, *pieces = sites[name]["intermediates"]
            terms += [each[jnp.argsort(steps)].ravel() if steps.ndim else each for each in pieces]
        return terms

    def _log_density(self, w: Array) -> Array:
        sites = self._trace(w)
        pieces = [each for name in self.free for each in sites[name]["intermediates"][1:]]
        return sum(map(jnp.sum, pieces)) + self._likelihood(sites)

    def _vector(self, task: Task, w: Array) -> Array:
        if task is Task.DENSITY:
            return self._log_density(w)[None]
        if task is Task.GRADIENT:
            value, gradient = jax.value_and_grad(self._log_density)(w)
            return jnp.concatenate([value[None], gradient])
        sites = self._trace(w)
        values = [jnp.asarray(sites[name]["value"], float).ravel() for name in self.reported]
        return jnp.concatenate(values + self._terms(sites))

    def _function(self, task: Task, rows: int) -> Any:
        """For that many rows; or, for 0, for one vector."""
        if (task, rows) not in self._compiled:
            function, shape = partial(self._vector, task), (rows,) * (rows > 0) + (self.dimension,)
            # The clock of a run leaves out the time under this lock.
            with global_compiler_lock, double_precision(), quietly():
                traced = jax.jit(jax.vmap(function) if rows else function)
                self._compiled[task, rows] = traced.lower(np.zeros(shape)).compile()
        return self._compiled[task, rows]

    def _at_point(self, task: Task, w: Floats) -> Floats:
        with double_precision():
            return np.asarray(self._function(task, 0)(w))

    def handle(self, task: Task) -> Floats:
        return np.resize(self._bound[task].handle, HANDLE_SIZE)

    def rows(self, task: Task, coordinates: Floats) -> Floats:
        count = len(coordinates)
        length = max((each for each in _LENGTHS if each <= 2 * count), default=_LENGTHS[0])
        if task is Task.REPORT:
            length = _REPORT_LENGTH
        function, values = self._function(task, length), np.empty((count, self._sizes[task]))
        with double_precision():
            for start in range(0, count, length):
                part = coordinates[start : start + length]
                if short := length - len(part):
                    part = np.concatenate([part, np.zeros((short, part.shape[1]))])
                values[start : start + length] = np.asarray(function(part))[: length - short]
        return values


def _require_no_arguments(model: Callable[..., Any]) -> None:
    try:
        inspect.signature(model).bind()
    except TypeError as error:
        raise InputError(
            f"A function alone is no target, unless it is a NumPyro model that needs no arguments "
            f"({error}). Give it its data, as in functools.partial(function, x, y=y). For a "
            'likelihood, write mcmc_lab.Model(prior={"a": stats.norm(0, 1)}, log_likelihood=...).'
        ) from None


def _is_rounded(constant: Any) -> bool:
    """Whether it is in single precision, and holds more than counts."""
    if getattr(constant, "dtype", None) != np.float32:
        return False
    values = np.asarray(constant)
    return bool(np.any(values % 1 > 0) or np.any(np.abs(values) > _LARGEST_COUNT))


def _is_imputed(name: str, sites: dict[str, Site]) -> bool:
    """Whether `obs_mask` made the site. NumPyro leaves its elements flat and unused where there are
    data. Unmasked, they have a proper prior, which changes neither log Z nor any other variable."""
    return name.endswith("_unobserved") and name.removesuffix("unobserved") + "observed" in sites


def _is_numeric(value: Any) -> bool:
    is_array = isinstance(value, jax.Array | np.ndarray | np.generic | int | float)
    return is_array and not jnp.iscomplexobj(value)


def _plates_of(site: Site) -> list[str | None]:
    """The name of each axis that is a plate."""
    shape = jnp.shape(site["value"])
    batch = len(shape) - (site["fn"].event_dim if site["type"] == "sample" else 0)
    names: list[str | None] = [None] * len(shape)
    for plate in site.get("cond_indep_stack", ()):
        axis = batch + plate.dim
        if axis >= 0 and shape[axis] == plate.size:
            names[axis] = plate.name
    return names
