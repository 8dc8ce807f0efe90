"""A run's estimates against their truths."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mcmc_lab.report.document import Picture
from mcmc_lab.report.figures.canvas import TRUTH, add_legend, logarithmic, panels
from mcmc_lab.report.summary import kinds_of, main_rows
from mcmc_lab.store.results import Results, found_modes

_MOST_REPLICATES, _MOST_BARS = 100, 40
#: The kinds of quantity that are probabilities, with the label of their axis.
_SHARES = {"weight": "mode", "inclusion": "predictor", "components": "components"}


def estimate_pictures(run: Results) -> list[Picture]:
    main, pictures = main_rows(run.summary, is_sweep=False), []
    kinds = kinds_of(main)
    chosen = main[
        kinds.isin(("log_z", "weight", "mean")) & (~kinds.duplicated() | (kinds == "mean"))
    ]
    if len(chosen) and len(run.replicates) > 1:
        caption = "Each replicate's estimate ± 2 of its own standard errors."
        draw = partial(_by_replicate, run.results, list(chosen["quantity"][:3]))
        pictures.append(Picture("replicates", caption, draw))
    for kind, label in _SHARES.items():
        pictures += share_picture(run, kind, label)
    return pictures


def _by_replicate(results: pd.DataFrame, quantities: list[str]) -> Figure:
    figure, axes = panels(len(quantities))
    for panel, quantity in zip(axes, quantities, strict=True):
        rows = results[results["quantity"] == quantity].head(_MOST_REPLICATES)
        rows = rows.replace([np.inf, -np.inf], np.nan)
        panel.errorbar(
            rows["replicate"], rows["estimate"], 2 * rows["std_error"], fmt="o", markersize=4
        )
        if rows["truth"].notna().any():
            panel.axhline(rows["truth"].max(), **TRUTH)
        panel.set(title=quantity, xlabel="replicate")
        panel.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    return add_legend(figure)


def share_picture(run: Results, kind: str, label: str) -> list[Picture]:
    """Bars for the probabilities of one kind, if the run has several."""
    summary = (found_modes(run) or run).summary
    rows = summary[kinds_of(summary) == kind]
    if len(rows) < 2:
        return []
    caption = f"The probabilities {kind}[…] ± 2 standard errors."
    return [Picture(kind, caption, partial(_shares, rows.head(_MOST_BARS), kind, label))]


def _shares(rows: pd.DataFrame, kind: str, label: str) -> Figure:
    figure, [panel] = panels(1, (min(2 + 0.45 * len(rows), 10), 2.9))
    places, names = np.arange(len(rows)), rows["quantity"].str[len(kind) + 1 : -1]
    panel.bar(places, rows["mean"], 0.7, yerr=2 * rows["std_error"].fillna(0), color="#6baed6")
    if rows["truth"].notna().any():
        panel.plot(places, rows["truth"], "D", color="black", markersize=4, label="truth")
    panel.set_xticks(places, names, rotation=0 if names.str.len().max() < 4 else 90)
    panel.set(xlabel=label, ylabel="probability")
    if kind == "compartment" and rows["mean"].min() < 1e-3:  # a tail probability, say
        logarithmic(panel, "y")
    return add_legend(figure)
