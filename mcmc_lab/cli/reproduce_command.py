"""`mcmc-lab reproduce`"""

import re
from argparse import Namespace
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from mcmc_lab.cli.summary import show_results
from mcmc_lab.cli.terminal import duration, resumable, say, show_table, showing_progress
from mcmc_lab.errors import InputError, suggest
from mcmc_lab.execution.worker import usable_cores
from mcmc_lab.planning.config import Composer
from mcmc_lab.planning.overrides import parse_overrides
from mcmc_lab.planning.plan import Planner
from mcmc_lab.report.document import Picture, lines_of
from mcmc_lab.report.figures.canvas import rendered
from mcmc_lab.report.findings import (
    claims_table,
    count_of_claims,
    read_cells,
    read_claims,
    unexpected_failures,
)
from mcmc_lab.report.formats import markdown
from mcmc_lab.report.numbers import our_value, significant
from mcmc_lab.report.page import write_report
from mcmc_lab.report.reproduction import count_of_cells, experiment_blocks, strength_of_cells
from mcmc_lab.reproduce.experiment import SCALES, find_experiments
from mcmc_lab.reproduce.plan import ExperimentPlan, plan_experiment
from mcmc_lab.reproduce.run import (
    Record,
    merge_comparisons,
    open_reproduction,
    run_experiment,
    share_jobs,
)
from mcmc_lab.runner.jobs import executor_of
from mcmc_lab.store.folder import claim, locked, write_bytes, write_text
from mcmc_lab.store.results import Results


def main(options: Namespace) -> bool:
    """True if no cell and no replicate failed, nor a claim that is not listed as failing."""
    if options.scale not in SCALES:
        raise InputError(f"There is no scale {options.scale}. {suggest(options.scale, SCALES)}")
    given = {"workers": options.workers, "seed": options.seed}
    composer = Composer([Path(folder) for folder in options.config_dir])
    typed = [
        each for each in options.experiments if re.match(r"(executor[.\w]*|workers|seed)=", each)
    ]
    overrides, grid = parse_overrides(typed, composer)
    overrides |= {key: value for key, value in given.items() if value is not None}
    requests = [each for each in options.experiments if each not in typed]
    if grid or not requests:
        raise InputError("reproduce needs an experiment, and single values for its settings.")
    planner = Planner(composer, "allowed" if options.allow_code else "refused")
    executor_of(planner.job(overrides))  # so that a wrong flag is not blamed on a file
    files = find_experiments(requests)
    plans = [
        plan_experiment(name, path, options.scale, overrides, planner, path.parent)
        for name, path in files.items()
    ]
    record = Record(
        scale=options.scale,
        experiments={
            name: "." if "/" in name else str(path.parent.absolute())
            for name, path in files.items()
        },
        settings={key: each for key, each in overrides.items() if key == "seed"},
        config_dirs=[str(folder) for folder in composer.folders],
    )
    top = claim(options.out, "reproduce")
    _say_expected_time(plans, options.scale)
    with locked(top):
        return carry_out(top, plans, record)


def _say_expected_time(plans: list[ExperimentPlan], scale: str) -> None:
    """From the times that the files record, if it is long enough to matter."""
    known = [plan.experiment.cpu_seconds for plan in plans if plan.experiment.cpu_seconds]
    seconds = sum(getattr(each, scale) for each in known)
    if known and (scale == "paper" or seconds > 120):
        jobs = [job for plan in plans for job in plan.jobs]
        workers = (jobs and jobs[0].settings.workers) or usable_cores()
        others = ", besides the files that give no time" if len(known) < len(plans) else ""
        say(
            f"Expected time: about {duration(seconds / workers)} on {workers} "
            f"worker{'s' * (workers > 1)} ({duration(seconds)} of CPU time){others}. "
            "Ctrl-C stops it, and `mcmc-lab resume` goes on.",
            "bold",
        )


def carry_out(top: Path, plans: list[ExperimentPlan], record: Record) -> bool:
    """Run what the folder lacks, and show each experiment as it ends."""
    stores = open_reproduction(top, plans, record)
    succeeded = True
    with resumable(top):
        for done, (plan, own) in enumerate(zip(plans, stores, strict=True), start=1):
            folder = top / plan.name
            share_jobs(chain.from_iterable(stores[: done - 1]), own)
            with showing_progress(f"{plan.name} ({done} of {len(plans)})") as progress:
                run_experiment(plan, folder, own, progress)
            merge_comparisons(top, [each.name for each in plans[:done]])
            succeeded &= _report(plan, folder)
        page = write_report(top)
    folders = [top / plan.name for plan in plans]
    claims = read_claims(folders)
    cells = pd.concat([read_cells(folder) for folder in folders])
    if len(claims):
        _sum_up_claims(claims, name_them=len(plans) > 1)
    if (cells["verdict"] != "").any():
        say(count_of_cells(cells), "bold")
    if strength := strength_of_cells(cells):
        say(strength)
    say(f"Report: {page}")
    say(f"Files: {top}")
    cells_pass = not (cells["verdict"] == "failed").any()
    return succeeded and cells_pass and unexpected_failures(claims).empty


def _sum_up_claims(claims: pd.DataFrame, name_them: bool) -> None:
    """The count and, if their tables have scrolled away, the claims that fail."""
    say(count_of_claims(claims), "bold")
    if name_them:
        for each in claims[claims["verdict"] == "fails"].itertuples():
            say(f"Fails in {each.experiment}: {each.claim}", None if each.listed else "red")


def _report(plan: ExperimentPlan, folder: Path) -> bool:
    """Write and show an experiment's page. True if no replicate failed."""
    experiment = plan.experiment
    say(": ".join(part for part in (plan.name, experiment.title) if part), "bold")
    whole = not plan.jobs or not (Results(folder).replicates["status"] == "failed").any()
    for reason in dict.fromkeys(plan.missing.values()):
        say(f"Skipped: {reason}", "yellow")
    if len(claims := read_claims([folder])):
        _show_claims(plan.name, claims)
    if experiment.rows:
        _show_cells(read_cells(folder))
    elif plan.jobs and not (experiment.figure and whole):
        show_results(Results(folder))
    blocks = experiment_blocks(plan.name, folder, level=1)
    if experiment.figure:
        for picture in (block for block in blocks if isinstance(block, Picture)):
            write_bytes(folder / "figure.png", rendered(picture.draw, ["png"])["png"])
            say(f"Figure: {folder / 'figure.png'}")
    else:  # a sweep's pictures are left to the report
        blocks = [block for block in blocks if not isinstance(block, Picture)]
    write_text(folder / "table.md", markdown(blocks, lambda _: "figure.png"))
    say()
    return whole


def _show_claims(name: str, claims: pd.DataFrame) -> None:
    table = claims_table(name, claims)
    rows = [[", ".join(line.text for line in lines_of(cell)) for cell in row] for row in table.rows]
    show_table(table.header, rows, table.text_columns)
    for words in unexpected_failures(claims)["claim"]:
        say(f"Fails, and is not listed as failing: {words}", "red")
    say()


def _show_cells(cells: pd.DataFrame) -> None:
    def text(cell: Any) -> list[str]:
        ours = our_value(cell.estimate, cell.std_error)
        verdict = "FAILED" if cell.verdict == "failed" else cell.verdict
        return [cell.printed.partition(" ")[0], ours, verdict]

    rows = []
    for label, row in cells.groupby("row", sort=False):
        if row["estimate"].isna().all() and (row["verdict"] != "failed").all():
            continue  # left out at this scale
        lines = zip(*map(text, row.itertuples()), strict=True)
        for name, line in zip((label, "  ours", ""), lines, strict=True):
            if name or any(line):
                rows.append([name, *line])
    show_table(["", *cells["column"].unique()], rows)
    for cell in cells[cells["verdict"] == "failed"].itertuples():
        allowed = f"The tolerance is {significant(cell.tolerance, 2)}."
        say(f"Failed: {cell.row} / {cell.column}. {cell.note or allowed}", "red")
