"""Stores a job's replicates as they finish, and turns them into its tables at the end.

While a job is unfinished, parts/ holds all that counts: finished replicates, several to a file,
and the tables of any earlier finish. The tables are written from there, and only then is parts/
removed. So the process may die at any moment.
"""

import hashlib
import json
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from mcmc_lab.errors import InputError
from mcmc_lab.execution.replicate import ReplicateResult
from mcmc_lab.planning.config import as_yaml
from mcmc_lab.planning.plan import PLAN_KEYS, Job
from mcmc_lab.store.folder import MANIFEST, atomically, write_text
from mcmc_lab.store.manifest import environment, read_manifest, write_manifest
from mcmc_lab.store.parquet import DAMAGED, is_whole, read_table, row_groups, write_tables
from mcmc_lab.store.tables import draws_table, part_table, summary_table, unnested

PARTS = "parts"
_PART_FILES = f"part-{'[0-9]' * 7}.parquet"
_BY_REPLICATE = ("replicates", "results", "details")
#: Results change in their last bits with these, so runs under different ones are not mixed.
_NUMERICAL = ("mcmc-lab", "numpy", "scipy", "numba")


def fingerprint(job: Job) -> str:
    """A hash of the settings that decide a replicate's result. Data count by their content."""
    config = {
        key: each for key, each in job.config.items() if key not in (*PLAN_KEYS, "replicates")
    }
    return hashlib.sha256(json.dumps(config, sort_keys=True).encode()).hexdigest()


class JobStore:
    """The folder of one job. Making one only reads and checks; `open` prepares the folder."""

    def __init__(self, folder: Path, job: Job) -> None:
        self.folder, self.job, self.parts = folder, job, folder / PARTS
        self.missing, self._pending = set(range(job.settings.replicates)), list[ReplicateResult]()
        self._last_part = 0
        data = job.problem.target.provenance()
        self._identity = {"fingerprint": fingerprint(job), "data": data and asdict(data)}
        self._is_new = not (folder / MANIFEST).exists() or not (folder / MANIFEST).stat().st_size
        if not self._is_new:
            self._check_unchanged()

    def _check_unchanged(self) -> None:
        stored, data = read_manifest(self.folder), self.job.problem.target.provenance()
        self._versions, self._planned = stored.get("versions", {}), stored.get("replicates", 0)
        if stored.get("fingerprint") != self._identity["fingerprint"]:
            raise InputError(
                f"The settings of {self.folder} have changed since it was started. Start a new run."
            )
        if data and data.sha256 != (stored.get("data") or {}).get("sha256"):
            raise InputError(
                f"{data.label} has changed since {self.folder} was started. Start a new run."
            )
        if self.job.settings.replicates < self._planned:
            raise InputError(
                f"{self.folder} has {self._planned} replicates. They can be raised, not lowered."
            )

    def open(self, **notes: object) -> None:
        """Find what is missing: replicates that never ran or failed, or with damaged files."""
        if not self._is_new:
            self.missing -= self._stored()
            if self.missing:
                self._check_versions()
            if not self.parts.exists() and (
                self.missing or not is_whole(self.folder / "summary.parquet")
            ):
                self._unpack()
            if self.job.settings.replicates == self._planned:
                return
            notes = read_manifest(self.folder)
        else:
            shutil.rmtree(
                self.parts, ignore_errors=True
            )  # with no manifest, they could be anyone's
        self.parts.mkdir(parents=True, exist_ok=True)
        write_text(self.folder / "config.yaml", as_yaml(self.job.config))
        write_manifest(
            self.folder,
            **{
                "kind": "run",
                **self._identity,
                **notes,
                "replicates": self.job.settings.replicates,
            },
        )

    def _check_versions(self) -> None:
        for name in _NUMERICAL:
            then, now = self._versions.get(name), environment()["versions"][name]
            if then != now:
                raise InputError(
                    f"{self.folder} was started with {name} {then}, and this is {now}. "
                    "Install that version, or start a new run."
                )

    def _stored(self) -> set[int]:
        """The replicates that are whole."""
        is_unpacked, done, with_draws = self.parts.exists(), set[int](), set[int]()
        with suppress(*DAMAGED):
            tables = [
                read_table((self.parts if is_unpacked else self.folder) / f"{name}.parquet")
                for name in _BY_REPLICATE
            ]
            done |= _succeeded(tables[0])
        for file in self.parts.glob(_PART_FILES):
            self._last_part = max(self._last_part, int(file.stem[5:]))
            try:
                done |= _succeeded(read_table(file))
            except DAMAGED:
                file.unlink()
        for file in (
            self.parts.glob("draws-*.parquet")
            if is_unpacked
            else [self.folder / "draws/draws.parquet"]
        ):
            with suppress(*DAMAGED):
                with_draws |= set(read_table(file, ["replicate"])["replicate"].unique().to_pylist())
        keeps_draws = bool(with_draws) or any(self.folder.glob("*/draws*.parquet"))
        return done - (set(range(self.job.settings.draws.replicates * keeps_draws)) - with_draws)

    def _unpack(self) -> None:
        """Turn the finished tables back into parts, to add to them."""
        staging = self.folder / ".parts"
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        for name in _BY_REPLICATE:
            with suppress(FileNotFoundError), atomically(staging / f"{name}.parquet") as copy:
                shutil.copyfile(self.folder / f"{name}.parquet", copy)
        for draws in row_groups(self.folder / "draws/draws.parquet"):
            write_tables(staging / f"draws-{draws['replicate'][0].as_py():07d}.parquet", [draws])
        staging.rename(self.parts)

    def add(self, result: ReplicateResult) -> None:
        """Take a finished replicate. It is safe on disk after the next `flush`."""
        if result.draws is not None:
            draws = draws_table(result.replicate, result.draws, self.job.problem.names)
            write_tables(self.parts / f"draws-{result.replicate:07d}.parquet", [draws])
            result.draws = None
        self._pending.append(result)
        self.missing.remove(result.replicate)

    def flush(self) -> None:
        if self._pending:
            self._last_part += 1
            file = self.parts / f"part-{self._last_part:07d}.parquet"
            write_tables(file, [part_table(self._pending)])
            self._pending = []

    def finish(self) -> None:
        """Write the job's tables, if they are not written yet."""
        self.flush()
        if not self.parts.exists():
            return
        # Of a replicate that ran more than once, the latest run counts.
        pieces, seen = [], set[int]()
        for tables in self._latest_first():
            replicates = set(tables["replicates"]["replicate"].to_pylist())
            stale = pa.array(replicates & seen, pa.int64())
            seen |= replicates
            pieces.append(
                {
                    name: table.filter(pc.invert(pc.is_in(table["replicate"], stale)))
                    for name, table in tables.items()
                }
            )
        if draws := sorted(self.parts.glob("draws-*.parquet")):
            write_tables(self.folder / "draws" / "draws.parquet", map(read_table, draws))
        for name in reversed(_BY_REPLICATE):
            table = pa.concat_tables([piece.pop(name) for piece in pieces]).sort_by("replicate")
            write_tables(self.folder / f"{name}.parquet", [table])
            if name == "results":
                summary = summary_table(table, self.job.names, self.job.settings.replicates)
                write_tables(self.folder / "summary.parquet", [summary])
        shutil.rmtree(self.folder / ".parts", ignore_errors=True)
        shutil.rmtree(self.parts.rename(self.folder / ".parts"))

    def _latest_first(self) -> Iterable[dict[str, pa.Table]]:
        for file in sorted(self.parts.glob(_PART_FILES), reverse=True):
            yield unnested(read_table(file), self.job.names)
        with suppress(*DAMAGED):
            yield {name: read_table(self.parts / f"{name}.parquet") for name in _BY_REPLICATE}


def _succeeded(replicates: pa.Table) -> set[int]:
    return set(
        replicates.filter(pc.not_equal(replicates["status"], "failed"))["replicate"].to_pylist()
    )
