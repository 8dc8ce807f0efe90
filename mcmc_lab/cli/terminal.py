"""Output to the terminal: plain text, tables and progress."""

import shlex
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import box, progress
from rich.console import Console
from rich.table import Table

from mcmc_lab.errors import InputError, printable
from mcmc_lab.runner.jobs import Progress

_FIRST_LINE_SECONDS, _LINE_SECONDS = 2.0, 10.0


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


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class _Clock:
    """Time left, from the rate since the first progress, so that compilation does not count."""

    def __init__(self) -> None:
        self.first: tuple[float, float] | None = None

    def describe(self, finished: int, under_way: float, total: int) -> str:
        now, done = time.monotonic(), finished + under_way
        if not done:
            return "starting (the first use compiles)"
        self.first = self.first or (now, done)
        text = f"{finished}/{total} replicates"
        if done > self.first[1]:
            left = (total - done) * (now - self.first[0]) / (done - self.first[1])
            text += f", {duration(left)} left"
        return text


@contextmanager
def showing_progress(title: str) -> Iterator[Progress]:
    """A bar on a terminal, and otherwise a plain line now and then; both on standard error."""
    clock, title = _Clock(), printable(title)
    due = time.monotonic() + _FIRST_LINE_SECONDS
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=24),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[state]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=5,
    )
    task = bar.add_task(title, total=None, state="")

    def update_bar(finished: int, under_way: float, total: int) -> None:
        state = clock.describe(finished, under_way, total)
        bar.update(task, completed=finished + under_way, total=total, state=state)

    def print_line(finished: int, under_way: float, total: int) -> None:
        nonlocal due
        state = clock.describe(finished, under_way, total)
        if time.monotonic() >= due:
            due = time.monotonic() + _LINE_SECONDS
            print(f"{title}: {(finished + under_way) / total:.0%}, {state}", file=sys.stderr)

    if sys.stderr.isatty():
        with bar:
            yield update_bar
    else:
        print(f"{title}: running", file=sys.stderr)
        yield print_line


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
