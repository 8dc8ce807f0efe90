"""The form of an experiment file, and how files are found. A file is data, never code."""

import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, model_validator

from mcmc_lab.errors import InputError, suggest
from mcmc_lab.planning.config import shipped
from mcmc_lab.settings import Count, NonNegative, Positive, Real, Settings, validated
from mcmc_lab.text import read_yaml, user_path

SCALES = ("ci", "standard", "paper")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_PUBLISHED = re.compile(rf"({_NUMBER})(?:\s*\(({_NUMBER})\))?")


def _as_written(value: Any) -> Any:
    """YAML has read some text as a number; take it back."""
    return getattr(value, "text", str(value)) if isinstance(value, int | float) else value


def _published(value: Any) -> str:
    text = str(_as_written(value)).strip()
    if not _PUBLISHED.fullmatch(text):
        raise ValueError("must be a number, or a number and its spread, as in 6.51 (0.037)")
    return text


def _each_scale(value: Any) -> Any:
    return value if isinstance(value, dict) else dict.fromkeys(SCALES, value)


Text = Annotated[str, BeforeValidator(_as_written)]


class PrintedNumber(NamedTuple):
    """A published number. `rounding` is half a unit in its last printed place."""

    value: float
    rounding: float
    spread: float | None


def parse_printed(text: str) -> PrintedNumber:
    match = _PUBLISHED.fullmatch(text)
    assert match, "checked when the file was read"
    rounding = 0.5 * 10.0 ** int(Decimal(match[1]).as_tuple().exponent)
    return PrintedNumber(float(match[1]), rounding, float(match[2]) if match[2] else None)


class ByScale(Settings):
    """A number for each scale."""

    ci: Count
    standard: Count
    paper: Count


class Line(Settings):
    """A row or a column. A cell runs the `settings` of both, and takes the `quantity` of either,
    in which {} stands for the other's `fill`."""

    label: Text
    settings: dict[str, Any] = Field(default_factory=dict)
    quantity: str | None = None
    fill: Text | None = None
    factor: Positive = 1.0  # 100 for a percentage
    statistic: Literal["mean", "sd", "reported_error", "truth"] | None = None  # None: the mean
    in_ci: bool = True


class Row(Line):
    """`published` has one entry for each column; null where the paper has none.

    So has `claims`, for a paper that shows a picture: the estimates `centre` on the truth, they
    `miss` it, or their reported errors are `calibrated`. `panel` and `x` place the row in a figure.
    """

    claims: list[Literal["centre", "miss", "calibrated"] | None] | None = None
    by_column: list[dict[str, Any]] | None = None  # settings of single cells
    panel: Text | None = None
    x: Real = 0.0
    published: list[Annotated[str, BeforeValidator(_published)] | None] | None = None


class Source(Settings):
    """How the published numbers came about."""

    citation: str
    replicates: Count = 1
    brackets: Literal["standard_error", "sd"] = "sd"  # what a number in brackets is


class Margin(Settings):
    """Added to every tolerance, as a share of the published value, where settings are missing."""

    share: Annotated[Positive, Field(le=0.1)]
    reason: str


class Erratum(Settings):
    """Cells whose published values miss an independent truth: the target's, unless given.

    A row of * stands for the whole column.
    """

    cells: list[tuple[Text, Text] | tuple[Text, Text, Real]]  # row, column[, truth]
    evidence: str
    truth_error: NonNegative = 0.0  # the standard error of a truth that is itself an estimate


class Difference(Settings):
    """Cells that match neither the paper nor a truth, with our own values pinned.

    A cell is a row, a column, our value and its standard error; without those, it is pinned to the
    target's truth.
    """

    cells: list[tuple[Text, Text] | tuple[Text, Text, Real, NonNegative]]
    replicates: Count = 1  # behind the pinned values
    cause: str


class Figure(Settings):
    """A picture, with a panel for each column; or, given rows, for each `panel` of theirs."""

    kind: Literal["partition", "scatter", "path", "density", "trace", "estimates", "errors"]
    axes: tuple[str, str] = ("x1", "x2")


class Experiment(Settings):
    """A table (`rows` and `columns`), a `figure`, or a plain sweep (`grid`)."""

    title: Text = ""
    notes: list[str] = Field(default_factory=list)
    source: Source | None = None
    settings: dict[str, Any] = Field(default_factory=dict)
    replicates: Annotated[ByScale, BeforeValidator(_each_scale)] | None = None
    cpu_seconds: ByScale | None = None  # of all its jobs, to tell users what to expect
    grid: dict[str, list[Any]] = Field(default_factory=dict)
    columns: list[Line] = Field(default_factory=list)
    rows: list[Row] = Field(default_factory=list)
    figure: Figure | None = None
    margin: Margin | None = None
    errata: list[Erratum] = Field(default_factory=list)
    differs: list[Difference] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_layout(self) -> "Experiment":
        if self.grid and (self.rows or self.columns):
            raise ValueError("Give either a grid, or rows and columns.")
        if (self.rows or self.figure) and not self.columns:
            raise ValueError("A table or a figure needs columns.")
        labels = [[line.label for line in lines] for lines in (self.rows, self.columns)]
        for each in labels:
            if repeated := [label for label in each if each.count(label) > 1]:
                raise ValueError(f"The label {repeated[0]} appears twice.")
        for row in self.rows:
            for entries in (row.published, row.claims, row.by_column):
                if entries is not None and len(entries) != len(self.columns):
                    raise ValueError(f"Row {row.label} needs {len(self.columns)} entries.")
            if not row.quantity and not all(column.quantity for column in self.columns):
                raise ValueError(f"Row {row.label} needs a quantity.")
        named = [cell for each in self.errata for cell in each.cells]
        for cell in [*named, *(cell for each in self.differs for cell in each.cells)]:
            for kind, label, known in zip(("row", "column"), cell[:2], labels, strict=True):
                if label not in [*known, "*"]:
                    raise ValueError(f"There is no {kind} {label}. {suggest(label, known)}")
        return self


def read_experiment(path: Path) -> Experiment:
    content = read_yaml(path)
    if not isinstance(content, dict) or not content:
        raise InputError(f"{path} is not an experiment: it needs keys such as settings and grid.")
    try:
        return validated(Experiment, content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def shipped_experiments() -> dict[str, Path]:
    """The files by name, such as opra/table1. A paper's tables come before its figures."""
    files = shipped("experiments").glob("*/*.yaml")
    ordered = sorted(files, key=lambda file: (file.parent, "table" not in file.stem, file.stem))
    return {f"{file.parent.name}/{file.stem}": file for file in ordered}


def find_experiments(requests: Sequence[str]) -> dict[str, Path]:
    """The files that these names, papers, paths or `all` stand for."""
    known, found = shipped_experiments(), dict[str, Path]()
    for request in requests:
        matches = {
            name: file
            for name, file in known.items()
            if request.rstrip("/") in ("all", name, name.partition("/")[0])
        }
        path = user_path(request)
        if not matches and (path.is_file() or path.suffix in (".yaml", ".yml")):
            # The name becomes a folder, so it comes from the file's name and never its content.
            name = path.stem.strip(".") or "experiment"
            if name in found and found[name].resolve() != path.resolve():
                raise InputError(f"Two experiment files are named {name}. Rename one.")
            matches = {name: path}
        if not matches:
            choices = ["all", *known, *(name.partition("/")[0] for name in known)]
            raise InputError(f"There is no experiment {request}. {suggest(request, choices)}")
        found |= matches
    return found
