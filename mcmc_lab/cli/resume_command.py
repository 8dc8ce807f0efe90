"""`mcmc-lab resume`"""

from argparse import Namespace
from pathlib import Path

from mcmc_lab.cli import reproduce_command, run_command
from mcmc_lab.errors import InputError
from mcmc_lab.planning.overrides import parse_overrides
from mcmc_lab.reproduce.run import stored_plans
from mcmc_lab.runner.launch import split_launcher
from mcmc_lab.runner.resume import check_resumable, stored_jobs, stored_planner
from mcmc_lab.store.folder import check_not_enclosed, locked
from mcmc_lab.store.manifest import read_manifest


def main(options: Namespace) -> bool:
    """True if nothing has failed, now that all is done."""
    folder = Path(options.folder).expanduser()
    kind, planner = read_manifest(folder)["kind"], stored_planner(folder, options.allow_code)
    launcher, arguments = split_launcher(options.overrides)
    overrides, grid = parse_overrides(arguments, planner.composer)
    check_resumable(overrides)
    if grid:
        raise InputError("resume takes single values, not a sweep.")
    if launcher and (kind != "sweep" or overrides.get("executor", "local") != "local"):
        raise InputError("A launcher runs the jobs of a sweep, and takes no executor.")
    check_not_enclosed(folder)
    with locked(folder):
        if kind == "reproduction":
            return reproduce_command.carry_out(folder, *stored_plans(folder, overrides, planner))
        jobs = stored_jobs(folder, overrides, planner)
        return run_command.carry_out(folder, jobs, kind == "sweep", planner.composer, launcher)
