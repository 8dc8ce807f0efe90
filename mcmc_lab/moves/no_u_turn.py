"""The No-U-Turn transition (Hoffman and Gelman 2014), in its multinomial form (Betancourt 2017).

A trajectory doubles, forwards or backwards at random, until its ends move towards each other. The
next state is one of its points, drawn by the weights exp(-energy), with a bias to the newer half.

The metric is given by a `factor` L of the target's covariance L L': its d diagonal entries, or all
d² of them. Momenta are those of L⁻¹x, so they are standard normal and are their own velocities.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.model.density import (
    LOG_TARGET,
    Path,
    evaluate_reference,
    evaluate_with_gradient,
    log_tempered,
)
from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.dense import times, transposed_times
from mcmc_lab.numerics.elementary import exp
from mcmc_lab.numerics.random import Stream, below, fill_normal, uniform
from mcmc_lab.numerics.vectors import copy, dot

#: A *state* has shape (3, d + 2): a point, the force L' ∇ log π there, and a momentum.
POINT, _FORCE, _MOMENTUM = range(3)
#: A *stretch* of a trajectory has shape (3, d): its first and last momenta, and the sum of all.
_FIRST, _LAST, _SUM = range(3)
_GROWING, _TURNED, _OUTSIDE, _DIVERGED = range(4)
_DIVERGENCE = 1000.0  # the error in the energy at which Stan gives a trajectory up
_LARGEST_LOG_WEIGHT = 600.0  # keeps a sum of weights finite while a chain falls from a far start
_FIRST_ACCEPTANCE = 0.8  # of one leapfrog step, in Stan's search for a first step size
_MOST_DOUBLINGS = 100  # of that search, which on a flat density would never end


class Tree(NamedTuple):
    """Scratch space for one transition at a time."""

    max_depth: int
    ends: Floats  # (2, 3, d + 2) the states at the backward and the forward end
    candidate: Floats  # (3, d + 2) the state drawn from the newest half
    stretches: Floats  # (max_depth + 1, 3, d) the older half, then the newer one's unmerged parts
    vector: Floats  # (d,)


class Transition(NamedTuple):
    """What one transition did."""

    acceptance: float  # the mean of min(1, weight) over the new points
    steps: int
    depth: int  # the doublings that were kept
    diverged: bool  # a step out of the support ends a trajectory too, but is no divergence
    energy: float  # of the new state


class _Half(NamedTuple):
    ending: int
    steps: int
    weight: float  # the sum over its points, with the start's weight as 1
    acceptance: float  # a sum too
    energy: float  # of the candidate


def new_tree(max_depth: int, dimension: int) -> Tree:
    return Tree(
        max_depth,
        new_states(2, dimension),
        new_states(1, dimension)[0],
        np.zeros((max_depth + 1, 3, dimension)),
        np.zeros(dimension),
    )


def new_states(count: int, dimension: int) -> Floats:
    """States that stand nowhere yet."""
    return np.full((count, 3, dimension + 2), np.nan)


@inlined
def _evaluate(tree: Tree, path: Path, beta: float, factor: Floats, state: Floats) -> float:
    """Store the densities and the force at the state's position, and return log π_β."""
    gradient, force = tree.vector, state[_FORCE, :LOG_TARGET]
    value = evaluate_with_gradient(path, beta, state[POINT], gradient)
    if factor.size == gradient.size:
        for j in range(gradient.size):
            force[j] = factor[j] * gradient[j]
    else:
        transposed_times(factor, gradient, force)
    return value


@kernel
def place(
    tree: Tree, path: Path, beta: float, factor: Floats, point: Floats, state: Floats
) -> None:
    """Put `state` at `point`. It must be placed again when β or the factor changes."""
    copy(point, state[POINT])
    _evaluate(tree, path, beta, factor, state)


@inlined
def _leapfrog(
    tree: Tree, path: Path, beta: float, step: float, factor: Floats, state: Floats
) -> float:
    """One step in place. Returns the energy after it, which is +inf at or beyond a wall."""
    point, force, momentum = state[POINT], state[_FORCE], state[_MOMENTUM, :LOG_TARGET]
    if factor.size == momentum.size:
        for j in range(momentum.size):
            momentum[j] += 0.5 * step * force[j]
            point[j] += step * factor[j] * momentum[j]
    else:
        for j in range(momentum.size):
            momentum[j] += 0.5 * step * force[j]
        times(factor, momentum, tree.vector)
        for j in range(momentum.size):
            point[j] += step * tree.vector[j]
    value = _evaluate(tree, path, beta, factor, state)
    if value == -math.inf:
        return math.inf
    squares = 0.0
    for j in range(momentum.size):
        momentum[j] += 0.5 * step * force[j]
        squares += momentum[j] * momentum[j]
    return 0.5 * squares - value


@inlined
def _copy_state(source: Floats, out: Floats) -> None:
    for row in range(len(source)):
        copy(source[row], out[row])


@inlined
def _draw_momentum(beta: float, state: Floats, stream: Stream) -> float:
    """Returns the energy with it."""
    momentum = state[_MOMENTUM, :LOG_TARGET]
    fill_normal(stream, momentum)
    return 0.5 * dot(momentum, momentum) - log_tempered(state[POINT], beta)


@inlined
def _begin_stretch(state: Floats, stretch: Floats) -> None:
    for row in range(len(stretch)):
        copy(state[_MOMENTUM, :LOG_TARGET], stretch[row])


@kernel
def merge(older: Floats, newer: Floats) -> bool:
    """Join two neighbouring stretches into `older`. True if they have made a U-turn.

    A stretch has turned if the momentum at either end opposes the sum of its momenta. As in Stan,
    each part is also tried with the nearest point of the other, since on a normal target the
    whole can span a full period and so look straight.
    """
    whole_first = whole_last = older_first = older_last = newer_first = newer_last = 0.0
    for j in range(older.shape[1]):
        whole = older[_SUM, j] + newer[_SUM, j]
        whole_first += whole * older[_FIRST, j]
        whole_last += whole * newer[_LAST, j]
        longer_older = older[_SUM, j] + newer[_FIRST, j]
        older_first += longer_older * older[_FIRST, j]
        older_last += longer_older * newer[_FIRST, j]
        longer_newer = older[_LAST, j] + newer[_SUM, j]
        newer_first += longer_newer * older[_LAST, j]
        newer_last += longer_newer * newer[_LAST, j]
    for j in range(older.shape[1]):
        older[_SUM, j] += newer[_SUM, j]
    copy(newer[_LAST], older[_LAST])
    return min(whole_first, whole_last, older_first, older_last, newer_first, newer_last) <= 0.0


@kernel
def _grow(
    tree: Tree,
    path: Path,
    beta: float,
    step: float,
    factor: Floats,
    end: Floats,
    length: int,
    start_energy: float,
    stream: Stream,
) -> _Half:
    """Move `end` on by `length` steps, a power of 2, and draw `tree.candidate` from their points.

    Equal stretches merge as the digits of a binary counter carry, so each subtree is tried for a
    U-turn without recursion. The whole half ends up in `tree.stretches[1]`.
    """
    total = acceptance = candidate_energy = 0.0
    top = 0
    for steps in range(1, length + 1):
        energy = _leapfrog(tree, path, beta, step, factor, end)
        if not energy < start_energy + _DIVERGENCE:
            ending = _OUTSIDE if energy == math.inf else _DIVERGED
            return _Half(ending, steps, total, acceptance, candidate_energy)
        weight = exp(min(start_energy - energy, _LARGEST_LOG_WEIGHT))
        total += weight
        acceptance += min(weight, 1.0)
        if uniform(stream) * total < weight:
            _copy_state(end[:_MOMENTUM], tree.candidate)
            candidate_energy = energy

        top += 1
        _begin_stretch(end, tree.stretches[top])
        carries = steps
        while carries % 2 == 0:
            if merge(tree.stretches[top - 1], tree.stretches[top]):
                return _Half(_TURNED, steps, total, acceptance, candidate_energy)
            top -= 1
            carries //= 2
    return _Half(_GROWING, length, total, acceptance, candidate_energy)


@kernel
def no_u_turn(
    tree: Tree, path: Path, beta: float, step: float, factor: Floats, state: Floats, stream: Stream
) -> Transition:
    """Move a placed `state` once under π_β."""
    start_energy = energy = _draw_momentum(beta, state, stream)
    for side in range(2):
        _copy_state(state, tree.ends[side])
    older = tree.stretches[0]
    _begin_stretch(state, older)
    total, acceptance = 1.0, 0.0
    steps = depth = last_side = 0
    ending = _GROWING
    while depth < tree.max_depth:
        side = below(stream, 2)
        if side != last_side:  # a stretch's last momentum is that next to the newer half
            for j in range(older.shape[1]):
                older[_FIRST, j], older[_LAST, j] = older[_LAST, j], older[_FIRST, j]
            last_side = side
        signed = step if side else -step
        half = _grow(
            tree, path, beta, signed, factor, tree.ends[side], 1 << depth, start_energy, stream
        )
        steps += half.steps
        acceptance += half.acceptance
        ending = half.ending
        if ending != _GROWING:
            break
        depth += 1
        if uniform(stream) * total < half.weight:
            _copy_state(tree.candidate[:_MOMENTUM], state)
            energy = half.energy
        total += half.weight
        if merge(older, tree.stretches[1]):
            break
    if beta == 1.0:
        evaluate_reference(path, state[POINT])
    return Transition(acceptance / steps, steps, depth, ending == _DIVERGED, energy)


@kernel
def first_step_size(
    tree: Tree, path: Path, step: float, factor: Floats, state: Floats, stream: Stream
) -> float:
    """Double or halve `step` until one leapfrog step from a placed state at β = 1 changes from
    likely to unlikely, or back (Hoffman and Gelman, Algorithm 4)."""
    trial, grows = tree.candidate, False
    for attempt in range(_MOST_DOUBLINGS):
        _copy_state(state, trial)
        start_energy = _draw_momentum(1.0, trial, stream)
        log_weight = start_energy - _leapfrog(tree, path, 1.0, step, factor, trial)
        is_likely = log_weight > math.log(_FIRST_ACCEPTANCE)
        if attempt and is_likely != grows:
            break
        grows = is_likely
        step *= 2.0 if grows else 0.5
    return step
