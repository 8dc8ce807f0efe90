"""The report of a reproduction: its findings, then each table as published with our verdicts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mcmc_lab.report.common import origin
from mcmc_lab.report.document import Block, Heading, Line, Paragraph, Picture, Table
from mcmc_lab.report.figures.experiments import experiment_figure
from mcmc_lab.report.findings import (
    CLAIM_LEGEND,
    claim_blocks,
    count_of_claims,
    read_cells,
    read_claims,
    unexpected_failures,
    wrong_numbers,
)
from mcmc_lab.report.numbers import our_value
from mcmc_lab.report.sweep import sweep_blocks
from mcmc_lab.reproduce.experiment import Experiment, read_experiment
from mcmc_lab.reproduce.run import EXPERIMENT_FILE, stored_record
from mcmc_lab.reproduce.verdicts import VERDICTS
from mcmc_lab.store.results import Results
from mcmc_lab.store.stranded import stranded_note

LEGEND = (
    "A cell holds the published number, ours ± its standard error in bold, and the verdict. "
    "Reproduced: within a tolerance of the published number that is fine enough to matter. "
    "Inconclusive: within a wider one, because of our noise or the paper's. Corrected: a listed "
    "erratum, and within tolerance of the truth. Differs: a listed difference, and within "
    "tolerance of our pinned value. Either holds “coarsely” if that tolerance is wider than the "
    "resolution. Times are not judged."
)
_CONCLUSIVE = ("reproduced", "corrected", "differs")
_LIMITS = {"ours": "our noise", "paper": "the paper's noise"}
_LONGEST_LIST = 200  # characters that name a note's cells; beyond that they are counted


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


def count_of_cells(cells: pd.DataFrame) -> str:
    counts = cells["verdict"].value_counts()
    shown = [verdict for verdict in VERDICTS if verdict != "inconclusive" or verdict in counts]
    return "Cells: " + ", ".join(f"{counts.get(verdict, 0)} {verdict}" for verdict in shown)


def strength_of_cells(cells: pd.DataFrame) -> str:
    """How much the verdicts on published numbers can be taken to say."""
    cells = cells[cells["published"].notna() & (cells["verdict"] != "")]
    if cells["resolution"].isna().all():
        return ""
    conclusive = cells[cells["verdict"].isin(_CONCLUSIVE)]
    limits = cells.loc[cells["verdict"] == "inconclusive", "limit"].value_counts()
    text = f"Of {len(cells):,} published numbers, {len(conclusive):,} have a conclusive verdict."
    if coarse := (conclusive["tolerance"] > conclusive["resolution"]).sum():
        text += f" In {coarse} of these, all listed, the tolerance is wider than the resolution."
    if tuned := (conclusive["tuned"] != "").sum():
        text += f" In {tuned}, the settings were chosen from the published value."
    if len(limits):
        text += (
            f" Our noise leaves {limits.get('ours', 0)} inconclusive, "
            f"and the paper's {limits.get('paper', 0)}."
        )
    return text


def papers_of(names: Sequence[str]) -> dict[str, list[str]]:
    """The experiments of each paper. A user's file stands alone."""
    papers: dict[str, list[str]] = {}
    for name in names:
        papers.setdefault(name.partition("/")[0], []).append(name)
    return papers


def finding_blocks(top: Path, paper: str, names: list[str], said: dict[str, str]) -> list[Block]:
    """A paper's claims and wrong numbers."""
    folders = [top / name for name in names]
    return claim_blocks(paper, folders) + wrong_numbers(folders, said)


def cell_count_blocks(top: Path, names: list[str]) -> list[Block]:
    """The verdicts on the cells of these experiments, counted."""
    if not names:
        return []
    cells = pd.concat([read_cells(top / name) for name in names])
    if not (cells["verdict"] != "").any():
        return []
    style = "warning" if (cells["verdict"] == "failed").any() else "good"
    summary = f"{count_of_cells(cells)}. {strength_of_cells(cells)}".strip()
    return [Paragraph(summary, style), verdicts_table(top, names), Paragraph(LEGEND, "note")]


def reproduction_blocks(results: Results) -> list[Block]:
    top = results.folder
    record = stored_record(top)
    names = [name for name in record.experiments if (top / name / "cells.parquet").is_file()]
    unfinished = [name for name in record.experiments if name not in names]
    blocks: list[Block] = [Heading(f"Reproduction at {record.scale} scale", 1)]
    if unfinished:
        advice = f"Unfinished: {', '.join(unfinished)}. Use `mcmc-lab resume`."
        blocks.append(Paragraph(advice, "warning"))
    if len(claims := read_claims([top / name for name in names])):
        style = "warning" if len(unexpected_failures(claims)) else "good"
        blocks += [Paragraph(count_of_claims(claims), style), Paragraph(CLAIM_LEGEND, "note")]
    said: dict[str, str] = {}
    findings: list[Block] = []
    for paper, own in papers_of(names).items():
        if found := finding_blocks(top, paper, own, said):
            findings += [Heading(f"Findings: {paper}"), *found]
    if findings:
        blocks += [*findings, Heading("Cells")]
    blocks += cell_count_blocks(top, names)
    for name in names:
        blocks += experiment_blocks(name, top / name, said=said)
    for name in unfinished:
        if stranded_note(top / name):
            blocks += [Heading(name), *_named(name, sweep_blocks(Results(top / name), 3))]
    return [*blocks, origin(results.manifest)]


def experiment_blocks(
    name: str, folder: Path, level: int = 2, said: dict[str, str] | None = None
) -> list[Block]:
    """One finished experiment, under a heading of this `level`.

    As part of a page, which has shown its claims, it is given what the page has `said` and where.
    It repeats none of that, and adds its own notes.
    """
    experiment = read_experiment(folder / EXPERIMENT_FILE)
    results = Results(folder)
    blocks: list[Block] = [Heading(": ".join(filter(None, (name, experiment.title))), level)]
    if experiment.source:
        blocks.append(Paragraph(f"Source: {experiment.source.citation}.", "note"))
    if said is None:
        said = {}
        blocks += claim_blocks(name, [folder])
    has_jobs = bool(results.manifest["jobs"])
    if experiment.rows:
        cells = read_cells(folder)
        blocks += [*_as_published(name, cells), *_cell_notes(name, cells, said)]
    if has_jobs and (results.replicates["status"] == "failed").any():
        failures = [each for each in results.warnings if " replicates failed. " in each]
        blocks += [Paragraph(each, "warning") for each in failures if experiment.columns]
    elif has_jobs and experiment.figure:
        draw = partial(experiment_figure, experiment, folder)
        blocks.append(Picture(name, experiment.title or name, draw))
    blocks += _notes(name, experiment, said)
    if has_jobs and not experiment.rows and not experiment.figure:
        blocks += _named(name, sweep_blocks(results, level + 1))
    return blocks


def _named(name: str, blocks: list[Block]) -> list[Block]:
    """A sweep's blocks, with files named after their experiment."""
    return [
        replace(block, name=f"{name}-{block.name}") if isinstance(block, Table | Picture) else block
        for block in blocks
    ]


def _notes(name: str, experiment: Experiment, said: dict[str, str]) -> list[Block]:
    notes = list(experiment.notes)
    if margin := experiment.margin:
        how = "are at least" if margin.as_floor else "include a margin of"
        notes.append(f"Tolerances {how} {margin.share:.0%}. {margin.reason}")
    texts = [note for note in notes if note not in said]
    if earlier := dict.fromkeys(said[note] for note in notes if note in said):
        texts.append(f"See also the notes on {' and '.join(earlier)}.")
    for note in notes:
        said.setdefault(note, name)
    return [Paragraph(" ".join(texts), "note")] if texts else []


def _cell(cell: Any) -> list[Line]:
    shows_truth = cell.verdict == "corrected" or cell.erratum or _is_biased(cell)
    return [
        Line(cell.printed),
        Line(our_value(cell.estimate, cell.std_error), "ours"),
        Line(f"truth {cell.truth:.6g}" if shows_truth else ""),
        Line(cell.verdict, cell.verdict),
        Line(_LIMITS.get(cell.limit, "") if cell.verdict == "inconclusive" else ""),
        Line("coarsely" if cell.limit and cell.verdict in _CONCLUSIVE else ""),
    ]


def _is_biased(cell: Any) -> bool:
    """Whether ours misses a truth. That of an error, such as a coverage's, is 0 and goes unsaid."""
    return cell.misses_truth is True and cell.truth != 0


def _as_published(name: str, cells: pd.DataFrame) -> list[Block]:
    rows = [
        [label, *map(_cell, row.itertuples())] for label, row in cells.groupby("row", sort=False)
    ]
    table = Table(name, ["", *cells["column"].unique()], rows, cells.drop(columns="job"))
    counts = sorted(set(cells["replicates"]) - {0})
    runs = " to ".join(f"{count:,}" for count in sorted({*counts[:1], *counts[-1:]}))
    return [table, Paragraph(f"Replicates: {runs or 'none'}.", "note")]


def _cell_notes(name: str, cells: pd.DataFrame, said: dict[str, str]) -> list[Block]:
    """Each note after the cells that it concerns. One that the page has given is pointed to."""
    noted = cells[(cells["note"] != "") & (cells["verdict"] != "")]
    tuned = cells[cells["tuned"] != ""].assign(verdict="tuned to the paper", note=cells["tuned"])
    row_count = cells["row"].nunique()
    blocks: list[Block] = []
    for frame in (noted, tuned):
        for (verdict, note), group in frame.groupby(["verdict", "note"], sort=False):
            places = "; ".join(
                f"{column}: {', '.join(own['row'])}" if len(own) < row_count else column
                for column, own in group.groupby("column", sort=False)
            )
            if verdict == "skipped" or len(places) > _LONGEST_LIST:
                places = f"{len(group)} cells"
            is_repeated = note in said and verdict not in ("skipped", "failed")
            text = f"See {said[note]}." if is_repeated else note
            said.setdefault(note, name)
            style = "warning" if verdict == "failed" else ""
            blocks.append(Paragraph(f"{verdict.capitalize()} ({places}). {text}", style))
    return blocks
