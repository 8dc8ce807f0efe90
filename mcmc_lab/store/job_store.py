"""Stores a job's replicates as they finish, and turns them into its tables at the end.

While a job is unfinished, parts/ holds all that counts: finished replicates, several to a file,
and the tables of any earlier finish. The tables are written from there, and only then is parts/
removed. So the process may die at any moment.
"""

import shutil
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from mcmc_lab.errors import InputError
from mcmc_lab.execution.replicate import ReplicateResult
from mcmc_lab.planning.config import as_yaml
from mcmc_lab.planning.job import Job
from mcmc_lab.store.folder import atomically, write_text
from mcmc_lab.store.manifest import (
    is_started,
    note_continuation,
    read_job_manifest,
    require_same_code,
    write_manifest,
)
from mcmc_lab.store.parquet import DAMAGED, is_whole, read_table, row_groups, write_tables
from mcmc_lab.store.parts import (
    BY_REPLICATE,
    DRAW_FILES,
    DRAWS,
    PART_FILES,
    TABLES,
    succeeded,
    tables_of,
)
from mcmc_lab.store.parts import PARTS as PARTS
from mcmc_lab.store.stored_config import (
    CONFIG,
    changed_keys,
    fingerprint,
    read_config,
    require_as_written,
    settings_changed,
)
from mcmc_lab.store.tables import draws_table, part_table


class JobStore:
    """The folder of one job. Making one only reads and checks; `open` prepares the folder."""

    def __init__(self, folder: Path, job: Job) -> None:
        self.folder = folder
        self.job = job
        self.parts = folder / PARTS
        self.missing = set(range(job.settings.replicates))
        self._pending: list[ReplicateResult] = []
        self._last_part = 0
        self._manifest = read_job_manifest(folder) if is_started(folder) else {}
        if self._manifest:
            self._check_unchanged()

    def _check_unchanged(self) -> None:
        if self._manifest.get("fingerprint") != fingerprint(self.job.config):
            stored = require_as_written(self.folder)
            if changed := changed_keys(stored, self.job):
                raise settings_changed(self.folder, f"{changed[0]} differs")
        data = self.job.problem.target.provenance()
        if data and data.sha256 != (self._manifest.get("data") or {}).get("sha256"):
            raise InputError(
                f"{data.label} has changed since {self.folder} was started. Start a new run."
            )
        planned = self._manifest["replicates"]
        if self.job.settings.replicates < planned:
            raise InputError(
                f"{self.folder} has {planned} replicates. They can be raised, not lowered."
            )

    def open(self, **notes: object) -> None:
        """Prepare the folder, and find what is missing. `notes` go into a new one's manifest."""
        if self._manifest:
            self._reopen()
        else:
            self._start(notes)

    def _start(self, notes: dict[str, object]) -> None:
        shutil.rmtree(self.parts, ignore_errors=True)  # with no manifest, they could be anyone's
        self.parts.mkdir(parents=True, exist_ok=True)
        write_text(self.folder / CONFIG, as_yaml(self.job.config))
        data = self.job.problem.target.provenance()
        write_manifest(
            self.folder,
            kind="run",
            fingerprint=fingerprint(self.job.config),
            chosen=self.job.chosen,
            data=data and asdict(data),
            parameters=self.job.problem.target.annotations(),
            **notes,
            replicates=self.job.settings.replicates,
        )

    def _reopen(self) -> None:
        """Missing are the replicates that never ran, that failed, or whose files are damaged."""
        self.missing -= self._stored()
        if self.missing:
            require_same_code(self.folder, self._manifest)
            note_continuation(self.folder)
        has_summary = is_whole(self.folder / "summary.parquet")
        if not self.parts.exists() and (self.missing or not has_summary):
            self._unpack(self.folder)
        replicates = self.job.settings.replicates
        if replicates != self._manifest["replicates"]:
            config = read_config(self.folder) | {"replicates": replicates}
            write_text(self.folder / CONFIG, as_yaml(config))
            write_manifest(self.folder, replicates=replicates)

    def _stored(self) -> set[int]:
        """The replicates that are whole."""
        is_unpacked = self.parts.exists()
        source = self.parts if is_unpacked else self.folder
        done: set[int] = set()
        with suppress(*DAMAGED):
            tables = {name: read_table(source / f"{name}.parquet") for name in BY_REPLICATE}
            done |= succeeded(tables["replicates"])
        for file in self.parts.glob(PART_FILES):
            self._last_part = max(self._last_part, int(file.stem.removeprefix("part-")))
            try:
                done |= succeeded(read_table(file))
            except DAMAGED:
                file.unlink()

        with_draws: set[int] = set()
        for file in self.parts.glob(DRAW_FILES) if is_unpacked else [self.folder / DRAWS]:
            with suppress(*DAMAGED):
                with_draws |= set(read_table(file, ["replicate"])["replicate"].unique().to_pylist())
        if not any(self.folder.glob("*/draws*.parquet")):  # the job keeps none
            return done
        first_without = self.job.settings.draws.replicates
        return {each for each in done if each >= first_without or each in with_draws}

    def take_from(self, twin: "JobStore") -> None:
        """Copy the replicates of a finished job with the same settings, if none has run here."""
        if len(self.missing) == self.job.settings.replicates and not twin.parts.exists():
            shutil.rmtree(self.parts)
            self._unpack(twin.folder)
            self.missing -= self._stored()

    def _unpack(self, finished: Path) -> None:
        """Turn the tables of a `finished` folder back into parts, to add to them."""
        staging = self.folder / ".parts"
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        for name in BY_REPLICATE:
            with suppress(FileNotFoundError), atomically(staging / f"{name}.parquet") as copy:
                shutil.copyfile(finished / f"{name}.parquet", copy)
        for draws in row_groups(finished / DRAWS):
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
        if draws := sorted(self.parts.glob(DRAW_FILES)):
            write_tables(self.folder / DRAWS, map(read_table, draws))
        periods = self.job.problem.target.annotations().get("periods", {})
        tables = tables_of(self.parts, self.job.names, self.job.settings.replicates, periods)
        for name in TABLES:
            write_tables(self.folder / f"{name}.parquet", [tables[name]])
        shutil.rmtree(self.folder / ".parts", ignore_errors=True)
        shutil.rmtree(self.parts.rename(self.folder / ".parts"))
