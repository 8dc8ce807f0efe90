"""Replicates of `auto` at its defaults, as rows of estimates."""

import dataclasses
from pathlib import Path
from typing import Any

import mcmc_lab
from mcmc_lab.execution.monitor import Worker
from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.planning.job import Job
from mcmc_lab.planning.plan import Planner


def job_of(path: Path) -> Job:
    return Planner(code="allowed").job(
        {"sampler": "auto", "target": "file", "target.path": str(path)}
    )


def auto(path: Path, replicates: int, out: Path) -> dict[str, Any]:
    """A whole job, as a user runs it, so that the warnings about its summary count too."""
    settings = {"target.path": str(path)}
    job = mcmc_lab.run(
        "auto", "file", settings, replicates=replicates, workers=1, out=out, progress=False
    )
    estimates = job.results.set_index(["replicate", "quantity"])[["estimate", "std_error"]]
    runs = [
        _row(
            each.status,
            each.density_evaluations,
            each.cpu_seconds,
            dict(estimates.loc[each.replicate].iterrows()),
        )
        for each in job.replicates.itertuples()
    ]
    summary = job.summary.set_index("quantity")[["mean", "std_error"]]
    return {
        "runs": runs,
        "summary": {name: list(row) for name, row in summary.iterrows()},
        "warnings": job.warnings,
        "modes": len(job.modes),
    }


def thrifty(path: Path, replicates: int) -> dict[str, Any]:
    """With the effort that a model in plain Python gets. The compiled one stands in, for speed."""
    job = job_of(path)
    job.problem.model = dataclasses.replace(job.problem.model, runs_in_python=True)
    results = [run_replicate(job, index, Worker()) for index in range(replicates)]
    return {
        "runs": [
            _row(each.status, each.density_evaluations, each.cpu_seconds, each.estimates)
            for each in results
        ]
    }


def _row(status: str, evaluations: float, seconds: float, estimates: Any) -> dict[str, Any]:
    pairs = {name: list(map(float, list(each)[:2])) for name, each in estimates.items()}
    return {"status": status, "evaluations": evaluations, "seconds": seconds, "estimates": pairs}
