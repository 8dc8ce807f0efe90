"""Where climbs start. Each kind of start reaches a kind of mode that the others seldom do."""

import numpy as np

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.auto.oracle import Oracle

#: Draws of the reference are pulled towards its centre by one of these factors. In many
#: dimensions full-scale draws lie in a thin shell, and miss the basin of a narrow mode.
_SHRINKS = np.array([1.0, 1.0, 1.0, 1.0, 0.7, 0.5, 0.25, 0.1])
#: Or they are given these times a known point's distance from the centre, and are moved away from
#: it by up to `_RETREAT` of that. Against a wider mode, a narrow one's basin is a ball on the far
#: side. On `two_scales`, three to twenty times as many of these starts enter it.
_SPREADS = (1.0, 1.6)
_RETREAT = 0.7
#: The shares of the six kinds, in the order of `climb_starts`.
_SHARES = np.array([0.3, 0.25, 0.07, 0.22, 0.13, 0.03])


def climb_starts(
    count: int, known: Floats, witnesses: Floats, oracle: Oracle
) -> tuple[Floats, Floats]:
    """Starts (count, d), from as many `known` points of the target, and their parents
    (count, 2, d): the points whose coordinates they keep, or NaN.

    1. Draws of the reference, for modes that are like no known one.
    2. Draws as far out as the known points, on their far side, for modes narrower than those.
    3. `witnesses`, particles from all temperatures, for modes that tempering saw and lost.
    4. Known points with a few parameters drawn afresh, for the aliases of a period.
    5. Known points with a run of parameters from another, for modes that combine two known ones.
    6. Points with all parameters at one quantile, for a mode where exchangeable ones agree.
    """
    generator, centre = oracle.generator, oracle.model.reference.centre
    size = len(centre)
    scales = oracle.model.reference.scales
    free, opposite = far_starts(known, oracle)

    rates = generator.uniform(0, 1 / 3, (count, 1))
    is_redrawn = generator.random((count, size)) < rates
    is_redrawn[np.arange(count), generator.integers(size, size=count)] = True
    mutated = np.where(is_redrawn, oracle.draw_reference(count), known)

    first, last = np.sort(generator.integers(size, size=(2, count, 1)), axis=0)
    is_borrowed = (first <= np.arange(size)) & (np.arange(size) <= last)
    partners = generator.permutation(known)
    crossed = np.where(is_borrowed, partners, known)

    level = centre + generator.standard_normal((count, 1)) * scales

    kinds = np.searchsorted(np.cumsum(_SHARES), (np.arange(count) + generator.random()) / count)
    places = kinds.clip(max=len(_SHARES) - 1), np.arange(count)
    seen = generator.choice(witnesses, count)
    nobody = np.full_like(known, np.nan)
    starts = np.array([free, opposite, seen, mutated, crossed, level])
    first_parents = np.array([nobody, nobody, seen, known, known, nobody])
    second_parents = np.array([nobody, nobody, nobody, nobody, partners, nobody])
    return starts[places], np.stack([first_parents[places], second_parents[places]], axis=1)


def far_starts(known: Floats, oracle: Oracle) -> tuple[Floats, Floats]:
    """Starts of the first kind and of the second, one for each of the `known` points."""
    generator, reference = oracle.generator, oracle.model.reference
    centre, count = reference.centre, len(known)
    offsets = oracle.draw_reference(count) - centre
    free = centre + generator.choice(_SHRINKS, (count, 1)) * offsets

    squares = ((known - centre) / reference.scales) ** 2
    distances = np.sqrt(squares.mean(axis=1, keepdims=True))
    opposite = centre + generator.uniform(*_SPREADS, (count, 1)) * distances * offsets
    opposite -= generator.uniform(0, _RETREAT, (count, 1)) * (known - centre)
    return free, opposite
