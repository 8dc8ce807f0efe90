"""The tables of estimates that both the terminal and the page show."""

from typing import Any

import numpy as np
import pandas as pd

from mcmc_lab.report.document import Table
from mcmc_lab.report.numbers import supported, with_error
from mcmc_lab.store.posterior import LEVELS
from mcmc_lab.store.results import Results, describe, found_modes

#: The kinds of quantity to show, each with its most rows in a run and in one job of a sweep.
_SHOWN = {
    "log_z": (1, 1),
    "weight": (6, 1),
    "compartment": (8, 1),
    "components": (12, 1),
    "inclusion": (15, 1),
    "mean": (8, 1),
    "var": (4, 1),
    "coverage_error": (1, 0),
    "acceptance_rate": (1, 1),
    "modes_visited": (1, 0),
    "switches": (1, 0),
    "pareto_k": (1, 0),
    "divergences": (1, 0),
    "tree_depth": (1, 0),
    "max_depth_share": (1, 0),
    "e_bfmi": (1, 0),
    "round_trips": (1, 0),
    "communication_barrier": (1, 0),
}
_NARROW = 10.0  # a peak is narrow if the whole sd is this many times its width
_HEADER = ("quantity", "estimate", "std. error", "truth", "R-hat", "ESS")


def kinds_of(table: pd.DataFrame) -> pd.Series:
    """Each row's quantity without its brackets: `mean` for mean[x1]."""
    return table["quantity"].str.replace(r"(?s)\[.*", "", regex=True)


def main_rows(summary: pd.DataFrame, is_sweep: bool) -> pd.DataFrame:
    """The few rows of each job that matter most, in the order of their importance."""
    kinds, jobs = kinds_of(summary), ["job"] if is_sweep else []
    if (kinds == "mode_weight").any() and not (kinds == "modes_visited").any() and not is_sweep:
        kinds = kinds.replace("weight", "")  # they are the modes found, which get their own table
    most = kinds.map({kind: limits[is_sweep] for kind, limits in _SHOWN.items()}).astype(float)
    ranked = summary.assign(rank=kinds.map({kind: at for at, kind in enumerate(_SHOWN)}))
    chosen = ranked[ranked.groupby([*jobs, "rank"]).cumcount() < most]
    return chosen.sort_values([*jobs, "rank"], kind="stable").drop(columns="rank")


def _cells(row: Any) -> list[str]:
    estimate, error = with_error(row.mean, row.std_error)
    truth = with_error(row.truth, row.std_error)[0]
    return [row.quantity, estimate, error, truth, _r_hat(row.r_hat), _count(row.ess)]


def _r_hat(value: float) -> str:
    return "" if pd.isna(value) else f"{value:.3f}" if value < 100 else "> 100"


def _count(value: float) -> str:
    return "" if pd.isna(value) else f"{value:,.0f}"


def estimates_table(name: str, rows: pd.DataFrame, results: Results) -> Table:
    """Some rows of the results' summary."""
    cells = [_cells(row) for row in rows.itertuples()]
    if results.manifest["kind"] != "sweep":
        return Table(name, _HEADER, cells, rows)
    jobs = [
        "" if is_repeat else f"{job} {describe(results.manifest['jobs'][job])}"
        for job, is_repeat in zip(rows["job"], rows["job"].duplicated(), strict=True)
    ]
    labelled = [[job, *row] for job, row in zip(jobs, cells, strict=True)]
    return Table(name, ("job", *_HEADER), labelled, rows, text_columns=2)


def modes_table(run: Results, most_means: int | None = None) -> Table | None:
    """The modes that a run's sampler found and where they lie, if there are several. If not all
    means fit, those are shown that best tell the modes apart."""
    found = found_modes(run)
    if not found or len(found.table) < 2:
        return None
    means, errors = found.means("mean"), found.means("std_error")
    variances = found.summary.set_index("quantity")["mean"].reindex(
        [f"var[{name}]" for name in found.parameters]
    )
    apart = (pd.DataFrame(means).var(ddof=0) / variances.to_numpy()).round(1)
    shown = sorted(apart.sort_values(ascending=False, kind="stable").index[:most_means])
    rows = [
        [
            str(row.mode),
            *with_error(row.weight, row.std_error),
            f"{row.found_by} of {found.replicates}",
            *(with_error(means[row.Index, at], errors[row.Index, at])[0] for at in shown),
        ]
        for row in found.table[["mode", "weight", "std_error", "found_by"]].itertuples()
    ]
    header = ["mode found", "weight", "std. error", "found by"]
    header += [f"mean of {found.parameters[at]}" for at in shown]
    return Table("modes", header, rows, found.table)


def credible_table(posterior: pd.DataFrame) -> Table:
    """Rows of `Results.posterior`. Each number ends at the first digit of its row's Monte Carlo
    error, sd / √ESS, or later where a quantile lies in a peak that is narrower than that."""
    rows = []
    for row in posterior.to_dict("records"):
        size = np.sqrt(row["ess_bulk"]) if row["ess_bulk"] > 1 else 1.0
        levels = np.array([row[name] for name in LEVELS])
        # A quantile's error is about the distance to the next one over √ESS.
        gaps = np.diff(levels)
        widths = np.fmin(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])
        widths = np.where((widths > 0) & (widths < row["sd"] / _NARROW), widths, row["sd"])
        rows.append(
            [
                row["parameter"],
                *(supported(row[name], row["sd"] / size, 1) for name in ("mean", "sd")),
                *(supported(*pair, 1) for pair in zip(levels, widths / size, strict=True)),
                _count(row["ess_bulk"]),
                _count(row["ess_tail"]),
                _r_hat(row["r_hat"]),
            ]
        )
    header = ["parameter", "mean", "sd", *(f"{100 * level:g}%" for level in LEVELS.values())]
    return Table("posterior", [*header, "bulk ESS", "tail ESS", "R-hat"], rows, posterior)
