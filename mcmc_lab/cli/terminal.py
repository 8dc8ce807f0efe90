"""Output to the terminal: plain text, tables and progress."""

import shlex
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from mcmc_lab.errors import InputError, printable
from mcmc_lab.runner.display import showing_progress
from mcmc_lab.runner.progress import duration

__all__ = ["duration", "resumable", "say", "show_table", "showing_progress"]


def _console() -> Console:
    # Without markup, `mean[x1]` and users' text stay text. A pipe has no width to wrap at.
    width = None if sys.stdout.isatty() else 200
    return Console(markup=False, highlight=False, emoji=False, width=width)


def say(text: str = "", style: str | None = None) -> None:
    _console().print(printable(text), style=style, soft_wrap=True)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The columns after the first `text_columns` hold numbers, and are set to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(header):
        justify = "left" if index < text_columns else "right"
        table.add_column(printable(name), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*map(printable, row))
    console = _console()
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def resumable(folder: Path) -> Iterator[None]:
    """Adds how to go on to whatever stops a run."""
    advice = f"What has finished is kept. To go on: mcmc-lab resume {shlex.quote(str(folder))}"
    try:
        yield
    except KeyboardInterrupt:
        raise KeyboardInterrupt(advice) from None
    except InputError as error:
        raise InputError(f"{error} {advice}") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OSError(f"{error}. {advice}") from None
