"""The figures of experiments."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mcmc_lab.errors import InputError, suggest
from mcmc_lab.report.figures.canvas import TRUTH, add_legend, panels
from mcmc_lab.report.figures.methods import draw_learned
from mcmc_lab.reproduce.experiment import Experiment
from mcmc_lab.store.results import Results, describe, read_frame

_PANEL = (4.0, 4.3)


def experiment_figure(experiment: Experiment, folder: Path) -> Figure:
    """The figure that the experiment's file describes."""
    return add_legend((_by_rows if experiment.rows else _by_columns)(experiment, folder))


def _by_columns(experiment: Experiment, folder: Path) -> Figure:
    """A panel for each job."""
    assert experiment.figure is not None
    kinds = {
        "partition": _draw_partition,
        "scatter": _draw_scatter,
        "path": _draw_path,
        "density": _draw_density,
    }
    if experiment.figure.kind not in kinds:
        raise InputError(f"A figure of kind {experiment.figure.kind} needs rows.")
    results, (across, up) = Results(folder), experiment.figure.axes
    figure, axes = panels(len(results.jobs), _PANEL, 4, sharex=True, sharey=True)
    for panel, job, labels in zip(axes, results.jobs, results.manifest["jobs"], strict=True):
        kinds[experiment.figure.kind](panel, job, across, up)
        panel.set(title=_column_of(experiment, labels), xlabel=across, ylabel=up)
    return figure


def _column_of(experiment: Experiment, labels: dict[str, object]) -> str:
    """The label of a job's column. A column may give its replicates by scale, and a job cannot."""
    same = {"replicates": None}
    matches = (each for each in experiment.columns if each.settings | same == labels | same)
    return next((column.label for column in matches), describe(labels))


def _by_rows(experiment: Experiment, folder: Path) -> Figure:
    """A panel for each `panel` of the rows, and a series for each column."""
    assert experiment.figure is not None
    jobs, rows = Results(folder).jobs, {row.label: row for row in experiment.rows}
    cells = read_frame(folder, "cells.parquet").dropna(subset="job")
    cells["x"] = [rows[label].x for label in cells["row"]]
    groups = cells.groupby([rows[label].panel or label for label in cells["row"]], sort=False)
    figure, axes = panels(len(groups), _PANEL, 2 if len(groups) == 4 else 3)
    draw = {"trace": _draw_traces, "errors": _draw_errors}.get(
        experiment.figure.kind, _draw_estimates
    )
    for panel, (title, group) in zip(axes, groups, strict=True):
        for index, (label, series) in enumerate(group.groupby("column", sort=False)):
            results = [jobs[int(number)] for number in series["job"]]
            draw(panel, results, series["quantity"].iloc[0], index, label)
        if draw is not _draw_traces:
            ticks = group["x"].unique()
            panel.set_xticks(range(len(ticks)), [f"{x:g}" for x in ticks])
        if draw is not _draw_errors and group["truth"].notna().any():
            panel.axhline(group["truth"].mean(), **TRUTH)
        panel.set(title=title, xlabel=experiment.figure.axes[0], ylabel=experiment.figure.axes[1])
    return figure


def _draw_traces(panel: Axes, jobs: list[Results], quantity: str, index: int, label: str) -> None:
    trace = jobs[0].details().get(f"{quantity}_trace", np.zeros(0))
    panel.plot(np.linspace(0, 1, len(trace)), trace, color=f"C{index}", linewidth=1, label=label)


def _draw_estimates(
    panel: Axes, jobs: list[Results], quantity: str, index: int, label: str
) -> None:
    """A box of the replicates' estimates."""
    values = [job.results.loc[job.results["quantity"] == quantity, "estimate"] for job in jobs]
    places, colour = np.arange(len(jobs)) + 0.25 * (index - 1), {"color": f"C{index}"}
    panel.boxplot(
        values,
        positions=places,
        widths=0.2,
        manage_ticks=False,
        label=label,
        boxprops=colour,
        medianprops=colour | {"linewidth": 2},
        whiskerprops=colour,
        capprops=colour,
        flierprops={"markeredgecolor": f"C{index}"},
    )


def _draw_errors(panel: Axes, jobs: list[Results], quantity: str, index: int, label: str) -> None:
    rows = [job.summary.set_index("quantity").loc[quantity] for job in jobs]
    for column, style, name in (
        ("reported_error", "o-", "reported error"),
        ("sd", "o:", "sd of the replicates"),
    ):
        panel.plot(
            [row[column] for row in rows], style, color=f"C{index}", label=f"{label}: {name}"
        )
    panel.set_ylim(bottom=0)


def _draw_density(panel: Axes, job: Results, across: str, up: str) -> None:
    """The share of the weighted draws in each square; darker is more."""
    draws = _with_axes(job, across, up)
    weights = np.exp(draws["log_weight"] - draws["log_weight"].max())
    both = np.quantile(draws.loc[weights > 0.5, [across, up]], [0.001, 0.999]) + np.array([-1, 1])
    shares, xs, ys = np.histogram2d(draws[across], draws[up], 30, [both, both], weights=weights)
    panel.pcolormesh(
        xs, ys, np.ma.masked_less(shares.T / weights.sum(), 1e-5), cmap="Greys", vmin=0
    )


def _with_axes(job: Results, *names: str) -> pd.DataFrame:
    for name in names:
        if name not in job.draws:
            raise InputError(f"The figure has no axis {name}. {suggest(name, job.draws.columns)}")
    return job.draws


def _draw_scatter(panel: Axes, job: Results, across: str, up: str) -> None:
    """The kept draws."""
    draws = _with_axes(job, across, up)
    panel.plot(
        draws[across], draws[up], ".", color="black", markersize=1, alpha=0.25, rasterized=True
    )


def _draw_path(panel: Axes, job: Results, across: str, up: str) -> None:
    """The kept draws, joined in their order."""
    _draw_scatter(panel, job, across, up)
    panel.plot(
        job.draws[across], job.draws[up], color="black", linewidth=0.3, alpha=0.4, rasterized=True
    )


def _draw_partition(panel: Axes, job: Results, across: str, up: str) -> None:
    """The first and last hyperplanes, and the learned 95 % ellipses, over exact draws."""
    details, background = job.details(), job.folder / "exact_draws.parquet"
    if "hyperplanes" not in details or details["means"].shape[1] != 2 or not background.exists():
        raise InputError("A partition figure needs rapt or opra on a 2-d Gaussian target.")
    exact = read_frame(job.folder, background.name).to_numpy()
    panel.plot(*exact.T, ".", color="0.6", markersize=1.5, rasterized=True)
    draw_learned(panel, details)
