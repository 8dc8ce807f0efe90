"""A local move shaped by a mixture g that was fitted to the target.

It is the preconditioned Crank-Nicolson step (Cotter et al. 2013) within one of g's components,
chosen by its responsibility. The proposal leaves g invariant, so only π / g enters the ratio: each
mode is explored in its own shape, with no gradient, and where g fits, in steps of full length.
"""

import numpy as np

from mcmc_lab.model.density import (
    LOG_REFERENCE,
    LOG_TARGET,
    Density,
    Path,
    evaluate,
    log_density,
    log_tempered,
)
from mcmc_lab.numerics.compiled import Floats, call_at, kernel
from mcmc_lab.numerics.random import Stream
from mcmc_lab.numerics.vectors import copy


@kernel
def propose_guided(
    guide: Density,
    perturb: int,
    path: Path,
    beta: float,
    step: float,
    point: Floats,
    candidate: Floats,
    stream: Stream,
) -> float:
    """Place and evaluate `candidate`, a share `step` ≤ 1 of the way to an independent draw from the
    component. Returns its log acceptance ratio."""
    copy(point, candidate)
    x, guide.work[0] = candidate[:LOG_TARGET], step
    before = call_at(perturb, stream.view(np.float64), guide.data, guide.work, x)
    log_ratio = evaluate(path, beta, candidate) - log_tempered(point, beta) + before
    if path.anchored and path.reference.data.ctypes.data == guide.data.ctypes.data:
        return log_ratio - candidate[LOG_REFERENCE]
    return log_ratio - log_density(guide, x, x[:0])
