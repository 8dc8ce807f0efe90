"""NUTS as the local move of tempered chains, with the step sizes and scales of an `Explorer`.

It is no branch of `tuned_move.explore`, so that only those who choose it wait for its compilation.
"""

from typing import NamedTuple

import numpy as np

from mcmc_lab.model.density import Path
from mcmc_lab.moves.no_u_turn import POINT, Tree, new_states, new_tree, no_u_turn, place
from mcmc_lab.moves.tuned_move import Explorer, explore_all, learn
from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.random import Stream
from mcmc_lab.numerics.vectors import copy


class Trajectories(NamedTuple):
    """What NUTS needs besides an `Explorer`."""

    tree: Tree
    state: Floats  # (3, d + 2)
    divergences: Floats  # (1,) at β = 1


def new_trajectories(max_steps: int, dimension: int) -> Trajectories:
    """Trees of depth k take up to 2^k - 1 steps."""
    tree = new_tree((max_steps + 1).bit_length() - 1, dimension)
    return Trajectories(tree, new_states(1, dimension)[0], np.zeros(1))


@kernel
def _move(
    trajectories: Trajectories,
    explorer: Explorer,
    chain: int,
    path: Path,
    beta: float,
    point: Floats,
    stream: Stream,
) -> float:
    """Returns the mean acceptance. Swaps move the points, so no gradient is kept between calls."""
    tree, state, divergences = trajectories
    step, scales = explorer.step_sizes[chain], explorer.scales[chain]
    place(tree, path, beta, scales, point, state)
    transition = no_u_turn(tree, path, beta, step, scales, state, stream)
    copy(state[POINT], point)
    divergences[0] += transition.diverged and beta == 1.0
    return transition.acceptance


@inlined
def move_levels(
    trajectories: Trajectories | None,
    explorer: Explorer,
    path: Path,
    betas: Floats,
    points: Floats,
    accepted: Floats,
    tuning: bool,
    stream: Stream,
) -> None:
    """`explore_all`, by NUTS if there are `trajectories`. Given None, numba drops that branch."""
    if trajectories is None:
        explore_all(explorer, path, betas, points, accepted, tuning, stream)
    else:
        for chain in range(len(points)):
            point = points[chain]
            acceptance = _move(trajectories, explorer, chain, path, betas[chain], point, stream)
            if tuning:
                learn(explorer, chain, point, acceptance)
            if chain == 0:
                accepted[0] += acceptance
                accepted[1] += 1.0


@kernel
def move_particles(
    trajectories: Trajectories,
    explorer: Explorer,
    path: Path,
    beta: float,
    points: Floats,
    stream: Stream,
) -> float:
    """`move_population`, by NUTS."""
    accepted = 0.0
    for row in range(len(points)):
        accepted += _move(trajectories, explorer, 0, path, beta, points[row], stream)
    return accepted
