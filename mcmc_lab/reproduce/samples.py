"""What each cell's replicates gave, read from the stored jobs. Verdicts and claims rest on this."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcmc_lab.errors import suggest
from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.reproduce.claim_form import Place
from mcmc_lab.reproduce.experiment import TIME
from mcmc_lab.reproduce.plan import ExperimentPlan
from mcmc_lab.store.results import Results, read_frame


@dataclass(frozen=True)
class Sample:
    """The replicates that gave one quantity a value. Unknown numbers are NaN."""

    job: int
    seed: int  # replicates with the same seed and number share their random numbers
    replicates: Integers  # (n,) their numbers
    values: Floats  # (n,)
    errors: Floats  # (n,) each one's own standard error
    truth: float
    seconds: float  # the median CPU time of one
    trace_errors: Floats | None = None  # (n,) each running estimate's mean distance from the truth


class NoSample(NamedTuple):
    """Why a cell has no sample. Its `job` is None if it was not run."""

    job: int | None
    reason: str


Samples = dict[Place, Sample | NoSample]


def stored_samples(plan: ExperimentPlan, jobs: list[Results]) -> Samples:
    """A sample for every cell of the plan's table."""
    with_traces = any(claim.measure == "trace_error" for claim in plan.experiment.claims)
    stored = [
        _StoredJob(number, job.settings.seed, results, with_traces)
        for number, (job, results) in enumerate(zip(plan.jobs, jobs, strict=True))
    ]
    samples: Samples = {}
    for entry in plan.experiment.entries():
        number = plan.job_numbers.get(entry.place)
        if number is None:
            reason = plan.missing.get(entry.place, "Left out at this scale.")
            samples[entry.place] = NoSample(None, reason)
        else:
            samples[entry.place] = stored[number].sample(entry.quantity)
    return samples


class _StoredJob:
    """Reads each of a job's quantities once, however many cells show it."""

    def __init__(self, number: int, seed: int, results: Results, with_traces: bool) -> None:
        self.number = number
        self.seed = seed
        self.results = results
        self.with_traces = with_traces
        self._samples: dict[str, Sample | NoSample] = {}

    def sample(self, quantity: str) -> Sample | NoSample:
        if quantity not in self._samples:
            self._samples[quantity] = self._read(quantity)
        return self._samples[quantity]

    def _read(self, quantity: str) -> Sample | NoSample:
        replicates = self.results.replicates
        failures = replicates.loc[replicates["status"] == "failed", "message"]
        if len(failures):
            return NoSample(self.number, f"{len(failures)} replicates failed. {failures.iloc[0]}")
        if quantity == TIME:
            rows = replicates.assign(estimate=replicates[TIME], std_error=math.nan, truth=math.nan)
        else:
            rows = self.results.results[self.results.results["quantity"] == quantity]
        if rows.empty:
            hint = suggest(quantity, self.results.results["quantity"].unique())
            return NoSample(self.number, f"The run has no quantity {quantity}. {hint}")
        truth = float(rows["truth"].max())
        rows = rows.dropna(subset="estimate")
        return Sample(
            job=self.number,
            seed=self.seed,
            replicates=rows["replicate"].to_numpy(),
            values=rows["estimate"].to_numpy(float),
            errors=rows["std_error"].to_numpy(float),
            truth=truth,
            seconds=float(replicates[TIME].median()),
            trace_errors=self._trace_errors(quantity, rows, truth) if self.with_traces else None,
        )

    @cached_property
    def _details(self) -> pd.DataFrame:
        return read_frame(self.results.folder, "details.parquet")

    def _trace_errors(self, quantity: str, rows: pd.DataFrame, truth: float) -> Floats:
        traces = self._details[self._details["name"] == f"{quantity}_trace"].set_index("replicate")
        distances = traces["values"].map(lambda trace: np.abs(trace - truth).mean())
        errors: Floats = distances.reindex(rows["replicate"]).to_numpy(float)
        return errors
