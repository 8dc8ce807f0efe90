"""A 2-d target's density on a grid, stored beside a run so that a report needs no target."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow as pa

from mcmc_lab.model.density import LOG_TARGET, DensityError, new_tally, points_at
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.planning.problem import Problem
from mcmc_lab.store.parquet import write_tables
from mcmc_lab.store.results import Results

DENSITY_FILE = "density.parquet"
_SIDES = (30, 200)  # the fewest and the most points on a side
_COST = 0.1  # as a share of one replicate's evaluations, since a user's density may be slow


def store_density(folder: Path, problem: Problem) -> None:
    """Write the grid for a finished run, if it has 2-d draws and no replicate failed."""
    model = problem.model
    if model.dimension != 2 or problem.names != model.names or model.conditional_mode:
        return
    run = Results(folder)
    if not (folder / "draws").is_dir() or (run.replicates["status"] == "failed").any():
        return
    side = int(np.clip(math.sqrt(_COST * run.replicates["density_evaluations"].iloc[0]), *_SIDES))
    axes = [np.linspace(*_limits(run, name), side) for name in model.names]
    natural = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    with np.errstate(all="ignore"), suppress(DensityError):
        sampled = model.to_sampling_scale(natural.copy())
        inside, values = np.isfinite(sampled).all(axis=1), np.full(len(natural), -np.inf)
        path = model.path(new_tally(2, tolerates_nan=True))
        values[inside] = points_at(path, sampled[inside])[:, LOG_TARGET]
        values += _log_jacobian(sampled.reshape(side, side, 2), axes)
        columns = [*natural.T, *sampled.T, np.where(np.isfinite(values), values, -np.inf)]
        names = ["across", "up", "sampling_across", "sampling_up", "log_density"]
        write_tables(folder / DENSITY_FILE, [pa.table(columns, names)])


def _limits(run: Results, name: str) -> tuple[float, float]:
    """Around the draws and the true moments, so that mass which the sampler missed shows too."""
    draws, truths = run.draws, run.summary.set_index("quantity")["truth"]
    weights = draws["log_weight"] - draws.groupby("replicate")["log_weight"].transform("max")
    mean, sd = truths.get(f"mean[{name}]", np.nan), np.sqrt(truths.get(f"var[{name}]", np.nan))
    ends = [
        *draws.loc[weights > -10, name].quantile([0.0005, 0.9995]),
        mean - 2 * sd,
        mean + 2 * sd,
    ]
    low, high = np.nanmin(ends), np.nanmax(ends)
    margin = 0.1 * (high - low) or 1.0
    return low - margin, high + margin


def _log_jacobian(sampled: Floats, axes: list[Floats]) -> Floats:
    """log |∂ sampled / ∂ natural| by differences, from positions of shape (up, across, 2)."""
    by_up, by_across = np.array(np.gradient(sampled, axes[1], axes[0], axis=(0, 1)))
    determinant = by_across[..., 0] * by_up[..., 1] - by_across[..., 1] * by_up[..., 0]
    return np.log(np.abs(determinant)).ravel()
