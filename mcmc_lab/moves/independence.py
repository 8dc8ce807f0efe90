"""Independence Metropolis-Hastings (Hastings 1970; Tierney 1994)."""

from mcmc_lab.model.density import (
    LOG_REFERENCE,
    LOG_TARGET,
    Path,
    draw_position,
    evaluate,
    log_density,
    log_tempered,
)
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream, accept
from mcmc_lab.numerics.vectors import copy


@kernel
def propose_afresh(
    path: Path, beta: float, point: Floats, candidate: Floats, stream: Stream
) -> float:
    """Draw `candidate` from the path's reference q. Returns its log acceptance ratio, which has
    the Hastings term q(x) / q(y)."""
    draw_position(path, candidate, stream)
    log_ratio = evaluate(path, beta, candidate) - log_tempered(point, beta)
    if path.anchored:
        return log_ratio + point[LOG_REFERENCE] - candidate[LOG_REFERENCE]
    log_ratio += log_density(path.reference, point[:LOG_TARGET], point[:0])
    return log_ratio - log_density(path.reference, candidate[:LOG_TARGET], point[:0])


@kernel
def independence(path: Path, beta: float, point: Floats, candidate: Floats, stream: Stream) -> bool:
    """`propose_afresh`, and the Metropolis test."""
    moved = accept(stream, propose_afresh(path, beta, point, candidate, stream))
    if moved:
        copy(candidate, point)
    return moved
