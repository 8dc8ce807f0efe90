"""A sweep's folder: one run's folder for each job, named 0, 1, ..., and their tables merged."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from mcmc_lab.planning.config import plain
from mcmc_lab.planning.plan import Job
from mcmc_lab.store.job_store import JobStore
from mcmc_lab.store.manifest import write_manifest
from mcmc_lab.store.parquet import read_table, write_tables
from mcmc_lab.store.tables import label_column, with_constants


def sweep_stores(folder: Path, jobs: Sequence[Job]) -> list[JobStore]:
    return [JobStore(folder / str(number), job) for number, job in enumerate(jobs)]


def open_sweep(folder: Path, stores: Sequence[JobStore], **notes: object) -> None:
    """The manifest comes last, so a sweep that has one has all its jobs' folders."""
    for store in stores:
        store.open(**notes)
    write_manifest(
        folder, kind="sweep", jobs=[plain(store.job.labels) for store in stores], **notes
    )


def merge_sweep(folder: Path, labels: Sequence[Mapping[str, Any]]) -> None:
    """Write the jobs' tables at the sweep's top, with the job's number and its swept keys."""
    keys = dict.fromkeys(key for each in labels for key in each)
    columns = {"job": pa.array(range(len(labels)))} | {
        key.lstrip("+"): label_column([plain(each.get(key)) for each in labels]) for key in keys
    }
    for name in ("results", "summary", "replicates"):
        labelled = (
            with_constants(
                read_table(folder / str(number) / f"{name}.parquet"),
                {key: column[number] for key, column in columns.items()},
            )
            for number in range(len(labels))
        )
        write_tables(folder / f"{name}.parquet", labelled)
