"""Blocks as Markdown, and tables as plain text, CSV and LaTeX. Users' text stays text in each."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import replace

import pandas as pd
from rich.cells import cell_len

from mcmc_lab.errors import printable
from mcmc_lab.report.document import Block, Cell, Heading, Paragraph, Picture, Table, lines_of

_LATEX = {
    **{each: "\\" + each for each in "#$%&_{}"},
    # At the start of a row, LaTeX would read these as part of the line break before it.
    **{each: f"{{{each}}}" for each in "[]*"},
    **{each: f"${each}$" for each in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    "±": r"$\pm$",
    "†": r"\dag{}",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}
_GAP = "   "  # between plain columns
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def _plain(cell: Cell) -> str:
    return printable(" ".join(line.text for line in lines_of(cell)))


def _widths(table: Table) -> list[int]:
    columns = zip(table.header, *table.rows, strict=True)
    return [max(cell_len(_plain(cell)) for cell in column) for column in columns]


def narrowed(table: Table, width: int) -> list[Table]:
    """The table in as many parts as fit this width, each with the text columns, so that no number
    is ever broken across lines."""
    widths = [each + len(_GAP) for each in _widths(table)]
    labels = list(range(table.text_columns))
    parts = [labels.copy()]
    for column in range(table.text_columns, len(widths)):
        needed = sum(widths[each] for each in (*parts[-1], column)) - len(_GAP)
        if needed > width and parts[-1] != labels:
            parts.append(labels.copy())
        parts[-1].append(column)
    return [
        replace(
            table,
            header=[table.header[column] for column in part],
            rows=[[row[column] for column in part] for row in table.rows],
        )
        for part in parts
    ]


def plain_table(table: Table) -> str:
    widths = _widths(table)

    def line(cells: Iterable[Cell]) -> str:
        padded = []
        for column, text in enumerate(map(_plain, cells)):
            room = " " * (widths[column] - cell_len(text))
            padded.append(text + room if column < table.text_columns else room + text)
        return _GAP.join(padded).rstrip()

    rule = "─" * (sum(widths) + len(_GAP) * (len(widths) - 1))
    return "\n".join([line(table.header), rule, *map(line, table.rows)])


def markdown_text(text: str) -> str:
    """Text that Markdown shows as it is."""
    escaped = re.sub(r"([\\`*_\[\]<>|&#~$])", r"\\\1", _one_line(text))
    return re.sub(r"^(\d+(?=[.)] )|(?=[-+] |[-=]+$))", r"\1\\", escaped)  # else a list or a rule


def _markdown_cell(cell: Cell) -> str:
    marks = {"": "", "ours": "**"}
    return "<br>".join(
        f"{(mark := marks.get(style, '*'))}{markdown_text(text)}{mark}"
        for text, style in lines_of(cell)
    )


def markdown_table(table: Table) -> str:
    rule = ["---" if at < table.text_columns else "--:" for at in range(len(table.header))]
    header, *rows = ([*map(_markdown_cell, row)] for row in (table.header, *table.rows))
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (header, rule, *rows))


def markdown(blocks: Iterable[Block], address: Callable[[Picture], str]) -> str:
    """A page. `address` says where each picture lies."""
    pieces = []
    for block in blocks:
        if isinstance(block, Heading):
            pieces.append(f"{'#' * block.level} {markdown_text(block.text)}\n")
        elif isinstance(block, Paragraph):
            pieces.append(f"{markdown_text(block.text)}\n")
        elif isinstance(block, Table):
            pieces.append(markdown_table(block))
        elif isinstance(block, Picture):
            pieces.append(f"![{markdown_text(block.caption)}]({address(block)})\n")
    return "\n".join(pieces)


def _inert(value: object) -> object:
    """A spreadsheet takes text that starts like a formula for one, unless an apostrophe leads."""
    is_formula = isinstance(value, str) and re.match(r"\s*[-+=@]|[\t\r]", value)
    return f"'{value}" if is_formula else value


def csv_table(table: Table) -> str:
    data = table.data.copy()
    for name in data:
        if not pd.api.types.is_numeric_dtype(data[name]):
            data[name] = data[name].map(_inert)
    return data.rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def _latex_character(character: str) -> str:
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if character.isupper() else name}$"
    if character in "₀₁₂₃₄₅₆₇₈₉":
        return f"$_{unicodedata.digit(character)}$"
    return _LATEX.get(character, character)


def latex_text(text: str) -> str:
    """Text that LaTeX sets as it is. Scripts other than Latin and Greek need LuaLaTeX."""
    escaped = "".join(map(_latex_character, _one_line(text)))
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # else they join into a dash or a quote


def _latex_cell(cell: Cell) -> str:
    fonts = {"": "{}", "ours": r"\textbf{{{}}}"}
    lines = [
        fonts.get(style, r"\textit{{{}}}").format(latex_text(text))
        for text, style in lines_of(cell)
    ]
    joined = r" \\ ".join(lines)
    return rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{joined}\end{{tabular}}" if lines[1:] else joined


def latex_table(table: Table) -> str:
    """A `tabular` to \\input. It needs no package."""
    columns = ("l" * table.text_columns).ljust(len(table.header), "r")
    header, *rows = (
        " & ".join(map(_latex_cell, row)) + r" \\" for row in (table.header, *table.rows)
    )
    rule = r"\hline"
    lines = [rf"\begin{{tabular}}{{{columns}}}", rule, header, rule, *rows, rule, r"\end{tabular}"]
    return "\n".join(lines) + "\n"
