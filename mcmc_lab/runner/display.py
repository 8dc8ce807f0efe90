"""Shows a run's progress: in a notebook's cell, on a terminal, or as lines in a log."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from mcmc_lab.errors import printable
from mcmc_lab.runner.progress import Narrator, Progress, Standing, duration

_REDRAW_SECONDS = 0.25
#: A log gets a line this often, and sooner when there is a new kind of thing to say.
_LINE_SECONDS, _NEWS_SECONDS = 10.0, 2.0
#: Given the fraction done, and the `Narrator`'s phrases.
_Show = Callable[[float, dict[str, str]], None]


@contextmanager
def showing_progress(title: str, announces: bool = True) -> Iterator[Progress]:
    """Outside a notebook, on standard error. If it `announces`, a log gets a line at once."""
    title, narrator = printable(title), Narrator()
    display: AbstractContextManager[_Show]
    if _is_in_notebook():
        display = _in_cell(title)
    elif sys.stderr and sys.stderr.isatty():
        display = _on_terminal(title)
    else:
        display = _in_log(title, announces)
    with display as show:

        def progress(standing: Standing) -> None:
            show(standing.done / standing.total, narrator.describe(standing))

        yield progress


def _joined(phrases: dict[str, str]) -> str:
    return printable(", ".join(phrases.values()))


def _is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _in_cell(title: str) -> Iterator[_Show]:
    """One output that is rewritten in place. It needs no widgets, so every front end shows it."""

    def bundle(fraction: float, text: str) -> dict[str, str]:
        line = f"{title}: {fraction:.0%}, {text}"
        bar = f'<progress value="{fraction:.3f}"></progress>'
        return {"text/plain": line, "text/html": f"{bar} <code>{html.escape(line)}</code>"}

    ipython: Any = sys.modules["IPython"]
    output = ipython.display.display(bundle(0.0, "starting"), raw=True, display_id=True)
    started = time.monotonic()
    drawn, reached = started, 0.0

    def show(fraction: float, phrases: dict[str, str]) -> None:
        nonlocal drawn, reached
        reached = fraction
        if time.monotonic() - drawn > _REDRAW_SECONDS:
            drawn = time.monotonic()
            output.update(bundle(fraction, _joined(phrases)), raw=True)

    try:
        yield show
    except BaseException:
        output.update(bundle(reached, "stopped"), raw=True)
        raise
    output.update(bundle(1.0, f"done in {duration(time.monotonic() - started)}"), raw=True)


@contextmanager
def _on_terminal(title: str) -> Iterator[_Show]:
    """A bar with the words beneath it, where they have room. Both go when the run ends."""
    latest = (0.0, "starting")

    def picture() -> Group:
        fraction, words = latest
        row = Table.grid(padding=(0, 1))
        row.add_row(Text(title), ProgressBar(1.0, fraction, width=24), f"{fraction:.0%}")
        return Group(row, Text(words))

    def show(fraction: float, phrases: dict[str, str]) -> None:
        nonlocal latest
        latest = (fraction, _joined(phrases))

    with Live(
        console=Console(stderr=True),
        get_renderable=picture,
        refresh_per_second=1 / _REDRAW_SECONDS,
        transient=True,
    ):
        yield show


@contextmanager
def _in_log(title: str, announces: bool) -> Iterator[_Show]:
    printed, said = time.monotonic(), set[str]()

    def show(fraction: float, phrases: dict[str, str]) -> None:
        nonlocal printed
        wait = _LINE_SECONDS if said.issuperset(phrases) else _NEWS_SECONDS
        if time.monotonic() - printed >= wait:
            printed = time.monotonic()
            said.update(phrases)
            print(f"{title}: {fraction:.0%}, {_joined(phrases)}", file=sys.stderr, flush=True)

    if announces:
        print(f"{title}: running", file=sys.stderr, flush=True)
    yield show
