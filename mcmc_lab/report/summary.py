"""The tables of estimates that both the terminal and the page show."""

from typing import Any

import pandas as pd

from mcmc_lab.report.document import Table
from mcmc_lab.report.numbers import with_error
from mcmc_lab.store.results import Results, describe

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
    "round_trips": (1, 0),
    "communication_barrier": (1, 0),
}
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
    r_hat = "" if pd.isna(row.r_hat) else f"{row.r_hat:.3f}" if row.r_hat < 100 else "> 100"
    ess = "" if pd.isna(row.ess) else f"{row.ess:,.0f}"
    return [row.quantity, estimate, error, truth, r_hat, ess]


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


def modes_table(summary: pd.DataFrame) -> Table | None:
    """The modes that a run's sampler found and where they lie, if there are several."""
    rows = summary.set_index("quantity")
    if "mode_weight[2]" not in rows.index:
        return None
    names = [name[12:-1] for name in rows.index if name.startswith("mode_mean[1,")][:4]
    numbers = [name[12:-1] for name in rows.index if name.startswith("mode_weight[")]

    def text(quantity: str) -> tuple[str, str]:
        return with_error(*rows.reindex([quantity])[["mean", "std_error"]].iloc[0])

    modes = [
        [
            number,
            *text(f"mode_weight[{number}]"),
            *(text(f"mode_mean[{number},{name}]")[0] for name in names),
        ]
        for number in numbers
    ]
    header = ["mode found", "weight", "std. error", *(f"mean of {name}" for name in names)]
    return Table("modes", header, modes, summary[kinds_of(summary).str.startswith("mode_")])
