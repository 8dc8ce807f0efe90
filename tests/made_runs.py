"""Stored runs that no sampler made, so that a test chooses exactly what each replicate saw."""

from pathlib import Path

import numpy as np

import mcmc_lab
from mcmc_lab.execution.replicate import ReplicateResult
from mcmc_lab.samplers.base import Estimate
from mcmc_lab.store.circular import circular_summary
from mcmc_lab.store.manifest import write_manifest
from mcmc_lab.store.modes.relabel import with_matched_modes
from mcmc_lab.store.parquet import write_tables
from mcmc_lab.store.tables import draws_table, part_table, unnested

NAMES = ("auto", "file")


def names_of(dimension):
    return tuple(f"x{j + 1}" for j in range(dimension))


def replicate_of(points, modes=None, log_weights=None, names=None, log_z=(0.0, 0.01), **details):
    """A replicate that drew these independent points, shape (n, d), in `modes` numbered from 1."""
    names, size = names or names_of(points.shape[1]), len(points)
    estimates = {"log_z": Estimate(*log_z)} if log_z else {}
    for name, values in zip(names, points.T, strict=True):
        estimates[f"mean[{name}]"] = Estimate(values.mean(), values.std() / size**0.5, 1.0, size)
        estimates[f"var[{name}]"] = Estimate(values.var())
    if modes is not None:
        parts = [points[modes == k] for k in range(1, modes.max() + 1)]
        for k, part in enumerate(parts, start=1):
            share = len(part) / size
            weight = Estimate(share, (share * (1 - share) / size) ** 0.5)
            estimates[f"mode_weight[{k}]"] = estimates[f"weight[{k}]"] = weight
            for name, values in zip(names, part.T, strict=True):
                error = values.std() / len(part) ** 0.5
                estimates[f"mode_mean[{k},{name}]"] = Estimate(values.mean(), error)
        details |= {
            "mode_centres": np.array([part.mean(axis=0) for part in parts]),
            "mode_covariances": np.array([np.atleast_2d(np.cov(p.T, ddof=0)) for p in parts]),
            "draw_modes": modes,
        }
    log_weights = np.zeros(size) if log_weights is None else log_weights
    draws = np.column_stack([log_weights, points])[:, None]
    return ReplicateResult(0, "ok", "", 1.0, size, 0, estimates, {}, details, draws)


def tables_of(replicates, first=0):
    for index, replicate in enumerate(replicates, start=first):
        replicate.replicate = index
    return unnested(part_table(replicates), NAMES)


def stored(replicates, folder="run", names=None, as_released=False, **parameters):
    """The replicates as `Results`. Release 0.1 neither matched modes nor stored their moments."""
    folder, periods = Path(folder), parameters.get("periods", {})
    tables = tables_of(replicates)
    if as_released:
        tables["details"] = tables["details"].slice(0, 0)
    else:
        matched = with_matched_modes(tables["results"], tables["details"], periods)
        tables["results"], tables["details"] = matched
    tables["summary"] = circular_summary(tables["results"], NAMES, len(replicates), periods)
    for name, table in tables.items():
        write_tables(folder / f"{name}.parquet", [table])
    if kept := [each for each in replicates if each.draws is not None]:
        names = names or names_of(kept[0].draws.shape[2] - 1)
        draws = [draws_table(each.replicate, each.draws, names) for each in kept]
        write_tables(folder / "draws/draws.parquet", draws)
    (folder / "config.yaml").write_text("seed: 0\n")
    write_manifest(folder, kind="run", replicates=len(replicates), parameters=parameters)
    return mcmc_lab.load(folder)
