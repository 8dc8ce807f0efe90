"""`mcmc-lab compare`"""

import sys
from argparse import Namespace

from mcmc_lab.cli.summary import show_blocks
from mcmc_lab.errors import printable
from mcmc_lab.report.comparison import comparison_blocks
from mcmc_lab.report.formats import csv_table, latex_table, latex_text, markdown
from mcmc_lab.store.comparison import comparison


def main(options: Namespace) -> bool:
    """Always true: the table carries the runs' warnings."""
    table, notes = comparison_blocks(comparison(options.folders))
    warnings = [note.text for note in notes if note.style == "warning"]
    if options.format == "text":
        show_blocks([table, *notes])
        return True
    if options.format == "markdown":
        print(markdown([table, *notes], address=str), end="")
    elif options.format == "latex":
        print(
            latex_table(table), *(f"% {latex_text(note.text)}\n" for note in notes), sep="", end=""
        )
    else:
        print(csv_table(table), end="")
    for warning in warnings:  # the output is for a file, where they might go unread
        print(printable(warning), file=sys.stderr)
    return True
