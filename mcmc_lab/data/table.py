"""A table of cells that can say where in its file each one stood."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mcmc_lab.data.provenance import Provenance
from mcmc_lab.errors import InputError, suggest
from mcmc_lab.numerics.compiled import Floats

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def _key(name: str) -> str:
    """Names match whatever their letter case, spaces and separators."""
    return re.sub(r"[\s_.-]+", "", name.casefold())


@dataclass(frozen=True)
class Table:
    """Cells stay text until `values` is asked for, so unused columns may hold anything."""

    names: tuple[str, ...]
    cells: NDArray[np.object_]  # (rows, columns)
    lines: tuple[int, ...]  # each row's number in the file
    provenance: Provenance
    doubt: str | None = None  # why the header may be a row of data

    def select(self, columns: list[str] | None, usual: tuple[str, ...]) -> "Table":
        """The named columns. Without names: the `usual` ones, or else all, if as many."""
        keys = [_key(name) for name in self.names]
        label = self.provenance.label
        if columns is None and not all(_key(name) in keys for name in usual):
            if len(keys) == len(usual):
                return self
            raise InputError(
                f"{label} has the columns {', '.join(self.names)}. Name those that hold "
                f"{' and '.join(usual)}, as target.column{'s=[...]' if usual[1:] else '=...'}."
            )
        if columns is not None and len(columns) != len(usual):
            raise InputError(f"target.columns must name {len(usual)}: {' and '.join(usual)}.")
        return replace(self.named(columns or usual), doubt=None)  # the user knows these names

    def named(self, columns: Sequence[str]) -> "Table":
        """These columns, in this order."""
        keys, label = [_key(name) for name in self.names], self.provenance.label
        for name in columns:
            if _key(name) not in keys:
                raise InputError(f"{label} has no column {name}. {suggest(name, self.names)}")
            if keys.count(_key(name)) > 1:
                raise InputError(f"{label} has more than one column named {name}.")
        chosen = [keys.index(_key(name)) for name in columns]
        names = tuple(self.names[index] for index in chosen)
        return replace(self, names=names, cells=self.cells[:, chosen])

    @cached_property
    def values(self) -> Floats:
        """The cells as finite numbers."""
        if self.doubt:
            raise InputError(self.doubt)
        is_number = np.vectorize(lambda cell: bool(NUMBER.fullmatch(cell)), otypes=[bool])
        self.require(is_number(self.cells), "is not a number")
        values = self.cells.astype(float)
        self.require(np.isfinite(values), "is too large")
        return values

    def require_variation(self) -> None:
        """Refuse a constant column, which cannot be standardised."""
        for name, column, cell in zip(self.names, self.values.T, self.cells[0], strict=True):
            if not np.ptp(column):
                raise InputError(
                    f"{self.provenance.label}, column {name}: every row from {self.lines[0]} to "
                    f"{self.lines[-1]} holds {cell}. Leave the column out."
                )

    def require(self, holds: NDArray[np.bool_], otherwise: str) -> None:
        """Refuse the first cell at which `holds` is false."""
        if not holds.all():
            row, column = np.argwhere(~holds)[0]
            cell = self.cells[row, column]
            problem = f"{cell[:40]!r} {otherwise}" if cell else "the cell is empty"
            raise InputError(
                f"{self.provenance.label}, row {self.lines[row]}, "
                f"column {self.names[column]}: {problem}."
            )


def table_of(columns: dict[str, Floats], provenance: Provenance) -> Table:
    """A table of numbers that came from no text."""
    cells = np.column_stack(list(columns.values())).astype(str).astype(object)
    return Table(tuple(columns), cells, tuple(range(1, len(cells) + 1)), provenance)
