"""A job's parts/ folder: its finished replicates, until its tables are written.

It holds files of several replicates each, a file of draws for each replicate that keeps any, and
the tables of an earlier finish, if the job is being extended. Nothing here writes.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from mcmc_lab.store.circular import Periods, circular_summary
from mcmc_lab.store.modes.relabel import with_matched_modes
from mcmc_lab.store.parquet import DAMAGED, read_table
from mcmc_lab.store.tables import part_table, unnested

PARTS = "parts"
PART_FILES = f"part-{'[0-9]' * 7}.parquet"
DRAW_FILES = "draws-*.parquet"
DRAWS = "draws/draws.parquet"
#: The tables whose rows each belong to one replicate.
BY_REPLICATE = ("replicates", "results", "details")
#: A job's tables, in the order of writing.
TABLES = ("details", "results", "summary", "replicates")


def tables_of(
    parts: Path, names: tuple[str, str], planned: int, periods: Periods
) -> dict[str, pa.Table]:
    """The `TABLES` of the replicates in `parts`. Of one that ran twice, the latest run counts."""
    pieces: dict[str, list[pa.Table]] = {name: [] for name in BY_REPLICATE}
    seen: set[int] = set()
    for tables in _latest_first(parts, names):
        replicates = set(tables["replicates"]["replicate"].to_pylist())
        stale = pa.array(replicates & seen, pa.int64())
        seen |= replicates
        for name, table in tables.items():
            pieces[name].append(table.filter(pc.invert(pc.is_in(table["replicate"], stale))))
    whole = {name: pa.concat_tables(pieces.pop(name)).sort_by("replicate") for name in BY_REPLICATE}
    results, details = with_matched_modes(whole["results"], whole["details"], periods)
    summary = circular_summary(results, names, planned, periods)
    return whole | {"results": results, "details": details, "summary": summary}


def _latest_first(parts: Path, names: tuple[str, str]) -> Iterator[dict[str, pa.Table]]:
    for file in sorted(parts.glob(PART_FILES), reverse=True):
        with suppress(*DAMAGED):
            yield unnested(read_table(file), names)
    with suppress(*DAMAGED):
        yield {name: read_table(parts / f"{name}.parquet") for name in BY_REPLICATE}
    yield unnested(part_table([]), names)  # so that there are columns even without rows


def succeeded(replicates: pa.Table) -> set[int]:
    """The replicates of a table that did not fail."""
    rows = replicates.filter(pc.not_equal(replicates["status"], "failed"))
    return set(rows["replicate"].to_pylist())
