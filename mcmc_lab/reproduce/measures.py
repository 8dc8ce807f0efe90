"""Statistics of a sample, and the standard error of a weighted sum of several, by the jackknife.

Jobs with one seed share their random numbers, replicate by replicate, and the cells of one job
share their runs. So cells are not independent. The jackknife leaves out replicate r of every job
with that seed at once, which counts both kinds of correlation. A lone run, or a few whose error
comes from a pinned spread, cannot show a correlation, so for those the worst is assumed.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.reproduce.samples import Sample
from mcmc_lab.reproduce.tolerance import LONE_RUN_FREEDOM


class Measured(NamedTuple):
    """A statistic, and each replicate's part in its error: the squares add up to its variance."""

    value: float
    seed: int
    replicates: Integers  # (n,)
    deviations: Floats  # (n,); NaN if the runs are too few to tell
    stated_freedom: int = LONE_RUN_FREEDOM  # of an error that is stated, as the one deviation

    def with_error(self, error: float, freedom: int) -> "Measured":
        return self._replace(deviations=np.array([error]), stated_freedom=freedom)

    def times(self, factor: float) -> "Measured":
        return self._replace(value=factor * self.value, deviations=factor * self.deviations)


class Contrast(NamedTuple):
    """A sum of measured statistics."""

    value: float
    std_error: float
    freedom: float


def measure(sample: Sample, statistic: str, truth: float) -> Measured:
    """One of mean, truth, bias, rmse, sd, reported_error, calibration and trace_error."""
    values, count = sample.values, len(sample.values)
    if statistic == "trace_error":
        assert sample.trace_errors is not None, "read for an experiment that has this measure"
        values = sample.trace_errors
    if statistic == "truth":
        return Measured(truth, sample.seed, sample.replicates, np.zeros(count))
    with np.errstate(all="ignore"):  # too few runs, and infinite values, give NaN
        centre = values.sum() / count
        terms = np.array([values - centre, (values - centre) ** 2, sample.errors, sample.errors**2])
        terms[2:, np.isnan(sample.errors)] = 0.0
        terms = np.vstack([terms, ~np.isnan(sample.errors)])
        sums = terms.sum(axis=1, keepdims=True)
        whole = _from_sums(statistic, sums, count, centre, truth)[0]
        if count == 1 and statistic in ("mean", "bias"):
            deviations = sample.errors
        elif count < 2:
            deviations = np.full(count, math.nan)
        else:
            left_out = _from_sums(statistic, sums - terms, count - 1, centre, truth)
            if statistic == "bias":  # a bias near 0 is as uncertain as its mean, if folded
                left_out = math.copysign(1.0, centre - truth) * (sums[0] - terms[0]) / (count - 1)
            deviations = math.sqrt((count - 1) / count) * (left_out.mean() - left_out)
    return Measured(float(whole), sample.seed, sample.replicates, deviations)


def _from_sums(statistic: str, sums: Floats, count: int, centre: float, truth: float) -> Floats:
    """From sums over `count` runs, shape (5, m): of x - centre, its square, the runs' own errors,
    their squares, and the number of runs that state one."""
    shifts, squares, errors, squared_errors, stating = sums
    mean = centre + shifts / count
    scatter = np.maximum(squares - shifts**2 / count, 0.0)
    sd = np.sqrt(scatter / (count - 1)) if count > 1 else np.full_like(mean, math.nan)
    statistics: dict[str, Floats] = {
        "mean": mean,
        "trace_error": mean,
        "bias": np.abs(mean - truth),
        "rmse": np.sqrt((mean - truth) ** 2 + scatter / count),
        "sd": sd,
        "reported_error": errors / stating,
        "calibration": sd / np.sqrt(squared_errors / stating),
    }
    return statistics[statistic]


def total(terms: Sequence[Measured]) -> Contrast:
    """The terms' sum. Terms with different seeds are independent."""
    by_seed: dict[int, list[Measured]] = defaultdict(list)
    for term in terms:
        by_seed[term.seed].append(term)
    errors = [_error_of(own) for own in by_seed.values()]
    variance, freedom = _sum_of([(error**2, freedom) for error, freedom in errors])
    return Contrast(sum(term.value for term in terms), math.sqrt(variance), freedom)


def _error_of(terms: list[Measured]) -> tuple[float, float]:
    """The standard error of a sum of terms with one seed, and its degrees of freedom."""
    stated: list[tuple[float, float]] = []
    by_run: dict[int, float] = defaultdict(float)
    by_count: dict[int, Floats] = {}  # terms with as many runs share their degrees of freedom
    for term in terms:
        count = len(term.deviations)
        if count == 1:
            stated.append((abs(term.deviations[0]), term.stated_freedom))
            continue
        by_count[count] = by_count.get(count, 0.0) + term.deviations
        for replicate, deviation in zip(term.replicates, term.deviations, strict=True):
            by_run[replicate] += deviation
    jackknife = math.sqrt(sum(deviation**2 for deviation in by_run.values()))
    groups = [((each**2).sum(), max(count - 1, 1)) for count, each in by_count.items()]
    _, freedom = _sum_of(groups)
    return _sum_of([(jackknife, freedom), *stated])


def _sum_of(parts: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The sum of estimates with these degrees of freedom, and Satterthwaite's for that sum."""
    whole = float(sum(part for part, _ in parts))
    if not 0 < whole < math.inf:
        return whole, 1.0
    return whole, float(1 / sum((part / whole) ** 2 / freedom for part, freedom in parts))
