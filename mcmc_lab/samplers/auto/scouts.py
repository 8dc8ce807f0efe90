"""One audit of the proposal q: fresh draws measure its bulk, and scouts look for what it misses.

Importance weights cannot show mass that q never reaches. The scouts are chains that move locally
under p × b(u), where u = p / (Z q) is the relative weight and b rises with it. So they are pushed
out of what the fit covers, into necks and tails, and spend far longer there than p alone would
have them (umbrella sampling; Torrie and Valleau 1977). Draws and scouts are then pooled with the
weights of Vardi (1985), which undo the push.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logsumexp

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.effort import Effort
from mcmc_lab.samplers.auto.oracle import Oracle
from mcmc_lab.samplers.auto.population import Points, Population, fresh_points, points_of
from mcmc_lab.samplers.auto.proposal import Mixture
from mcmc_lab.samplers.auto.weights import Sample, log_average, normalised, resampled, thinned
from mcmc_lab.samplers.base import Estimate

#: b = u² between u = 1 and this. So a scout stays 900 times too long where q is badly short, and a
#: thousand scouts can see a mass of 1e-5.
_LOG_PUSH_END = math.log(30.0)
_TRUSTED = 10.0  # the u up to which fresh draws alone say where scouts start
_MOST_REMOTE = 15.0  # sds; one stray draw must not take all the scouts
_SNAPSHOTS = 4  # of each scout, from the later sweeps
_LOG_LIGHTEST = -40.0  # of u; a lighter draw adds nothing to any sum
_LOG_SURE = 30.0  # of odds


class Audit(NamedTuple):
    """What the pooled draws say of the target and of q."""

    posterior: Sample
    log_relative: Floats  # (n,) log u at those draws
    log_z: Estimate
    step: float

    def variance(self, draws: float) -> float:
        """The weights' relative variance, E_p u - 1, as a run of so many draws would feel it."""
        capped = np.exp(np.minimum(self.log_relative, math.log(reach(draws))))
        return max(float(self.posterior.weights @ capped) - 1, 1e-3)

    def error(self, draws: float) -> float:
        """Such a run's standard error of a mean, in sds."""
        return math.sqrt((1 + self.variance(draws)) / draws)

    def unseen(self, draws: float) -> float:
        """The mass that such a run would hardly see: where one draw would outweigh its error."""
        return float(self.posterior.weights @ (self.log_relative > math.log(reach(draws))))

    def unseen_shift(self, draws: float) -> float:
        """The most by which that mass moves Z, a mean or a variance, in sds of one draw's value."""
        positions, _, weights, _ = self.posterior
        deviations = positions - weights @ positions
        values = np.hstack([deviations, deviations**2 - weights @ deviations**2])
        is_unseen = self.log_relative > math.log(reach(draws))
        shifts = (weights * is_unseen) @ values / np.sqrt(weights @ values**2 + 1e-300)
        return max(self.unseen(draws), float(np.abs(shifts).max()))


def reach(draws: float) -> float:
    """The u at which one draw would move a run's estimate by two of its usual errors."""
    return 2 * math.sqrt(draws)


def audit(mixture: Mixture, known: Sample, step: float, oracle: Oracle, effort: Effort) -> Audit:
    """Audit q. Scouts also start from `known`, so that what was found before is followed up."""
    draws = fresh_points(effort.round_draws, mixture, oracle)
    rows, weights = thinned(known.weights, effort.round_draws // 2, oracle.generator)
    followed = points_of(known.positions[rows], mixture, oracle, known.log_densities[rows])
    first = log_average(draws.log_weights)
    log_z = first.value if first.value > -math.inf else float(np.median(followed.log_weights))

    candidates = Points.joined(draws, followed)
    chosen, start_weights = _starts(candidates, weights, log_z, mixture, effort.scouts, oracle)
    lineage = np.concatenate([np.ones(len(draws)), np.sqrt(known.kin[rows])])
    copies = np.bincount(chosen)[chosen] * lineage[chosen]
    starts = candidates[chosen]
    scouts = Population(starts, partial(_log_pushed, log_z=log_z), mixture, oracle, step)
    seen = [draws]
    for sweep in range(effort.scout_sweeps):
        scouts.wander()
        scouts.glide()
        scouts.glide()
        if sweep >= max(effort.scout_sweeps - _SNAPSHOTS, effort.scout_sweeps // 2):
            seen.append(scouts.points[np.arange(effort.scouts)])

    snapshots = len(seen) - 1
    # A scout's snapshots are alike, so together they count as one draw.
    scout_counts = np.tile(start_weights * effort.scouts / snapshots, snapshots)
    counts = np.concatenate([np.ones(len(draws)), scout_counts])
    log_relative = np.concatenate([each.log_weights for each in seen]) - log_z
    log_pooled = _log_pooled(log_relative, counts, len(draws), effort.scouts)
    correction = float(logsumexp(log_pooled))
    pooled = np.exp(log_pooled - correction)
    kin = np.concatenate([np.ones(len(draws)), np.tile(snapshots * scouts.kin(copies), snapshots)])
    kept = np.flatnonzero(pooled > 0)
    posterior = Sample(
        np.vstack([each.positions for each in seen])[kept],
        np.concatenate([each.log_target for each in seen])[kept],
        pooled[kept],
        kin[kept],
    )
    estimate = Estimate(log_z + correction, first.std_error)
    return Audit(posterior, log_relative[kept] - correction, estimate, scouts.step)


def _log_push(log_relative: Floats) -> Floats:
    return 2 * np.clip(log_relative, 0.0, _LOG_PUSH_END)


def _log_pushed(points: Points, log_z: float) -> Floats:
    return points.log_target + _log_push(points.log_weights - log_z)


def _starts(
    candidates: Points,
    known_weights: Floats,
    log_z: float,
    mixture: Mixture,
    count: int,
    oracle: Oracle,
) -> tuple[Integers, Floats]:
    """Places among the fresh draws and then the known ones, with weights that make them draws of
    p × b. Light components, and the far ends of each, get more of them than their share."""
    fresh = len(candidates) - len(known_weights)
    log_relative = candidates.log_weights - log_z
    # Where u is large, the fresh draws are few, and the known ones count for half.
    known_shares = np.maximum(0.25 + 0.25 * np.tanh(log_relative - math.log(_TRUSTED)), 1e-9)
    fresh_masses = np.exp(log_relative[:fresh]) / fresh * (1 - known_shares[:fresh])
    masses = np.concatenate([fresh_masses, known_weights * known_shares[fresh:]])
    masses *= np.exp(_log_push(log_relative))

    homes = candidates.shares.argmax(axis=0)
    log_favours = -0.5 * np.log(np.bincount(homes, masses) / masses.sum() + 1e-8)[homes]
    log_favours += _log_remoteness(candidates.positions, homes, masses, mixture)
    chosen = resampled(masses * np.exp(log_favours), count, oracle.generator)
    return chosen, normalised(-log_favours[chosen])


def _log_remoteness(positions: Floats, homes: Integers, masses: Floats, mixture: Mixture) -> Floats:
    """The log of ½ + ½ y⁴ / E y⁴, for the coordinate that is the most sds y from its component's
    centre. A gap at a ridge's end lies beyond all but a few draws, and yet moves the variance."""
    places = [np.argsort(each.order) for each in mixture.components]
    centres = np.array(
        [each.centre[at] for each, at in zip(mixture.components, places, strict=True)]
    )
    scales = np.array(
        [each.scales[at] for each, at in zip(mixture.components, places, strict=True)]
    )
    sizes = np.abs((positions - centres[homes]) / scales[homes]).max(axis=1)
    powers = np.minimum(sizes, _MOST_REMOTE) ** 4
    return np.log(0.5 + 0.5 * powers / np.average(powers, weights=masses))


def _log_pooled(log_relative: Floats, counts: Floats, draws: int, scouts: int) -> Floats:
    """Log weights. Their sum over a region estimates its mass, relative to the first estimate of Z.

    Relative to p, the draws have the density n / u and the scouts m b / B. B = ∫ p b / Z is the
    value at which m of the pooled points are expected to be scouts, as in bridge sampling (Meng
    and Wong 1996).
    """
    log_from_draws = math.log(draws) - np.maximum(log_relative, _LOG_LIGHTEST)
    log_from_scouts = math.log(scouts) + _log_push(log_relative)
    log_odds = log_from_scouts - log_from_draws

    def surplus(log_total: float) -> float:
        return float(counts @ expit(log_odds - log_total)) - scouts

    # Beyond these ends, all points or none would be scouts.
    log_total = brentq(surplus, log_odds.min() - _LOG_SURE, log_odds.max() + _LOG_SURE, xtol=1e-4)
    log_weights = np.log(counts) - np.logaddexp(log_from_draws, log_from_scouts - log_total)
    return np.where(log_relative > _LOG_LIGHTEST, log_weights, -np.inf)
