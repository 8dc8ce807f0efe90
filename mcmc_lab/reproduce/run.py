"""Runs one experiment into its folder, and judges it."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mcmc_lab.errors import InputError
from mcmc_lab.planning.plan import Planner
from mcmc_lab.reproduce.claims import judge_claims
from mcmc_lab.reproduce.compare import compare
from mcmc_lab.reproduce.plan import ExperimentPlan, plan_experiment
from mcmc_lab.reproduce.samples import stored_samples
from mcmc_lab.runner.jobs import Progress, run_jobs
from mcmc_lab.settings import Settings, validated
from mcmc_lab.store.folder import write_text
from mcmc_lab.store.job_store import JobStore
from mcmc_lab.store.manifest import read_manifest, write_manifest
from mcmc_lab.store.parquet import read_table, write_tables
from mcmc_lab.store.results import Results
from mcmc_lab.store.stored_config import fingerprint
from mcmc_lab.store.sweep import open_sweep, sweep_stores
from mcmc_lab.text import MAX_YAML_BYTES, decode, read_bytes

EXPERIMENT_FILE = "experiment.yaml"
CLAIMS_FILE = "claims.parquet"
#: Apart from the claims, since times differ from run to run and nothing in those does.
EQUAL_CPU_FILE = "claims_at_equal_cpu.parquet"
_BACKGROUND_DRAWS = 10_000


class Record(Settings):
    """What a reproduction's manifest holds."""

    scale: Literal["ci", "standard", "paper"]
    experiments: dict[str, str]  # each name, and the folder that its paths are relative to
    settings: dict[str, Any]
    config_dirs: list[str]


def open_reproduction(
    top: Path, plans: Sequence[ExperimentPlan], record: Record
) -> list[list[JobStore]]:
    """Each experiment's folder is a sweep's, with a copy of its file. All are checked, and then
    made, before any runs; so a reproduction resumes from its own folder alone."""
    stores = [sweep_stores(top / plan.name, plan.jobs) for plan in plans]
    for plan, own in zip(plans, stores, strict=True):
        text = decode(read_bytes(plan.path, MAX_YAML_BYTES), plan.path)
        write_text(top / plan.name / EXPERIMENT_FILE, text)
        open_sweep(top / plan.name, own)
    write_manifest(top, kind="reproduction", **record.model_dump())
    return stores


def stored_record(top: Path) -> Record:
    """The manifest of a stored reproduction, checked."""
    manifest = read_manifest(top)
    record = validated(Record, {key: manifest.get(key) for key in Record.model_fields})
    for name in record.experiments:
        if not (top / name).resolve().is_relative_to(top.resolve()):
            raise InputError(f"{top} names an experiment outside itself: {name}.")
    return record


def stored_plans(
    top: Path, overrides: Mapping[str, Any], planner: Planner
) -> tuple[list[ExperimentPlan], Record]:
    """The plans of a stored reproduction."""
    record = stored_record(top)
    kept = {
        key: each
        for key, each in (record.settings | dict(overrides)).items()
        if key in ("seed", "replicates")
    }
    plans = [
        plan_experiment(
            name,
            top / name / EXPERIMENT_FILE,
            record.scale,
            kept | dict(overrides),
            planner,
            Path(base),
        )
        for name, base in record.experiments.items()
    ]
    return plans, record.model_copy(update={"settings": kept})


def share_jobs(earlier: Iterable[JobStore], stores: Iterable[JobStore]) -> None:
    """A table and a figure often show the same runs. Those of `earlier` ones are not run again."""

    def identity(store: JobStore) -> tuple[str, int]:
        return fingerprint(store.job.config), store.job.settings.replicates

    twins = {identity(store): store for store in earlier}
    for store in stores:
        if twin := twins.get(identity(store)):
            store.take_from(twin)


def run_experiment(
    plan: ExperimentPlan, folder: Path, stores: list[JobStore], progress: Progress
) -> None:
    """Complete an opened experiment, and write its verdicts beside its tables."""
    if plan.jobs:
        run_jobs(folder, stores, True, progress)
    write_verdicts(plan, folder)
    if plan.experiment.figure and plan.experiment.figure.kind == "partition":
        _store_exact_draws(plan, folder)


def write_verdicts(plan: ExperimentPlan, folder: Path) -> None:
    """Judge the cells and the claims from the stored jobs alone."""
    samples = stored_samples(plan, Results(folder).jobs if plan.jobs else [])
    for file, at_equal_cpu in ((CLAIMS_FILE, False), (EQUAL_CPU_FILE, True)):
        claims = judge_claims(plan.name, plan.experiment, samples, at_equal_cpu)
        write_tables(folder / file, [claims])
    cells = compare(plan.name, plan.experiment, samples)
    write_tables(folder / "comparison.parquet", [cells.filter(pc.is_valid(cells["verdict"]))])
    write_tables(folder / "cells.parquet", [cells])  # last, since it marks the experiment finished


def merge_comparisons(top: Path, names: Sequence[str]) -> None:
    """One table of cells, and one of claims, for all these experiments."""
    for file in ("comparison.parquet", CLAIMS_FILE, EQUAL_CPU_FILE):
        write_tables(top / file, (read_table(top / name / file) for name in names))


def _store_exact_draws(plan: ExperimentPlan, folder: Path) -> None:
    """The background of a partition's picture, stored so that drawing needs no target."""
    for number, job in enumerate(plan.jobs):
        generator = np.random.default_rng(job.settings.seed)
        draws = job.problem.target.exact_draws(generator, _BACKGROUND_DRAWS)
        if draws is not None:
            table = pa.table(dict(zip(job.problem.model.names, draws.T, strict=True)))
            write_tables(folder / str(number) / "exact_draws.parquet", [table])
