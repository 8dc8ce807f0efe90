"""A `pymc.Model` as functions of its coordinates, compiled by PyTensor's numba back end."""

import datetime
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.logprob.basic import transformed_conditional_logp
from pytensor.compile import SharedVariable, get_mode
from pytensor.graph import FunctionGraph, rewrite_graph
from pytensor.graph.traversal import ancestors, toposort
from pytensor.tensor.random.type import RandomType

from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats, call_at, kernel
from mcmc_lab.user_models.languages.maps import Array
from mcmc_lab.user_models.languages.numba_calls import LateFunction
from mcmc_lab.user_models.languages.program import Block, Mass, Program, Task, discrete_error
from mcmc_lab.user_models.languages.pymc_maps import PymcMaps, family_of, shape_of

#: PyMC's rewrite that turns a failed check of a distribution's parameters into a density of zero.
_CHECKS_AS_ZEROS = "local_check_parameter_to_ninf_switch"
_FALLBACK = "object mode"  # in PyTensor's warning about an operator that numba cannot compile


@contextmanager
def _without_c() -> Iterator[None]:
    """PyTensor would call a C compiler to fold constants, which takes seconds for each."""
    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        yield


class PymcProgram(Program):
    """The model is only read. Its `pm.Data` are taken as they are now."""

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        _check_variables(model)
        self._known: dict[Array, Array] = {}  # what stands for each of the model's variables
        self._functions: dict[Task, Any] = {}
        with _without_c():
            self._build()
        self._late = {
            task: LateFunction(partial(self._compile, task), lambda: self.holds_gil)
            for task in Task
        }
        self.axes = _axes_of(model, self.reported)

    def _build(self) -> None:
        model, maps = self.model, PymcMaps()
        for variable in model.observed_RVs:
            (self._known[variable],) = self._rebuilt([model.rvs_to_values[variable]])
        for variable in model.free_RVs:
            self._add_free(variable, maps)
        self.check_size()
        values = [self._known[variable] for variable in model.free_RVs]
        values += self._deterministic_values()
        factors = [piece.terms for piece in maps.pieces] + self._likelihood()
        report = [pt.cast(each, "float64").ravel() for each in values]
        report += [piece.flat(pt) for piece in maps.pieces]

        # A length that is known beforehand spares many checks.
        self.coordinates = pt.tensor("w", dtype="float64", shape=(self.dimension,))
        self._known = {maps.coordinates: self.coordinates}
        density = pt.add(*(pt.cast(each, "float64").sum() for each in factors), 0.0)
        density, self._report = self._rebuilt([density, pt.concatenate(report)])
        self._density = _simplified(density)
        if _is_random(self._density):
            raise InputError(
                "The model's density is random, as with pm.Minibatch or pm.Simulator. Give it all "
                "the data, and a likelihood that can be computed."
            )
        try:
            self._gradient = pytensor.grad(
                self._density, self.coordinates, disconnected_inputs="ignore"
            )
        except (NotImplementedError, pytensor.gradient.NullTypeGradError):
            self.has_gradient = False

    def _add_free(self, variable: Array, maps: PymcMaps) -> None:
        node, known_pieces = variable.owner, len(maps.pieces)
        given_parents = node.clone_with_new_inputs(self._rebuilt(node.inputs), strict=False)
        own = given_parents.outputs[variable.index]
        self.free[variable.name] = shape = shape_of(own)
        if math.prod(shape):
            value, ordered = maps.free(own, self.model.rvs_to_transforms.get(variable))
        else:
            value, ordered = pt.zeros(shape), 0
        self._known[variable] = pt.specify_shape(value, shape)
        for piece in maps.pieces[known_pieces:]:
            block = Block(
                variable.name, self.dimension, piece.size, piece.form, piece.mass, ordered
            )
            self.blocks.append(block)
        if family_of(variable) == "VonMisesRV" and not ordered:
            self.angles.append(variable.name)

    def _deterministic_values(self) -> list[Array]:
        """One that draws random numbers, for a prediction, is no function of the parameters."""
        names = [each.name for each in self.model.deterministics]
        values = dict(zip(names, self._rebuilt(self.model.deterministics), strict=True))
        for name in names:
            if _is_random(values[name]):
                values[name] = _simplified(values[name])
            if _is_random(values[name]):
                del values[name]
                self.notes.append(f"{name} will not be reported, since it draws random numbers")
        self.choose_deterministic({name: self._shape_of(each) for name, each in values.items()})
        return [values[name] for name in self.deterministic]

    def _shape_of(self, value: Array) -> tuple[int, ...]:
        try:
            return shape_of(value)
        except ValueError:  # an operator that cannot foresee its shape
            (coordinates,) = (each for each in ancestors([value]) if each.name == "coordinates")
            return tuple(value.eval({coordinates: np.zeros(self.dimension)}).shape)

    def _likelihood(self) -> list[Array]:
        """The log densities of the observed variables and of missing data, and the potentials."""
        model = self.model
        missing = {block.name for block in self.blocks if block.mass is Mass.MISSING}
        wanted = model.observed_RVs + [each for each in model.free_RVs if each.name in missing]
        if not wanted + model.potentials:
            self.notes.append("the model has no observed data, so its prior is sampled")
        values = {variable: variable.type() for variable in model.basic_RVs}
        self._known |= {value: self._known[variable] for variable, value in values.items()}
        terms = transformed_conditional_logp(wanted, rvs_to_values=values, rvs_to_transforms={})
        return self._rebuilt([*terms, *model.potentials])

    def _rebuilt(self, outputs: Sequence[Array]) -> list[Array]:
        """Copies of graphs with the known variables put in, and constants for the data."""
        known = self._known
        for each in ancestors(outputs, blockers=known):
            is_data = isinstance(each, SharedVariable) and not isinstance(each.type, RandomType)
            if is_data and each not in known:
                known[each] = each.type.make_constant(each.get_value(), name=each.name)
        for node in list(toposort(outputs, blockers=list(known))):
            inputs = [known.get(each, each) for each in node.inputs]
            copy = node.clone_with_new_inputs(inputs, strict=False)
            for old, new in zip(node.outputs, copy.outputs, strict=True):
                known.setdefault(old, new)
        return [known.get(each, each) for each in outputs]

    def output(self, task: Task) -> Array:
        """The task's graph, as a function of `coordinates`."""
        if task is Task.REPORT:
            return _simplified(self._report) if _is_random(self._report) else self._report
        if task is Task.GRADIENT:
            return pt.concatenate([self._density[None], self._gradient])
        return self._density[None]

    def _compile(self, task: Task) -> Any:
        mode = get_mode("NUMBA").including(_CHECKS_AS_ZEROS)
        with (
            _without_c(),
            warnings.catch_warnings(record=True) as caught,
            np.errstate(all="ignore"),
        ):
            warnings.simplefilter("always")
            function = pytensor.function(
                [self.coordinates], [self.output(task)], mode=mode, on_unused_input="ignore"
            )
        self.holds_gil |= any(_FALLBACK in str(each.message) for each in caught)
        self._functions[task] = function
        return function.vm.jit_fn

    def handle(self, task: Task) -> Floats:
        return self._late[task].handle

    def rows(self, task: Task, coordinates: Floats) -> Floats:
        self._late[task].address()  # here, so that a failure to compile is raised
        coordinates = np.ascontiguousarray(coordinates)
        values = np.empty((len(coordinates), self.size_of(task)))
        failed = _call_rows(self.handle(task), coordinates, values)
        if failed >= 0:
            self._functions[task].vm.jit_fn(coordinates[failed].copy())  # to raise it in Python
            raise InputError("The model raised an exception once, and not again.")
        return values


@kernel
def _call_rows(handle: Floats, coordinates: Floats, values: Floats) -> int:
    """The row at which the model fails, or -1."""
    for row in range(len(coordinates)):
        if call_at(int(handle[0]), coordinates[row], handle, handle, values[row]):
            return row
    return -1


def _simplified(graph: Array) -> Array:
    """PyMC does much the same before it differentiates. It also frees shapes from draws."""
    copy = FunctionGraph(outputs=[graph], clone=True, copy_inputs=False)
    rewrite_graph(copy, include=("ShapeOpt", "canonicalize", "stabilize", _CHECKS_AS_ZEROS))
    return copy.outputs[0]


def _is_random(graph: Array) -> bool:
    return any(isinstance(each.type, RandomType) for each in ancestors([graph]))


def _check_variables(model: Any) -> None:
    if named := [each.name for each in model.basic_RVs if not isinstance(each, pt.TensorVariable)]:
        raise InputError(f"{named[0]} comes from pymc.dims. Write it as a plain PyMC variable.")
    if discrete := [each.name for each in model.free_RVs if not each.dtype.startswith("float")]:
        raise discrete_error(discrete, "Sum it out, with pm.Mixture or pymc_extras.marginalize.")
    if single := [each.name for each in model.free_RVs if each.dtype != "float64"]:
        raise InputError(f"{single[0]} is not in double precision. Set PyTensor's floatX=float64.")


def _axes_of(model: Any, names: dict[str, Any]) -> dict[str, Any]:
    dims = {name: list(each) for name, each in model.named_vars_to_dims.items() if name in names}
    used = {axis for each in dims.values() for axis in each}
    coords = {axis: each for axis, each in model.coords.items() if axis in used and each}
    dates = [axis for axis, each in coords.items() if all(map(_is_date, each))]
    labels = {axis: [_label(value) for value in each] for axis, each in coords.items()}
    return {"dims": dims, "coords": labels, "dates": dates}


def _is_date(value: Any) -> bool:
    return isinstance(value, datetime.date | np.datetime64)


def _label(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, np.generic) and not _is_date(value):
        value = value.item()
    is_plain = isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
    return value if is_plain else str(value)
