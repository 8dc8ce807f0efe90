"""The report of a reproduction: each table as published, with our value and the verdict."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mcmc_lab.report.common import origin
from mcmc_lab.report.document import Block, Heading, Line, Paragraph, Picture, Table
from mcmc_lab.report.figures.experiments import experiment_figure
from mcmc_lab.report.numbers import our_value
from mcmc_lab.report.sweep import sweep_blocks
from mcmc_lab.reproduce.compare import VERDICTS
from mcmc_lab.reproduce.experiment import Experiment, read_experiment
from mcmc_lab.reproduce.run import EXPERIMENT_FILE, stored_record
from mcmc_lab.store.results import Results, read_frame
from mcmc_lab.store.stranded import stranded_note

LEGEND = (
    "A cell holds the published number, ours ± its standard error in bold, and the verdict. "
    "Reproduced: within tolerance of the published number. Corrected: within tolerance of an "
    "independent truth that it misses. Differs: neither, for the cause given. Times are not judged."
)


def read_cells(folder: Path) -> pd.DataFrame:
    """An experiment's cells, with empty text where a text is null."""
    return read_frame(folder, "cells.parquet").fillna({"verdict": "", "printed": "", "note": ""})


def verdicts_table(top: Path, names: list[str]) -> Table:
    """How many cells of each finished experiment have each verdict."""
    counts = {name: read_cells(top / name)["verdict"].value_counts() for name in names}
    data = pd.DataFrame(counts, index=list(VERDICTS)).T.fillna(0).astype(int)
    data = data[data.any(axis=1)]
    data = pd.concat([data, data.sum().to_frame("all").T]).rename_axis("experiment").reset_index()
    rows = [
        [name, *(str(count) if count or name == "all" else "" for count in each)]
        for name, *each in data.itertuples(index=False)
    ]
    return Table("verdicts", list(data), rows, data)


def reproduction_blocks(results: Results) -> list[Block]:
    top, record = results.folder, stored_record(results.folder)
    names = [name for name in record.experiments if (top / name / "cells.parquet").is_file()]
    blocks: list[Block] = [Heading(f"Reproduction at {record.scale} scale", 1)]
    if unfinished := [name for name in record.experiments if name not in names]:
        advice = f"Unfinished: {', '.join(unfinished)}. Use `mcmc-lab resume`."
        blocks.append(Paragraph(advice, "warning"))
    verdicts = verdicts_table(top, names)
    totals = verdicts.data.iloc[-1]
    if totals[list(VERDICTS)].any():
        count = ", ".join(f"{totals[verdict]} {verdict}" for verdict in VERDICTS)
        style = "warning" if totals["failed"] else "good"
        blocks += [Paragraph(f"Cells: {count}.", style), verdicts, Paragraph(LEGEND, "note")]
    for name in names:
        blocks += experiment_blocks(name, top / name)
    for name in unfinished:
        if stranded_note(top / name):
            blocks += [Heading(name), *sweep_blocks(Results(top / name), 3)]
    return [*blocks, origin(results.manifest)]


def experiment_blocks(name: str, folder: Path, level: int = 2) -> list[Block]:
    """One finished experiment, under a heading of this `level`."""
    experiment, results = read_experiment(folder / EXPERIMENT_FILE), Results(folder)
    blocks: list[Block] = [Heading(": ".join(filter(None, (name, experiment.title))), level)]
    if experiment.source:
        blocks.append(Paragraph(f"Source: {experiment.source.citation}.", "note"))
    cells, has_jobs = read_cells(folder), bool(results.manifest["jobs"])
    if experiment.rows:
        blocks += _as_published(name, cells)
    if has_jobs and (results.replicates["status"] == "failed").any():
        failures = [each for each in results.warnings if " replicates failed. " in each]
        blocks += [Paragraph(each, "warning") for each in failures if experiment.columns]
    elif has_jobs and experiment.figure:
        draw = partial(experiment_figure, experiment, folder)
        blocks.append(Picture(name, experiment.title or name, draw))
    blocks += _notes(experiment)
    if has_jobs and not experiment.rows and not experiment.figure:
        blocks += [
            replace(block, name=f"{name}-{block.name}")
            if isinstance(block, Table | Picture)
            else block
            for block in sweep_blocks(results, level + 1)
        ]
    return blocks


def _notes(experiment: Experiment) -> list[Block]:
    notes = list(experiment.notes)
    if margin := experiment.margin:
        notes.append(f"Tolerances include a margin of {margin.share:.0%}. {margin.reason}")
    return [Paragraph(" ".join(notes), "note")] if notes else []


def _cell(cell: Any) -> list[Line]:
    ours = our_value(cell.estimate, cell.std_error)
    truth = f"truth {cell.truth:.6g}" if cell.verdict == "corrected" else ""
    return [Line(cell.printed), Line(ours, "ours"), Line(truth), Line(cell.verdict, cell.verdict)]


def _as_published(name: str, cells: pd.DataFrame) -> list[Block]:
    rows = [
        [label, *map(_cell, row.itertuples())] for label, row in cells.groupby("row", sort=False)
    ]
    table = Table(name, ["", *cells["column"].unique()], rows, cells.drop(columns="job"))
    runs = " or ".join(f"{count:,}" for count in sorted(set(cells["replicates"]) - {0}))
    blocks: list[Block] = [table, Paragraph(f"Replicates: {runs or 'none'}.", "note")]
    noted = cells[(cells["note"] != "") & (cells["verdict"] != "")]
    for (verdict, note), group in noted.groupby(["verdict", "note"], sort=False):
        places = "; ".join(
            f"{column}: {', '.join(own['row'])}" if len(own) < len(rows) else column
            for column, own in group.groupby("column", sort=False)
        )
        places = f"{len(group)} cells" if verdict == "skipped" or len(places) > 200 else places
        style = "warning" if verdict == "failed" else ""
        blocks.append(Paragraph(f"{verdict.capitalize()} ({places}). {note}", style))
    return blocks
