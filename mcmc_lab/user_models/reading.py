"""Checks the form of the names that a model defines, in a file or as a `Model`."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mcmc_lab.errors import InputError, suggest
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.settings import MAX_DIMENSION
from mcmc_lab.user_models.definition import Model
from mcmc_lab.user_models.functions import Function, quietly, telling_rows
from mcmc_lab.user_models.priors.computed import CubeMap
from mcmc_lab.user_models.priors.entries import read_entries
from mcmc_lab.user_models.priors.prior import CUBE_LABEL, Prior, prior_of_cube, prior_of_entries
from mcmc_lab.user_models.source import describe_error

_FORMS = {"log_likelihood": "prior", "log_density": "reference"}
_CUBE_SAMPLES = 8
_INNER_CORNERS = (0.001, 0.999)


class Definition(NamedTuple):
    """A model whose prior is built, and whose functions have not been called yet."""

    path: Path | None
    prior: Prior
    label: str  # of `function`: log_likelihood or log_density
    function: Callable[..., Any]
    gradient: Callable[..., Any] | None
    quantities: dict[str, Callable[..., Any]]
    truths: dict[str, float]
    is_vectorized: bool
    transform: Function | None  # prior_transform


def read_definition(names: Mapping[str, Any], path: Path | None) -> Definition:
    """Any mistake is an `InputError` of one line, which names the file."""
    try:
        with quietly():
            return _read(names, path)
    except InputError as error:
        is_placed = path is None or str(error).startswith(str(path.parent))
        raise InputError(str(error) if is_placed else f"{path}: {error}") from None


def _read(names: Mapping[str, Any], path: Path | None) -> Definition:
    if isinstance(names.get("model"), Model) and not _FORMS.keys() & names.keys():
        names = {name: each for name, each in vars(names["model"]).items() if each is not None}
    label, form = _form_of(names, path)
    quantities, gradient = _mapping(names, "quantities"), names.get("gradient")
    functions = {label: names[label]} | ({} if gradient is None else {"gradient": gradient})
    for name, function in (*functions.items(), *quantities.items()):
        if not callable(function):
            raise InputError(f"{name} must be a function of x.")
    try:
        truths = {key: float(value) for key, value in _mapping(names, "truths").items()}
    except (TypeError, ValueError):
        raise InputError("truths must hold numbers.") from None

    flag, transform = names.get("vectorized"), None
    is_vectorized = isinstance(flag, bool | np.bool_) and bool(flag)
    if form == CUBE_LABEL:
        parameters = _cube_names(names)
        transform = _transform(names[form], len(parameters), is_vectorized, path)
        cube = CubeMap(transform.at_point, _edges(transform, len(parameters)))
        prior = prior_of_cube(parameters, names[form], cube)
    else:
        written = _mapping(names, form)
        if not 1 <= len(written) <= MAX_DIMENSION:
            raise InputError(f"{form} must name 1 to {MAX_DIMENSION} parameters.")
        entries = read_entries(written, form, partial(describe_error, path=path))
        prior = prior_of_entries(list(written), entries, is_reference=form == "reference")
    if shared := {*prior.slots, *prior.names} & quantities.keys():
        raise InputError(f"{min(shared)} is both a parameter and one of the quantities.")
    return Definition(
        path, prior, label, names[label], gradient, quantities, truths, is_vectorized, transform
    )


def _form_of(names: Mapping[str, Any], path: Path | None) -> tuple[str, str]:
    """The name of the function, and that of its prior or its reference."""
    forms = [pair for pair in _FORMS.items() if pair[0] in names and pair[1] in names]
    if not forms and "log_likelihood" in names and CUBE_LABEL in names:
        return "log_likelihood", CUBE_LABEL
    if len(forms) == 1:
        return forms[0]

    pairs = [("log_likelihood", CUBE_LABEL)] if CUBE_LABEL in names else _FORMS.items()
    halves = [pair for pair in pairs if any(name in names for name in pair)]
    lacking = next((name for pair in halves for name in pair if name not in names), "prior")
    own = [name for name in names if not name.startswith("_") and name not in sum(halves, ())]
    near = suggest(lacking, own)
    hint = f" {near[13:-1]} should perhaps be {lacking}." if near.startswith("Did") else ""
    raise InputError(
        f"{path or 'The model'} must define either prior and log_likelihood; or prior_transform, "
        f"names and log_likelihood; or reference and log_density; or, in PyMC or NumPyro, model."
        f"{'' if forms else hint}"
    )


def _mapping(names: Mapping[str, Any], key: str) -> dict[str, Any]:
    value = names.get(key, {})
    if not isinstance(value, Mapping) or not all(isinstance(name, str) and name for name in value):
        hint = " Call a function of the unit cube prior_transform." * (
            key == "prior" and callable(value)
        )
        raise InputError(f'{key} must be a dict with names as keys, such as {{"a": ...}}.{hint}')
    return dict(value)


def _cube_names(names: Mapping[str, Any]) -> list[str]:
    given, listed = names.get("names"), []
    if not isinstance(given, str | set | frozenset):
        with suppress(TypeError):
            listed = list(given)  # type: ignore[arg-type]
    is_text = all(isinstance(name, str) and name for name in listed)
    if not (is_text and 1 <= len(listed) <= MAX_DIMENSION):
        raise InputError(
            f"prior_transform needs names, a list of 1 to {MAX_DIMENSION} parameters' names, as in "
            'names = ["a", "b"].'
        )
    if repeated := [name for name, count in Counter(listed).items() if count > 1]:
        raise InputError(f"names holds {repeated[0]} twice. Rename one.")
    return [str(name) for name in listed]


def _transform(written: Any, size: int, is_vectorized: bool, path: Path | None) -> Function:
    """It may return the parameters or write them into the cube. That of a vectorized model may
    take a batch, as UltraNest's does, or one point."""
    if not callable(written):
        raise InputError("prior_transform must be a function of a point in the unit cube.")

    def transform(cube: Floats) -> Any:
        values = written(cube)
        return cube if values is None else values

    def describe(cube: Floats) -> str:
        shown = ", ".join(f"{each:.6g}" for each in cube[:10])
        return f"the point ({shown}{', ...' * (size > 10)}) of a cube with a side for each of names"

    function = Function(CUBE_LABEL, written, path, describe, transform, (size,))
    cubes, refusal = np.random.default_rng(0).random((_CUBE_SAMPLES, size)), None
    if is_vectorized:
        try:
            function = function.batched(transform, telling_rows(cubes, {size}))
        except InputError as error:
            refusal = error
    try:
        values = np.array([function(cube) for cube in cubes])
    except InputError as error:
        raise refusal or error from None
    if not np.isfinite(values).all():
        cube = cubes[np.isfinite(values).all(axis=1).argmin()]
        raise InputError(f"{function.place}: prior_transform is not finite at {describe(cube)}.")
    if np.array_equal(values, cubes) and written(_one_cube(cubes, function)) is None:
        raise InputError(f"{function.place}: prior_transform must return the parameters.")
    return function


def _one_cube(cubes: Floats, transform: Function) -> Floats:
    return cubes[:1].copy() if transform.at_batch else cubes[0].copy()


def _edges(transform: Function, size: int) -> Floats:
    """See `CubeMap`. A value that is also taken inside the cube, as a constant is, is no bound."""
    edges = np.full((2, size), math.nan)
    for edge, corner, inner in zip(edges, CubeMap.corners, _INNER_CORNERS, strict=True):
        with suppress(InputError):
            edge[:] = transform(np.full(size, corner))
            edge[edge == transform(np.full(size, inner))] = math.nan
    return np.where(np.isfinite(edges), edges, math.nan)
