"""What all figures share: their style, their panels and their files."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import accumulate
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

_STYLE: Any = {
    "text.parse_math": False,  # until `typeset` has found that a text can be
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "axes.formatter.useoffset": False,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
}
TRUTH: Any = {"color": "black", "linestyle": "--", "linewidth": 1, "label": "truth"}
DPI = 130
#: As in Pandoc, mathematics has no space just inside its dollar signs, and no digit after them.
#: So the prices in "$5 to $10" stay prices.
_MATHEMATICS = re.compile(r"[^$]*(?:\$(?!\s)[^$]+(?<!\s)\$(?!\d)[^$]*)+")
_LONGEST_MATHEMATICS, _DEEPEST = 300, 12  # characters and braces; the parser's time explodes


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and saved within this."""
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of a letter that the font lacks, say
        yield


@cache
def can_be_typeset(text: str) -> bool:
    """Whether it has mathematics in dollar signs, all of which matplotlib understands."""
    if len(text) > _LONGEST_MATHEMATICS or not _MATHEMATICS.fullmatch(text):
        return False
    if max(accumulate((each == "{") - (each == "}") for each in text)) > _DEEPEST:
        return False
    try:
        for line in text.split("\n"):
            MathTextParser("path").parse(line)
    except (ValueError, RecursionError):
        return False
    return True


def typeset(figure: Figure) -> Figure:
    """Turn on mathematics for each text of the figure that can have it."""
    for text in figure.findobj(Text):
        text.set_parse_math(can_be_typeset(text.get_text()))
    return figure


def text_width(text: str, points: float) -> float:
    """In inches, as `typeset` leaves it."""
    font, is_math = FontProperties(size=points), can_be_typeset(text)
    return text_to_path.get_text_width_height_descent(text, font, is_math)[0] / 72


def rendered(draw: Callable[[], Figure], formats: Sequence[str]) -> dict[str, bytes]:
    """The figure's file in each format."""
    files = {}
    with styled():
        figure = typeset(draw())
        for suffix in formats:
            buffer, undated = io.BytesIO(), {"CreationDate": None} if suffix == "pdf" else {}
            figure.savefig(buffer, format=suffix, dpi=DPI, metadata=undated)
            figure.set_layout_engine("none")  # it is laid out now, which is the costly part
            files[suffix] = buffer.getvalue()
    return files


def panels(
    count: int, size: tuple[float, float] = (3.4, 2.8), columns: int = 3, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, each of this `size` in inches."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(max(size[0] * columns, 5), size[1] * rows), layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in grid[count:]:
        spare.remove()
    return figure, grid[:count]


def add_legend(figure: Figure, columns: int = 3) -> Figure:
    """One legend for all panels, below them."""
    entries = {
        label: handle
        for panel in figure.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    if entries:
        handles, labels = list(entries.values()), list(entries)
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
    return figure


def logarithmic(panel: Axes, name: str) -> None:
    """Make the x or the y axis logarithmic. Its usual labels need mathematical text."""
    axis: Axis = getattr(panel, f"{name}axis")
    if axis.get_data_interval()[1] <= 0:
        return
    panel.set(**{f"{name}scale": "log"})
    low, high = axis.get_view_interval()
    if high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 5 * low else "all"))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())
