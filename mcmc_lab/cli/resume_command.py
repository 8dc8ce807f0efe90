"""`mcmc-lab resume`"""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mcmc_lab.cli import reproduce_command, run_command
from mcmc_lab.cli.summary import show_results
from mcmc_lab.cli.terminal import say
from mcmc_lab.errors import InputError
from mcmc_lab.planning.config import Composer
from mcmc_lab.planning.overrides import parse_overrides
from mcmc_lab.planning.plan import Planner
from mcmc_lab.report.page import write_report
from mcmc_lab.reproduce.run import stored_plans, stored_record
from mcmc_lab.runner.launch import split_launcher
from mcmc_lab.runner.resume import (
    check_resumable,
    stored_jobs,
    stored_planner,
    with_stored_defaults,
)
from mcmc_lab.store.folder import check_not_enclosed, locked
from mcmc_lab.store.manifest import other_code, read_job_manifest, read_manifest, require_same_code
from mcmc_lab.store.results import Results, read_frame
from mcmc_lab.store.stored_config import require_as_written
from mcmc_lab.store.stranded import stranded_note, write_held_tables
from mcmc_lab.store.sweep import job_folders
from mcmc_lab.text import user_path


def main(options: Namespace) -> bool:
    """True if nothing has failed, now that all is done."""
    folder = user_path(options.folder)
    manifest = read_manifest(folder)
    kind = manifest["kind"]
    planner = None if other_code(manifest) else stored_planner(folder, options.allow_code)
    launcher, arguments = split_launcher(options.overrides)
    overrides, grid = parse_overrides(arguments, planner.composer if planner else Composer())
    check_resumable(overrides)
    if grid:
        raise InputError("resume takes single values, not a sweep.")
    if launcher and (kind != "sweep" or overrides.get("executor", "local") != "local"):
        raise InputError("A launcher runs the jobs of a sweep, and takes no executor.")
    check_not_enclosed(folder)
    with locked(folder):
        if planner is None:
            return _show_what_it_holds(folder, overrides)
        if kind == "reproduction":
            return _resume_reproduction(folder, overrides, planner)
        jobs = stored_jobs(folder, overrides, planner)
        return run_command.carry_out(folder, jobs, kind == "sweep", planner.composer, launcher)


def _resume_reproduction(top: Path, overrides: Mapping[str, Any], planner: Planner) -> bool:
    plans, record = stored_plans(top, overrides, planner)
    for plan in plans:
        plan.jobs[:] = [
            with_stored_defaults(top / plan.name / str(number), job, overrides, planner)
            for number, job in enumerate(plan.jobs)
        ]
    return reproduce_command.carry_out(top, plans, record)


def _show_what_it_holds(top: Path, overrides: Mapping[str, Any]) -> bool:
    """For a folder that other code began. True if it is finished, and nothing in it failed."""
    manifest = read_manifest(top)
    is_reproduction = manifest["kind"] == "reproduction"
    folders = [top / name for name in stored_record(top).experiments] if is_reproduction else [top]
    if "replicates" in overrides:
        for job in (job for folder in folders for job in job_folders(folder)):
            if read_job_manifest(job)["replicates"] != overrides["replicates"]:
                require_as_written(job)  # or the right version would be installed in vain
                require_same_code(top, manifest)
    say(f"{top} was started with {other_code(manifest)}, so nothing is added to it.", "bold")
    succeeded = True
    for folder in folders:
        if job_folders(folder):
            write_held_tables(folder)
            succeeded &= _show_held(folder, is_reproduction)
    if is_reproduction:
        say(f"Report: {write_report(top)}")
    say(f"Files: {top}")
    return succeeded


def _show_held(folder: Path, is_experiment: bool) -> bool:
    results = Results(folder)
    note = stranded_note(folder)
    succeeded = not note and not (results.replicates["status"] == "failed").any()
    if is_experiment and (folder / "cells.parquet").is_file():
        return succeeded and not (read_frame(folder, "cells.parquet")["verdict"] == "failed").any()
    if is_experiment:
        say(f"{folder} has not been judged.", "bold")
    if len(results.replicates):
        show_results(results)
    else:
        say(f"Warning: {note}", "yellow")
    return succeeded and not is_experiment
