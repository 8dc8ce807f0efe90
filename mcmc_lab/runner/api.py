"""`mcmc-lab run`, as a Python call."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from mcmc_lab.errors import InputError
from mcmc_lab.execution.compile_ahead import compiling_ahead
from mcmc_lab.planning.config import Composer, plain
from mcmc_lab.planning.job import Job
from mcmc_lab.planning.plan import Planner
from mcmc_lab.runner.display import showing_progress
from mcmc_lab.runner.jobs import claim_for, executor_of, note, open_jobs, run_jobs
from mcmc_lab.runner.progress import no_progress
from mcmc_lab.store.folder import check_not_enclosed, locked
from mcmc_lab.store.manifest import is_started, read_manifest
from mcmc_lab.store.parts import PARTS
from mcmc_lab.store.results import Results
from mcmc_lab.store.sweep import job_folders
from mcmc_lab.targets.given_model import target_for
from mcmc_lab.text import user_path


def run(
    sampler: str | None = None,
    target: Any = None,
    settings: Mapping[str, Any] | None = None,
    *,
    sweep: Mapping[str, Sequence[Any]] | None = None,
    replicates: int | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: str | PathLike[str] | None = None,
    config_dir: str | PathLike[str] | None = None,
    progress: bool = True,
) -> Results:
    """Run a sampler on a target, store the tables, and return them.

        results = mcmc_lab.run("opra", "banana", {"target.dimension": 5}, replicates=4)
        results.summary

    `target` is a name, or a model itself: see `Model`. `settings` takes any key of the command
    line, and `sweep` a list of values for any key. What is left out, or None, has the command's
    default. Bad input raises `InputError` before anything is written. A replicate that fails raises
    nothing: see `Results.warnings`.

    An interrupt keeps what has finished, and the same call with that `out` goes on from there.
    """
    is_named = target is None or isinstance(target, str)
    named = {
        "sampler": sampler,
        "target": target if is_named else None,
        "replicates": replicates,
        "iterations": iterations,
        "seed": seed,
        "workers": workers,
        "out": None if out is None else fspath(out),
    }
    chosen = {**(settings or {}), **{key: each for key, each in named.items() if each is not None}}
    composer = Composer([] if config_dir is None else [Path(config_dir)])
    given = None if is_named else target_for(target, chosen.get("sampler.start"))
    planner = Planner(composer, "allowed", given=given)
    jobs, is_sweep = planner.sweep(chosen, sweep or {}), bool(sweep)
    folder = _begun(jobs, is_sweep, may_extend=not is_named) or claim_for(jobs, is_sweep)

    if progress:
        for text in dict.fromkeys(each for job in jobs for each in job.problem.target.notes()):
            note(text)
    title = f"{len(jobs)} jobs" if is_sweep else " on ".join(jobs[0].names)
    try:
        with locked(folder), compiling_ahead(planner.workers_by_sampler):
            stores = open_jobs(folder, jobs, is_sweep, composer)
            display = showing_progress(title, False) if progress else nullcontext(no_progress)
            with display as shown:
                run_jobs(folder, stores, is_sweep, shown)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(
            f"What has finished is kept. To go on, make the same call with out={str(folder)!r}."
        ) from None
    return Results(folder)


def _begun(jobs: Sequence[Job], is_sweep: bool, may_extend: bool) -> Path | None:
    """`out`, if it holds a run that is unfinished. Its stores check that it is of the same call.

    `resume` cannot add replicates to the run of a model in memory, so for that this call may.
    """
    settings = jobs[0].settings
    try:
        if not settings.out or not is_started(folder := user_path(settings.out)):
            return None
        manifest, folders = read_manifest(folder), job_folders(folder)
        is_extended = may_extend and settings.replicates > read_manifest(folders[0])["replicates"]
    except (OSError, ValueError, LookupError):  # not a run of ours; claiming it says so
        return None
    is_finished = (folder / "summary.parquet").exists() and not any(
        (each / PARTS).exists() for each in folders
    )
    if manifest["kind"] != ("sweep" if is_sweep else "run") or (is_finished and not is_extended):
        return None
    if is_sweep and manifest["jobs"] != [plain(job.labels) for job in jobs]:
        raise InputError(f"{folder} holds another sweep. Name a new or empty folder.")
    executor_of(jobs[0])
    check_not_enclosed(folder)
    return folder
