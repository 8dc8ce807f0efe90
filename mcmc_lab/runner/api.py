"""`mcmc-lab run`, as a Python call."""

from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from mcmc_lab.planning.config import Composer
from mcmc_lab.planning.plan import Planner
from mcmc_lab.runner.jobs import claim_for, open_jobs, run_jobs
from mcmc_lab.store.folder import locked
from mcmc_lab.store.results import Results


def run(
    sampler: str | None = None,
    target: str | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    sweep: Mapping[str, Sequence[Any]] | None = None,
    replicates: int | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: str | PathLike[str] | None = None,
    config_dir: str | PathLike[str] | None = None,
) -> Results:
    """Run a sampler on a target, store the tables, and return them.

        results = mcmc_lab.run("opra", "banana", {"target.dimension": 5}, replicates=4)
        results.summary

    `settings` takes any key of the command line, and `sweep` a list of values for any key. What
    is left out, or None, has the command's default. Bad input raises `InputError` before anything
    is written. A replicate that fails raises nothing: see `Results.warnings`.
    """
    named = {
        "sampler": sampler,
        "target": target,
        "replicates": replicates,
        "iterations": iterations,
        "seed": seed,
        "workers": workers,
        "out": None if out is None else fspath(out),
    }
    given = {**(settings or {}), **{key: each for key, each in named.items() if each is not None}}
    composer = Composer([] if config_dir is None else [Path(config_dir)])
    jobs, is_sweep = Planner(composer, "allowed").sweep(given, sweep or {}), bool(sweep)
    folder = claim_for(jobs, is_sweep)
    with locked(folder):
        run_jobs(folder, open_jobs(folder, jobs, is_sweep, composer), is_sweep)
    return Results(folder)
