"""The form of an experiment file, and how files are found. A file is data, never code."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, model_validator

from mcmc_lab.errors import InputError, suggest
from mcmc_lab.planning.config import shipped
from mcmc_lab.reproduce.claim_form import Claim, Place, check_label
from mcmc_lab.reproduce.printed import PublishedText, SpreadText, Text, parse_printed
from mcmc_lab.reproduce.resolution import default_resolution
from mcmc_lab.settings import Count, NonNegative, Positive, Real, Settings, validated
from mcmc_lab.text import read_yaml, user_path

SCALES = ("ci", "standard", "paper")
TIME = "cpu_seconds"  # as a quantity: shown, never judged
MAX_CELLS = 250_000  # cells may share jobs, so the limit on jobs does not bound them


def _each_scale(value: Any) -> Any:
    return value if isinstance(value, dict) else dict.fromkeys(SCALES, value)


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
    resolution: Positive | None = None  # finer than the default, in the table's units
    tuned: str | None = None  # how its settings were chosen from its published values
    in_ci: bool = True


class Row(Line):
    """`published` has one entry for each column; null where the paper has none.

    So has `claims`, for a paper that shows a picture: the estimates `centre` on the truth, they
    `miss` it, or their reported errors are `calibrated`. `panel` and `x` place the row in a figure.
    `spreads` are the standard deviations of our own runs with another seed.
    """

    claims: list[Literal["centre", "miss", "calibrated"] | None] | None = None
    by_column: list[dict[str, Any]] | None = None  # settings of single cells
    panel: Text | None = None
    x: Real = 0.0
    published: list[PublishedText | None] | None = None
    spreads: list[SpreadText | None] | None = None


class Entry(NamedTuple):
    """What the file says of one cell."""

    row: Row
    column: Line
    at: int  # the column's number

    @property
    def place(self) -> Place:
        return self.row.label, self.column.label

    @property
    def quantity(self) -> str:
        if self.row.quantity:
            return self.row.quantity.replace("{}", self.column.fill or self.column.label)
        return str(self.column.quantity).replace("{}", self.row.fill or self.row.label)

    @property
    def published(self) -> str | None:
        return self.row.published[self.at] if self.row.published else None

    @property
    def pictured(self) -> str | None:
        """What a figure without numbers shows of the cell."""
        return self.row.claims[self.at] if self.row.claims else None

    @property
    def spread(self) -> str | None:
        return self.row.spreads[self.at] if self.row.spreads else None

    @property
    def statistic(self) -> str:
        if self.pictured == "calibrated":
            return "calibration"
        return self.row.statistic or self.column.statistic or "mean"

    @property
    def factor(self) -> float:
        return self.row.factor * self.column.factor

    @property
    def tuned(self) -> str | None:
        return self.row.tuned or self.column.tuned

    @property
    def stated_resolution(self) -> float | None:
        return min(filter(None, (self.row.resolution, self.column.resolution)), default=None)

    def default_resolution(self, value: float) -> float:
        """That of the published number or, where there is none, of this value."""
        rounding = 0.0
        if self.published:
            value, rounding, _ = parse_printed(self.published)
        return default_resolution(self.quantity, self.statistic, value, rounding, self.factor)

    def resolution(self, value: float) -> float:
        default = self.default_resolution(value)
        return min(self.stated_resolution or default, default)


class Source(Settings):
    """How the published numbers came about."""

    citation: str
    replicates: Count = 1
    brackets: Literal["standard_error", "sd"] = "sd"  # what a number in brackets is


class Margin(Settings):
    """A share of the published value, for a paper that omits settings. It is added to every
    tolerance or, `as_floor`, is the least that a tolerance can be."""

    share: Annotated[Positive, Field(le=0.1)]
    reason: str
    as_floor: bool = False


class Erratum(Settings):
    """Cells whose published values miss an independent truth: the target's, unless given.

    A label of * stands for all rows, or for all columns.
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
    claims: list[Claim] = Field(default_factory=list)

    def entries(self) -> Iterator[Entry]:
        """The table's cells, row by row."""
        for row in self.rows:
            for at, column in enumerate(self.columns):
                yield Entry(row, column, at)

    @property
    def labels(self) -> tuple[list[str], list[str]]:
        """The rows', and the columns'."""
        return [row.label for row in self.rows], [column.label for column in self.columns]

    @model_validator(mode="after")
    def _check(self) -> "Experiment":
        self._check_layout()
        self._check_listed_cells()
        self._check_resolutions()
        self._check_claims()
        return self

    def _check_layout(self) -> None:
        if self.grid and (self.rows or self.columns):
            raise ValueError("Give either a grid, or rows and columns.")
        if (self.rows or self.figure) and not self.columns:
            raise ValueError("A table or a figure needs columns.")
        if len(self.rows) * len(self.columns) > MAX_CELLS:
            raise ValueError(f"The table has more than the limit of {MAX_CELLS:,} cells.")
        for labels in self.labels:
            if repeated := [label for label, count in Counter(labels).items() if count > 1]:
                raise ValueError(f"The label {repeated[0]} appears twice.")
        for row in self.rows:
            for entries in (row.published, row.claims, row.by_column, row.spreads):
                if entries is not None and len(entries) != len(self.columns):
                    raise ValueError(f"Row {row.label} needs {len(self.columns)} entries.")
            if not row.quantity and not all(column.quantity for column in self.columns):
                raise ValueError(f"Row {row.label} needs a quantity.")

    def _check_listed_cells(self) -> None:
        rows, columns = self.labels
        listings: list[Erratum | Difference] = [*self.errata, *self.differs]
        for listing in listings:
            for cell in listing.cells:
                check_label("row", cell[0], rows)
                check_label("column", cell[1], columns)

    def _check_resolutions(self) -> None:
        for entry in self.entries():
            if entry.stated_resolution and entry.published and entry.quantity != TIME:
                default = entry.default_resolution(0.0)
                if round(entry.stated_resolution / default, 9) > 1:
                    raise ValueError(
                        f"The resolution of {' / '.join(entry.place)} may be finer than its "
                        f"default of {default:.3g}, but not coarser."
                    )

    def _check_claims(self) -> None:
        if not self.claims:
            return
        if not self.rows:
            raise ValueError("Claims compare cells, and so need rows and columns.")
        times = {entry.place for entry in self.entries() if entry.quantity == TIME}
        if len({claim.claim for claim in self.claims}) < len(self.claims):
            raise ValueError("Two claims have the same words.")
        for claim in self.claims:
            try:
                if any(times.intersection(pair) for pair in claim.pairs(*self.labels)):
                    raise ValueError("Times are not judged. Use time_exponent.")
            except ValueError as error:
                raise ValueError(f"The claim '{claim.claim}': {error}") from None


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
