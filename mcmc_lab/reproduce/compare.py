"""From each cell's sample to the table of cells and their verdicts."""

import math
from typing import Any

import pyarrow as pa

from mcmc_lab.reproduce.experiment import TIME, Entry, Experiment
from mcmc_lab.reproduce.listings import listings_of
from mcmc_lab.reproduce.measures import measure, total
from mcmc_lab.reproduce.printed import parse_printed, parse_spread
from mcmc_lab.reproduce.samples import NoSample, Sample, Samples
from mcmc_lab.reproduce.tolerance import Mean, pooled
from mcmc_lab.reproduce.verdicts import Case, judge

SCHEMA = pa.schema(
    {
        **dict.fromkeys(("experiment", "row", "column"), pa.string()),
        **dict.fromkeys(("published", "estimate", "std_error", "truth", "tolerance"), pa.float64()),
        **dict.fromkeys(("verdict", "printed", "quantity", "note"), pa.string()),
        **dict.fromkeys(("replicates", "job"), pa.int64()),
        "resolution": pa.float64(),
        "limit": pa.string(),
        "replicates_needed": pa.int64(),
        "misses_truth": pa.bool_(),
        "erratum": pa.string(),
        "tuned": pa.string(),
    }
)


def compare(name: str, experiment: Experiment, samples: Samples) -> pa.Table:
    """Every cell, row by row. A time has no verdict, nor has a cell that the paper leaves empty."""
    judged = max(sum(map(_is_judged, experiment.entries())), 1)
    cells = []
    for entry in experiment.entries():
        sample = samples[entry.place]
        cell = {
            "experiment": name,
            "row": entry.row.label,
            "column": entry.column.label,
            "quantity": entry.quantity,
            "printed": entry.published or entry.pictured,
            "published": parse_printed(entry.published).value if entry.published else None,
            "tuned": entry.tuned,
            "job": sample.job,
            "replicates": 0,
        }
        if isinstance(sample, NoSample):
            cells.append(cell | _without_sample(entry, sample))
        else:
            cells.append(cell | _with_sample(experiment, entry, sample, judged))
    return pa.Table.from_pylist(cells, SCHEMA)


def truth_of(entry: Entry, sample: Sample) -> float:
    """That of the cell's statistic, in the table's units, or NaN."""
    if entry.statistic == "calibration":
        return 1.0
    return entry.factor * sample.truth if entry.statistic in ("mean", "truth") else math.nan


def _is_judged(entry: Entry) -> bool:
    return bool(entry.published or entry.pictured) and entry.quantity != TIME


def _known(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _without_sample(entry: Entry, absent: NoSample) -> dict[str, Any]:
    if absent.job is None:
        verdict = "skipped" if _is_judged(entry) else None
    else:
        verdict = None if entry.quantity == TIME else "failed"
    return {"verdict": verdict, "note": absent.reason}


def _mean_of(sample: Sample, statistic: str, factor: float, truth: float) -> Mean:
    """The statistic with its standard error. `truth` is in the sample's own units."""
    count = len(sample.values)
    value, error, _ = total([measure(sample, statistic, truth).times(factor)])
    if statistic in ("sd", "calibration"):  # the jackknife of a few runs' sd is too unsteady
        error = value / math.sqrt(2 * max(count - 1, 1))
    return Mean(value, _known(error), max(count, 1))


def _with_sample(
    experiment: Experiment, entry: Entry, sample: Sample, judged: int
) -> dict[str, Any]:
    listings = listings_of(experiment, entry, truth_of(entry, sample))
    factor = 1.0 if entry.statistic == "calibration" else entry.factor
    ours = _mean_of(sample, entry.statistic, factor, sample.truth)
    cell: dict[str, Any] = {
        "estimate": _known(ours.value),
        "std_error": ours.std_error,
        "truth": _known(listings.truth),
        "replicates": len(sample.values),
    }
    if not math.isfinite(ours.value):
        failure = {"verdict": "failed", "note": "No replicate gave a value."}
        return cell | failure if _is_judged(entry) else cell
    if entry.spread and entry.statistic == "mean":
        ours = pooled(ours, parse_spread(entry.spread))
    rmse = _mean_of(sample, "rmse", factor, listings.truth / factor)
    case = Case(experiment, entry, listings, ours, rmse, judged)
    cell["misses_truth"] = case.misses_truth()
    if _is_judged(entry):
        cell |= judge(case)._asdict()
        if listings.erratum and cell["truth"] is not None:
            cell["erratum"] = listings.erratum.reason
    return cell
