"""A stored run or sweep, as DataFrames."""

from collections.abc import Sequence
from functools import cached_property
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.planning.plan import IN_MEMORY
from mcmc_lab.store.annotations import Annotations, annotations_of
from mcmc_lab.store.manifest import read_manifest
from mcmc_lab.store.modes.table import COLUMNS, FoundModes
from mcmc_lab.store.parquet import read_table
from mcmc_lab.store.parts import DRAWS, PARTS
from mcmc_lab.store.posterior import parameters_of, posterior_table
from mcmc_lab.store.stranded import stranded_note, stranded_table
from mcmc_lab.store.to_arviz import draws_to_arviz
from mcmc_lab.store.warnings import cross_checks, replicate_warnings
from mcmc_lab.text import user_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OWN_TARGETS = ("file", IN_MEMORY)
_PER_DRAW = "draw_"  # a detail whose name begins so has a value for each stored draw


def _read(folder: Path, name: str) -> pa.Table:
    if (held := stranded_table(folder, name)) is not None:
        return held
    if not (folder / name).is_file():
        is_unfinished = any(folder.glob(f"**/{PARTS}"))
        hint = " It is unfinished: use `mcmc-lab resume`." if is_unfinished else ""
        raise InputError(f"{folder} has no {name}.{hint}")
    try:
        return read_table(folder / name)
    except (OSError, ValueError):
        raise InputError(
            f"{folder / name} cannot be read. If it is damaged, use `mcmc-lab resume`."
        ) from None


def read_frame(folder: Path, name: str) -> pd.DataFrame:
    """One stored table."""
    return _read(folder, name).to_pandas(use_threads=False)


class Results:
    """The tables in a run's or a sweep's folder, each read when it is first used."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = user_path(folder).absolute()
        self.manifest = read_manifest(self.folder)

    # Three methods show the results. `report` is built on this class, so they load it when called.

    def __repr__(self) -> str:
        return import_module("mcmc_lab.report.display").as_text(self)

    def _repr_html_(self) -> str:
        return import_module("mcmc_lab.report.display").as_html(self)

    def corner(self, parameters: Sequence[str] | str | None = None) -> "Figure":
        """The corner plot: marginals, and each pair's 68 and 95 % regions, coloured by mode.

        `parameters` names those to show, where a vector's name stands for all its elements. By
        default they are the first 20 that vary. Save the figure with its `savefig`.
        """
        return import_module("mcmc_lab.report.figures.corner").corner(self, parameters)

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
        if self._is_sweep:
            raise InputError(f"{self.folder} is a sweep. Ask one of its `jobs` for draws.")
        try:
            return read_frame(self.folder, DRAWS)
        except InputError:
            if (self.folder / DRAWS).exists() or not len(self.replicates):
                raise
        raise InputError(
            f"{self.folder} has no {DRAWS}: draws.size or draws.replicates was 0, "
            "every replicate failed, or the sampler keeps no draws."
        )

    @cached_property
    def posterior(self) -> pd.DataFrame:
        """One row for each parameter, from the stored draws of all replicates and their weights:
        `parameter, mean, sd, q2.5, q16, q50, q84, q97.5, ess_bulk, ess_tail, r_hat`."""
        if self._is_sweep:
            kept = {number: job for number, job in enumerate(self.jobs) if has_draws(job)}
            return _by_job({at: job.posterior for at, job in (kept or {0: self.jobs[0]}).items()})
        return posterior_table(self.draws, parameters_of(self.draws), annotations(self).periods)

    @cached_property
    def modes(self) -> pd.DataFrame:
        """One row for each mode that the sampler found, heaviest first: `mode, weight, std_error,
        found_by`, and `mean[name]` for each parameter. Empty if the sampler looks for none."""
        if self._is_sweep:
            tables = {number: job.modes for number, job in enumerate(self.jobs)}
            return _by_job({at: each for at, each in tables.items() if len(each)} or tables)
        return self._found.table if self._found else pd.DataFrame(columns=COLUMNS)

    def to_arviz(self) -> Any:
        """The kept draws as an ArviZ DataTree, with a chain for each chain of each replicate.

        Weighted draws are resampled to equal weights, and each replicate then makes one chain.
        Arrays keep their shapes, dimensions and coordinates. `sample_stats` has each draw's
        `replicate`, and whatever else the sampler says of it.
        """
        draws, statistics = self.draws, self._statistics()
        if self._found:
            statistics["mode"] = self._found.of_draws(draws).astype(float)
        attributes = {"inference_library": "mcmc-lab"}
        attributes |= self.replicates[["sampler", "target"]].iloc[0].to_dict()
        for row in self.summary[self.summary["quantity"] == "log_z"].itertuples():
            attributes |= {"log_z": row.mean, "log_z_std_error": row.std_error}
        return draws_to_arviz(draws, statistics, annotations(self), attributes)

    def _statistics(self) -> dict[str, Floats]:
        """The details that have a value for each stored draw, and the replicates' own figures."""
        details = read_frame(self.folder, "details.parquet")
        replicates = self.draws["replicate"]
        is_per_draw = details["name"].str.startswith(_PER_DRAW) & (details["name"] != "draw_modes")
        details = details[is_per_draw & details["replicate"].isin(replicates)]
        joined = {
            name.removeprefix(_PER_DRAW): np.concatenate(rows["values"].tolist())
            for name, rows in details.groupby("name", sort=False)
        }
        statistics = {name: each for name, each in joined.items() if len(each) == len(replicates)}
        for quantity in ("acceptance_rate", "log_z"):
            rows = self.results[self.results["quantity"] == quantity].set_index("replicate")
            if len(rows):
                statistics.setdefault(quantity, replicates.map(rows["estimate"]).to_numpy())
        return statistics

    @cached_property
    def jobs(self) -> list["Results"]:
        """A sweep's jobs, in the order of its `job` column; for a run, itself."""
        if not self._is_sweep:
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
        warnings = [*filter(None, [stranded_note(self.folder)])]
        if not self._is_sweep:
            return warnings + replicate_warnings(self.replicates) + self._checks()
        summaries = dict(iter(self.summary.groupby("job")))
        for number, replicates in self.replicates.groupby("job"):
            summary = summaries.get(number, self.summary[:0])
            # Only a job with modes needs its own folder, and a sweep may have thousands of jobs.
            checks = self.jobs[number]._checks() if _has_modes(summary) else cross_checks(summary)
            job = f"Job {number} ({describe(self.manifest['jobs'][number])})"
            warnings += [f"{job}: {each}" for each in replicate_warnings(replicates) + checks]
        return warnings

    def _checks(self) -> list[str]:
        if not self._found:
            return cross_checks(self.summary)
        return self._found.warnings() + cross_checks(self._found.summary_to_check())

    @cached_property
    def _found(self) -> FoundModes | None:
        if self._is_sweep or not _has_modes(self.summary):
            return None
        results, details = (
            _read(self.folder, f"{each}.parquet") for each in ("results", "details")
        )
        return FoundModes(
            results,
            details,
            annotations(self).periods,
            lambda: self.draws if has_draws(self) else None,
        )

    @property
    def _is_sweep(self) -> bool:
        return bool(self.manifest["kind"] == "sweep")


def load(folder: str | PathLike[str]) -> Results:
    """Open a stored run or sweep. Nothing in the folder is executed."""
    return Results(folder)


def describe(labels: dict[str, object]) -> str:
    """A job's swept keys, as they would be typed."""
    return " ".join(f"{key}={value}" for key, value in labels.items())


def annotations(run: Results) -> Annotations:
    return annotations_of(run.folder, run.manifest)


def found_modes(run: Results) -> FoundModes | None:
    """The modes that the run's sampler found, if it looks for any."""
    return run._found


def has_draws(run: Results) -> bool:
    """Whether it kept any. Draws that are there but cannot be read raise an `InputError`."""
    try:
        return len(run.draws) > 0
    except InputError:
        if (run.folder / DRAWS).exists():
            raise
        return False


def is_own_model(run: Results) -> bool:
    """Whether the target is a user's model rather than a built-in one."""
    return bool(run.replicates["target"].isin(_OWN_TARGETS).any())


def _has_modes(summary: pd.DataFrame) -> bool:
    return bool((summary.loc[summary["quantity"] == "mode_weight[1]", "mean"] >= 0).any())


def _by_job(tables: dict[int, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["job"]).reset_index("job").reset_index(drop=True)
