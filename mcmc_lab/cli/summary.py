"""The short tables that end a run."""

import shutil
import sys
from collections.abc import Iterable

from mcmc_lab.cli.terminal import say
from mcmc_lab.report.display import overview
from mcmc_lab.report.document import Paragraph, Table
from mcmc_lab.report.formats import narrowed, plain_table
from mcmc_lab.store.results import Results


def show_blocks(blocks: Iterable[Table | Paragraph]) -> None:
    """A table that is wider than the terminal comes in parts. A pipe has no width."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    for block in blocks:
        if isinstance(block, Paragraph):
            say(block.text, "yellow" if block.style == "warning" else None)
            continue
        for part in narrowed(block, width):
            header, *lines = plain_table(part).split("\n")
            say(header, "bold")
            print(*lines, "", sep="\n")


def show_results(results: Results) -> None:
    """The main quantities, what they cost, and every warning."""
    blocks = overview(results)
    if isinstance(blocks[0], Table):
        say()
    show_blocks(blocks)
