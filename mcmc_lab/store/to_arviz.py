"""Stored draws in ArviZ's format."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.store.annotations import Annotations
from mcmc_lab.store.posterior import is_weighted, parameters_of, weights_of

_INDEX = "(?:0|[1-9][0-9]{0,8})"
_ELEMENT = re.compile(rf"(.+)\[({_INDEX}(?:, ?{_INDEX})*)\]", re.DOTALL)
_SAMPLE_DIMENSIONS = ("chain", "draw")
_GOLDEN = 0.6180339887
#: Statistics are stored as reals. ArviZ expects these to be what they are.
_TYPES = {"diverging": bool, "tree_depth": int, "n_steps": int, "mode": int, "replicate": int}


class Variable(NamedTuple):
    """A parameter with all its elements."""

    columns: list[str]  # in C order
    shape: tuple[int, ...]


def draws_to_arviz(
    draws: pd.DataFrame,
    statistics: Mapping[str, Floats] | None = None,
    annotations: Annotations | None = None,
    attributes: Mapping[str, Any] | None = None,
) -> Any:
    """See `Results.to_arviz`. Each of the `statistics` has a value for each draw."""
    try:
        from arviz_base import from_dict
    except ImportError:
        raise InputError('to_arviz needs the arviz extra: pip install "mcmc-lab[arviz]".') from None
    rows = _chains(draws)
    variables = variables_of(parameters_of(draws))
    dimensions, coordinates = _dimensions(variables, annotations or Annotations())
    taken = {*_SAMPLE_DIMENSIONS, *(name for each in dimensions.values() for name in each)}

    posterior, dims = {}, {}
    for name in sorted(variables, key=lambda name: _legal(name) != name):  # legal ones keep theirs
        key = _legal(name)
        while key in taken:
            key += "_"
        taken.add(key)
        columns, shape = variables[name]
        posterior[name] = key, draws[columns].to_numpy()[rows].reshape(*rows.shape, *shape)
        dims[key] = dimensions[name]

    per_draw = {"replicate": draws["replicate"].to_numpy(), **(statistics or {})}
    stats = {name: each[rows].astype(_TYPES.get(name, float)) for name, each in per_draw.items()}
    tree = from_dict(
        {"posterior": dict(posterior[name] for name in variables)},
        dims=dims,
        coords=coordinates,
        index_origin=0,
        check_conventions=False,  # they warn where there are more chains than draws
        attrs={"posterior": dict(attributes or {})},
    )
    tree["sample_stats"] = from_dict(
        {"sample_stats": stats}, index_origin=0, check_conventions=False
    )["sample_stats"]
    for name, (key, _) in posterior.items():
        if key != name:
            tree["posterior"][key].attrs["long_name"] = name
    return tree


def _legal(name: str) -> str:
    """A DataTree reads / as a path, so a division slash, which looks the same, stands for it."""
    return name.replace("/", "\N{DIVISION SLASH}")


def variables_of(names: Sequence[str]) -> dict[str, Variable]:
    """Columns such as theta[0], theta[1] make one variable, if they fill an array from 0."""
    elements: dict[str, dict[tuple[int, ...], str]] = {}
    for name in names:
        if found := _ELEMENT.fullmatch(name):
            elements.setdefault(found[1], {})[tuple(map(int, found[2].split(",")))] = name
    arrays: dict[str, tuple[str, Variable]] = {}
    for base, own in elements.items():
        if base in names or len(set(map(len, own))) > 1:
            continue
        shape = tuple(1 + max(axis) for axis in zip(*own, strict=True))
        if math.prod(shape) == len(own):
            variable = Variable([own[index] for index in sorted(own)], shape)
            arrays |= dict.fromkeys(own.values(), (base, variable))
    return dict(arrays.get(name, (name, Variable([name], ()))) for name in names)


def _dimensions(
    variables: Mapping[str, Variable], annotations: Annotations
) -> tuple[dict[str, list[str]], dict[str, Any]]:
    """The names of each variable's axes, and their coordinates. Those that do not fit the stored
    shapes are left out."""
    dimensions, coordinates = {}, {}
    sizes = dict.fromkeys(_SAMPLE_DIMENSIONS, -1)
    for name, (_, shape) in variables.items():
        own = annotations.dims.get(name, [])
        axes = list[str]()
        for axis, size in enumerate(shape):
            wanted = own[axis] if len(own) == len(shape) else None
            key = _legal(wanted or f"{name}_dim_{axis}")
            while key in axes or sizes.setdefault(key, size) != size:
                key += "_"
            axes.append(key)
            if wanted and len(annotations.coords.get(wanted, [])) == size:
                coordinates[key] = _labels(wanted, annotations)
        dimensions[name] = axes
    return dimensions, coordinates


def _labels(axis: str, annotations: Annotations) -> Any:
    labels = annotations.coords[axis]
    if axis in annotations.dates:
        with suppress(ValueError):  # they are in several time zones, say
            return pd.to_datetime(labels, format="ISO8601")
    return labels


def _chains(draws: pd.DataFrame) -> Integers:
    """The rows that make chains of one length and of equal weights, shape (chains, length)."""
    if not is_weighted(draws):
        chains = list(draws.groupby(["replicate", "chain"]).indices.values())
        length = min(map(len, chains))
        return np.array([rows[np.arange(length) * len(rows) // length] for rows in chains])
    weights, times = weights_of(draws), draws["draw"].to_numpy()
    chains = [
        rows[np.argsort(times[rows], kind="stable")]
        for rows in draws.groupby("replicate").indices.values()
        if weights[rows].any()
    ]
    length = min(map(len, chains))
    return np.array([rows[_resampled(weights[rows], length)] for rows in chains])


def _resampled(weights: Floats, count: int) -> Integers:
    """Systematic resampling, in the order of time, so that repeats show as autocorrelation."""
    # Golden-ratio offsets, one to a stratum: a fixed one could fall in step with the chains.
    places = (np.arange(count) + np.arange(1, count + 1) * _GOLDEN % 1) / count
    totals = np.cumsum(weights)
    return np.searchsorted(totals, places * totals[-1])
