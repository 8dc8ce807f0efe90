"""The modes that a job's sampler found, as one table over its replicates."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.store.circular import Periods, circular_summary
from mcmc_lab.store.modes.moments import Found, from_errors, likeliest
from mcmc_lab.store.modes.relabel import (
    MODE_NUMBERS,
    effective_size,
    mode_parameters,
    with_matched_modes,
)

COLUMNS = ("mode", "weight", "std_error", "found_by")

#: A replicate that misses a mode of weight w is low by w in log Z. That is harmless where w is
#: within the error of log Z, or within three of its own errors of zero. Whatever the errors, a
#: weight below the first of these limits is harmless, and one above the second is not. `auto`
#: lists modes from a weight of 0.001, so one near that gets a row in some replicates only, though
#: all have its mass.
_HARMLESS, _HARMFUL = 0.002, 0.02
_OWN_ERRORS = 3.0
_MOST_NAMED = 5  # modes, in a warning


class FoundModes:
    """Made from a job's tables. Release 0.1 stored its modes unmatched, so those are matched here.

    `results` and `summary` are the job's whole tables, with the matched modes.
    """

    def __init__(
        self,
        results: pa.Table,
        details: pa.Table,
        periods: Periods,
        read_draws: Callable[[], pd.DataFrame | None],
    ) -> None:
        self.parameters = mode_parameters(results)
        if MODE_NUMBERS not in details["name"].unique().to_pylist():
            draws = read_draws()
            points = {
                replicate: own[self.parameters].to_numpy()
                for replicate, own in ([] if draws is None else draws.groupby("replicate"))
            }
            results, details = with_matched_modes(results, details, periods, points)
        names = results["sampler"][0].as_py(), results["target"][0].as_py()
        summary = circular_summary(results, names, len(results["replicate"].unique()), periods)
        self.results = results.to_pandas(use_threads=False)
        self.summary = summary.to_pandas(use_threads=False)
        self._details = details

    @cached_property
    def _weights(self) -> pd.DataFrame:
        """The rows of `results` for the weights, with each one's `mode`."""
        rows = self.results[self.results["quantity"].str.fullmatch(r"mode_weight\[\d+\]")]
        return rows.assign(mode=rows["quantity"].str.extract(r"(\d+)", expand=False).astype(int))

    @property
    def replicates(self) -> int:
        """How many gave modes."""
        return self._weights.dropna(subset="estimate")["replicate"].nunique()

    def means(self, column: str) -> Floats:
        """A column of the summary for the modes' means, shape (modes, parameters)."""
        modes = self._weights["mode"].unique()
        quantities = [f"mode_mean[{mode},{name}]" for mode in modes for name in self.parameters]
        values = self.summary.set_index("quantity")[column].reindex(quantities)
        return values.to_numpy(dtype=float).reshape(len(modes), -1)

    @cached_property
    def table(self) -> pd.DataFrame:
        """See `Results.modes`."""
        found_by = (self._weights["estimate"] > 0).groupby(self._weights["mode"]).sum()
        rows = self.summary.set_index("quantity").loc[[f"mode_weight[{k}]" for k in found_by.index]]
        columns = [found_by.index, rows["mean"], rows["std_error"], found_by]
        table = {name: each.to_numpy() for name, each in zip(COLUMNS, columns, strict=True)}
        for name, means in zip(self.parameters, self.means("mean").T, strict=True):
            table[f"mean[{name}]"] = means
        return pd.DataFrame(table)

    @cached_property
    def _missed(self) -> pd.DataFrame:
        """The modes that some replicates lack: `found_by`, and their finders' estimates."""
        finders = self._weights[self._weights["estimate"] > 0].groupby("mode")
        modes = finders.agg(
            found_by=("estimate", "size"), weight=("estimate", "mean"), error=("std_error", "mean")
        )
        return modes[modes["found_by"] < self.replicates]

    def warnings(self) -> list[str]:
        """Of the modes that only some replicates found, unless they are too light to matter."""
        log_z_error = self.summary.set_index("quantity")["reported_error"].get("log_z", np.nan)
        errors = np.fmax(_OWN_ERRORS * self._missed["error"], log_z_error).fillna(0.0)
        missed = self._missed[self._missed["weight"] > errors.clip(_HARMLESS, _HARMFUL)]
        if not len(missed):
            return []
        named = [
            f"mode {mode} was found by {count} of {self.replicates} (with weight {weight:.2g})"
            for mode, count, weight, _ in missed.head(_MOST_NAMED).itertuples()
        ]
        more = f", and {len(missed) - len(named)} more" if len(missed) > len(named) else ""
        return [
            f"The replicates found different modes: {', '.join(named)}{more}. So the weights and "
            "log_z are off, and all may have missed others. Raise sampler.search_evaluations."
        ]

    def summary_to_check(self) -> pd.DataFrame:
        """The summary, for the check that the replicates agree. A missed mode moves every weight,
        and is judged by `warnings`, so the weights are allowed that much more."""
        summary = self.summary.copy()
        if "modes_visited" not in summary["quantity"].to_numpy():
            is_weight = summary["quantity"].str.startswith("weight[")
            summary.loc[is_weight, "reported_error"] += self._missed["weight"].sum()
        return summary

    def of_draws(self, draws: pd.DataFrame) -> Integers:
        """The mode of each stored draw; 0 for one that belongs to none."""
        modes = np.zeros(len(draws), dtype=np.int64)
        for replicate, rows in draws.groupby("replicate").indices.items():
            own, numbers = (self._detail(replicate, name) for name in ("draw_modes", MODE_NUMBERS))
            if len(own) == len(rows) and len(numbers):
                modes[rows] = np.r_[0, numbers][own.astype(int)]
            else:
                modes[rows] = self._likeliest(replicate, draws.iloc[rows])
        return modes

    def _detail(self, replicate: int, name: str) -> Floats:
        is_own = pc.equal(self._details["replicate"], replicate)
        rows = self._details.filter(pc.and_(is_own, pc.equal(self._details["name"], name)))
        return np.array(rows["values"][0].as_py() if len(rows) else [])

    def _likeliest(self, replicate: int, draws: pd.DataFrame) -> Integers:
        """For draws that were stored without their modes, by a normal for each mode."""
        own = self.results[self.results["replicate"] == replicate].set_index("quantity")
        quantities = [
            quantity
            for k in self.table["mode"]
            for quantity in (f"mode_weight[{k}]", *(f"mode_mean[{k},{n}]" for n in self.parameters))
        ]
        cells = own.reindex(quantities)[["estimate", "std_error"]].to_numpy(dtype=float)
        found = Found(*cells.T.reshape(2, len(self.table), -1))
        modes = from_errors(found, effective_size(own.loc[own.index.str.match(r"mean\["), "ess"]))
        numbers = 1 + np.array(found.present or [-1])
        return numbers[likeliest(modes, draws[self.parameters].to_numpy())]
