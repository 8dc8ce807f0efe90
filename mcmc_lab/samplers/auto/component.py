"""A bent normal: one component of `auto`'s proposal, which can follow a ridge or a funnel.

The coordinates are standardised to y and taken in some order. Each is then drawn given those
before it, from a latent z (a triangular map; Marzouk et al. 2016):

    y_j = m_j(y_<j) + exp(s_j(y_<j)) × width × (z_j + flare × z_j |z_j|)

m_j and s_j are sparse polynomials. A quadratic m bends a ridge, and a linear s opens a funnel.
`width` and `flare` differ on the two sides of 0, which gives skew and exponential tails.
Positions are held as columns, (d, n), so that every inner loop runs along n and vectorises.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers, inlined, kernel
from mcmc_lab.numerics.elementary import exp, log

#: This share of the latents is Student-t, for tails that no fit has seen. It costs at most that
#: share of the efficiency.
HEAVY_SHARE = 0.05
HEAVY_FREEDOM = 3.0
_BLOCK = 256  # columns at a time, so that the factors stay in the processor's first cache
_FARTHEST = 1e30  # in widths; keeps the squares of an absurd position finite


class Polynomials(NamedTuple):
    """One polynomial for each coordinate. A term is a coefficient times three factors.

    Factor 0 is the constant 1. Factors 2j + 1 and 2j + 2 are y_j, and y_j cut off at its reach.
    """

    starts: Integers  # (d + 1,) where each polynomial's terms begin
    factors: Integers  # (terms, 3)
    coefficients: Floats  # (terms,)


class Component(NamedTuple):
    """All but `order` itself are listed in that order."""

    order: Integers  # (d,)
    centre: Floats  # (d,)
    scales: Floats  # (d,)
    reaches: Floats  # (d,) in scales; beyond them, products stop growing and cannot run away
    means: Polynomials
    log_spreads: Polynomials
    limits: Floats  # (d, 2) the least and the greatest log spread
    widths: Floats  # (d, 2) below and above the median
    flares: Floats  # (d, 2) likewise

    @property
    def terms(self) -> int:
        return len(self.means.coefficients) + len(self.log_spreads.coefficients)

    def thin_bends(self, width: float) -> int:
        """How many coordinates follow a curve, to within this share of their sds."""
        owners = np.repeat(np.arange(len(self.order)), np.diff(self.means.starts))
        bent = np.unique(owners[self.means.factors[:, 1] > 0])
        return int(np.count_nonzero(self.widths[bent].mean(axis=1) < width))


def normal_component(centre: Floats, covariance: Floats, flare: float) -> Component:
    """N(centre, covariance), with this flare in every tail."""
    size = len(centre)
    scales = np.sqrt(covariance.diagonal())
    root = np.linalg.cholesky(covariance / np.outer(scales, scales))
    # Row j of L⁻¹ y = z, solved for y_j, is its regression on those before it.
    slopes = -np.linalg.inv(root) * root.diagonal()[:, None]
    rows, parents = np.nonzero(np.tril(slopes, -1))
    factors = np.zeros((len(rows), 3), dtype=np.int64)
    factors[:, 0] = 2 * parents + 1
    means = Polynomials(np.searchsorted(rows, np.arange(size + 1)), factors, slopes[rows, parents])
    none = Polynomials(np.zeros(size + 1, dtype=np.int64), factors[:0], np.zeros(0))
    widths = np.column_stack([root.diagonal(), root.diagonal()])
    limits = np.zeros((size, 2))
    flares = np.full((size, 2), flare)
    order, reaches = np.arange(size), np.zeros(size)
    return Component(order, centre.copy(), scales, reaches, means, none, limits, widths, flares)


def log_density_of(component: Component, columns: Floats) -> Floats:
    """The log density at positions (d, n)."""
    return to_latent(component, columns)[1]


def to_latent(component: Component, columns: Floats) -> tuple[Floats, Floats]:
    """The latents (d, n) of positions (d, n), and the log density there."""
    size, count = columns.shape
    latents = np.empty((size, count))
    log_densities = np.empty(count)
    _to_latent(component, columns, _new_scratch(size), latents, log_densities)
    return latents, log_densities


def from_latent(component: Component, latents: Floats) -> Floats:
    """The positions (d, n) of latents (d, n)."""
    columns = np.empty(latents.shape)
    _from_latent(component, np.ascontiguousarray(latents), _new_scratch(len(latents)), columns)
    return columns


def log_heaviness(latents: Floats) -> Floats:
    """The log of the latents' density over the standard normal's, from (d, n) to (n,)."""
    squares = np.einsum("jn,jn->n", latents, latents)
    values = np.zeros(len(squares))
    add_log_latent_density(squares, len(latents), values)
    return values + 0.5 * (squares + len(latents) * math.log(2 * math.pi))


class _Scratch(NamedTuple):
    factors: Floats  # (2d + 1, block)
    mean: Floats  # (block,)
    log_spread: Floats
    squares: Floats
    slopes: Floats


def _new_scratch(size: int) -> _Scratch:
    factors = np.empty((2 * size + 1, _BLOCK))
    factors[0] = 1.0
    return _Scratch(factors, *np.empty((4, _BLOCK)))


@kernel
def evaluate_polynomial(polynomials: Polynomials, j: int, factors: Floats, out: Floats) -> None:
    """Write polynomial j at the first len(out) columns of `factors`."""
    for n in range(out.size):
        out[n] = 0.0
    for term in range(polynomials.starts[j], polynomials.starts[j + 1]):
        coefficient = polynomials.coefficients[term]
        first = factors[polynomials.factors[term, 0]]
        if polynomials.factors[term, 1] == 0:  # linear, as most terms are
            for n in range(out.size):
                out[n] += coefficient * first[n]
        else:
            second = factors[polynomials.factors[term, 1]]
            third = factors[polynomials.factors[term, 2]]
            for n in range(out.size):
                out[n] += coefficient * first[n] * second[n] * third[n]


@inlined
def clip(value: float, least: float, most: float) -> float:
    value = value if value > least else least
    return value if value < most else most


@kernel
def _condition(component: Component, j: int, scratch: _Scratch, count: int) -> bool:
    """Write m_j and s_j. False if s_j is 0 everywhere."""
    evaluate_polynomial(component.means, j, scratch.factors, scratch.mean[:count])
    if component.log_spreads.starts[j] == component.log_spreads.starts[j + 1]:
        return False
    log_spread = scratch.log_spread[:count]
    evaluate_polynomial(component.log_spreads, j, scratch.factors, log_spread)
    least, most = component.limits[j, 0], component.limits[j, 1]
    for n in range(count):
        log_spread[n] = clip(log_spread[n], least, most)
    return True


@kernel
def add_log_latent_density(squares: Floats, size: int, out: Floats) -> None:
    """Add the log of (1 - h) N(0, I) + h t_ν, given each |z|²."""
    power = 0.5 * (HEAVY_FREEDOM + size)
    normal_peak = math.log(1.0 - HEAVY_SHARE) - 0.5 * size * math.log(2.0 * math.pi)
    heavy_peak = math.log(HEAVY_SHARE) - 0.5 * size * math.log(HEAVY_FREEDOM * math.pi)
    heavy_peak += math.lgamma(power) - math.lgamma(0.5 * HEAVY_FREEDOM)
    for n in range(out.size):
        heavy = heavy_peak - power * log(1.0 + squares[n] / HEAVY_FREEDOM)
        # The normal exceeds the Student-t by a modest factor at most, so this cannot overflow.
        out[n] += heavy + log(1.0 + exp(normal_peak - 0.5 * squares[n] - heavy))


@kernel
def _to_latent(
    component: Component, columns: Floats, scratch: _Scratch, latents: Floats, log_densities: Floats
) -> None:
    size, total = columns.shape
    log_volume = 0.0
    for j in range(size):
        log_volume += math.log(component.scales[j])
    for first in range(0, total, _BLOCK):
        count = min(_BLOCK, total - first)
        values = log_densities[first : first + count]
        for n in range(count):
            values[n] = -log_volume
            scratch.squares[n] = 0.0
            scratch.slopes[n] = 1.0
        for j in range(size):
            x = columns[component.order[j], first : first + count]
            y, cut = scratch.factors[2 * j + 1], scratch.factors[2 * j + 2]
            centre, scale, reach = component.centre[j], component.scales[j], component.reaches[j]
            for n in range(count):
                y[n] = (x[n] - centre) / scale
                cut[n] = clip(y[n], -reach, reach)
            z = latents[j, first : first + count]
            has_spread = _condition(component, j, scratch, count)
            for n in range(count):
                z[n] = y[n] - scratch.mean[n]
            if has_spread:
                for n in range(count):
                    z[n] *= exp(-scratch.log_spread[n])
                    values[n] -= scratch.log_spread[n]
            _straighten(component, j, z, scratch)
            if j % 8 == 7 or j == size - 1:  # one logarithm serves a product of eight slopes
                for n in range(count):
                    values[n] -= log(scratch.slopes[n])
                    scratch.slopes[n] = 1.0
        add_log_latent_density(scratch.squares, size, values)


@inlined
def _straighten(component: Component, j: int, z: Floats, scratch: _Scratch) -> None:
    """Solve residual = width × (z + flare z |z|) in place, and gather z² and the slope."""
    width_below, width_above = component.widths[j, 0], component.widths[j, 1]
    inverse_below, inverse_above = 1.0 / width_below, 1.0 / width_above
    flare_below, flare_above = component.flares[j, 0], component.flares[j, 1]
    squares, slopes = scratch.squares, scratch.slopes
    for n in range(z.size):
        is_below = z[n] < 0.0
        residual = z[n] * (inverse_below if is_below else inverse_above)
        residual = clip(residual, -_FARTHEST, _FARTHEST)
        root = math.sqrt(1.0 + 4.0 * (flare_below if is_below else flare_above) * abs(residual))
        latent = 2.0 * residual / (1.0 + root)
        z[n] = latent
        squares[n] += latent * latent
        slopes[n] *= root * (width_below if is_below else width_above)


@kernel
def _from_latent(component: Component, latents: Floats, scratch: _Scratch, columns: Floats) -> None:
    size, total = latents.shape
    for first in range(0, total, _BLOCK):
        count = min(_BLOCK, total - first)
        for j in range(size):
            z = latents[j, first : first + count]
            y, cut = scratch.factors[2 * j + 1], scratch.factors[2 * j + 2]
            width_below, width_above = component.widths[j, 0], component.widths[j, 1]
            flare_below, flare_above = component.flares[j, 0], component.flares[j, 1]
            for n in range(count):
                is_below = z[n] < 0.0
                stretch = 1.0 + (flare_below if is_below else flare_above) * abs(z[n])
                y[n] = (width_below if is_below else width_above) * z[n] * stretch
            if _condition(component, j, scratch, count):
                for n in range(count):
                    y[n] *= exp(scratch.log_spread[n])
            x = columns[component.order[j], first : first + count]
            centre, scale, reach = component.centre[j], component.scales[j], component.reaches[j]
            for n in range(count):
                y[n] += scratch.mean[n]
                cut[n] = clip(y[n], -reach, reach)
                x[n] = centre + scale * y[n]
