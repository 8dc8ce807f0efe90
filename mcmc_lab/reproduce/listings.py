"""What an experiment's file lists about a cell: an erratum, a difference, or both."""

import math
from typing import NamedTuple

from mcmc_lab.reproduce.experiment import Entry, Experiment
from mcmc_lab.reproduce.printed import parse_printed
from mcmc_lab.reproduce.tolerance import Mean


class Listing(NamedTuple):
    """The verdict that a listed cell gets if it agrees with `value`, which may be NaN."""

    verdict: str
    value: Mean
    reason: str


class Listings(NamedTuple):
    """A cell's truth, which an erratum may give, and how it is listed."""

    truth: float
    difference: Listing | None
    erratum: Listing | None


def listings_of(experiment: Experiment, entry: Entry, truth: float) -> Listings:
    """`truth` is the target's, in the table's units, or NaN."""

    def is_meant(row: str, column: str) -> bool:
        return row in (entry.row.label, "*") and column in (entry.column.label, "*")

    erratum = difference = None
    for listed in experiment.errata:
        for row, column, *given in listed.cells:
            if is_meant(row, column) and erratum is None:
                truth = given[0] if given else truth
                if not _is_printed_rightly(entry, truth):
                    value = Mean(truth, listed.truth_error, 1)
                    erratum = Listing("corrected", value, listed.evidence)
    for differs in experiment.differs:
        for row, column, *pin in differs.cells:
            if is_meant(row, column) and difference is None:
                pinned, error = pin or (truth, 0.0)
                value = Mean(pinned, error, differs.replicates)
                difference = Listing("differs", value, differs.cause)
    return Listings(truth, difference, erratum)


def _is_printed_rightly(entry: Entry, truth: float) -> bool:
    """A number that is the truth, rounded, is no erratum, though its whole column be listed."""
    if entry.published is None or math.isnan(truth):
        return False
    printed = parse_printed(entry.published)
    return abs(printed.value - truth) <= printed.rounding
