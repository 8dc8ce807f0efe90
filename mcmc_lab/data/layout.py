"""Tells a table's header and body from the titles, row names and totals around them."""

import re
from collections import Counter
from itertools import islice
from pathlib import Path

from mcmc_lab.data.table import NUMBER
from mcmc_lab.errors import InputError

_MISSING = re.compile(r"NA|#?N/A|n/a|[-+]?(nan|NaN|inf|Inf)|NULL|null|#[A-Z/0]+[!?]|[-.?]")
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|mean|average|summe|gesamt):?", re.IGNORECASE)
_LOOK_ALIKES = str.maketrans("OoIl", "0011")
_DECIMALS = re.compile(r"\W{0,2}\d+[.,]\d|[^\W\d]\d+[.,]\d+$")
Row = tuple[int, list[str]]  # the line number and the cells


def header_and_body(rows: list[Row], is_spaced: bool, path: Path) -> tuple[list[str], list[Row]]:
    """Between spaces, the words of a title are cells too, so there a row that does not fit the
    table is a title. Elsewhere it is a header that has to be explained."""
    with_numbers = list(islice((cells for _, cells in rows if has_number(cells)), 1000))
    if not with_numbers:
        raise InputError(f"{path} has no rows of numbers.")
    width = Counter(map(len, reversed(with_numbers))).most_common(1)[0][0]
    counts = Counter(at for row in with_numbers for at, cell in enumerate(row) if is_value(cell))
    numeric = [at for at, count in counts.items() if 2 * count >= max(counts.values())]

    def share_of_values(cells: list[str]) -> float:
        judged = [is_value(cells[at]) for at in numeric if at < len(cells) and cells[at]]
        return sum(judged) / max(len(judged), 1)

    first = next(
        (
            at
            for at, (_, cells) in enumerate(rows)
            if share_of_values(cells) > 0.5
            or (share_of_values(cells) == 0.5 and len(cells) == width)
        ),
        0,
    )
    # The header is the first row that spans the table, unless a blank row parts it from a later
    # one. Text that follows it counts as data, and so is refused by name rather than dropped.
    if spans := [at for at in range(first) if len(rows[at][1]) == width]:
        is_parted = spans[1:] and rows[spans[-1]][0] > rows[spans[-1] - 1][0] + 1
        at = spans[-1] if is_parted else spans[0]
        return rows[at][1], rows[at + 1 :]

    (line, above), body = rows[first - 1] if first else (0, []), rows[first:]
    if above and len(above) == width - 1 and _has_row_names(body, len(above) > 1):
        return ["", *above], body  # R writes no name above its row names
    if len(above) > width and not is_spaced:
        return above, body  # its last columns are empty in most rows
    if len(above) > 1 and (not is_spaced or len(above) == width - 1):
        raise InputError(f"{path}, row {line}: {len(above)} names for {width} columns.")
    first = next(at for at, (_, cells) in enumerate(rows) if share_of_values(cells))
    _refuse_stray_row(rows[first - 1] if first else None, rows[first], path)
    return [f"x{column + 1}" for column in range(width)], rows[first:]


def _refuse_stray_row(above: Row | None, first: Row, path: Path) -> None:
    """Figures right above a table with no header, such as 7;17 among commas, are no title."""
    if above and above[0] + 1 == first[0]:
        text = " ".join(above[1])
        if _resembles_number(text) and not any(map(str.isalpha, text)):
            raise InputError(
                f"{path}, row {above[0]}: {text[:40]!r} does not fit the rows below it. "
                "Correct it or, if it is a title, put a blank row after it."
            )


def _resembles_number(cell: str) -> bool:
    """True of 14.79x, <0.5, $12, 1O.5 and 14.79 km; false of names such as x1, CO2 and PM2.5."""
    digits = sum(map(str.isdigit, cell))
    if not digits:
        return False
    if NUMBER.fullmatch(cell.translate(_LOOK_ALIKES)) and not re.fullmatch(r"\D+\d", cell):
        return True
    is_mostly_digits = not cell[0].isalpha() and digits >= sum(map(str.isalpha, cell))
    return is_mostly_digits or bool(_DECIMALS.match(cell))


def doubt_about(header: list[str], body: list[Row], path: Path) -> str | None:
    """A warning to refuse with, if the header may as well be a first row with a mistyped value."""
    first = body[0][1]
    names = [name for name, cell in zip(header, first, strict=False) if name and is_value(cell)]
    mistyped = [name for name in names if not is_value(name)]
    if not mistyped or not all(map(_resembles_number, mistyped)):
        return None
    if len(mistyped) > 1 and not all(map(_DECIMALS.match, mistyped)):
        return None  # such as 24h, 48h, 72h
    return (
        f"{path}: {mistyped[0][:40]!r}, above row {body[0][0]}, may be a mistyped number or a "
        "column's name. Correct the number, or begin the name with a word."
    )


def has_number(cells: list[str]) -> bool:
    return any(map(NUMBER.fullmatch, cells))


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or _MISSING.fullmatch(cell))


def _has_row_names(body: list[Row], may_be_any: bool) -> bool:
    names = [cells[0] for _, cells in body]
    if not may_be_any:
        return names == [str(number + 1) for number in range(len(names))]
    return len(set(names)) == len(names) and all(
        name.isdigit() or not NUMBER.fullmatch(name) for name in names
    )


def refuse_totals(body: list[Row], path: Path) -> None:
    """A spreadsheet's last row of sums would pass for an observation."""
    line, cells = body[-1]
    for at, cell in enumerate(cells):
        if _TOTAL.fullmatch(cell) and not any(row[at : at + 1] == [cell] for _, row in body[:-1]):
            raise InputError(
                f"{path}, row {line}, column {at + 1}: {cell!r} marks a summary, not an "
                "observation. Delete the row, or rename it."
            )
