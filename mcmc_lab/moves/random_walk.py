"""Random-walk Metropolis (Metropolis et al. 1953) with normal steps."""

from mcmc_lab.model.density import Path, evaluate, log_tempered
from mcmc_lab.numerics.compiled import Floats, inlined
from mcmc_lab.numerics.factor import multiply_root
from mcmc_lab.numerics.lanewise import lanewise
from mcmc_lab.numerics.moments import Moments
from mcmc_lab.numerics.random import Stream, accept, fill_step
from mcmc_lab.numerics.vectors import copy

#: For a normal target, the best proposal covariance is this over d, times the target's.
OPTIMAL_SCALING = 2.38**2


@inlined
def best_acceptance(dimension: int) -> float:
    """Close to the best acceptance rate for a normal target: 0.44 at d = 1, tending to 0.234."""
    return 0.234 + 0.206 / dimension


@lanewise
def _scale_and_shift(j: int, scales: Floats, step: float, point: Floats, normals: Floats) -> None:
    normals[j] = point[j] + step * scales[j] * normals[j]


@lanewise
def _add(j: int, step: Floats, point: Floats, candidate: Floats) -> None:
    candidate[j] = point[j] + step[j]


@inlined
def propose_independent(
    step: float, scales: Floats, point: Floats, candidate: Floats, stream: Stream
) -> None:
    """Place `candidate` at N(x, diag(step × scales)²)."""
    fill_step(stream, candidate[: scales.size])
    _scale_and_shift(scales, step, point, candidate)


@inlined
def propose_correlated(
    moments: Moments, group: int, scale: float, point: Floats, candidate: Floats, stream: Stream
) -> None:
    """Place `candidate` at N(x, scale × the group's covariance)."""
    normals, step = moments.vector, moments.step
    fill_step(stream, normals[: moments.dimension])
    multiply_root(moments.factors[group], scale / moments.totals[group], normals, step)
    _add(step[: moments.dimension], point, candidate)


@inlined
def metropolis(
    path: Path, beta: float, point: Floats, candidate: Floats, log_hastings: float, stream: Stream
) -> bool:
    """Evaluate y = `candidate`, and move there with probability min(1, π_β(y) / π_β(x) × H).

    H = q(x | y) / q(y | x) is the Hastings term, 1 for a symmetric proposal.
    """
    log_ratio = evaluate(path, beta, candidate) - log_tempered(point, beta) + log_hastings
    if accept(stream, log_ratio):
        copy(candidate, point)
        return True
    return False
