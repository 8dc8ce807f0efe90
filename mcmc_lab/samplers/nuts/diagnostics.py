"""What NUTS says of its own transitions: divergences, the depth of its trees, and E-BFMI.

E-BFMI (Betancourt 2016) is the mean squared change of the energy over its variance. Where it is
low, fresh momenta carry a chain too slowly between the target's bulk and its tails.
"""

from typing import NamedTuple

import numpy as np

from mcmc_lab.moves.no_u_turn import Transition
from mcmc_lab.numerics.compiled import Floats, inlined
from mcmc_lab.samplers.base import Estimate, Outcome

_LEAST_E_BFMI = 0.3  # as Betancourt (2017) advises
_MOST_CUT_SHORT = 0.01  # the share of trees that may reach the limit; a few cost nothing
_CAUTION = 4.0  # the advice after a divergence cuts the rejections by this factor: 0.8 to 0.95
#: ArviZ's names for what is kept of each transition.
_STATISTICS = ("acceptance_rate", "n_steps", "tree_depth", "diverging", "energy", "lp")
_MOST_TRANSITIONS = 2_000_000  # of a replicate whose statistics are kept, which then take 100 MB
_COUNT, _DIVERGENCES, _CUT_SHORT, _DEPTHS, _STEPS, _LATEST, _CHANGES, _MEAN, _SCATTER = range(9)


class Log(NamedTuple):
    """The transitions after the warm-up."""

    max_depth: int
    sums: Floats  # (chains, 9); the last four are of the energy
    statistics: Floats  # (iterations, chains, 6); no iterations if there would be too many


def new_log(max_depth: int, length: int, chains: int) -> Log:
    rows = length if length * chains <= _MOST_TRANSITIONS else 0
    statistics = np.zeros((rows, chains, len(_STATISTICS)))
    return Log(max_depth, np.zeros((chains, _SCATTER + 1)), statistics)


@inlined
def note(log: Log, chain: int, transition: Transition, log_density: float) -> None:
    """Add one transition."""
    acceptance, steps, depth, diverged, energy = transition
    sums = log.sums[chain]
    row = int(sums[_COUNT])
    if row < len(log.statistics):
        values = (acceptance, float(steps), float(depth), 1.0 * diverged, energy, log_density)
        for column, value in enumerate(values):
            log.statistics[row, chain, column] = value
    sums[_COUNT] += 1.0
    sums[_DIVERGENCES] += diverged
    sums[_CUT_SHORT] += depth == log.max_depth
    sums[_DEPTHS] += depth
    sums[_STEPS] += steps
    if row:
        sums[_CHANGES] += (energy - sums[_LATEST]) ** 2
    sums[_LATEST] = energy
    deviation = energy - sums[_MEAN]
    sums[_MEAN] += deviation / sums[_COUNT]
    sums[_SCATTER] += deviation * (energy - sums[_MEAN])


def diagnose(log: Log, step_sizes: Floats, acceptance: float) -> Outcome:
    """The estimates, the warnings and each transition's statistics. `acceptance` is the aim."""
    totals = log.sums.sum(axis=0)
    count = totals[_COUNT]
    cut_short = totals[_CUT_SHORT] / count
    with np.errstate(invalid="ignore"):  # a single draw has no variance
        e_bfmi = float((log.sums[:, _CHANGES] / log.sums[:, _SCATTER]).min())
    outcome = Outcome(
        {
            "tree_depth": Estimate(totals[_DEPTHS] / count),
            "max_depth_share": Estimate(cut_short),
            "leapfrog_steps": Estimate(totals[_STEPS] / count),
            "e_bfmi": Estimate(e_bfmi),
        }
    )
    report_divergences(outcome, totals[_DIVERGENCES], "sampler", acceptance)
    if cut_short > _MOST_CUT_SHORT:
        outcome.warnings.append(
            f"The trajectories were cut short: {cut_short:.0%} reached sampler.max_depth="
            f"{log.max_depth}. Raise it, or use sampler.metric=dense for correlated parameters."
        )
    if e_bfmi < _LEAST_E_BFMI:
        outcome.warnings.append(
            f"The energy mixes slowly: a chain's E-BFMI is {e_bfmi:.2f}, below {_LEAST_E_BFMI}, so "
            "the tails may be missed. Write a hierarchy in its non-centred form."
        )
    if len(log.statistics):
        for column, name in enumerate(_STATISTICS):
            outcome.details[f"iteration_{name}"] = log.statistics[..., column]
        shape = log.statistics.shape[:2]
        outcome.details["iteration_step_size"] = np.broadcast_to(step_sizes, shape)
    return outcome


def report_divergences(outcome: Outcome, count: float, section: str, acceptance: float) -> None:
    """Add their number, and a warning if there are any. `section` holds the move's settings, and
    `acceptance` is 0 if its step size was given."""
    outcome.estimates["divergences"] = Estimate(float(count))
    if count:
        remedy = (
            f"Use {section}.acceptance={1 - (1 - acceptance) / _CAUTION:.6g}"
            if acceptance
            else f"Lower {section}.step_size"
        )
        outcome.warnings.append(
            f"Some trajectories diverged: {count:,.0f} at the target, so the draws may miss a "
            f"narrow part of the target. {remedy}, or write a hierarchy in its non-centred form."
        )
