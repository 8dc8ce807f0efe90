"""Traces, marginals and pairs of a run's kept draws."""

from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.report.document import Picture
from mcmc_lab.report.figures.canvas import TRUTH, add_legend, panels
from mcmc_lab.report.figures.corner_data import varying_names
from mcmc_lab.store.density_grid import DENSITY_FILE
from mcmc_lab.store.posterior import is_weighted, parameters_of
from mcmc_lab.store.results import Results, has_draws, read_frame

_MOST_PARAMETERS, _MOST_PAIRED, _MOST_CHAINS, _MOST_REPLICATES, _POINTS = 6, 4, 4, 8, 4000
_MASSES = (0.999, 0.99, 0.9, 0.5)


def draw_pictures(run: Results) -> list[Picture]:
    """None if the run kept no draws."""
    if not has_draws(run):
        return []
    draws, every = weighted(run.draws), parameters_of(run.draws)
    # If nothing varies, the traces show where the chains are stuck.
    finite = [name for name in varying_names(run) or every if np.isfinite(draws[name]).all()]
    names = finite[:_MOST_PARAMETERS]
    if not names or not len(draws):
        return []
    which = f" These are {len(names)} of {len(every)} parameters." if every != names else ""
    traced = f"The kept draws of up to {_MOST_CHAINS} chains, in their order.{which}"
    if is_weighted(draws):
        traced += " They have unequal weights, which only the other pictures apply."
    truths = run.summary.set_index("quantity")["truth"]
    pictures = [
        Picture("traces", traced, partial(_traces, draws, names)),
        Picture(
            "marginals",
            "Marginal densities: all replicates pooled, and single ones as lines.",
            partial(_marginals, draws, names, truths),
        ),
    ]
    if len(names) > 1:
        grid = density_grid(run)
        caption = "Draws of all replicates" + (
            "."
            if grid is None
            else ", over the regions that hold 50, 90, 99 and 99.9 % of the "
            "density's mass in this window."
        )
        pictures.append(Picture("pairs", caption, partial(_pairs, draws, names, grid)))
    return pictures


def weighted(draws: pd.DataFrame) -> pd.DataFrame:
    """The draws with `log_weight` normalised within each replicate, less any without one."""
    logs, replicates = draws["log_weight"], draws["replicate"]
    logs = logs - logs.groupby(replicates).transform("max")
    logs -= np.log(np.exp(logs).groupby(replicates).transform("sum"))
    return draws.assign(log_weight=logs)[logs.notna()]


def evenly_weighted(draws: pd.DataFrame, count: int) -> pd.DataFrame:
    """At most `count` of the draws, by systematic resampling."""
    totals, count = np.exp(draws["log_weight"]).cumsum().to_numpy(), min(count, len(draws))
    return draws.iloc[np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])]


def _traces(draws: pd.DataFrame, names: list[str]) -> Figure:
    figure, axes = panels(len(names), (5.1, 1.9), columns=2)
    chains = draws[["replicate", "chain"]].drop_duplicates()
    for replicate, chain in chains.head(_MOST_CHAINS).to_numpy():
        own = draws[(draws["replicate"] == replicate) & (draws["chain"] == chain)]
        own, label = own[:: -(-len(own) // 1000)], f"replicate {replicate}, chain {chain}"
        for panel, name in zip(axes, names, strict=True):
            panel.plot(own["draw"], own[name], linewidth=0.5, alpha=0.75, label=label)
            panel.set_ylabel(name)
    return add_legend(figure, 4 if len(names) > 1 else 2)


def _marginals(draws: pd.DataFrame, names: list[str], truths: pd.Series) -> Figure:
    figure, axes = panels(len(names), (3.4 if len(names) > 2 else 5.1, 2.4))
    typical = evenly_weighted(draws, 20_000)
    for panel, name in zip(axes, names, strict=True):
        edges = _bins(typical[name])

        def heights(rows: pd.DataFrame, name: str = name, edges: Floats = edges) -> Floats:
            weights = np.exp(rows["log_weight"])
            return np.histogram(rows[name], edges, weights=weights / weights.sum())[0] / np.diff(
                edges
            )

        panel.stairs(heights(draws), edges, fill=True, color="#9ecae1")
        for _, own in list(draws.groupby("replicate"))[:_MOST_REPLICATES]:
            panel.stairs(heights(own), edges, color="#08519c", linewidth=0.4, alpha=0.5)
        if pd.notna(truth := truths.get(f"mean[{name}]")):
            panel.axvline(truth, **TRUTH | {"label": "true mean"})
        panel.set(xlabel=name, yticks=[])
    return add_legend(figure)


def _bins(values: pd.Series) -> Floats:
    low, high = values.quantile([0.0005, 0.9995])
    if (values == values.round()).all() and high - low <= 80:
        return np.arange(round(low) - 0.5, round(high) + 1)
    margin = max(0.02 * (high - low), 1e-13 * abs(high), 1e-300)
    return np.linspace(low - margin, high + margin, 81)


def _pairs(draws: pd.DataFrame, names: list[str], grid: pd.DataFrame | None) -> Figure:
    pairs, points = list(combinations(names[:_MOST_PAIRED], 2)), evenly_weighted(draws, _POINTS)
    figure, axes = panels(len(pairs), (6.5, 5.2) if len(pairs) == 1 else (3.4, 3.0))
    for panel, (across, up) in zip(axes, pairs, strict=True):
        if grid is not None:
            shade_density(panel, grid, "across", "up")
        panel.plot(
            points[across],
            points[up],
            ".",
            color="#7f2704",
            markersize=2.6,
            alpha=0.5,
            markeredgewidth=0,
            rasterized=True,
        )
        panel.set(xlabel=across, ylabel=up)
    return figure


def density_grid(run: Results) -> pd.DataFrame | None:
    """The target's density, which a 2-d run stores."""
    return read_frame(run.folder, DENSITY_FILE) if (run.folder / DENSITY_FILE).is_file() else None


def shade_density(panel: Axes, grid: pd.DataFrame, across: str, up: str) -> None:
    """The highest-density regions of the grid, with these of its columns as the axes."""
    side = round(len(grid) ** 0.5)
    xs, ys, logs = (
        grid[name].to_numpy().reshape(side, side) for name in (across, up, "log_density")
    )
    inside = np.ix_(np.isfinite(ys).any(axis=1), np.isfinite(xs).any(axis=0))
    if not np.isfinite(logs).any() or min(logs[inside].shape) < 2:
        return
    heights = np.exp(logs[inside] - logs.max())
    falling = np.sort(heights.ravel())[::-1]
    levels = falling[np.searchsorted(falling.cumsum(), np.array(_MASSES) * falling.sum())]
    # A plateau would give equal levels, and an empty region none above zero.
    levels = np.r_[np.unique(np.maximum(0.999 * levels, 1e-300)), 1.001]
    colours = ["#eff5fb", "#d9e8f5", "#b7d4ea", "#8dbfde"][1 - len(levels) :]
    panel.contourf(xs[inside], ys[inside], heights, levels, colors=colours)
