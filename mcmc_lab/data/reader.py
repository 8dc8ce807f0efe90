"""The one reader of users' tables: delimited text, Parquet or xlsx, told apart by their content."""

import csv
import hashlib
import io
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from mcmc_lab.data.layout import (
    Row,
    doubt_about,
    has_number,
    header_and_body,
    is_value,
    refuse_totals,
)
from mcmc_lab.data.provenance import Provenance
from mcmc_lab.data.table import NUMBER, Table
from mcmc_lab.errors import InputError
from mcmc_lab.text import decode, read_bytes

MAX_BYTES, MAX_CELLS = 50_000_000, 5_000_000
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def read_table(path: Path, label: str | None = None) -> Table:
    """Read a table. Blank rows and titles above it are passed over; no other row is."""
    content = read_bytes(path, MAX_BYTES)
    provenance = Provenance(label or str(path), hashlib.sha256(content).hexdigest())
    if content.startswith(b"PAR1"):
        return _parquet(content, path, provenance)
    if content.startswith(b"PK\x03\x04"):
        rows, is_spaced = _sheet(content, path), False
    else:
        rows, is_spaced = _split(decode(content, path), path)
    header, body = header_and_body(rows, is_spaced, path)
    width = len(header)
    if width * len(body) > MAX_CELLS:
        raise _too_large(path)
    refuse_totals(body, path)
    for line, cells in body:
        if len(cells) > width:
            raise InputError(f"{path}, row {line}: {len(cells)} cells where {width} are expected.")
    grid = np.array([cells + [""] * (width - len(cells)) for _, cells in body], dtype=object)
    named = [column for column, name in enumerate(header) if name or column]  # not row names
    named = [column for column in named if header[column] or any(grid[:, column])]
    names = tuple(header[column] or f"x{column + 1}" for column in named)
    lines = tuple(line for line, _ in body)
    return Table(names, grid[:, named], lines, provenance, doubt_about(header, body, path))


def _too_large(path: Path) -> InputError:
    return InputError(f"{path} has more than the limit of {MAX_CELLS:,} cells.")


def _text(value: Any) -> str:
    return "" if value is None else str(int(value) if isinstance(value, bool) else value).strip()


def _trimmed(rows: list[Row]) -> list[Row]:
    """Without empty cells at their ends, and without the rows that are then empty."""
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    rows = [(line, cells) for line, cells in rows if cells]
    margin = min(
        (next(at for at, cell in enumerate(cells) if cell) for _, cells in rows), default=0
    )
    return [(line, cells[margin:]) for line, cells in rows]


def _parquet(content: bytes, path: Path, provenance: Provenance) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        if file.metadata.num_rows * file.metadata.num_columns > MAX_CELLS:
            raise _too_large(path)
        table = file.read(use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path} is not a whole Parquet file: {error}") from None
    kept = [
        at for at, name in enumerate(table.column_names) if not name.startswith("__index_level")
    ]
    if not kept or not len(table):
        raise InputError(f"{path} has no rows of numbers.")
    cells = np.array(
        [[_text(value) for value in table[at].to_pylist()] for at in kept], dtype=object
    )
    names = tuple(table.column_names[at].strip() for at in kept)
    return Table(names, cells.T, tuple(range(1, len(table) + 1)), provenance)


def _sheet(content: bytes, path: Path) -> list[Row]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 10 * MAX_BYTES:
                raise _too_large(path)
        book, sheets, count = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True),
            {},
            0,
        )
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            rows = []
            for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
                rows.append((line, [_text(value) for value in values]))
                if (count := count + len(values) + 1) > MAX_CELLS:
                    raise _too_large(path)
            if any(has_number(cells) for _, cells in rows):
                sheets[sheet.title] = _trimmed(rows)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} is not an xlsx workbook: {error}") from None
    if len(sheets) > 1:
        raise InputError(
            f"{path} has numbers on the sheets {', '.join(sheets)}. Save the one you mean alone."
        )
    return next(iter(sheets.values()), [])


def _split(text: str, path: Path) -> tuple[list[Row], bool]:
    """The non-blank rows, with trimmed cells and decimal points; and whether spaces part them."""
    text = re.sub(r"\Asep=.\n", "\n", text)  # Excel's hint
    lines = [line for line in text.split("\n") if line.strip()]
    last = lines[-20:]
    common = (mark for mark in "\t;|," if 2 * sum(mark in line for line in last) > len(last))
    separator = next(common, " ")
    if separator == ",":
        _refuse_lone_decimal_commas(text, path)
    if separator == " ":
        text = re.sub("[\t\N{NO-BREAK SPACE}]", " ", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    count, end, has_open_quote = 0, 0, text.count('"') % 2
    try:
        for cells in reader:
            line, end = end + 1, reader.line_num
            if (count := count + len(cells)) > MAX_CELLS:
                raise _too_large(path)
            if end > line and has_open_quote:
                raise InputError(f"{path}, row {line}: a quotation mark is not closed.")
            rows.append((line, [cell.strip().replace("\N{MINUS SIGN}", "-") for cell in cells]))
    except csv.Error as error:
        raise InputError(f"{path}, row {end + 1}: {error}.") from None
    rows = _trimmed(rows)
    if all(len(cells) == 1 for _, cells in rows[-20:]):
        # Here "" is an empty cell and no blank row, unless it is above the header.
        header = max((line for line, cells in rows if not is_value(cells[0])), default=0)
        for line, written in enumerate(text.split("\n")[header:], start=header + 1):
            if written == '""':
                raise InputError(f"{path}, row {line}, column 1: the cell is empty.")
    return _with_decimal_points(rows, separator, path), separator == " "


def _refuse_lone_decimal_commas(text: str, path: Path) -> None:
    """Lines such as 9,172 under a line of one cell, whatever titles stand above that."""
    lines = [
        (number, line.strip().replace("\N{MINUS SIGN}", "-"))
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(", \t")
    ]
    is_number = [bool(_DECIMAL_COMMA.fullmatch(line)) for _, line in lines]
    with_comma = (at for at, (_, line) in enumerate(lines) if is_number[at] and "," in line)
    first = next(with_comma, 0)
    above = [line for _, line in lines[:first] if not is_value(line)]
    if not above or 2 * sum(is_number[first:]) <= len(lines) - first:
        return
    if "," not in re.sub(r'"[^"]*"', "", above[-1]):
        number, line = lines[first]
        raise InputError(
            f"{path}, row {number}: {line} may be two cells or one number with a decimal comma. "
            "Use decimal points, or name both columns in the header."
        )


def _with_decimal_points(rows: list[Row], separator: str, path: Path) -> list[Row]:
    """1,234 has a decimal comma if another cell, such as 0,5, must have one, or if semicolons
    separate the cells. Otherwise its comma may mark thousands."""
    commas = [
        (line, at, cell)
        for line, cells in rows
        for at, cell in enumerate(cells)
        if "," in cell and _DECIMAL_COMMA.fullmatch(cell)
    ]
    has_points = any("." in cell and NUMBER.fullmatch(cell) for _, cells in rows for cell in cells)
    is_sure = separator == ";" or not all(_THOUSANDS.fullmatch(cell) for _, _, cell in commas)
    if commas and (has_points or not is_sure):
        line, at, cell = commas[0]
        raise InputError(
            f"{path}, row {line}, column {at + 1}: the comma in {cell} may mark decimals or "
            "thousands. Use decimal points, and no other marks."
        )
    cells_by_line = dict(rows)
    for line, at, cell in commas:
        cells_by_line[line][at] = cell.replace(",", ".")
    return rows
