"""Each method's own picture, chosen by what its first replicate stored."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import chdtri

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.report.document import Picture
from mcmc_lab.report.figures.canvas import TRUTH, add_legend, logarithmic, panels
from mcmc_lab.report.figures.draws import density_grid, shade_density
from mcmc_lab.report.figures.estimates import share_picture
from mcmc_lab.store.results import Results

Details = Mapping[str, Floats]
_INITIAL, _FINAL, _ELLIPSE = "#e08214", "#1b7837", "#2166ac"
_MOST_TRACES = 8


def method_pictures(run: Results) -> list[Picture]:
    finished = run.replicates.loc[run.replicates["status"] != "failed", "replicate"]
    if not len(finished):
        return []
    details, pictures = run.details(finished.iloc[0]), []
    whose = f"Replicate {finished.iloc[0]}"
    truth = run.summary.set_index("quantity")["truth"].get("log_z", np.nan)
    if "covariances" in details and details["means"].shape[1] > 1:
        name = "partition" if "hyperplanes" in details else "ellipses"
        caption = f"{whose}: what the sampler learned, in the first two sampled coordinates."
        pictures.append(Picture(name, caption, partial(_learned, details, density_grid(run))))
    if "betas" in details:
        pictures.append(Picture("ladder", f"{whose}: the ladder.", partial(_ladder, details)))
    if "log_z_trace" in details:
        traces = [run.details(each)["log_z_trace"] for each in finished[:_MOST_TRACES]]
        caption = "The Wang-Landau weight log ψ of each replicate, which tends to log Z."
        pictures.append(Picture("log-z-trace", caption, partial(_log_z_traces, traces, truth)))
    if "log_ratios" in details:
        caption = f"{whose}: each pair's log ratio ± 2 standard errors, and their running sum."
        pictures.append(Picture("log-ratios", caption, partial(_log_ratios, details["log_ratios"])))
    return pictures + share_picture(run, "compartment", "compartment")


def _learned(details: Details, grid: pd.DataFrame | None) -> Figure:
    figure, [panel] = panels(1, (6.5, 5.6))
    if grid is not None:
        shade_density(panel, grid, "sampling_across", "sampling_up")
        panel.use_sticky_edges = False
    draw_learned(panel, details)
    panel.set(xlabel="first coordinate", ylabel="second coordinate")
    return add_legend(figure, 2)


def draw_learned(panel: Axes, details: Details) -> None:
    """The 95 % ellipses, and any first and last hyperplanes, cut through the overall mean."""
    angles, means = np.linspace(0, 2 * np.pi, 200), details["means"]
    circle = np.sqrt(chdtri(2, 0.05)) * np.array([np.cos(angles), np.sin(angles)])
    has_global = "starts" in details and len(means) > 1
    for group, covariance in enumerate(details["covariances"]):
        values, axes = np.linalg.eigh(covariance[:2, :2])
        ellipse = means[group][:2, None] + (axes * np.sqrt(np.abs(values))) @ circle
        is_global = has_global and group == len(means) - 1
        label = "global ellipse" if is_global else "95 % ellipses"
        panel.plot(*ellipse, "--" if is_global else "-", color=_ELLIPSE, linewidth=1, label=label)
    if "hyperplanes" in details:
        for planes, points, colour, label in (
            (details["initial_hyperplanes"], details["starts"], _INITIAL, "initial"),
            (details["hyperplanes"], means[:-1], _FINAL, "final"),
        ):
            panel.plot(*points.T[:2], "o", color=colour, label=f"{label} hyperplanes and centres")
            _draw_planes(panel, planes, points.mean(axis=0), colour)


def _draw_planes(panel: Axes, planes: Floats, middle: Floats, colour: str) -> None:
    for plane in planes:
        normal, offset = plane[:-1], plane[-1]
        if length := np.hypot(*normal[:2]):
            unit = normal[:2] / length
            foot = middle[:2] + (offset - normal @ middle) / length * unit
            panel.axline(tuple(foot), slope=-unit[0] / unit[1] if unit[1] else np.inf, color=colour)


def _ladder(details: Details) -> Figure:
    betas, rates = details["betas"], details.get("rejection_rates")
    figure, axes = panels(1 if rates is None else 2, (5.1, 3.0))
    is_steep = betas[betas > 0].min() < 0.01  # then β = 0 is left out
    axes[0].plot(np.where((betas == 0) & is_steep, np.nan, betas), "o-", markersize=4)
    axes[0].set(xlabel="level", ylabel="inverse temperature β")
    if is_steep:
        logarithmic(axes[0], "y")
    if rates is not None:
        axes[1].bar(np.arange(len(rates)), rates, color="#6baed6")
        axes[1].set(xlabel="level, with the next", ylabel="swaps rejected", ylim=(0, 1))
    for panel in axes:
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure


def _log_z_traces(traces: list[Floats], truth: float) -> Figure:
    figure, (whole, late) = panels(2, (5.1, 3.0))
    for trace in traces:
        shares, start = np.linspace(0, 1, len(trace)), len(trace) // 10
        whole.plot(shares, trace, linewidth=0.8)
        late.plot(shares[start:], trace[start:], linewidth=0.8)
    for panel, title in ((whole, "the whole run"), (late, "after its first tenth")):
        panel.set(title=title, xlabel="share of the run", ylabel="log ψ")
        if np.isfinite(truth):
            panel.axhline(truth, **TRUTH)
    return add_legend(figure)


def _log_ratios(ratios: Floats) -> Figure:
    figure, (each, total) = panels(2, (5.1, 3.0))
    values, errors = np.where(np.isfinite(ratios), ratios, np.nan).T
    pairs = 1 + np.arange(len(values))
    each.errorbar(pairs, values, 2 * errors, fmt="o", markersize=3)
    each.set(xlabel="pair", ylabel="log ratio")
    total.plot(pairs, values.cumsum(), ".-")
    total.set(xlabel="pair", ylabel="running sum")
    return figure
