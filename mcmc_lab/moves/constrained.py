"""A move confined to one compartment (Park 2026, Algorithms 1 and 2)."""

import math

from mcmc_lab.model.density import LOG_TARGET, Density
from mcmc_lab.numerics.compiled import Floats, call_at, inlined, kernel
from mcmc_lab.numerics.random import Stream, accept
from mcmc_lab.numerics.vectors import copy


@inlined
def compartment_of(index: Density, point: Floats) -> int:
    return int(call_at(index.address, point[:LOG_TARGET], index.data, index.work, point[:0]))


@kernel
def settle_within(
    index: Density,
    home: int,
    log_weights: Floats,
    log_ratio: float,
    is_sampled: bool,
    point: Floats,
    candidate: Floats,
    counters: Floats,
    stream: Stream,
) -> None:
    """Finish a Metropolis-Hastings move whose unweighted ratio is known.

    A candidate in `home` is accepted as usual. One in another compartment j is never taken, but
    counters[j] gains its acceptance probability under the weights (Algorithm 2), or, if
    `is_sampled`, 1 with that probability (Algorithm 1). Empty `counters` count nothing.
    """
    if not log_ratio > -math.inf:
        return
    destination = compartment_of(index, candidate)
    if destination == home:
        if accept(stream, log_ratio):
            copy(candidate, point)
    elif counters.size:
        log_ratio += log_weights[destination] - log_weights[home]
        if is_sampled:
            counters[destination] += accept(stream, log_ratio)
        else:
            counters[destination] += math.exp(min(log_ratio, 0.0))
