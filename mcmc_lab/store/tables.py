"""The columns of the stored tables, and how results become rows."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mcmc_lab.execution.replicate import ReplicateResult
from mcmc_lab.numerics.compiled import Floats

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()
_REPLICATES = {
    "replicate": _WHOLE,
    "status": _TEXT,
    "message": _TEXT,
    "cpu_seconds": _REAL,
    "density_evaluations": _WHOLE,
    "nan_evaluations": _WHOLE,
}
#: These samplers' own errors are known to a few per cent. The sd of eight replicates is not, and
#: falls below half of its true value once in 36 times, so theirs are a floor under it.
_SURE_OF_THEIR_ERRORS = ("auto",)
_NUMBERS = ("estimate", "std_error", "r_hat", "ess", "truth")
_DETAIL = pa.struct({"name": _TEXT, "shape": pa.list_(_WHOLE), "values": pa.list_(_REAL)})
#: The tables with several rows a replicate. A part holds each as a column of lists.
NESTED = ("results", "details")


def _reals(values: Any) -> pa.Array:
    """NaN, which stands for unknown, is stored as null."""
    return pa.array(np.asarray(values, dtype=float), from_pandas=True)


def part_table(results: Sequence[ReplicateResult]) -> pa.Table:
    """One row a replicate, so that a replicate is stored whole or not at all."""
    columns = {
        name: pa.array([getattr(result, name) for result in results], kind)
        for name, kind in _REPLICATES.items()
    }
    quantities = [name for result in results for name in result.estimates]
    numbers = [
        (*estimate, result.truths.get(name, np.nan))
        for result in results
        for name, estimate in result.estimates.items()
    ]
    rows = pa.StructArray.from_arrays(
        [pa.array(quantities, _TEXT), *map(_reals, np.reshape(numbers, (-1, len(_NUMBERS))).T)],
        ["quantity", *_NUMBERS],
    )
    ends = np.cumsum([0, *(len(result.estimates) for result in results)])
    details = [
        [
            {"name": name, "shape": np.shape(array), "values": np.ravel(array).astype(float)}
            for name, array in result.details.items()
        ]
        for result in results
    ]
    nested = [pa.ListArray.from_arrays(ends, rows), pa.array(details, pa.list_(_DETAIL))]
    return pa.table(columns | dict(zip(NESTED, nested, strict=True)))


def unnested(part: pa.Table, names: tuple[str, str]) -> dict[str, pa.Table]:
    """The `replicates`, `results` and `details` tables of a part."""
    tables = {"replicates": part.drop_columns(list(NESTED))}
    for name in NESTED:
        lists = part[name].combine_chunks()
        owners = part["replicate"].take(pc.list_parent_indices(lists))
        tables[name] = pa.Table.from_struct_array(lists.flatten()).add_column(
            0, "replicate", owners
        )
    return {name: with_names(table, names) for name, table in tables.items()}


def with_names(table: pa.Table, names: tuple[str, str]) -> pa.Table:
    return with_constants(table, {"sampler": pa.scalar(names[0]), "target": pa.scalar(names[1])})


def with_constants(table: pa.Table, constants: dict[str, pa.Scalar]) -> pa.Table:
    """Put constant columns in front, except those that the table has already."""
    for name, value in reversed(constants.items()):
        if name not in table.column_names:
            table = table.add_column(0, name, pa.repeat(value, len(table)))
    return table


def label_column(values: Sequence[Any]) -> pa.Array:
    """The values of a swept key: numbers if all are, and otherwise text."""
    kinds = {type(value) for value in values if value is not None}
    if kinds <= {int, float} or kinds == {bool}:
        with suppress(OverflowError, pa.ArrowInvalid):  # a whole number may be too long
            return pa.array(values)
    return pa.array([each if isinstance(each, str | None) else json.dumps(each) for each in values])


def draws_table(replicate: int, draws: Floats, names: tuple[str, ...]) -> pa.Table:
    """From kept draws of shape (iterations, chains, 1 + d), chain after chain."""
    length, chains, _ = draws.shape
    index = {
        "replicate": np.full(length * chains, replicate),
        "chain": np.repeat(np.arange(chains), length),
        "draw": np.tile(np.arange(length), chains),
    }
    columns = draws.transpose(2, 1, 0).reshape(1 + len(names), -1)
    return pa.table(index | dict(zip(("log_weight", *names), columns, strict=True)))


def summary_table(results: pa.Table, names: tuple[str, str], planned: int) -> pa.Table:
    """One row a quantity, over the replicates that gave it a value.

    `std_error` is that of `mean`: sd / √n, or a lone replicate's own. `reported_error` is the
    root mean square of the replicates' own errors, which should be close to `sd`.
    """
    squared = {
        "squared_error": pc.power(pc.subtract(results["estimate"], results["truth"]), 2),
        "own_variance": pc.power(results["std_error"], 2),
    }
    for name, column in squared.items():
        results = results.append_column(name, column)
    grouped = results.group_by("quantity", use_threads=False).aggregate(
        [
            ("estimate", "mean"),
            ("estimate", "stddev", pc.VarianceOptions(ddof=1)),
            ("estimate", "count"),
            ("truth", "max"),
            ("squared_error", "mean"),
            ("own_variance", "mean"),
            ("r_hat", "max"),
            ("ess", "sum"),
        ]
    )
    grouped = grouped.take(pc.index_in(results["quantity"].unique(), grouped["quantity"]))
    counts, reported = grouped["estimate_count"], pc.sqrt(grouped["own_variance_mean"])
    spread = grouped["estimate_stddev"]
    usual = pc.coalesce(spread, reported)
    if names[0] in _SURE_OF_THEIR_ERRORS:
        usual = pc.max_element_wise(spread, reported)
    summary = {
        "quantity": grouped["quantity"],
        "mean": grouped["estimate_mean"],
        "sd": spread,
        "std_error": pc.divide(usual, pc.sqrt(counts)),
        "truth": grouped["truth_max"],
        "rmse": pc.sqrt(grouped["squared_error_mean"]),
        "replicates": counts,
        "missing": pc.subtract(planned, counts),
        "reported_error": reported,
        "r_hat": grouped["r_hat_max"],
        "ess": grouped["ess_sum"],
    }
    return with_names(pa.table(summary), names)
