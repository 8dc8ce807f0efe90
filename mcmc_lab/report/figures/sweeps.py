"""Error and cost over a sweep."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mcmc_lab.report.figures.canvas import add_legend, logarithmic, panels
from mcmc_lab.store.results import describe

_MOST_SERIES, _MOST_TICKS = 10, 12


def against_key(
    key: str, labels: list[dict[str, Any]], errors: pd.DataFrame, costs: pd.Series
) -> Figure:
    """A panel for each quantity and one for the cost, with a series for each combination of the
    other keys. Where those are too many to tell apart, all jobs are points of one colour."""
    values = [each.get(key) for each in labels]
    is_numeric = all(type(value) in (int, float) for value in values)
    codes, names = pd.factorize(pd.Series(map(str, values)))
    others = [describe({name: each[name] for name in each if name != key}) for each in labels]
    jobs = pd.DataFrame({"place": values if is_numeric else codes, "series": others})
    if jobs["series"].nunique() > _MOST_SERIES:
        jobs["series"] = ""
    jobs["colour"] = pd.factorize(jobs["series"])[0]
    if not is_numeric:  # side by side, so that the intervals do not hide each other
        jobs["place"] += 0.5 * ((jobs["colour"] + 0.5) / (jobs["colour"].max() + 1) - 0.5)
    is_joined = is_numeric and not jobs.duplicated(["place", "series"]).any()

    shown = {
        f"{'RMSE' if rows['is_exact'].all() else 'RMSE or sd'} of {quantity}": np.sqrt(
            rows.set_index("job")[["mse", "low", "high"]]
        ).rename(columns={"mse": "value"})
        for quantity, rows in errors.groupby("quantity", sort=False)
    }
    shown["CPU seconds a replicate"] = pd.DataFrame({"value": costs, "low": costs, "high": costs})
    columns = 3 if len(shown) in (3, 5) else 2
    figure, axes = panels(len(shown), (10.2 / columns, 3.2), columns)
    for panel, (title, rows) in zip(axes, shown.items(), strict=True):
        for (colour, label), own in jobs.join(rows, how="inner").groupby(["colour", "series"]):
            own = own.sort_values("place")
            spans = [own["value"] - own["low"], own["high"] - own["value"]]
            panel.errorbar(
                own["place"],
                own["value"],
                np.maximum(spans, 0),
                fmt="o-" if is_joined else "o",
                color=f"C{colour}",
                markersize=4,
                linewidth=1,
                label=label or None,
            )
        panel.set(title=title, xlabel=key)
        logarithmic(panel, "y")
        _mark_values(panel, jobs["place"].unique() if is_numeric else None, list(names))
    return add_legend(figure, 3 if jobs["series"].str.len().max() < 35 else 2)


def _mark_values(panel: Axes, numbers: Any, names: list[str]) -> None:
    if numbers is None:
        is_crowded = sum(map(len, names)) > 24
        slant: Any = {"rotation": 35, "horizontalalignment": "right"} if is_crowded else {}
        step = -(-len(names) // (2 * _MOST_TICKS))
        panel.set_xticks(range(len(names))[::step], [name[-30:] for name in names[::step]], **slant)
        return
    if numbers.min() > 0 and numbers.max() >= 10 * numbers.min():
        logarithmic(panel, "x")
    if len(numbers) <= _MOST_TICKS:
        panel.set_xticks(numbers, [f"{number:g}" for number in numbers])


def ranking(rows: pd.DataFrame) -> Figure:
    """Each job's MSE × CPU time, best first, in a colour for each target."""
    figure, [panel] = panels(1, (9.0, 1.1 + 0.24 * len(rows)))
    rows = rows.assign(place=-np.arange(len(rows)))
    for target, own in rows.groupby("target", sort=False):
        spans = [own["product"] - own["product_low"], own["product_high"] - own["product"]]
        panel.errorbar(
            own["product"], own["place"], xerr=np.maximum(spans, 0), fmt="o", label=target or None
        )
    panel.set_yticks(rows["place"], rows["settings"].str[-50:])
    panel.set(xlabel="MSE × CPU seconds", ylim=(0.5 - len(rows), 0.5))
    logarithmic(panel, "x")
    return add_legend(figure)
