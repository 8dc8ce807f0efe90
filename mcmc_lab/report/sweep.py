"""The report of a sweep."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from mcmc_lab.report.common import origin, warning_blocks
from mcmc_lab.report.document import Block, Heading, Paragraph, Picture, Table
from mcmc_lab.report.efficiency import efficiencies
from mcmc_lab.report.figures.sweeps import against_key, ranking
from mcmc_lab.report.numbers import significant
from mcmc_lab.report.summary import estimates_table, main_rows
from mcmc_lab.store.results import Results, describe

_MOST_QUANTITIES, _MOST_RANKED_IN_A_PICTURE = 4, 40
_RANKING = (
    "Lower is better: the product is the squared error that one CPU second would leave. Jobs are "
    "ranked within each target, and a rank is marked ≈ where its interval overlaps the first one's."
)
_NO_TRUTH = (
    "Where no truth is known, marked *, the replicates' variance stands for the MSE. It cannot "
    "show a bias that they share."
)


def sweep_blocks(sweep: Results, level: int = 2) -> list[Block]:
    """All but the title. Its headings have this `level`."""
    labels, errors = sweep.manifest["jobs"], efficiencies(sweep)
    keys = list(dict.fromkeys(key for each in labels for key in each))
    quantities = errors["quantity"].value_counts(sort=False).nlargest(_MOST_QUANTITIES).index
    errors, blocks = errors[errors["quantity"].isin(quantities)], warning_blocks(sweep)
    if len(errors):
        blocks += [Heading("Ranking: by MSE × CPU time", level), Paragraph(_RANKING)]
        blocks += [] if errors["is_exact"].all() else [Paragraph(_NO_TRUTH)]
        for quantity, rows in errors.groupby("quantity", sort=False):
            blocks += [Heading(quantity, level + 1), *_ranked(quantity, rows, labels)]
    else:
        blocks.append(Paragraph("Ranking needs a known truth, or at least two replicates."))
    costs = sweep.replicates.groupby("job")["cpu_seconds"].mean()
    blocks += [Heading("Error and cost", level)] if keys else []
    for key in keys:
        caption = f"Root mean square error with its 95 % interval, and cost, against {key}."
        draw = partial(against_key, key, labels, errors, costs)
        blocks.append(Picture(f"against-{key}", caption, draw))
    estimates = estimates_table("summary", main_rows(sweep.summary, is_sweep=True), sweep)
    if len(estimates.rows) > 60:
        estimates = replace(estimates, folded_under=f"The main estimates of {len(labels):,} jobs")
    return [*blocks, Heading("Estimates", level), estimates, origin(sweep.manifest)]


def _ranked(quantity: str, rows: pd.DataFrame, labels: list[dict[str, Any]]) -> list[Block]:
    def described(job: int, of_target: bool) -> str:
        own = labels[job].items()
        return describe({key: each for key, each in own if key.startswith("target") == of_target})

    rows = rows.assign(
        target=[described(job, True) for job in rows["job"]],
        settings=[described(job, False) or f"job {job}" for job in rows["job"]],
        product_low=rows["low"] * rows["cost"],
        product_high=rows["high"] * rows["cost"],
    )
    rows = pd.concat(
        group.sort_values("product") for _, group in rows.groupby("target", sort=False)
    )
    targets = rows.groupby("target", sort=False)
    rows["rank"] = targets.cumcount() + 1
    is_tied = (rows["product_low"] <= targets["product_high"].transform("first")) & (
        rows["rank"] > 1
    )
    header = ["target", "rank", "job", "MSE × CPU s", "95 % interval", "RMSE", "CPU s"]
    header += ["evaluations", "flagged"]
    cells = [
        [
            row.target if row.rank == 1 else "",
            f"{row.rank}{' ≈' * tied}",
            row.settings,
            f"{row.product:.1e}{'' if row.is_exact else ' *'}",
            f"{row.product_low:.1e} to {row.product_high:.1e}",
            significant(row.mse**0.5, 2),
            significant(row.cost, 2),
            f"{row.evaluations:,.0f}",
            f"{row.flagged or ''}",
        ]
        for row, tied in zip(rows.itertuples(), is_tied, strict=True)
    ]
    first = 0 if rows["target"].str.len().any() else 1  # without swept targets, no such column
    name = f"ranking-{quantity}"
    table = Table(name, header[first:], [row[first:] for row in cells], rows, 3 - first)
    if len(rows) > _MOST_RANKED_IN_A_PICTURE:
        return [replace(table, folded_under=f"The ranks of {len(rows):,} jobs")]
    caption = f"MSE × CPU time for {quantity}, with 95 % intervals."
    return [table, Picture(name, caption, partial(ranking, rows))]
