"""One replicate, from its seed to its result."""

import traceback
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from mcmc_lab.errors import InputError, ReplicateError
from mcmc_lab.estimation.estimates import completed, estimates_of, warnings_about
from mcmc_lab.estimation.recorder import Sums, visited_positions
from mcmc_lab.estimation.strata import combine_strata
from mcmc_lab.execution.monitor import RunMonitor, new_replicate
from mcmc_lab.execution.worker import Alone, Worker
from mcmc_lab.model.density import EVALUATIONS, FAULT_POSITION, FAULT_VALUE, FAULTS, DensityError
from mcmc_lab.numerics.compiled import Floats, cpu_clock
from mcmc_lab.planning.job import Job
from mcmc_lab.samplers.base import Estimate, Layout, Outcome, Replicate
from mcmc_lab.targets.base import Audit, Target


@dataclass
class ReplicateResult:
    """All that is stored of one replicate, and a `note`, which is only shown."""

    replicate: int
    status: Literal["ok", "warning", "failed"] = "failed"
    message: str = ""
    cpu_seconds: float = 0.0
    density_evaluations: int = 0
    nan_evaluations: int = 0
    estimates: dict[str, Estimate] = field(default_factory=dict)
    truths: dict[str, float] = field(default_factory=dict)
    details: dict[str, Floats] = field(default_factory=dict)
    draws: Floats | None = None  # as `recorder.Sums.kept`
    note: str = ""


def run_replicate(job: Job, index: int, worker: Worker) -> ReplicateResult:
    """Run one replicate. Any error in it becomes a `failed` result, and spares the others."""
    result = ReplicateResult(index)
    try:
        result.truths = job.problem.answers().truths
        # It ends, since each replacement has one more function in Python.
        while replacement := _attempt(job, new_replicate(job, index, worker), result):
            job = replace(job, problem=job.problem.with_target(replacement))
            worker = Alone(worker)  # the others, and the journal, have the compiled model
            result.note = f"a replicate was run again, since {replacement.python_note()}"
    except (Exception, SystemExit) as error:
        result.message = describe_failure(error)
        if job.sampler.runs_in_python and not isinstance(error, ReplicateError):
            last = traceback.extract_tb(error.__traceback__)[-1]
            result.message += f" ({last.filename}, line {last.lineno})"
    return result


def describe_failure(error: BaseException) -> str:
    """Our own errors are worded for users already."""
    is_ours = isinstance(error, ReplicateError | InputError)
    return str(error) if is_ours else f"{type(error).__name__}: {error}"


def _attempt(job: Job, replicate: Replicate, result: ReplicateResult) -> Target | None:
    """Fill `result`; or, if compiled code has differed from Python, give the target to rerun."""
    monitor, tally, target = replicate.monitor, replicate.tally, job.problem.target
    assert isinstance(monitor, RunMonitor)
    started = cpu_clock()
    try:
        with monitor.worker.meter.counting(monitor.own_evaluations):
            outcome = job.sampler.run(replicate)
    except DensityError:
        if replacement := target.audit(tally[None, FAULT_POSITION:]).replacement:
            return replacement
        raise ReplicateError(_describe_fault(job, tally)) from None
    finally:
        result.cpu_seconds += cpu_clock() - started + monitor.loans.cpu_seconds
        result.density_evaluations = int(tally[EVALUATIONS])
        result.nan_evaluations = int(tally[FAULTS])

    recorders = outcome.strata.monitors if outcome.strata else [monitor]
    parts = [part for part in recorders if isinstance(part, RunMonitor)]
    recorded = [part.sums for part in parts if part.sums is not None]
    audit = target.audit(visited_positions(recorded)) if recorded else Audit()
    if audit.replacement is None:
        outcome.warnings = [*outcome.warnings, *audit.warnings]
        _conclude(job, outcome, recorded, parts[0].layout if recorded else Layout(), result)
    return audit.replacement


def _conclude(
    job: Job, outcome: Outcome, recorded: list[Sums], layout: Layout, result: ReplicateResult
) -> None:
    """The estimates, the draws and the status."""
    estimates, warnings = dict[str, Estimate](), outcome.warnings
    if outcome.strata:
        estimates, doubts, result.draws = combine_strata(
            outcome.strata, recorded, layout, job.problem
        )
        warnings += doubts
    elif recorded:
        (sums,) = recorded
        estimates = estimates_of(sums, job.problem, layout)
        estimates = completed(
            estimates | outcome.estimates, job.problem, sums.length * len(sums.counts)
        )
        warnings += warnings_about(estimates, [sums])
        result.draws = sums.kept if sums.kept.size else None
        if layout.are_modes and sums.kept.size:
            outcome.details["draw_modes"] = sums.kept_regions.T.ravel() + 1  # as draws/ is ordered
        _thin_like_the_draws(outcome.details, sums)
    result.estimates, result.details = estimates | outcome.estimates, outcome.details
    if not job.problem.target.has_evidence():
        result.estimates = _without_log_z(result.estimates)
        result.details = _without_log_z(result.details)
    log_z = result.estimates.get("log_z")
    if log_z and not np.isfinite(log_z[:2]).all():
        warnings.append("log_z or its standard error could not be computed. Raise iterations.")
    result.status, result.message = "warning" if warnings else "ok", "\n".join(warnings)


def _without_log_z(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if not name.startswith("log_z")}


def _thin_like_the_draws(details: dict[str, Floats], sums: Sums) -> None:
    """A detail `iteration_NAME`, of shape (iterations, chains), becomes `draw_NAME`."""
    for name in [name for name in details if name.startswith("iteration_")]:
        values = details.pop(name)
        if sums.kept.size:
            kept = values[sums.stride - 1 :: sums.stride]
            details["draw_" + name.removeprefix("iteration_")] = kept.T.ravel()


def _describe_fault(job: Job, tally: Floats) -> str:
    if explanation := job.problem.target.explain_fault(tally[FAULT_POSITION:]):
        return explanation
    names, observer = job.problem.model.parameter_names, job.problem.target.observer()
    natural, bound = np.zeros(len(names) + len(observer.extras)), observer.function.bind(tally)
    observer.function.function(tally[FAULT_POSITION:].copy(), bound.data, bound.work, natural)
    named = [f"{name}={x:.6g}" for name, x in zip(names, natural, strict=False)]
    where = ", ".join(named[:20]) + (", ..." if named[20:] else "")
    if np.isnan(tally[FAULT_VALUE]):
        return f"The log density is NaN at {where}. Set on_nan=reject to treat NaN as -inf."
    return f"The log density is +inf at {where}."
