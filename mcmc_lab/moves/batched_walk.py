"""Random-walk Metropolis for a whole population, whose candidates are evaluated in one batch."""

from collections.abc import Callable

import numpy as np

from mcmc_lab.model.density import LOG_TARGET, Path, evaluate_reference, log_tempered
from mcmc_lab.moves.random_walk import propose_independent
from mcmc_lab.moves.tuned_move import Explorer
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream, accept
from mcmc_lab.numerics.vectors import copy


def walk_in_batch(
    evaluate: Callable[[Floats], Floats],
    explorer: Explorer,
    path: Path,
    beta: float,
    points: Floats,
    stream: Stream,
) -> float:
    """As `move_population`, with the log target of (n, d) positions from `evaluate`."""
    candidates = np.empty_like(points)
    _propose(explorer.step_sizes[0], explorer.scales[0], path, points, candidates, stream)
    candidates[:, LOG_TARGET] = evaluate(candidates[:, :LOG_TARGET])
    return _decide(beta, points, candidates, stream)


@kernel
def _propose(
    step: float, scales: Floats, path: Path, points: Floats, candidates: Floats, stream: Stream
) -> None:
    for row in range(len(points)):
        propose_independent(step, scales, points[row], candidates[row], stream)
        evaluate_reference(path, candidates[row])


@kernel
def _decide(beta: float, points: Floats, candidates: Floats, stream: Stream) -> float:
    accepted = 0.0
    for row in range(len(points)):
        log_ratio = log_tempered(candidates[row], beta) - log_tempered(points[row], beta)
        if accept(stream, log_ratio):
            copy(candidates[row], points[row])
            accepted += 1.0
    return accepted
