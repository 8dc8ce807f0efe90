"""The short table that ends a run."""

from mcmc_lab.cli.terminal import say, show_table
from mcmc_lab.report.document import Table
from mcmc_lab.report.numbers import significant
from mcmc_lab.report.summary import estimates_table, main_rows, modes_table
from mcmc_lab.store.results import Results

_MOST_JOBS, _MOST_MODES, _MOST_WARNINGS = 12, 8, 12


def _show(table: Table, most_rows: int | None = None) -> None:
    show_table(
        table.header, [[*map(str, row)] for row in table.rows[:most_rows]], table.text_columns
    )
    say()


def show_results(results: Results) -> None:
    """The main quantities, what they cost, and every warning."""
    summary, is_sweep = results.summary, results.manifest["kind"] == "sweep"
    rows = main_rows(summary[summary["job"] < _MOST_JOBS] if is_sweep else summary, is_sweep)
    if len(rows):
        say()
        _show(estimates_table("summary", rows, results))
    if not is_sweep and (modes := modes_table(summary)):
        _show(modes, _MOST_MODES)
    cost = results.replicates["cpu_seconds"].mean()
    more = f"{len(summary) - len(rows):,} more rows are in summary.parquet. "
    say(f"{more if len(summary) > len(rows) else ''}A replicate took {significant(cost, 2)} CPU s.")
    for warning in results.warnings[:_MOST_WARNINGS]:
        say(f"Warning: {warning}", "yellow")
    if hidden := len(results.warnings[_MOST_WARNINGS:]):
        say(f"Warning: there are {hidden:,} more; see replicates.parquet.", "yellow")
