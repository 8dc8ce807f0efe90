"""The corner plot: each parameter's marginal, and each pair's credible regions, by mode."""

import io
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from mcmc_lab.errors import printable
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.report.document import Picture
from mcmc_lab.report.figures.canvas import DPI, styled, text_width, typeset
from mcmc_lab.report.figures.corner_data import (
    Group,
    Parameter,
    chosen_names,
    corner_data,
    varying_names,
)
from mcmc_lab.report.figures.regions import regions
from mcmc_lab.report.numbers import supported
from mcmc_lab.store.results import Results

MASSES = (0.95, 0.68)
_OPACITIES = (0.3, 0.75)  # of those regions
_BINS = 50
_MOST_POINTS = 300  # of a group that has no regions
_TOO_SMALL = 0.04  # of a panel's side; a region smaller than this is ringed
_GAP = 0.07  # between panels, as a share of one's side
_WIDTH, _SIDES = 11.5, (0.8, 2.6)  # inches: of all panels if they can, and the limits of one's side


class _Sizes(NamedTuple):
    """A larger figure is shown smaller, so its type grows with it."""

    side: float  # of a panel, in inches
    label: float  # in points
    tick: float


class _ShownFigure(Figure):
    """A notebook shows it without pyplot."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=DPI)
        return buffer.getvalue()


def corner_picture(run: Results) -> list[Picture]:
    """For the report of a run with draws; none if no parameter varies."""
    if not (varying := varying_names(run)):
        return []
    caption = (
        "Marginals, titled with the median and the central 68 % interval, and the regions that "
        "hold 68 and 95 % of the draws. Where modes have colours, each has its own regions."
    )
    if len(shown := chosen_names(run, None)) < len(varying):
        caption += f" These are the first {len(shown)} of {len(varying):,} parameters."
    return [Picture("corner", caption, lambda: corner(run))]


def corner(run: Results, names: Sequence[str] | str | None = None) -> Figure:
    """See `Results.corner`."""
    parameters, groups = corner_data(run, chosen_names(run, names))
    side = float(np.clip(_WIDTH / len(parameters), *_SIDES))
    label = max(11.0, side * len(parameters))
    sizes = _Sizes(side, label, 0.8 * label)
    with styled():
        figure, panels = _frame(parameters, sizes)
        for (row, column), panel in panels.items():
            if row == column:
                _marginal(panel, parameters[row], groups, sizes)
            else:
                _pair(panel, parameters[column], parameters[row], groups)
        if len(groups) > 1:
            handles = [Patch(color=group.colour, label=group.label) for group in groups]
            size = sizes.label * (0.8 if len(parameters) < 4 else 1.0)
            figure.legend(handles=handles, loc="upper right", frameon=False, fontsize=size)
    return typeset(figure)


def _frame(
    parameters: list[Parameter], sizes: _Sizes
) -> tuple[Figure, dict[tuple[int, int], Axes]]:
    """The figure, and its empty panels by row and column. They are placed by measuring the labels,
    since a layout engine takes minutes over 210 panels."""
    count, line = len(parameters), 1.5 * sizes.label / 72
    ticks = [_ticks(each, sizes) for each in parameters]
    labels = [_label(each, offset) for each, (_, _, offset) in zip(parameters, ticks, strict=True)]
    longest = max(text_width(label, sizes.label) for label in labels)
    is_crowded = longest > sizes.side  # then the labels stand at right angles to their axes
    numbers = max(text_width(text, sizes.tick) for _, texts, _ in ticks for text in texts)
    to_label = numbers + 0.15
    margin = to_label + (longest if is_crowded else line) + 0.1
    pitch = sizes.side * (1 + _GAP)
    titles = [max(text_width(text, sizes.label) for text in _title(each)) for each in parameters]
    right = max(at * pitch + max(title, sizes.side) for at, title in enumerate(titles))
    width = margin + max(right, 2 * sizes.side) + 0.15
    height = margin + count * pitch + 2.3 * line

    figure, panels = _ShownFigure(figsize=(width, height)), {}
    turn = 90 if 6 * numbers > sizes.side else 0  # of the numbers below, if they could touch
    away = -to_label / sizes.side
    for row, column in np.transpose(np.tril_indices(count)).tolist():
        left, bottom = margin + column * pitch, margin + (count - 1 - row) * pitch
        box = (left / width, bottom / height, sizes.side / width, sizes.side / height)
        panel = panels[row, column] = figure.add_axes(box, xticks=[], yticks=[])
        panel.spines[:].set(visible=True, linewidth=0.5, color="0.45")
        if row == count - 1:
            panel.set_xticks(*ticks[column][:2], fontsize=sizes.tick, rotation=turn)
            panel.set_xlabel(labels[column], fontsize=sizes.label, rotation=90 * is_crowded)
            panel.xaxis.set_label_coords(0.5, away)
        if column == 0 and row > 0:
            panel.set_yticks(*ticks[row][:2], fontsize=sizes.tick)
            level: Any = {"rotation": 0, "ha": "right", "va": "center"} if is_crowded else {}
            panel.set_ylabel(labels[row], fontsize=sizes.label, **level)
            panel.yaxis.set_label_coords(away, 0.5)
        panel.set_xlim(parameters[column].limits)
        if row > column:
            panel.set_ylim(parameters[row].limits)
    return figure, panels


def _ticks(parameter: Parameter, sizes: _Sizes) -> tuple[Floats, list[str], str]:
    """Their places and texts, and the value that they count from, if they would be long."""
    low, high = parameter.limits
    span = high - low
    offset = supported((low + high) / 2, span, 1) if max(-low, high) > 1e4 * span else ""
    origin = float(offset or 0)
    # Ticks keep clear of the ends, where their numbers would meet the next panel's.
    clear = span * 0.5 * sizes.tick / 72 / sizes.side
    # In units of the span, since the locator takes a range of 1e-21 for empty.
    unit = 10.0 ** math.floor(math.log10(span))
    first, last = (low + clear - origin) / unit, (high - clear - origin) / unit
    locator = MaxNLocator(3 if sizes.side < 1.2 else 5, steps=[1, 2, 5, 10], min_n_ticks=2)
    steps = [step for step in locator.tick_values(first, last) if first <= step <= last]
    texts = [f"{round(step, 6) * unit:z.6g}".replace("-", "−") for step in steps]
    return origin + unit * np.array(steps), texts, offset


def _label(parameter: Parameter, offset: str) -> str:
    name = printable(parameter.name)
    if not offset:
        return name
    return f"{name} + {offset[1:]}" if offset.startswith("-") else f"{name} − {offset}"


def _title(parameter: Parameter) -> tuple[str, str]:
    """The name, and the median with its distances to the ends of the central 68 %."""
    low, median, high = parameter.interval
    nearer = min(filter(None, (median - low, high - median)), default=0.0)
    texts = [supported(value, nearer) for value in (median, high - median, median - low)]
    middle, plus, minus = (
        text.replace("e-", r"\mathrm{e}{-}").replace("e+", r"\mathrm{e}") for text in texts
    )
    return printable(parameter.name), f"${{{middle}}}^{{+{plus}}}_{{-{minus}}}$"


def _marginal(panel: Axes, parameter: Parameter, groups: list[Group], sizes: _Sizes) -> None:
    """The modes are stacked, so that the outline is the whole marginal."""
    low, high = parameter.limits
    if high - low < _BINS and (parameter.values == parameter.values.round()).all():
        edges = np.arange(math.floor(low) - 0.5, high + 1)
    else:
        edges = np.linspace(low, high, (_BINS if sizes.side > 1.2 else _BINS // 2) + 1)
    base = np.zeros(len(edges) - 1)
    for group in groups:
        top = base + np.histogram(parameter.values[group.rows], edges, weights=group.weights)[0]
        panel.stairs(top, edges, baseline=base, fill=True, color=group.colour, alpha=0.75, lw=0)
        base = top
    for end in parameter.interval[::2]:
        panel.axvline(end, color="0.25", linewidth=0.6, linestyle=":")
    panel.set_ylim(0, 1.08 * base.max())
    # Two texts, so that a name that cannot be typeset leaves the numbers as they should be.
    for text, lift in zip(_title(parameter), (2.0, 0.55), strict=True):
        panel.annotate(
            text,
            (0, 1),
            (0, lift * sizes.label),
            xycoords="axes fraction",
            textcoords="offset points",
            fontsize=sizes.label,
        )


def _pair(panel: Axes, across: Parameter, up: Parameter, groups: list[Group]) -> None:
    spans = np.ptp([across.limits, up.limits], axis=1)
    # Smoothing would carry the regions beyond a bound, where no draw lies.
    least = across.values.min(), up.values.min()
    reach = Rectangle(least, np.ptp(across.values), np.ptp(up.values), transform=panel.transData)
    for group in reversed(groups):  # the heaviest on top
        points = np.array([across.values[group.rows], up.values[group.rows]])
        found = regions(points, group.weights, MASSES)
        if found and 0 < found.levels[0] < found.levels[1] < found.density.max():
            colours = [to_rgba(group.colour, opacity) for opacity in _OPACITIES]
            levels = [*found.levels, found.density.max()]
            edge = to_rgba(group.colour, 0.9)
            filled = panel.contourf(found.across, found.up, found.density, levels, colors=colours)
            filled.set(edgecolor=edge, linewidth=0.4, antialiased=True)
            filled.set_clip_path(reach)
        else:
            totals = group.weights.cumsum()
            count = min(_MOST_POINTS, len(totals))
            rows = np.unique(np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1]))
            panel.plot(*points[:, rows], ".", color=group.colour, markersize=2, alpha=0.6)
        centre = np.average(points, axis=1, weights=group.weights)
        spread = np.sqrt(np.average((points.T - centre) ** 2, axis=0, weights=group.weights))
        if (4 * spread < _TOO_SMALL * spans).all():
            panel.plot(*centre, "o", color=group.colour, markersize=6, markerfacecolor="none")
