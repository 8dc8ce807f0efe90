"""Estimates from chains that were each confined to one stratum (Park 2026, section 5).

An expectation is Σ_i p_i h_i, for the strata's probabilities p and means h. Its variance is
F₁ + F₂: that of the means at fixed probabilities, and that of the probabilities at fixed means.
The standard error is the square root, which line 15 of Algorithm 4 leaves out.
"""

import math

import numpy as np

from mcmc_lab.estimation.circular import centre_of
from mcmc_lab.estimation.estimates import completed, estimates_of, warnings_about
from mcmc_lab.estimation.recorder import Sums
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.planning.problem import Problem
from mcmc_lab.samplers.base import Estimate, Layout, Strata

_AVERAGES = ("mean[", "var[", "cov[", "weight[", "coverage_error[")


def combine_strata(
    strata: Strata, recorded: list[Sums], layout: Layout, problem: Problem
) -> tuple[dict[str, Estimate], list[str], Floats | None]:
    """The estimates, the warnings, and the weighted draws, from each stratum's sums."""
    parts = alone = [estimates_of(sums, problem, layout) for sums in recorded]
    if problem.periods:  # about one centre, circular means and variances are plain averages
        centre = centre_of(recorded, strata.probabilities)
        parts = [estimates_of(sums, problem, layout, centre) for sums in recorded]
    shares = np.vstack([strata.probabilities, strata.bootstrap])

    def column(name: str) -> Floats:
        return np.array([part[name] for part in parts]).T

    def deviations(parameter: str) -> tuple[Floats, Floats]:
        means, errors = column(f"mean[{parameter}]")[:2]
        return means - (shares @ means)[:, None], errors

    found = {}
    for name in (name for name in parts[0] if name.startswith(_AVERAGES)):
        values, errors, r_hats, sizes = column(name)
        variances = errors**2
        is_circular = name.startswith("var[") and name[4:-1] in problem.periods
        if name.startswith(("var[", "cov[")) and not is_circular:
            # The spread between the strata counts too.
            pair = _pair(name, problem.names)
            (left, left_errors), (right, right_errors) = map(deviations, pair)
            values = values + left * right
            variances = (
                variances + (np.abs(left[0]) * right_errors + np.abs(right[0]) * left_errors) ** 2
            )
        totals = (shares * values).sum(axis=1)
        error = math.sqrt((shares[1:] ** 2).mean(axis=0) @ variances + totals[1:].var(ddof=1))
        # The diagnostics are those of the chains within their strata: the worst, among those
        # strata that matter. A mode's weight hardly varies within one, and has none.
        matters = (shares[0] > 1e-3) & ~np.isnan(sizes) & (not name.startswith("weight["))
        worst = (r_hats[matters].max(), sizes[matters].min()) if matters.any() else ()
        found[name] = Estimate(float(totals[0]), error, *worst)

    for number, part in enumerate(alone, start=1):
        bootstrap = strata.bootstrap[:, number - 1]
        found[f"compartment[{number}]"] = Estimate(shares[0, number - 1], bootstrap.std(ddof=1))
        for name in problem.names:
            found[f"compartment_mean[{number},{name}]"] = part[f"mean[{name}]"]
    found = completed(found, problem, draws=10**30)  # however light a mode, its own chain visits it
    return found, warnings_about(found, recorded), _weighted_draws(recorded, strata.probabilities)


def _pair(name: str, parameters: tuple[str, ...]) -> tuple[str, str]:
    inside = name[4:-1]
    if name.startswith("var["):
        return inside, inside
    return next((a, b) for a in parameters for b in parameters if f"{a},{b}" == inside)


def _weighted_draws(recorded: list[Sums], probabilities: Floats) -> Floats | None:
    """Each stratum is a chain, and together they keep about as many draws as one would."""
    length = min(len(sums.kept) for sums in recorded)
    if not length:
        return None
    thinned = [
        sums.kept[np.linspace(0, len(sums.kept) - 1, max(1, length // len(recorded))).astype(int)]
        for sums in recorded
    ]
    draws = np.concatenate(thinned, axis=1)
    with np.errstate(divide="ignore"):
        draws[..., 0] = np.log(probabilities)
    return draws
