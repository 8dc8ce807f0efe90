"""Every reason not to trust a job's results, in words."""

import re

import numpy as np
import pandas as pd
from scipy.special import chdtrc

_MISS = 6.0  # standard errors
_SPREAD_RATIO = 2.0  # of the replicates' sd to their own errors
_SPREAD_FALSE_ALARMS = 1e-3  # a job
_ROUNDING = 1e-15  # of a value; a spread below this is no disagreement


def replicate_warnings(replicates: pd.DataFrame) -> list[str]:
    """What the replicates said. Messages that begin alike are given once, with their count."""
    alike: dict[tuple[str, str], list[str]] = {}
    for status, message in replicates[["status", "message"]].to_numpy():
        for line in message.splitlines()[: 1 if status == "failed" else None]:
            opening = re.sub(r"[-+.\de]*\d", "", line.partition(":")[0])[:60]
            alike.setdefault((status, opening), []).append(line)
    warnings = [
        f"{len(lines)} of {len(replicates)} replicates "
        f"{'failed' if status == 'failed' else 'cannot be trusted'}. {lines[0]}"
        for (status, _), lines in sorted(alike.items())
    ]
    if rejected := replicates.loc[replicates["status"] != "failed", "nan_evaluations"].sum():
        warnings.append(f"The density was NaN at {rejected:,} points, which were treated as -inf.")
    return warnings


def cross_checks(summary: pd.DataFrame) -> list[str]:
    """A replicate that is stuck in one mode can look healthy. The others may give it away, and
    so may the truth."""
    judged = summary[summary["quantity"].str.match(r"log_z$|mean\[|weight\[")]
    return _disagreement(judged) + _miss(judged)


def _disagreement(judged: pd.DataFrame) -> list[str]:
    ratios = judged["sd"] / judged["reported_error"]
    freedom = judged["replicates"] - 1
    chances = chdtrc(freedom, freedom * ratios**2) * len(judged)
    varies = judged["sd"] > _ROUNDING * judged["mean"].abs()
    suspect = ratios[(ratios > _SPREAD_RATIO) & (chances < _SPREAD_FALSE_ALARMS) & varies]
    if not len(suspect):
        return []
    return [
        f"The replicates disagree: {judged.loc[suspect.idxmax(), 'quantity']} varies "
        f"{suspect.max():.3g} times as much as their own standard errors allow."
    ]


def _miss(judged: pd.DataFrame) -> list[str]:
    errors = np.fmax(judged["std_error"], judged["reported_error"] / np.sqrt(judged["replicates"]))
    least = _ROUNDING * judged["mean"].abs()
    misses = ((judged["mean"] - judged["truth"]).abs() / np.fmax(errors, least))[errors > 0]
    if not (misses > _MISS).any():
        return []
    return [
        f"The estimate of {judged.loc[misses.idxmax(), 'quantity']} misses the known truth "
        f"by {misses.max():.3g} standard errors."
    ]
