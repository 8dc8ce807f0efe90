"""Averages of periodic parameters. A mean of 359° and one of 1° agree, and average to 0°."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.store.tables import summary_table

#: The low and the high end of each periodic parameter, by its name.
Periods = Mapping[str, Sequence[float]]

_MEAN = re.compile(r"(?:mean\[|\w+_mean\[\d+,)(.*)\]", re.DOTALL)


def wrapped(values: Floats, ends: Sequence[float]) -> Floats:
    """The same points of the circle, between its ends."""
    low, high = ends
    return low + (values - low) % (high - low)


def circular_mean(values: Floats, ends: Sequence[float], weights: Floats | float = 1.0) -> float:
    """The direction of the mean of the values as unit vectors. Unknown ones are left out."""
    low, high = ends
    radians = 2 * np.pi / (high - low)
    total = np.nansum(weights * np.exp(1j * radians * (values - low)))
    return float(wrapped(low + np.angle(total) / radians, ends))


def circular_sd(values: Floats, ends: Sequence[float], weights: Floats) -> float:
    """√(-2 log R), for the length R of that mean: σ, for a wrapped normal. Weights sum to 1."""
    radians = 2 * np.pi / (ends[1] - ends[0])
    angles = radians * (values - circular_mean(values, ends, weights))
    shortfall = weights @ (2 * np.sin(angles / 2) ** 2)  # 1 - R, without its cancellation
    return float(np.sqrt(-2 * np.log1p(-shortfall)) / radians) if shortfall < 1 else np.inf


def around(values: Floats, centre: Floats | float, ends: Sequence[float]) -> Floats:
    """The same points of the circle, each within half a period of the centre."""
    period = ends[1] - ends[0]
    return values - period * np.round((values - centre) / period)


def circular_summary(
    results: pa.Table, names: tuple[str, str], planned: int, periods: Periods
) -> pa.Table:
    """The summary, with the replicates' means of periodic parameters averaged on the circle."""
    ends = {
        quantity: periods[found[1]]
        for quantity in (results["quantity"].unique().to_pylist() if periods else [])
        if (found := _MEAN.fullmatch(quantity)) and found[1] in periods
    }
    if not ends:
        return summary_table(results, names, planned)
    quantities = results["quantity"].to_numpy()
    estimates, truths = (results[name].to_numpy().copy() for name in ("estimate", "truth"))
    for quantity, period in ends.items():
        rows = quantities == quantity
        centre = circular_mean(estimates[rows], period)
        estimates[rows] = around(estimates[rows], centre, period)
        truths[rows] = around(truths[rows], centre, period)
    for name, values in (("estimate", estimates), ("truth", truths)):
        column = pa.array(values, from_pandas=True)
        results = results.set_column(results.column_names.index(name), name, column)
    return summary_table(results, names, planned)
