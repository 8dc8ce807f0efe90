"""Sample Metropolis-Hastings (Lewandowski and Liu 2008): a candidate against a whole population.

With w = g / f for the proposal g and the target f, the candidate x₀ enters with probability
Σ_{i≥1} w_i / (Σ_{i≥0} w_i - min_{i≥0} w_i), and replaces member i in proportion to w_i.
"""

import math

from mcmc_lab.model.density import LOG_TARGET, Path, draw_reference
from mcmc_lab.moves.exchange import log_tilt
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream, accept, choose
from mcmc_lab.numerics.vectors import copy, normalise_logs


@kernel
def sample_metropolis(
    path: Path, beta: float, points: Floats, candidate: Floats, weights: Floats, stream: Stream
) -> bool:
    """g is the reference of the anchored `path`, and f is π_β. `weights` (n,) is scratch."""
    draw_reference(path, candidate, stream)
    if candidate[LOG_TARGET] == -math.inf:
        return False
    least = math.inf
    for member in range(len(points)):
        weights[member] = -beta * log_tilt(points[member])
        least = min(least, weights[member])
    log_total, own = normalise_logs(weights), -beta * log_tilt(candidate)
    # Relative to the members' total, the denominator is 1 + (w₀ - min w).
    excess = math.exp(own - log_total) - math.exp(least - log_total) if own > least else 0.0
    if accept(stream, -math.log1p(excess)):
        copy(candidate, points[choose(stream, weights)])
        return True
    return False
