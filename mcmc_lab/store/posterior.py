"""The table of a posterior, from a run's stored draws."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mcmc_lab.estimation.ranks import Convergence, Places, convergence, quantiles
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.planning.problem import INDEX
from mcmc_lab.store.circular import Periods, around, circular_mean, circular_sd

LEVELS = {"q2.5": 0.025, "q16": 0.16, "q50": 0.5, "q84": 0.84, "q97.5": 0.975}
COLUMNS = ("parameter", "mean", "sd", *LEVELS, *Convergence._fields)


def parameters_of(draws: pd.DataFrame) -> list[str]:
    return [name for name in draws.columns if name not in INDEX]


def is_weighted(draws: pd.DataFrame) -> bool:
    return bool(draws.groupby("replicate")["log_weight"].nunique().max() > 1)


def weights_of(draws: pd.DataFrame) -> Floats:
    """Each replicate's weights sum to 1, unless none of its draws has any."""
    logs, replicates = draws["log_weight"], draws["replicate"]
    weights = np.exp(logs - logs.groupby(replicates).transform("max"))
    return (weights / weights.groupby(replicates).transform("sum")).fillna(0.0).to_numpy()


def usable(draws: pd.DataFrame) -> pd.DataFrame:
    """Without the replicates whose stored draws all have weight zero."""
    return draws[np.isfinite(draws.groupby("replicate")["log_weight"].transform("max"))]


def posterior_table(draws: pd.DataFrame, names: Sequence[str], periods: Periods) -> pd.DataFrame:
    """See `Results.posterior`."""
    draws = usable(draws)
    if not len(draws):
        return pd.DataFrame({"parameter": names}).reindex(columns=COLUMNS)
    places = _places(draws)
    rows = [
        (name, *_row(draws[name].to_numpy(dtype=float), places, periods.get(name)))
        for name in names
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def _places(draws: pd.DataFrame) -> Places:
    """Weighted chains follow the target only together, so a replicate's make one chain. Where
    chains differ in length, the longer ones have several draws to a step."""
    chains = draws.groupby(["replicate"] if is_weighted(draws) else ["replicate", "chain"])
    lengths = chains["draw"].transform("max").to_numpy() + 1
    steps = draws["draw"].to_numpy() * lengths.min() // lengths
    return Places(chains.ngroup().to_numpy(), steps, weights_of(draws))


def _row(values: Floats, places: Places, ends: Sequence[float] | None) -> tuple[float, ...]:
    weights = places.weights / places.weights.sum()
    heaviest = values[weights.argmax()]
    values = np.where(weights > 0, values, heaviest)  # outside the support, any value may stand
    if not np.isfinite(values).all():
        return (math.nan,) * (len(COLUMNS) - 1)
    if values.min() == values.max():
        return heaviest, 0.0, *[heaviest] * len(LEVELS), *Convergence()
    if ends:
        mean, sd = circular_mean(values, ends, weights), circular_sd(values, ends, weights)
        values = around(values, mean, ends)
    else:
        mean = heaviest + weights @ (values - heaviest)  # so that a large mean costs no digits
        freedom = 1 - weights @ weights  # (n - 1) / n, for equal weights
        sd = math.sqrt(weights @ (values - mean) ** 2 / freedom) if freedom > 0 else math.nan
    levels = quantiles(values, weights, tuple(LEVELS.values()))
    return mean, sd, *levels, *convergence(values, places)
