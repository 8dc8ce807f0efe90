"""Gives the modes of a job's replicates one numbering, heaviest first, in its tables.

A replicate has weight 0 in a mode that it missed, and its pieces of one mode are added up. What it
reported itself goes into its details, and every later matching starts from there. So the tables
are the same whether the replicates came at once or were added later.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.store.circular import Periods, around, circular_mean, wrapped
from mcmc_lab.store.modes.matching import Mode, match
from mcmc_lab.store.modes.moments import Found, from_draws, from_errors, from_moments

#: Details: a replicate's modes as it reported them, and the job's number for each (0: empty).
OWN_MODES, MODE_NUMBERS = "own_modes", "mode_numbers"

_FIRST_MEAN = re.compile(r"mode_mean\[1,(.*)\]", re.DOTALL)
_USUAL_SIZE = 1000.0  # effective draws, of a replicate that reports none

Row = dict[str, Any]


def mode_parameters(results: pa.Table) -> list[str]:
    """The names of the parameters whose means the modes have."""
    quantities = results["quantity"].unique().to_pylist()
    return [found[1] for each in quantities if (found := _FIRST_MEAN.fullmatch(each))]


def with_matched_modes(
    results: pa.Table,
    details: pa.Table,
    periods: Periods,
    draws: Mapping[int, Floats] | None = None,
) -> tuple[pa.Table, pa.Table]:
    """A job's `results` and `details`, both sorted by replicate, with its modes matched.

    `draws`, by replicate, help for release 0.1, which had no moments of modes and no periods.
    """
    quantities = results["quantity"].unique().to_pylist()
    if "mode_weight[1]" not in quantities:
        return results, details
    names = mode_parameters(results)
    # Where the target names no modes, weight[k] is another name for mode_weight[k].
    is_aliased = "weight[1]" in quantities and "modes_visited" not in quantities
    kinds = ["mode_weight", "weight"] if is_aliased else ["mode_weight"]

    rows = _by_replicate(results, "quantity", r"^(mode_weight|mode_mean|mean)\[")
    rows = {replicate: own for replicate, own in rows.items() if "mode_weight[1]" in own}
    arrays = _by_replicate(details, "name", f"^({OWN_MODES}|mode_centres|mode_covariances)$")
    found = {each: _reported(rows[each], arrays.get(each, {}), names) for each in rows}
    draws = draws if draws and draws.keys() >= rows.keys() else {}
    ends = [periods.get(name) for name in names]
    placed = _unwrapped(found, ends)
    modes = [_modes(placed[at], rows[at], arrays.get(at, {}), draws.get(at)) for at in rows]
    numbers = dict(zip(rows, _numbered(list(found.values()), match(modes)), strict=True))
    count = max(each.max() for each in numbers.values())
    if not count:
        return results, details

    pattern = rf"^({'|'.join(kinds)}|mode_mean)\["
    known = results.filter(pc.is_valid(results["truth"])).select(["quantity", "truth"])
    truths = dict(zip(*known.to_pydict().values(), strict=True))
    new_results, new_details = list[Row](), list[Row]()
    for replicate, own in found.items():
        owner = {key: rows[replicate]["mode_weight[1]"][key] for key in ("sampler", "target")}
        owner["replicate"] = replicate
        joined = _joined(own, numbers[replicate], count, ends)
        new_results += [
            owner | row | {"truth": truths.get(row["quantity"])}
            for row in _rows(joined, kinds, names)
        ]
        for name, array in ((OWN_MODES, np.array(own)), (MODE_NUMBERS, numbers[replicate])):
            values = array.ravel().astype(float)
            new_details.append(owner | {"name": name, "shape": array.shape, "values": values})
    return (
        _replaced(results, "quantity", pattern, new_results),
        _replaced(details, "name", f"^({OWN_MODES}|{MODE_NUMBERS})$", new_details),
    )


def _by_replicate(table: pa.Table, key: str, pattern: str) -> dict[int, dict[str, Row]]:
    """The rows whose `key` fits the pattern, by replicate and key."""
    rows: dict[int, dict[str, Row]] = {}
    for row in table.filter(pc.match_substring_regex(table[key], pattern)).to_pylist():
        rows.setdefault(row["replicate"], {})[row[key]] = row
    return rows


def _replaced(table: pa.Table, key: str, pattern: str, rows: list[Row]) -> pa.Table:
    kept = table.filter(pc.invert(pc.match_substring_regex(table[key], pattern)))
    return pa.concat_tables([kept, pa.Table.from_pylist(rows, table.schema)]).sort_by("replicate")


def _array(row: Row) -> Floats:
    return np.array(row["values"], dtype=float).reshape(row["shape"])


def _reported(rows: dict[str, Row], arrays: dict[str, Row], names: list[str]) -> Found:
    """The modes in the replicate's own numbering."""
    if OWN_MODES in arrays:
        return Found(*_array(arrays[OWN_MODES]))
    count = sum(quantity.startswith("mode_weight[") for quantity in rows)
    cells = [
        [rows[f"mode_weight[{k}]"], *(rows[f"mode_mean[{k},{name}]"] for name in names)]
        for k in range(1, count + 1)
    ]
    values = np.array([[cell["estimate"] for cell in mode] for mode in cells], dtype=float)
    errors = np.array([[cell["std_error"] for cell in mode] for mode in cells], dtype=float)
    return Found(values, errors)


def _unwrapped(found: dict[int, Found], ends: list[Any]) -> dict[int, Found]:
    """With each circle cut in the widest gap between the modes' means, and not at its seam."""
    placed = {at: Found(each.values.copy(), each.errors) for at, each in found.items()}
    for column, period in enumerate(ends, start=1):
        means = np.concatenate([each.values[:, column] for each in found.values()])
        means = np.sort(means[np.isfinite(means)])
        if period and len(means):
            length = period[1] - period[0]
            gaps = np.diff(means, append=means[0] + length)
            middle = means[gaps.argmax()] + (gaps.max() + length) / 2
            for each in placed.values():
                each.values[:, column] = around(each.values[:, column], middle, period)
    return placed


def effective_size(sizes: Iterable[float | None]) -> float:
    """A replicate's, from those of its means."""
    return float(np.median([each for each in sizes if each and each < np.inf] or [_USUAL_SIZE]))


def _modes(
    found: Found, rows: dict[str, Row], arrays: dict[str, Row], points: Floats | None
) -> list[Mode]:
    size = effective_size(row["ess"] for name, row in rows.items() if name.startswith("mean["))
    if "mode_covariances" in arrays:
        moments = _array(arrays["mode_centres"]), _array(arrays["mode_covariances"])
        return from_moments(found, size, *moments)
    return from_errors(found, size) if points is None else from_draws(found, size, points)


def _numbered(found: list[Found], labels: list[Integers]) -> list[Integers]:
    """Each replicate's modes' numbers, from 1 for the heaviest; 0 for one with no weight."""
    weights = [each.values[:, 0] for each in found]
    every_weight = np.concatenate([each[each > 0] for each in weights])
    totals = np.bincount(np.concatenate(labels), every_weight)
    ranks = np.argsort(np.argsort(-totals, kind="stable"))
    numbers = [np.zeros(len(each), dtype=np.int64) for each in weights]
    for own, weight, label in zip(numbers, weights, labels, strict=True):
        own[weight > 0] = 1 + ranks[label]
    return numbers


def _joined(own: Found, numbers: Integers, count: int, ends: list[Any]) -> Found:
    """A replicate's modes in the job's numbering. `ends` has each parameter's period, or None."""
    values = np.full((count, own.values.shape[1]), np.nan)
    errors = values.copy()
    values[:, 0] = 0.0 if numbers.any() else np.nan
    total = own.values[numbers > 0, 0].sum()
    for number in np.unique(numbers[numbers > 0]):
        pieces = Found(own.values[numbers == number], own.errors[numbers == number])
        values[number - 1], errors[number - 1] = _sum_of(pieces, total, ends)
    return Found(values, errors)


def _sum_of(pieces: Found, total: float, ends: list[Any]) -> tuple[Floats, Floats]:
    """The weight and the means of pieces taken as one mode, and their errors."""
    weights, weight_errors = pieces.values[:, 0] / total, pieces.errors[:, 0]
    if len(weights) == 1:
        return np.r_[weights, pieces.values[0, 1:]], pieces.errors[0]
    weight = pieces.values[:, 0].sum() / total
    # What one piece gains the others lose, so the errors combine as a multinomial's do.
    inverse_size = (weight_errors**2).sum() / (weights * (1 - weights)).sum()
    weight_error = np.sqrt(max(weight * (1 - weight), 0.0) * inverse_size)

    shares, means = weights / weight, pieces.values[:, 1:].copy()
    periodic = [(column, period) for column, period in enumerate(ends) if period]
    for column, period in periodic:
        centre = circular_mean(means[:, column], period, shares)
        means[:, column] = around(means[:, column], centre, period)
    mean = shares @ means
    variance = shares**2 @ pieces.errors[:, 1:] ** 2
    variance += shares @ (means - mean) ** 2 * inverse_size / weight
    for column, period in periodic:
        mean[column] = wrapped(mean[column], period)
    return np.r_[weight, mean], np.r_[weight_error, np.sqrt(variance)]


def _rows(modes: Found, kinds: list[str], names: list[str]) -> list[Row]:
    """As rows of `results`, in which unknown is null."""
    indices = range(len(modes.values))
    places = {f"{kind}[{k + 1}]": (k, 0) for kind in kinds for k in indices}
    for k in indices:
        places |= {f"mode_mean[{k + 1},{name}]": (k, 1 + j) for j, name in enumerate(names)}
    values, errors = (np.where(np.isnan(each), None, each) for each in modes)  # type: ignore[call-overload]
    return [
        {"quantity": quantity, "estimate": values[place], "std_error": errors[place]}
        for quantity, place in places.items()
    ]
