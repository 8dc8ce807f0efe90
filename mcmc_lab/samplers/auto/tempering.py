"""Stage 1: sequential Monte Carlo along r^(1 - β) p^β (Del Moral, Doucet and Jasra 2006).

The mixture is fitted again at every temperature, so it splits as the modes part. The particles are
moved by a fit to themselves, which biases them a little: they only say where to look.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from mcmc_lab.errors import ReplicateError
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.auto.component import normal_component
from mcmc_lab.samplers.auto.component_fit import LEAST_FLARE
from mcmc_lab.samplers.auto.effort import TEMPERED_BY, Effort
from mcmc_lab.samplers.auto.mixture_fit import flattened, refitted
from mcmc_lab.samplers.auto.oracle import Oracle
from mcmc_lab.samplers.auto.population import Points, Population, points_of
from mcmc_lab.samplers.auto.proposal import Mixture
from mcmc_lab.samplers.auto.weights import (
    Sample,
    effective_size,
    log_average,
    normalised,
    resampled,
)
from mcmc_lab.samplers.base import Estimate

_KEPT = 0.4  # the effective share of the particles that survives a rise of β
_FORGOTTEN = 0.25  # moves end when the chains' mean correlation with their starts is this
_TOLERANCE = 0.5  # of the variance of log p / q; a rough fit moves the particles well enough
_FIRST_DRAWS = 3  # from the reference, for each particle: those are cheap, and independent
_LEAST_INSIDE = 0.03  # of the particles, must start at distinct points of the support
_FEWEST_INSIDE = 5  # are enough once `_LONG_LOOK` of the evaluations have gone
_LONG_LOOK = 0.05
_LONGEST_LOOK = 0.25
_SPREAD_OUT = 0.2  # of the particles, must be as good as independent before β rises from 0
_MOST_SPREADS = 8
_WITNESSES = 100  # particles kept from each temperature, as starts for climbs


class Survey(NamedTuple):
    """What is known of the target so far."""

    mixture: Mixture
    posterior: Sample
    log_z: Estimate  # rough
    witnesses: Floats  # (m, d) draws from all temperatures
    step: float  # of the guided move
    was_cut_short: bool  # by the limit on evaluations


def temper(oracle: Oracle, effort: Effort, starts: Floats) -> Survey:
    """Carry particles from the reference to the target. `starts` are the user's hints."""
    reference, generator = oracle.model.reference, oracle.generator
    broad = normal_component(reference.centre, np.diag(reference.scales**2), LEAST_FLARE)
    mixture = Mixture([broad], np.ones(1))
    positions, log_target, log_z = _inside_support(oracle, effort, starts)
    points = points_of(positions, mixture, oracle, log_target)
    limit = TEMPERED_BY * effort.limit
    beta = 0.0
    step = 1.0
    variance = 1 / len(points)
    kin = np.ones(len(points))
    witnesses: list[Floats] = []
    was_cut_short = False
    while beta < 1:
        log_ratios = points.log_target - points.log_reference
        rest = log_average((1 - beta) * log_ratios)  # in one leap: poor at first, and then better
        so_far = Estimate(log_z + rest.value, math.sqrt(variance + rest.std_error**2))
        rise = _rise(log_ratios, 1 - beta)
        if (
            beta == 0
            and (1 / kin).sum() < _SPREAD_OUT * effort.particles
            and len(witnesses) < _MOST_SPREADS
        ):
            rise = 0.0  # so few points must first spread over the support
        if oracle.spent + 3 * effort.particles > limit and rise < 1 - beta:
            rise = 1 - beta
            was_cut_short = True
        beta = 1.0 if rise == 1 - beta else beta + rise
        increment = log_average(rise * log_ratios)
        log_z += increment.value
        variance += increment.std_error**2
        oracle.report(f"tempering, at β = {beta:.2g}", so_far if log_z > -math.inf else None)

        log_density = partial(_log_tempered, beta=beta)
        weights = normalised(rise * log_ratios)
        sample = Sample(points.positions, log_density(points), weights, kin)
        mixture = refitted(mixture, sample, _TOLERANCE, generator)
        rows = resampled(weights, effort.particles, generator)
        guide = flattened(mixture)
        points = points_of(points.positions[rows], guide, oracle, points.log_target[rows])
        population = Population(points, log_density, guide, oracle, step)
        _rejuvenate(population, effort.sweeps, limit)
        step = population.step
        kin = population.kin(np.bincount(rows)[rows] + kin[rows] - 1)
        witnesses.append(points.positions[generator.integers(len(points), size=_WITNESSES)])

    sample = Sample(points.positions, points.log_target, normalised(np.zeros(len(points))), kin)
    mixture = refitted(mixture, sample, _TOLERANCE, generator)
    estimate = Estimate(log_z, math.sqrt(variance))
    return Survey(mixture, sample, estimate, np.vstack(witnesses), step, was_cut_short)


def _log_tempered(points: Points, beta: float) -> Floats:
    """Zero outside the target's support, even at β = 0."""
    with np.errstate(invalid="ignore"):
        values = beta * points.log_target + (1 - beta) * points.log_reference
    return np.where(np.isnan(values), -np.inf, values)


def _inside_support(oracle: Oracle, effort: Effort, starts: Floats) -> tuple[Floats, Floats, float]:
    """Draws of the reference where p > 0, their log p, and the log of their share of all draws."""
    positions, values = [], []
    drawn = inside = 0
    batch = _FIRST_DRAWS * effort.particles
    while not drawn or not _has_looked_enough(drawn + batch, inside, len(starts) > 0, effort):
        oracle.report("looking for the support" if drawn else "tempering")
        draws = oracle.draw_reference(batch)
        log_target = oracle.log_target(draws)
        positions.append(draws[log_target > -np.inf])
        values.append(log_target[log_target > -np.inf])
        drawn += batch
        inside += len(values[-1])
    if inside:
        return np.vstack(positions), np.concatenate(values), math.log(inside / drawn)
    log_target = oracle.log_target(starts)
    if not np.isfinite(log_target).any():
        raise ReplicateError(
            f"The density is zero at all of {drawn:,} draws from the prior or reference. Give a "
            "point where it is positive as sampler.start, or raise sampler.max_evaluations."
        )
    return starts[log_target > -np.inf], log_target[log_target > -np.inf], -math.inf


def _has_looked_enough(drawn: int, inside: int, has_hint: bool, effort: Effort) -> bool:
    if inside >= _LEAST_INSIDE * effort.particles or drawn > _LONGEST_LOOK * effort.limit:
        return True
    return drawn > _LONG_LOOK * effort.limit and (has_hint or inside >= _FEWEST_INSIDE)


def _rise(log_ratios: Floats, most: float) -> float:
    """The rise of β that keeps `_KEPT` of the particles, by bisection on its logarithm."""
    gaps = log_ratios - log_ratios.max()

    def is_safe(rise: float) -> bool:
        return effective_size(np.exp(rise * gaps)) >= _KEPT * len(gaps)

    if is_safe(most):
        return most
    low, high = math.log(0.1 / -gaps.min()), math.log(most)
    while high - low > 0.02:
        middle = 0.5 * (low + high)
        low, high = (middle, high) if is_safe(math.exp(middle)) else (low, middle)
    return math.exp(high)


def _rejuvenate(population: Population, sweeps: int, limit: float) -> None:
    """Move the particles until they have all but forgotten where they were."""
    moves = [population.jump, population.glide, population.wander] * sweeps
    for done, move in enumerate(moves):
        if population.oracle.spent + len(population.points) > limit:
            break
        if done >= 3 and population.memory.mean() < _FORGOTTEN:
            break
        move()
