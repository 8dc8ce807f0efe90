"""The verdict on one cell.

Agreement counts only where disagreement could have shown. So each comparison has a tolerance, from
the noise, and a resolution, from what matters: a cell is `reproduced` only if the first is within
the second.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from mcmc_lab.planning.job import MAX_REPLICATES
from mcmc_lab.reproduce.experiment import Entry, Experiment, Source
from mcmc_lab.reproduce.listings import Listing, Listings
from mcmc_lab.reproduce.printed import parse_printed
from mcmc_lab.reproduce.resolution import CALIBRATION, is_log_z
from mcmc_lab.reproduce.tolerance import Mean, spread_ratios, tolerance

#: `inconclusive` is last so that a line of counts begins as it did before there was one.
VERDICTS = ("reproduced", "corrected", "differs", "failed", "skipped", "inconclusive")
#: Estimates miss a truth when their root mean square error is above this share of it.
_MISS = 0.25


class Judgement(NamedTuple):
    """Where the tolerance exceeds the resolution, `limit` says whose noise is the cause."""

    verdict: str
    tolerance: float | None = None
    resolution: float | None = None
    note: str | None = None
    limit: str | None = None  # ours, or the paper's
    replicates_needed: int | None = None  # of ours, to bring the tolerance within the resolution


def published_mean(text: str, source: Source | None) -> Mean:
    """A published number as a mean of the paper's runs."""
    printed = parse_printed(text)
    runs = source.replicates if source else 1
    error = printed.spread
    if error is not None and not (source and source.brackets == "standard_error"):
        error /= math.sqrt(runs)
    return Mean(printed.value, error, runs)


@dataclass(frozen=True)
class Case:
    """All that bears on one cell, in the table's units."""

    experiment: Experiment
    entry: Entry
    listings: Listings
    ours: Mean
    rmse: Mean  # of our runs about the truth
    cells: int  # that share the table's rate of false alarms

    @property
    def truth(self) -> Mean:
        erratum = self.listings.erratum
        return erratum.value if erratum else Mean(self.listings.truth, 0.0, 1)

    @property
    def rounding(self) -> float:
        return parse_printed(self.entry.published).rounding if self.entry.published else 0.0

    @property
    def resolution(self) -> float:
        has_truth = not math.isnan(self.truth.value)
        return self.entry.resolution(self.truth.value if has_truth else self.ours.value)

    @property
    def allowed_miss(self) -> float:
        """A miss of the truth counts if it is beyond noise, and large enough to matter."""
        return max(tolerance(self.ours, self.truth, self.cells) + self.rounding, self.resolution)

    def misses_truth(self) -> bool | None:
        if math.isnan(self.truth.value):
            return None
        return abs(self.ours.value - self.truth.value) > self.allowed_miss


def judge(case: Case) -> Judgement:
    """A listed cell is held against what the file lists, and never against the paper."""
    listed = [each for each in (case.listings.difference, case.listings.erratum) if each]
    checks = [_against_listing(case, each) for each in listed if not math.isnan(each.value.value)]
    if checks:
        return next((each for each in checks if each.verdict != "failed"), checks[0])
    judgement = _against_paper(case) if case.entry.published else _against_picture(case)
    if listed and judgement.verdict == "reproduced":
        note = "The cell is listed, but has no truth and no pinned value to be held against."
        return judgement._replace(verdict="inconclusive", note=note)
    return judgement


def _against_listing(case: Case, listing: Listing) -> Judgement:
    def allowed(ours: Mean) -> float:
        return tolerance(ours, listing.value, case.cells) + case.rounding

    judgement = _agreement(case, listing.value.value, allowed)
    if judgement.verdict == "failed":
        name = "pinned value" if listing.verdict == "differs" else "truth"
        return judgement._replace(note=f"It misses the {name}, {listing.value.value:.6g}.")
    # The paper has no part in this comparison: a pin or a truth is as noisy as we left it.
    return judgement._replace(
        verdict=listing.verdict, note=listing.reason, limit=judgement.limit and "ours"
    )


def _against_paper(case: Case) -> Judgement:
    theirs = published_mean(str(case.entry.published), case.experiment.source)
    margin = None if is_log_z(case.entry.quantity) else case.experiment.margin
    width = margin.share * abs(theirs.value) if margin else 0.0

    def allowed(ours: Mean) -> float:
        noise = tolerance(ours, theirs, case.cells) + case.rounding
        return max(noise, width) if margin and margin.as_floor else noise + width

    judgement = _agreement(case, theirs.value, allowed)
    if judgement.verdict == "failed" or math.isnan(case.truth.value):
        return judgement
    # Many tables measure a method's bias, which is then theirs to show and ours to match. But the
    # paper's noise must not hide a bias of ours that the paper does not show.
    their_miss = abs(theirs.value - case.truth.value)
    our_miss = abs(case.ours.value - case.truth.value)
    paper_shows_bias = their_miss > allowed(case.ours.with_replicates(MAX_REPLICATES))
    if not paper_shows_bias and our_miss > their_miss + case.allowed_miss:
        note = f"It misses the truth, {case.truth.value:.6g}, which the paper does not."
        return Judgement("failed", case.allowed_miss, case.resolution, note)
    return judgement


def _agreement(case: Case, value: float, allowed: Callable[[Mean], float]) -> Judgement:
    """Whether ours agrees with `value`, given the tolerance as a function of our mean."""
    bound, resolution = allowed(case.ours), case.resolution
    if not abs(case.ours.value - value) <= bound:
        return Judgement("failed", bound, resolution)
    if case.ours.std_error is None:
        return Judgement("inconclusive", bound, resolution, limit="ours")
    if bound <= resolution:
        return Judgement("reproduced", bound, resolution)

    def suffices(count: int) -> bool:
        return allowed(case.ours.with_replicates(count)) <= resolution

    if not suffices(MAX_REPLICATES):
        limit = "paper" if case.entry.published else "ours"
        return Judgement("inconclusive", bound, resolution, limit=limit)
    more = range(case.ours.replicates + 1, MAX_REPLICATES)
    needed = more.start + bisect_left(more, True, key=suffices)
    return Judgement("inconclusive", bound, resolution, limit="ours", replicates_needed=needed)


def _against_picture(case: Case) -> Judgement:
    """For a figure without numbers, which shows that estimates centre on the truth, miss it, or
    have calibrated errors."""
    truth = case.truth
    if math.isnan(truth.value):
        return Judgement("failed", note="A claim needs a known truth.")
    if case.entry.pictured == "centre":
        return _agreement(case, truth.value, lambda ours: tolerance(ours, truth, case.cells))
    if case.entry.pictured == "calibrated":
        low, high = spread_ratios(case.ours.replicates, case.cells)
        interval = case.ours.value / high, case.ours.value / low
        verdict = _verdict_of(interval, (1 / CALIBRATION, CALIBRATION))
        bound, resolution = high - 1, case.resolution
    else:  # runs that land on both sides of the truth miss it too, so this is about their rmse
        bound = math.inf
        if case.rmse.std_error is not None:
            bound = tolerance(case.rmse, Mean(0.0, 0.0, 1), case.cells)
        resolution = _MISS * abs(truth.value)
        interval = case.rmse.value - bound, case.rmse.value + bound
        verdict = _verdict_of(interval, (resolution, math.inf))
        if verdict == "reproduced" and bound > resolution:
            verdict = "inconclusive"
    limit = "ours" if verdict == "inconclusive" else None
    return Judgement(verdict, bound if bound < math.inf else None, resolution, limit=limit)


def _verdict_of(interval: tuple[float, float], claimed: tuple[float, float]) -> str:
    """Whether a confidence interval lies within the claimed range, outside it, or across an end."""
    if interval[1] < claimed[0] or interval[0] > claimed[1]:
        return "failed"
    is_within = claimed[0] <= interval[0] and interval[1] <= claimed[1]
    return "reproduced" if is_within else "inconclusive"
