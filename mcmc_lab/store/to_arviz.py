"""Kept draws in ArviZ's format."""

from typing import Any

import numpy as np
import pandas as pd

from mcmc_lab.errors import InputError
from mcmc_lab.planning.problem import INDEX


def draws_to_arviz(draws: pd.DataFrame) -> Any:
    """See `Results.to_arviz`."""
    try:
        from arviz_base import from_dict
    except ImportError:
        raise InputError('to_arviz needs the arviz extra: pip install "mcmc-lab[arviz]".') from None
    if draws.groupby("replicate")["log_weight"].nunique().max() > 1:
        chains = [_resampled(replicate) for _, replicate in draws.groupby("replicate")]
    else:
        chains = [chain for _, chain in draws.groupby(["replicate", "chain"])]
    length, names = min(map(len, chains)), [name for name in draws.columns if name not in INDEX]
    posterior = {
        name: np.array([chain[name].to_numpy()[:length] for chain in chains]) for name in names
    }
    return from_dict({"posterior": posterior})


def _resampled(draws: pd.DataFrame) -> pd.DataFrame:
    """Systematic resampling, in the order of time, so that repeats show as autocorrelation."""
    ordered = draws.sort_values(["draw", "chain"])
    weights = np.exp(ordered["log_weight"].to_numpy() - ordered["log_weight"].max())
    # Golden-ratio offsets, one to a stratum: a fixed one could fall in step with the chains.
    places = (np.arange(len(draws)) + np.arange(1, len(draws) + 1) * 0.6180339887 % 1) / len(draws)
    return ordered.iloc[
        np.searchsorted(np.cumsum(weights), places * weights.sum()).clip(max=len(draws) - 1)
    ]
