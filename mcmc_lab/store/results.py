"""A stored run or sweep, as DataFrames."""

import re
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.store.job_store import PARTS
from mcmc_lab.store.manifest import read_manifest
from mcmc_lab.store.parquet import read_table
from mcmc_lab.store.to_arviz import draws_to_arviz

_MISS = 6.0  # standard errors
_SPREAD_RATIO, _SPREAD_FALSE_ALARMS = 2.0, 1e-3


def read_frame(folder: Path, name: str) -> pd.DataFrame:
    """One stored table."""
    if not (folder / name).is_file():
        is_unfinished = any(folder.glob(f"**/{PARTS}"))
        hint = " It is unfinished: use `mcmc-lab resume`." if is_unfinished else ""
        raise InputError(f"{folder} has no {name}.{hint}")
    try:
        return read_table(folder / name).to_pandas(use_threads=False)
    except (OSError, ValueError):
        raise InputError(
            f"{folder / name} cannot be read. If it is damaged, use `mcmc-lab resume`."
        ) from None


class Results:
    """The tables in a run's or a sweep's folder, each read when it is first used."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        self.manifest = read_manifest(self.folder)

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r})"

    @cached_property
    def results(self) -> pd.DataFrame:
        """One row for each replicate and quantity."""
        return read_frame(self.folder, "results.parquet")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row for each quantity."""
        return read_frame(self.folder, "summary.parquet")

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """One row for each replicate: its status, its message and its cost."""
        return read_frame(self.folder, "replicates.parquet")

    @cached_property
    def draws(self) -> pd.DataFrame:
        """One row for each kept draw. In a sweep, ask one of `jobs`."""
        return read_frame(self.folder, "draws/draws.parquet")

    def to_arviz(self) -> Any:
        """The kept draws as an ArviZ DataTree, with a chain for each chain of each replicate.

        Weighted draws are resampled to equal weights, and each replicate then makes one chain.
        """
        return draws_to_arviz(self.draws)

    @cached_property
    def jobs(self) -> list["Results"]:
        """A sweep's jobs, in the order of its `job` column; for a run, itself."""
        if self.manifest["kind"] != "sweep":
            return [self]
        return [Results(self.folder / str(number)) for number in range(len(self.manifest["jobs"]))]

    def details(self, replicate: int = 0) -> dict[str, Floats]:
        """The arrays that describe what the sampler learned, such as its partition."""
        table = read_frame(self.folder, "details.parquet")
        rows = table.loc[table["replicate"] == replicate, ["name", "shape", "values"]]
        return {name: np.reshape(values, shape) for name, shape, values in rows.to_numpy()}

    @cached_property
    def warnings(self) -> list[str]:
        """In words, every reason not to trust these results. Empty if none was found."""
        if self.manifest["kind"] != "sweep":
            return _warnings(self.replicates, self.summary)
        summaries = dict(iter(self.summary.groupby("job")))
        return [
            f"Job {number} ({describe(self.manifest['jobs'][number])}): {warning}"
            for number, replicates in self.replicates.groupby("job")
            for warning in _warnings(replicates, summaries.get(number, self.summary[:0]))
        ]


def load(folder: str | PathLike[str]) -> Results:
    """Open a stored run or sweep. Nothing in the folder is executed."""
    return Results(folder)


def describe(labels: dict[str, object]) -> str:
    """A job's swept keys, as they would be typed."""
    return " ".join(f"{key}={value}" for key, value in labels.items())


def _warnings(replicates: pd.DataFrame, summary: pd.DataFrame) -> list[str]:
    """Messages that begin alike are given once, with their count."""
    alike: dict[tuple[str, str], list[str]] = {}
    for status, message in replicates[["status", "message"]].to_numpy():
        for line in message.splitlines()[: 1 if status == "failed" else None]:
            opening = re.sub(r"[-+.\de]*\d", "", line.partition(":")[0])[:60]
            alike.setdefault((status, opening), []).append(line)
    warnings = [
        f"{len(lines)} of {len(replicates)} replicates "
        f"{'failed' if status == 'failed' else 'cannot be trusted'}. {lines[0]}"
        for (status, _), lines in sorted(alike.items())
    ]
    if rejected := replicates.loc[replicates["status"] != "failed", "nan_evaluations"].sum():
        warnings.append(f"The density was NaN at {rejected:,} points, which were treated as -inf.")

    return warnings + _cross_checks(summary)


def _cross_checks(summary: pd.DataFrame) -> list[str]:
    """A replicate that is stuck in one mode can look healthy. The others may give it away, and
    so may the truth."""
    warnings = []
    judged = summary[summary["quantity"].str.match(r"log_z$|mean\[|weight\[")]
    ratios, freedom = judged["sd"] / judged["reported_error"], judged["replicates"] - 1
    chances = chdtrc(freedom, freedom * ratios**2) * len(judged)
    suspect = ratios[(ratios > _SPREAD_RATIO) & (chances < _SPREAD_FALSE_ALARMS)]
    if len(suspect):
        warnings.append(
            f"The replicates disagree: {judged.loc[suspect.idxmax(), 'quantity']} varies "
            f"{suspect.max():.3g} times as much as their own standard errors allow."
        )
    errors = np.fmax(judged["std_error"], judged["reported_error"] / np.sqrt(judged["replicates"]))
    misses = ((judged["mean"] - judged["truth"]).abs() / errors)[errors > 0]
    if (misses > _MISS).any():
        warnings.append(
            f"The estimate of {judged.loc[misses.idxmax(), 'quantity']} misses the known truth "
            f"by {misses.max():.3g} standard errors."
        )
    return warnings
