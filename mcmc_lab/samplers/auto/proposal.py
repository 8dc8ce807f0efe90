"""`auto`'s proposal q: a mixture of bent normals, with a small share of the reference."""

import math
from dataclasses import dataclass

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers, kernel
from mcmc_lab.numerics.elementary import exp, log
from mcmc_lab.numerics.random import fill_normal
from mcmc_lab.samplers.auto.component import (
    HEAVY_FREEDOM,
    HEAVY_SHARE,
    Component,
    from_latent,
    log_density_of,
)
from mcmc_lab.samplers.auto.oracle import Oracle

#: Of the draws, from the reference itself. It bounds the weights by the likelihood's top over this
#: share (Hesterberg 1995), and keeps looking where the fit does not.
REFERENCE_SHARE = 0.01
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Mixture:
    """Components, and their weights, which sum to 1."""

    components: list[Component]
    weights: Floats

    def shares_at(self, positions: Floats) -> tuple[Floats, Floats]:
        """At positions (n, d): each component's share of the density (K, n), and its log (n,)."""
        columns = np.ascontiguousarray(positions.T)
        shares = np.empty((len(self.components), len(positions)))
        for row, component in zip(shares, self.components, strict=True):
            row[:] = log_density_of(component, columns)
        log_densities = np.empty(len(positions))
        _normalise(shares, np.log(self.weights), log_densities, np.empty(len(positions)))
        return shares, log_densities


def log_proposal(log_mixture: Floats, log_reference: Floats) -> Floats:
    """log q, from the log densities of its two parts."""
    return np.logaddexp(
        math.log1p(-REFERENCE_SHARE) + log_mixture, math.log(REFERENCE_SHARE) + log_reference
    )


def draw_proposal(mixture: Mixture, count: int, oracle: Oracle) -> Floats:
    """Draws (count, d) from q.

    The components take turns by a golden-ratio sequence with a random start. So each draw follows
    q, and every stretch of draws gives each component very nearly its share.
    """
    places = (oracle.generator.random() + _GOLDEN * np.arange(count)) % 1.0
    ends = np.cumsum(mixture.weights) * (1 - REFERENCE_SHARE)
    groups = groups_of(np.searchsorted(ends, places), len(ends) + 1)
    positions = np.empty((count, oracle.dimension))
    for component, rows in zip(mixture.components, groups, strict=False):
        positions[rows] = draw_component(component, len(rows), oracle)
    positions[groups[-1]] = oracle.draw_reference(len(groups[-1]))
    return positions


def draw_component(component: Component, count: int, oracle: Oracle) -> Floats:
    """Draws (count, d) from one component."""
    latents = standard_normals(oracle, count)
    heavy = np.flatnonzero(oracle.generator.random(count) < HEAVY_SHARE)
    divisors = oracle.generator.chisquare(HEAVY_FREEDOM, len(heavy)) / HEAVY_FREEDOM
    latents[:, heavy] /= np.sqrt(divisors)
    return from_latent(component, latents).T


def standard_normals(oracle: Oracle, count: int) -> Floats:
    """Shape (d, count)."""
    normals = np.empty((oracle.dimension, count))
    fill_normal(oracle.replicate.stream, normals.reshape(-1))
    return normals


def groups_of(labels: Integers, count: int) -> list[Integers]:
    """For each label from 0 to count - 1, the places that bear it."""
    places = np.argsort(labels.astype(np.int16), kind="stable")
    return np.split(places, np.cumsum(np.bincount(labels, minlength=count))[:-1])


@kernel
def _normalise(terms: Floats, log_weights: Floats, log_totals: Floats, sums: Floats) -> None:
    """Turn log densities (K, n) into shares in place. Three times as fast as NumPy's passes."""
    for n in range(sums.size):
        log_totals[n] = -1e300
        sums[n] = 0.0
    for k in range(len(terms)):
        row, log_weight = terms[k], log_weights[k]
        for n in range(sums.size):
            row[n] += log_weight
            log_totals[n] = row[n] if row[n] > log_totals[n] else log_totals[n]
    for k in range(len(terms)):
        row = terms[k]
        for n in range(sums.size):
            row[n] = exp(row[n] - log_totals[n])
            sums[n] += row[n]
    for n in range(sums.size):
        log_totals[n] += log(sums[n])
        sums[n] = 1.0 / sums[n]
    for k in range(len(terms)):
        row = terms[k]
        for n in range(sums.size):
            row[n] *= sums[n]
