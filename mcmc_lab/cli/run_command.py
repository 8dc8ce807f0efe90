"""`mcmc-lab run`"""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from mcmc_lab.cli.terminal import resumable, say, showing_progress
from mcmc_lab.errors import InputError
from mcmc_lab.execution.compile_ahead import compiling_ahead
from mcmc_lab.execution.imports import import_meanwhile
from mcmc_lab.planning.config import Composer, as_yaml
from mcmc_lab.planning.job import Job
from mcmc_lab.planning.overrides import parse_overrides
from mcmc_lab.planning.plan import Planner
from mcmc_lab.runner.jobs import claim_for, open_jobs, run_jobs
from mcmc_lab.runner.launch import launch, split_launcher
from mcmc_lab.runner.progress import Progress, Standing
from mcmc_lab.store.folder import locked
from mcmc_lab.store.sweep import merge_sweep


def main(options: Namespace) -> bool:
    """True if no replicate failed."""
    composer = Composer([Path(folder) for folder in options.config_dir], options.config_name)
    launcher, arguments = split_launcher(options.overrides)
    settings, grid = parse_overrides(arguments, composer)
    if grid and not options.multirun:
        raise InputError(
            f"{next(iter(grid))} has several values. Add -m to sweep over them, "
            "or put a list in [brackets]."
        )
    if launcher and not options.multirun:
        raise InputError("A launcher runs the jobs of a sweep. Add -m.")
    if launcher and settings.get("executor", "local") != "local":
        raise InputError("Choose either a launcher or an executor.")
    planner = Planner(composer, "allowed")
    with compiling_ahead(planner.workers_by_sampler):
        jobs = planner.sweep(settings, grid)
        if options.cfg:
            print("---\n".join(as_yaml(job.config) for job in jobs), end="")
            return True
        folder = claim_for(jobs, options.multirun)
        with locked(folder):
            return carry_out(folder, jobs, options.multirun, composer, launcher)


def _show_and_prepare(progress: Progress, standing: Standing) -> None:
    """The results' tables need pandas, whose import can take place while the workers sample."""
    progress(standing)
    import_meanwhile("mcmc_lab.cli.summary")


def carry_out(
    folder: Path, jobs: list[Job], is_sweep: bool, composer: Composer, launcher: Sequence[str] = ()
) -> bool:
    """Run what the folder lacks, and show the results."""
    first, targets = jobs[0], [job.problem.target for job in jobs]
    title = f"{len(jobs)} jobs" if is_sweep else " on ".join(first.names)
    for note in dict.fromkeys(each for target in targets for each in target.notes()):
        say(f"Note: {note}.", "yellow")
    stores = open_jobs(folder, jobs, is_sweep, composer)
    with resumable(folder):
        if launcher:
            say(f"{title}: handed to the launcher")
            launch(folder, stores, launcher, composer)
            merge_sweep(folder, [job.labels for job in jobs])
        else:
            with showing_progress(title) as progress:
                run_jobs(folder, stores, is_sweep, partial(_show_and_prepare, progress))
    from mcmc_lab.cli.summary import show_results
    from mcmc_lab.store.results import Results

    if not is_sweep:
        run = first.settings
        precision = getattr(first.sampler, "precision", None)  # such a sampler sets its own length
        length = (
            f"{run.iterations:,} iterations" if precision is None else f"precision {precision:g}"
        )
        title += f": {run.replicates:,} × {length}, seed {run.seed}"
    say(title, "bold")
    for data in dict.fromkeys(filter(None, (target.provenance() for target in targets))):
        say(f"{'Model' if data.label.endswith('.py') else 'Data'}: {data.label}")
    results = Results(folder)
    show_results(results)
    say(f"Files: {folder}")
    return not (results.replicates["status"] == "failed").any()
