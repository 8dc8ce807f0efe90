"""Numbers and labels as an experiment file writes them. A number's digits carry its precision."""

import math
import re
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_PUBLISHED = re.compile(rf"({_NUMBER})(?:\s*\(({_NUMBER})\))?")
_SPREAD = re.compile(rf"({_NUMBER})\s*\((\d{{1,9}})\)")


class PrintedNumber(NamedTuple):
    """A published number. `rounding` is half a unit in its last printed place."""

    value: float
    rounding: float
    spread: float | None


class PinnedSpread(NamedTuple):
    """The standard deviation of our own earlier runs of a cell, and their number."""

    sd: float
    replicates: int


def parse_printed(text: str) -> PrintedNumber:
    match = _PUBLISHED.fullmatch(text)
    assert match, "checked when the file was read"
    last_place = int(Decimal(match[1]).as_tuple().exponent)
    rounding = float(f"0.5e{last_place}")
    return PrintedNumber(float(match[1]), rounding, float(match[2]) if match[2] else None)


def parse_spread(text: str) -> PinnedSpread:
    match = _SPREAD.fullmatch(text)
    assert match, "checked when the file was read"
    return PinnedSpread(float(match[1]), int(match[2]))


def _as_written(value: Any) -> Any:
    """YAML has read some text as a number; take it back."""
    return getattr(value, "text", str(value)) if isinstance(value, int | float) else value


def _published(value: Any) -> str:
    text = str(_as_written(value)).strip()
    if not _PUBLISHED.fullmatch(text):
        raise ValueError("must be a number, or a number and its spread, as in 6.51 (0.037)")
    if not all(math.isfinite((number or 0.0) * (number or 0.0)) for number in parse_printed(text)):
        raise ValueError("is too large a number")
    return text


def _spread(value: Any) -> str:
    text = str(_as_written(value)).strip()
    if not _SPREAD.fullmatch(text):
        raise ValueError("must be a standard deviation and its number of runs, as in 1.3 (100)")
    sd, replicates = parse_spread(text)
    if sd < 0 or not math.isfinite(sd * sd) or replicates < 2:
        raise ValueError("needs a finite standard deviation of at least 0, from 2 or more runs")
    return text


Text = Annotated[str, BeforeValidator(_as_written)]
PublishedText = Annotated[str, BeforeValidator(_published)]
SpreadText = Annotated[str, BeforeValidator(_spread)]
