"""The sampler: tempering from the fitted mixture, and the checks on its result."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from mcmc_lab.model.density import LOG_TARGET, Density, log_density, points_at
from mcmc_lab.model.student_mixture import StudentMixture
from mcmc_lab.moves.tuned_move import guided_explorer
from mcmc_lab.numerics.compiled import Floats, Integers, kernel
from mcmc_lab.samplers.auto.grouping import modes_of
from mcmc_lab.samplers.auto.survey import seed_modes, settled_fit, tempered_particles
from mcmc_lab.samplers.base import Estimate, Layout, Outcome, Replicate, Sampler, Trace
from mcmc_lab.samplers.chains import recording, warm_up
from mcmc_lab.samplers.population.nrpt import NonReversibleChains
from mcmc_lab.settings import ChainCount, Count

_BROAD_WEIGHT = 0.02  # of a component as wide as the reference, for what the fit has missed
_TRIAL_LEVELS, _TRIAL_LENGTH = 8, 1000
_DISAGREEMENT = 5.0  # standard errors


class Auto(Sampler):
    """No tuning: finds the modes, and reports their weights, summaries and log Z."""

    particles: Annotated[Count, Field(ge=300, le=1_000_000)]
    search_evaluations: Count
    max_levels: Annotated[ChainCount, Field(ge=2)]

    def run(self, replicate: Replicate) -> Outcome:
        particles, fit, rough_log_z = tempered_particles(replicate, self.particles // 3)
        hints = particles[:: max(1, len(particles) // 40)]
        seeds = seed_modes(replicate, hints, self.search_evaluations)
        fit, points = settled_fit(replicate, self.particles, particles, fit, seeds)
        particles = points[:, :LOG_TARGET]
        modes, reference = (
            modes_of(fit, particles, points[:, LOG_TARGET]),
            replicate.model.reference,
        )
        # Light components get more than their weight, so that light modes are measured well too.
        weights = 0.7 * fit.weights + 0.3 * np.sqrt(fit.weights) / np.sqrt(fit.weights).sum()
        guide = StudentMixture(
            np.r_[(1 - _BROAD_WEIGHT) * weights, _BROAD_WEIGHT],
            np.vstack([fit.centres, reference.centre]),
            np.vstack([fit.shapes, [np.diag(reference.scales**2)]]),
            fit.freedom / 1.5,  # heavier tails than fit best, since light ones make chains stick
        )

        trial = _Chains(replicate, guide, modes, particles, _TRIAL_LEVELS, 1)
        warm_up(trial, replicate, _TRIAL_LENGTH)
        barrier = trial.warmup_barrier
        levels = min(self.max_levels, max(2, round(1.5 + 3 * barrier)))
        warmup = replicate.iterations // 10
        chains = _Chains(replicate, guide, modes, particles, levels, replicate.iterations - warmup)
        warm_up(chains, replicate, warmup, (0.0, 0.1))
        for _ in recording(chains, replicate, replicate.iterations - warmup, (0.1, 1.0)):
            pass

        outcome = chains.outcome()
        log_z = outcome.estimates["log_z"]
        outcome.estimates |= {
            "modes_found": Estimate(modes.max() + 1),
            "log_z_tempered": rough_log_z,
        }
        outcome.details |= {
            "means": fit.centres,
            "covariances": fit.shapes,
            "mixture_weights": fit.weights,
        }
        # SMC loses modes, and so may fall short. It has no reason to find more mass than we do.
        excess = rough_log_z.value - log_z.value
        if excess > 1 + _DISAGREEMENT * math.hypot(rough_log_z.std_error, log_z.std_error):
            outcome.warnings.append(
                f"The cross-checks disagree: tempering from the reference puts log Z {excess:.2g} "
                "higher, so a mode may have been lost. Raise sampler.particles."
            )
        if chains.strays > max(20, 0.02 * replicate.iterations):
            outcome.warnings.append(
                f"The cross-checks disagree: {chains.strays / replicate.iterations:.0%} of "
                "the draws lie "
                "outside every mode that the search found. Raise sampler.particles."
            )
        return outcome


class _Chains(NonReversibleChains):
    def __init__(
        self,
        replicate: Replicate,
        guide: StudentMixture,
        modes: Integers,
        particles: Floats,
        levels: int,
        length: int,
    ) -> None:
        explorer = guided_explorer(guide, levels)
        path = replicate.path(anchored=True, reference=guide.reference())
        starts = points_at(
            path, particles[replicate.generator.integers(len(particles), size=levels)]
        )
        super().__init__(
            explorer, path, starts, np.linspace(1, 0, levels) ** 2, replicate.stream, 1, length
        )
        self.modes, self.strays, self.warmup_barrier = modes, 0, 0.0
        self.layout = Layout(int(modes.max()) + 1, are_modes=True)

    def advance(self, trace: Trace, warming: bool) -> None:
        super().advance(trace, warming)
        if not warming:
            self.strays += _label(self.path.reference, self.modes, trace)

    def end_warmup(self) -> None:
        self.warmup_barrier = float(self.rejection_rates().sum())
        super().end_warmup()


@kernel
def _label(guide: Density, modes: Integers, trace: Trace) -> int:
    """Give each draw the mode of its likeliest component. Returns how many belong to none."""
    strays = 0
    for row in range(len(trace.points)):
        x, best = trace.points[row, 0, :LOG_TARGET], 0
        log_density(guide, x, x[:0])  # leaves the responsibilities at the start of its scratch
        for k in range(modes.size):
            best = k if guide.work[k] > guide.work[best] else best
        trace.regions[row, 0] = modes[best]
        strays += guide.work[modes.size] > 0.99
    return strays
