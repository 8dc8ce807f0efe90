"""Folders that other code began, such as an earlier release.

Replicates of different code are never mixed, so such a folder cannot be added to. It still yields
the replicates that it holds, from its files alone: no job is planned, and no model is loaded.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from mcmc_lab.errors import InputError
from mcmc_lab.store.annotations import annotations_of
from mcmc_lab.store.manifest import other_code, read_job_manifest, read_manifest
from mcmc_lab.store.parquet import DAMAGED, is_whole, read_table, write_tables
from mcmc_lab.store.parts import BY_REPLICATE, DRAW_FILES, DRAWS, PARTS, TABLES, tables_of
from mcmc_lab.store.stored_config import read_config
from mcmc_lab.store.sweep import MERGED, job_folders, labelled


def stranded_table(folder: Path, name: str) -> pa.Table | None:
    """What the file `name` would hold, if the folder is unfinished and cannot be added to."""
    if not _is_stranded(folder):
        return None
    manifest = read_manifest(folder)
    table = name.removesuffix(".parquet")
    if manifest["kind"] == "sweep":
        return pa.concat_tables(_merged(folder, manifest, table)) if table in MERGED else None
    if name == DRAWS:
        draws = list(_draws(folder))
        return pa.concat_tables(draws) if draws else None
    return _tables(folder)[table] if table in TABLES else None


def stranded_note(folder: Path) -> str | None:
    """How much an unfinished folder holds, if no more can be added."""
    if not _is_stranded(folder):
        return None
    jobs = job_folders(folder)
    held = sum(len(_job_table(job, "replicates")) for job in jobs)
    planned = sum(read_job_manifest(job)["replicates"] for job in jobs)
    if held >= planned:
        return None
    return (
        f"It is unfinished, and holds {held:,} of {planned:,} replicates. It was started with "
        f"{other_code(read_manifest(folder))}. To add the rest, install that version."
    )


def write_held_tables(folder: Path) -> None:
    """Write the tables that a run or a sweep lacks, from the replicates that it holds.

    parts/ stays, so the version that began the folder can still finish it.
    """
    manifest = read_manifest(folder)
    is_stale = _is_stranded(folder)
    for job in job_folders(folder):
        if _is_unfinished(job) or not is_whole(job / "summary.parquet"):
            _write_job(job)
    for name in MERGED if manifest["kind"] == "sweep" and manifest["jobs"] else ():
        if is_stale or not is_whole(folder / f"{name}.parquet"):
            write_tables(folder / f"{name}.parquet", _merged(folder, manifest, name))


def _write_job(job: Path) -> None:
    tables = _tables(job)
    if not (job / PARTS).is_dir():
        if len(tables["replicates"]):  # the others are whole, and only the summary was lost
            write_tables(job / "summary.parquet", [tables["summary"]])
        return
    if next(_draws(job), None):
        write_tables(job / DRAWS, _draws(job))
    for name in TABLES:
        write_tables(job / f"{name}.parquet", [tables[name]])


def _is_stranded(folder: Path) -> bool:
    try:
        manifest = read_manifest(folder)
    except InputError:
        return False
    if manifest["kind"] == "reproduction" or not other_code(manifest):
        return False
    jobs = job_folders(folder)
    return bool(jobs) and any(map(_is_unfinished, [folder, *jobs]))


def _is_unfinished(folder: Path) -> bool:
    # An empty parts/ does not survive every way of copying a folder.
    has_tables = any((folder / f"{name}.parquet").exists() for name in BY_REPLICATE)
    return (folder / PARTS).is_dir() or not has_tables


def _tables(job: Path) -> dict[str, pa.Table]:
    config = read_config(job)
    names = config["sampler"]["name"], config["target"]["name"]
    source = job / PARTS if (job / PARTS).is_dir() else job
    manifest = read_job_manifest(job)
    periods = annotations_of(job, manifest).periods
    try:
        return tables_of(source, names, manifest["replicates"], periods)
    except (KeyError, pa.ArrowException):
        raise InputError(f"{source} is damaged: its files are not those of a run.") from None


def _job_table(job: Path, name: str) -> pa.Table:
    if _is_unfinished(job):
        return _tables(job)[name]
    try:
        return read_table(job / f"{name}.parquet")
    except DAMAGED:
        raise InputError(f"{job / name}.parquet cannot be read.") from None


def _merged(sweep: Path, manifest: dict[str, Any], name: str) -> Iterator[pa.Table]:
    return labelled((_job_table(job, name) for job in job_folders(sweep)), manifest["jobs"])


def _draws(job: Path) -> Iterator[pa.Table]:
    """Draws are saved before the rest of their replicate, so some may belong to none."""
    held = set(_tables(job)["replicates"]["replicate"].to_pylist())
    for file in sorted((job / PARTS).glob(DRAW_FILES)):
        with suppress(*DAMAGED, KeyError, IndexError):
            draws = read_table(file)
            if draws["replicate"][0].as_py() in held:
                yield draws
