"""Reads and writes Parquet files: on one thread, and whole or not at all."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from mcmc_lab.store.folder import atomically

DAMAGED = (OSError, pa.ArrowException)


def _opened(path: Path, mode: str = "rb") -> pa.OSFile:
    """Given a name, pyarrow would take `rwm-10:30` for a URI, and expand a leading ~."""
    return pa.OSFile(bytes(path.absolute()), mode)


def read_table(path: Path, columns: list[str] | None = None) -> pa.Table:
    with _opened(path) as source, pq.ParquetFile(source) as file:
        return file.read(columns, use_threads=False)


def write_tables(path: Path, tables: Iterable[pa.Table]) -> None:
    """Write tables of one schema as one file, a row group each, without holding all in memory."""
    remaining = iter(tables)
    first = next(remaining)
    with (
        atomically(path) as partial,
        _opened(partial, "wb") as sink,
        pq.ParquetWriter(sink, first.schema) as writer,
    ):
        for table in chain([first], remaining):
            writer.write_table(table, row_group_size=max(len(table), 1))


def row_groups(path: Path) -> Iterable[pa.Table]:
    """As many as can be read."""
    with suppress(*DAMAGED), _opened(path) as source, pq.ParquetFile(source) as file:
        for group in range(file.num_row_groups):
            yield file.read_row_group(group, use_threads=False)


def is_whole(path: Path) -> bool:
    with suppress(*DAMAGED):
        read_table(path)
        return True
    return False
