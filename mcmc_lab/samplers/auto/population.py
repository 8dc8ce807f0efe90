"""Many Metropolis-Hastings chains that step together, so that each step is one batch.

All moves leave any given density π invariant. Two of them lean on the fitted mixture, and are fast
where it is right. The third, `wander`, knows nothing of it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.component import from_latent, log_heaviness, to_latent
from mcmc_lab.samplers.auto.oracle import Oracle
from mcmc_lab.samplers.auto.proposal import (
    Mixture,
    draw_proposal,
    groups_of,
    log_proposal,
    standard_normals,
)

_ACCEPTANCE = 0.35  # that the guided step is tuned to
_STEP_RANGE = 2.0  # each chain's step is the tuned one times or divided by up to this
_SHORTEST_STEP = 1e-3
#: `wander` spreads its steps evenly over this many decades below the population's own spread.
_DECADES = 2.0
_WHOLE_DIFFERENCES = 0.1  # the share of its steps that could carry a chain into another mode
_MOST_KIN = 30.0  # `memory` does not see `wander`, and so overstates large families

Mask = NDArray[np.bool_]


@dataclass
class Points:
    """Positions (n, d), with log p, log r and log q there, and the components' shares (K, n)."""

    positions: Floats
    log_target: Floats
    log_reference: Floats
    log_proposal: Floats
    shares: Floats

    @property
    def log_weights(self) -> Floats:
        """log p / q"""
        return self.log_target - self.log_proposal

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, rows: Integers) -> "Points":
        return Points(
            self.positions[rows],
            self.log_target[rows],
            self.log_reference[rows],
            self.log_proposal[rows],
            self.shares[:, rows],
        )

    @staticmethod
    def joined(first: "Points", second: "Points") -> "Points":
        return Points(
            np.vstack([first.positions, second.positions]),
            np.concatenate([first.log_target, second.log_target]),
            np.concatenate([first.log_reference, second.log_reference]),
            np.concatenate([first.log_proposal, second.log_proposal]),
            np.hstack([first.shares, second.shares]),
        )

    def take_from(self, other: "Points", accepted: Mask) -> None:
        rows = np.flatnonzero(accepted)
        self.positions[rows] = other.positions[rows]
        self.log_target[rows] = other.log_target[rows]
        self.log_reference[rows] = other.log_reference[rows]
        self.log_proposal[rows] = other.log_proposal[rows]
        self.shares[:, rows] = other.shares[:, rows]


def points_of(
    positions: Floats, mixture: Mixture, oracle: Oracle, log_target: Floats | None = None
) -> Points:
    """Evaluate all at `positions`; the target only if its values are not given."""
    if log_target is None:
        log_target = oracle.log_target(positions)
    log_reference = oracle.log_reference(positions)
    shares, log_mixture = mixture.shares_at(positions)
    log_q = log_proposal(log_mixture, log_reference)
    return Points(positions, log_target, log_reference, log_q, shares)


def fresh_points(count: int, mixture: Mixture, oracle: Oracle) -> Points:
    """Evaluated draws from q."""
    return points_of(draw_proposal(mixture, count, oracle), mixture, oracle)


class Population:
    """Chains at `points`, whose target is the density `log_density(points)`."""

    def __init__(
        self,
        points: Points,
        log_density: Callable[[Points], Floats],
        mixture: Mixture,
        oracle: Oracle,
        step: float,
    ) -> None:
        self.points = points
        self.log_density = log_density
        self.mixture = mixture
        self.oracle = oracle
        self.step = step
        #: Roughly each chain's correlation with its start.
        self.memory = np.ones(len(points))
        self.guides = points.positions.copy()

    def kin(self, copies: Floats) -> Floats:
        """How many chains each is as good as a copy of, if it started as one of `copies`."""
        return 1 + (np.minimum(copies, _MOST_KIN) - 1) * self.memory**2

    def _decide(self, proposed: Points, log_correction: Floats | float) -> Mask:
        with np.errstate(invalid="ignore"):  # -inf at both ends is NaN, and is rejected
            log_ratios = self.log_density(proposed) - self.log_density(self.points) + log_correction
        accepted = -self.oracle.generator.standard_exponential(len(proposed)) < log_ratios
        self.points.take_from(proposed, accepted)
        return accepted

    def jump(self) -> None:
        """Propose an independent draw from q."""
        proposed = fresh_points(len(self.points), self.mixture, self.oracle)
        accepted = self._decide(proposed, self.points.log_proposal - proposed.log_proposal)
        self.memory[accepted] = 0.0

    def glide(self, tuning: bool = True) -> None:
        """Choose a component by its share, and take an autoregressive step in its latent space:
        z' = √(1 - s²) z + s ε, which is reversible under N(0, I) (Cotter et al. 2013)."""
        points, generator = self.points, self.oracle.generator
        count = len(points)
        homes = (np.cumsum(points.shares, axis=0)[:-1] < generator.random(count)).sum(axis=0)
        steps = np.minimum(self.step * _STEP_RANGE ** generator.uniform(-1, 1, count), 1.0)
        keeps = np.sqrt(1 - steps**2)
        positions = np.empty_like(points.positions)
        log_correction = np.empty(count)
        groups = groups_of(homes, len(points.shares))
        for component, rows in zip(self.mixture.components, groups, strict=True):
            if not len(rows):
                continue
            before, log_before = to_latent(component, points.positions[rows].T.copy())
            after = keeps[rows] * before + steps[rows] * standard_normals(self.oracle, len(rows))
            columns = from_latent(component, after)
            log_after = to_latent(component, columns)[1]
            positions[rows] = columns.T
            # The step is reversible under the component with normal latents.
            log_correction[rows] = log_before - log_heaviness(before)
            log_correction[rows] -= log_after - log_heaviness(after)

        proposed = points_of(positions, self.mixture, self.oracle)
        chains = np.arange(count)
        with np.errstate(divide="ignore"):
            log_correction += np.log(proposed.shares[homes, chains] / points.shares[homes, chains])
        accepted = self._decide(proposed, log_correction)
        self.memory[accepted] *= keeps[accepted]
        if tuning:
            change = math.exp(3 * (accepted.mean() - _ACCEPTANCE))
            self.step = min(max(self.step * change, _SHORTEST_STEP), 1.0)

    def wander(self) -> None:
        """Take a symmetric step that owes nothing to the mixture.

        Half of the chains add a multiple of the difference between two guides (ter Braak 2006).
        The others change one coordinate, on a scale between the reference's and a hundredth of
        the guides'. That finds modes that differ from a known one in a single parameter.
        """
        generator = self.oracle.generator
        count, dimension = self.points.positions.shape
        first, second = generator.integers(len(self.guides), size=(2, count))
        multiples = (
            np.power(10.0, generator.uniform(-_DECADES, 0, count)) * 2 / math.sqrt(dimension)
        )
        multiples[generator.random(count) < _WHOLE_DIFFERENCES] = 1.0
        moves = multiples[:, None] * (self.guides[first] - self.guides[second])

        rows = np.flatnonzero(generator.random(count) < 0.5)
        coordinates = generator.integers(dimension, size=len(rows))
        widest = self.oracle.model.reference.scales
        spreads = self.guides.std(axis=0)
        finest = np.where(spreads > 1e-12 * widest, spreads, 1e-3 * widest) / 10**_DECADES
        # Squared, to favour the long steps, which are the ones that find something new.
        depths = generator.random(len(rows)) ** 2
        lengths = widest[coordinates] * (finest / widest)[coordinates] ** depths
        moves[rows] = 0.0
        moves[rows, coordinates] = lengths * generator.standard_normal(len(rows))
        self._decide(points_of(self.points.positions + moves, self.mixture, self.oracle), 0.0)
