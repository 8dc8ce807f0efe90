"""A sweep's folder: one run's folder for each job, named 0, 1, ..., and their tables merged."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from mcmc_lab.errors import InputError
from mcmc_lab.planning.config import plain
from mcmc_lab.planning.job import Job
from mcmc_lab.store.job_store import JobStore
from mcmc_lab.store.manifest import is_started, read_manifest, write_manifest
from mcmc_lab.store.parquet import read_table, write_tables
from mcmc_lab.store.tables import label_column, with_constants

#: The tables that a sweep has at its top.
MERGED = ("results", "summary", "replicates")


def sweep_stores(folder: Path, jobs: Sequence[Job]) -> list[JobStore]:
    """Checks the folder against the jobs, and writes nothing. No stored job may be dropped."""
    if is_started(folder / str(len(jobs))):
        raise InputError(
            f"{folder} holds more jobs than the {len(jobs):,} that are planned now. "
            "Its experiment has changed, or its data can no longer be found."
        )
    return [JobStore(folder / str(number), job) for number, job in enumerate(jobs)]


def open_sweep(folder: Path, stores: Sequence[JobStore], **notes: object) -> None:
    """The manifest comes last, so a sweep that has one has all its jobs' folders."""
    for store in stores:
        store.open(**notes)
    write_manifest(
        folder, kind="sweep", jobs=[plain(store.job.labels) for store in stores], **notes
    )


def job_folders(folder: Path) -> list[Path]:
    """Those of a stored sweep; for a run, its own."""
    manifest = read_manifest(folder)
    if manifest["kind"] != "sweep":
        return [folder]
    return [folder / str(number) for number in range(len(manifest["jobs"]))]


def merge_sweep(folder: Path, labels: Sequence[Mapping[str, Any]]) -> None:
    """Write the jobs' tables at the sweep's top."""
    for name in MERGED:
        files = (folder / str(number) / f"{name}.parquet" for number in range(len(labels)))
        write_tables(folder / f"{name}.parquet", labelled(map(read_table, files), labels))


def labelled(tables: Iterable[pa.Table], labels: Sequence[Mapping[str, Any]]) -> Iterator[pa.Table]:
    """A table of each job, with the job's number and its swept keys in front."""
    keys = dict.fromkeys(key for each in labels for key in each)
    columns = {"job": pa.array(range(len(labels)))} | {
        key.lstrip("+"): label_column([plain(each.get(key)) for each in labels]) for key in keys
    }
    for number, table in enumerate(tables):
        yield with_constants(table, {key: column[number] for key, column in columns.items()})
