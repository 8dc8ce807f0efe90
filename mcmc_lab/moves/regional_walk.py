"""The random walk of RAPT (Craiu, Rosenthal and Yang 2009), for any partition into K regions.

From x in region k it proposes from the mixture

    q(y | x) = (1 - β) Σ_j λ_kj N(y; x, s_j Σ_j) + β N(y; x, s_K Σ_K),

where Σ_K is the global covariance. Within one region this is symmetric. Across a frontier the
weights of the way back differ, and the Hastings term corrects for that.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.model.density import LOG_TARGET, Path, evaluate
from mcmc_lab.moves.random_walk import OPTIMAL_SCALING, metropolis, propose_correlated
from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.lanes import aligned_zeros
from mcmc_lab.numerics.moments import Moments, log_normal
from mcmc_lab.numerics.random import Stream, choose, uniform
from mcmc_lab.numerics.vectors import copy, log_add


class RegionalWalk(NamedTuple):
    """The mixture's weights and scales. Its K + 1 covariances are a `Moments`."""

    weights: Floats  # (K, K + 1): (1 - β) λ_kj, then β
    scales: Floats  # (K + 1,) s_j
    candidate: Floats  # (d + 2,)


def new_regional_walk(mixing: Floats, beta: float, dimension: int) -> RegionalWalk:
    """From λ = `mixing`, shape (K, K), with every s_j = 2.38² / d."""
    weights = np.column_stack([(1 - beta) * mixing, np.full(len(mixing), beta)])
    scales = np.full(len(mixing) + 1, OPTIMAL_SCALING / dimension)
    return RegionalWalk(weights, scales, aligned_zeros(dimension + 2))


@inlined
def propose(
    walk: RegionalWalk, moments: Moments, region: int, point: Floats, stream: Stream
) -> int:
    """Place `walk.candidate`, and return the component that proposed it."""
    component = choose(stream, walk.weights[region])
    propose_correlated(moments, component, walk.scales[component], point, walk.candidate, stream)
    return component


@kernel
def log_hastings(
    walk: RegionalWalk, moments: Moments, region: int, destination: int, point: Floats
) -> float:
    """log q(x | y) / q(y | x), for x in `region` and the candidate y in `destination`."""
    forward = backward = -math.inf
    for j in range(walk.scales.size):
        there, back = walk.weights[region, j], walk.weights[destination, j]
        if there + back > 0.0:
            density = log_normal(moments, j, walk.candidate, point, walk.scales[j])
            forward = log_add(forward, density + math.log(there))
            backward = log_add(backward, density + math.log(back))
    return backward - forward


@inlined
def _log_hastings_bounds(walk: RegionalWalk, region: int, destination: int) -> tuple[float, float]:
    """Both ways mix the same densities, so their ratio lies among the ratios of their weights."""
    least, most = math.inf, 0.0
    for j in range(walk.scales.size):
        there, back = walk.weights[region, j], walk.weights[destination, j]
        if there + back > 0.0:
            least, most = min(least, back / there), max(most, back / there)
    return math.log(least), math.log(most)


@inlined
def decide(
    walk: RegionalWalk,
    moments: Moments,
    region: int,
    destination: int,
    path: Path,
    point: Floats,
    stream: Stream,
) -> bool:
    """Accept or reject the candidate. This is equation (3), with the min{1, ·} that it lacks.

    The Hastings term costs K + 1 normal densities, and its bounds mostly settle the matter.
    """
    if destination == region:
        return metropolis(path, 1.0, point, walk.candidate, 0.0, stream)
    log_ratio = evaluate(path, 1.0, walk.candidate) - point[LOG_TARGET]
    needed = math.log(uniform(stream)) - log_ratio
    least, most = _log_hastings_bounds(walk, region, destination)
    moves = needed < least or (
        needed < most and needed < log_hastings(walk, moments, region, destination, point)
    )
    if moves:
        copy(walk.candidate, point)
    return moves
