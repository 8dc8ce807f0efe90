"""From stored results to a verdict on each published cell."""

import math
from dataclasses import asdict, dataclass

import pyarrow as pa

from mcmc_lab.errors import suggest
from mcmc_lab.reproduce.experiment import Experiment, Line, parse_printed
from mcmc_lab.reproduce.plan import ExperimentPlan
from mcmc_lab.reproduce.tolerance import Mean, spread_ratios, tolerance
from mcmc_lab.store.results import Results

#: Reported errors count as calibrated within this factor of the spread, and sampling noise.
_CALIBRATION = 1.5
#: Estimates miss a truth when their root mean square error is above this share of it.
_MISS = 0.25
VERDICTS = ("reproduced", "corrected", "differs", "failed", "skipped")
TIME = "cpu_seconds"  # as a row's quantity: shown, never judged

_NUMBERS = ("published", "estimate", "std_error", "truth", "tolerance")
SCHEMA = pa.schema(
    [(name, pa.string()) for name in ("experiment", "row", "column")]
    + [(name, pa.float64()) for name in _NUMBERS]
    + [(name, pa.string()) for name in ("verdict", "printed", "quantity", "note")]
    + [("replicates", pa.int64()), ("job", pa.int64())]
)


@dataclass
class Cell:
    """One cell of a table. It has no verdict if it is a time, or has no published number."""

    experiment: str
    row: str
    column: str
    quantity: str
    printed: str | None
    published: float | None = None
    estimate: float | None = None
    std_error: float | None = None
    truth: float | None = None
    tolerance: float | None = None
    verdict: str | None = None
    note: str | None = None
    replicates: int = 0
    job: int | None = None


def compare(plan: ExperimentPlan, jobs: list[Results]) -> pa.Table:
    """Every cell of the experiment's table, row by row."""
    experiment, cells = plan.experiment, []
    blanks = [None] * len(experiment.columns)
    for row in experiment.rows:
        for column, text, claim in zip(
            experiment.columns, row.published or blanks, row.claims or blanks, strict=True
        ):
            place = row.label, column.label
            cell = Cell(
                plan.name,
                *place,
                _quantity(row, column),
                text or claim,
                job=plan.job_numbers.get(place),
            )
            cell.published = None if text is None else parse_printed(text).value
            if cell.job is None:
                cell.verdict, cell.note = (
                    "skipped",
                    plan.missing.get(place, "Left out at this scale."),
                )
            else:
                statistic = (
                    "calibration" if claim == "calibrated" else row.statistic or column.statistic
                )
                _measure(cell, jobs[cell.job], row.factor * column.factor, statistic or "mean")
            if cell.quantity == TIME or (cell.printed is None and cell.verdict == "skipped"):
                cell.verdict = None
            cells.append(cell)
    judged = [cell for cell in cells if cell.printed and cell.quantity != TIME]
    for cell in judged:
        if cell.verdict is None:
            _judge(cell, experiment, len(judged))
    return pa.Table.from_pylist([asdict(cell) for cell in cells], SCHEMA)


def _quantity(row: Line, column: Line) -> str:
    owner, other = (row, column) if row.quantity else (column, row)
    return str(owner.quantity).replace("{}", other.fill or other.label)


def _measure(cell: Cell, results: Results, factor: float, statistic: str) -> None:
    def known(value: float) -> float | None:
        return factor * float(value) if math.isfinite(value) else None

    replicates, summary = results.replicates, results.summary.set_index("quantity")
    failures = replicates.loc[replicates["status"] == "failed", "message"]
    if len(failures):
        cell.verdict, cell.note = "failed", f"{len(failures)} replicates failed. {failures.iloc[0]}"
    elif cell.quantity == TIME:
        cell.estimate, cell.std_error = (
            known(replicates[TIME].mean()),
            known(replicates[TIME].sem()),
        )
        cell.replicates = len(replicates)
    elif cell.quantity not in summary.index:
        hint = suggest(cell.quantity, summary.index)
        cell.verdict, cell.note = "failed", f"The run has no quantity {cell.quantity}. {hint}"
    else:
        found = summary.loc[cell.quantity]
        cell.replicates, spread = int(found["replicates"]), found["sd"]
        own = results.results.loc[results.results["quantity"] == cell.quantity, "std_error"]
        relative = (2 * max(cell.replicates - 1, 1)) ** -0.5  # the error of an sd, for normal runs
        ratio = spread / found["reported_error"] / factor
        value, error, truth = {
            "mean": (found["mean"], found["std_error"], found["truth"]),
            "sd": (spread, spread * relative, math.nan),
            "reported_error": (own.mean(), own.sem(), math.nan),
            "truth": (found["truth"], 0.0, found["truth"]),
            "calibration": (ratio, ratio * relative, 1 / factor),
        }[statistic]
        cell.estimate, cell.std_error, cell.truth = known(value), known(error), known(truth)


def _judge(cell: Cell, experiment: Experiment, cells: int) -> None:
    cell.verdict = "failed"
    if cell.estimate is None:
        cell.note = "No replicate gave a value."
        return
    ours, rounding = Mean(cell.estimate, cell.std_error, cell.replicates), 0.0
    if cell.published is None:
        holds = _claim_holds(cell, ours, cells)
    else:
        printed = parse_printed(str(cell.printed))
        source, error, rounding = experiment.source, printed.spread, printed.rounding
        runs = source.replicates if source else 1
        if error is not None and not (source and source.brackets == "standard_error"):
            error /= math.sqrt(runs)
        cell.tolerance = tolerance(ours, Mean(printed.value, error, runs), cells) + rounding
        if experiment.margin and "log_z" not in cell.quantity:
            cell.tolerance += experiment.margin.share * abs(printed.value)
        holds = abs(ours.value - printed.value) <= cell.tolerance
    if holds:
        cell.verdict = "reproduced"

    def settle(verdict: str, other: Mean, note: str) -> None:
        allowed = tolerance(ours, other, cells) + rounding
        if cell.verdict == "failed" and abs(ours.value - other.value) <= allowed:
            cell.verdict, cell.tolerance, cell.note = verdict, allowed, note

    # Only a declared erratum is held against a truth. Most published coverage errors miss their
    # truth of zero, and rightly: they measure a bias.
    for erratum in experiment.errata:
        for row, column, *given in erratum.cells:
            if row in (cell.row, "*") and column == cell.column:
                cell.truth = given[0] if given else cell.truth
                if cell.truth is not None and abs((cell.published or 0) - cell.truth) > rounding:
                    settle("corrected", Mean(cell.truth, erratum.truth_error, 1), erratum.evidence)
    for difference in experiment.differs:
        for row, column, *pin in difference.cells:
            if row in (cell.row, "*") and column == cell.column:
                value, error = pin or (cell.truth, 0.0)
                if value is not None:
                    settle("differs", Mean(value, error, difference.replicates), difference.cause)


def _claim_holds(cell: Cell, ours: Mean, cells: int) -> bool:
    if cell.truth is None:
        cell.note = "A claim needs a known truth."
        return False
    if cell.printed == "calibrated":
        low, high = spread_ratios(ours.replicates, cells)
        cell.tolerance = high * _CALIBRATION - 1
        return low / _CALIBRATION <= ours.value <= high * _CALIBRATION
    cell.tolerance = tolerance(ours, Mean(cell.truth, 0.0, 1), cells)
    if cell.printed == "centre":
        return abs(ours.value - cell.truth) <= cell.tolerance
    # Runs that land on both sides of the truth miss it too, so this looks at their typical error.
    spread = (ours.std_error or 0.0) * math.sqrt(ours.replicates - 1)
    cell.tolerance = _MISS * abs(cell.truth)
    return math.hypot(ours.value - cell.truth, spread) > cell.tolerance
