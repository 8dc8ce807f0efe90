"""Results at a glance: what ends a run on screen, and what `Results` shows of itself."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from html import escape

from mcmc_lab.errors import InputError, printable
from mcmc_lab.report.document import Cell, Paragraph, Table
from mcmc_lab.report.formats import narrowed, plain_table
from mcmc_lab.report.numbers import significant
from mcmc_lab.report.summary import (
    credible_table,
    estimates_table,
    kinds_of,
    main_rows,
    modes_table,
)
from mcmc_lab.store.posterior import parameters_of, posterior_table
from mcmc_lab.store.results import Results, annotations, has_draws, is_own_model

_MOST_JOBS, _MOST_MODES, _MOST_WARNINGS, _MOST_PARAMETERS, _MOST_MEANS = 12, 8, 12, 30, 4
_USUAL_SCREEN = (120, 40)  # columns and lines, where there is no terminal


def overview(results: Results) -> list[Table | Paragraph]:
    """The main quantities, what they cost, and every warning. A user's model has its posterior
    first."""
    summary, is_sweep = results.summary, results.manifest["kind"] == "sweep"
    rows = main_rows(summary[summary["job"] < _MOST_JOBS] if is_sweep else summary, is_sweep)
    tables, notes = list[Table](), list[str]()
    if not is_sweep and is_own_model(results) and has_draws(results):
        names = parameters_of(results.draws)
        periods = annotations(results).periods
        tables.append(
            credible_table(posterior_table(results.draws, names[:_MOST_PARAMETERS], periods))
        )
        if hidden := len(names[_MOST_PARAMETERS:]):
            notes.append(f"{hidden:,} more parameters are in the report.")
        # The posterior has told of the parameters, which leaves room for the model's quantities.
        is_told = kinds_of(summary) == "var"
        is_told |= summary["quantity"].isin([f"mean[{name}]" for name in names[_MOST_MEANS:]])
        rows = main_rows(summary[~is_told | summary["truth"].notna()], is_sweep)
    if len(rows):
        tables.append(estimates_table("summary", rows, results))
    if modes := modes_table(results, _MOST_MEANS):
        tables.append(replace(modes, rows=modes.rows[:_MOST_MODES]))
        if len(lighter := modes.data["weight"][_MOST_MODES:]):
            weight = significant(lighter.sum(), 2)
            notes.append(f"{len(lighter):,} more modes, of weight {weight}, are in the report.")
    if len(summary) > len(rows):
        notes.append(f"{len(summary) - len(rows):,} more rows are in summary.parquet.")
    if len(results.replicates):
        cost = results.replicates["cpu_seconds"].mean()
        notes.append(f"A replicate took {significant(cost, 2)} CPU s.")
    return [*tables, Paragraph(" ".join(notes)), *warning_lines(results.warnings)]


def warning_lines(warnings: list[str]) -> list[Paragraph]:
    lines = warnings[:_MOST_WARNINGS]
    if hidden := len(warnings[_MOST_WARNINGS:]):
        lines.append(f"there are {hidden:,} more; see replicates.parquet.")
    return [Paragraph(f"Warning: {line}", "warning") for line in lines]


def _own_blocks(results: Results) -> list[Table | Paragraph]:
    """Showing an object must not raise, so a folder with no tables to show says why."""
    title = Paragraph(f"Results({str(results.folder)!r})")
    if results.manifest["kind"] == "reproduction":
        return [title]
    try:
        return [title, *overview(results)]
    except InputError as error:
        return [title, Paragraph(str(error), "warning")]
    except KeyError as error:
        return [title, Paragraph(f"It is damaged: a stored file lacks {error}.", "warning")]


def as_text(results: Results) -> str:
    width = shutil.get_terminal_size(_USUAL_SCREEN).columns
    pieces = []
    for block in _own_blocks(results):
        if isinstance(block, Table):
            pieces += [f"\n{plain_table(part)}\n" for part in narrowed(block, width)]
        else:
            pieces.append(printable(block.text))
    return "\n".join(pieces).replace("\n\n\n", "\n\n")


def as_html(results: Results) -> str:
    """For a notebook. The classes keep its MathJax from taking users' text for commands."""
    pieces = []
    for block in _own_blocks(results):
        if isinstance(block, Table):
            head = _html_row(block, block.header, "th")
            body = "".join(_html_row(block, row, "td") for row in block.rows)
            pieces.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")
        else:
            style = ' style="border-left: 4px solid #b26a00; padding-left: .6em"'
            pieces.append(f"<p{style * (block.style == 'warning')}>{_html(block.text)}</p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(pieces)}</div>'


def _html(text: object) -> str:
    return escape(printable(str(text)))


def _html_row(table: Table, cells: Sequence[Cell], tag: str) -> str:
    sides = ["left" if at < table.text_columns else "right" for at in range(len(cells))]
    inner = "".join(
        f'<{tag} style="text-align: {side}">{_html(cell)}</{tag}>'
        for side, cell in zip(sides, cells, strict=True)
    )
    return f"<tr>{inner}</tr>"
