"""Where climbs start. Each kind of start reaches a kind of mode that the others seldom do."""

import numpy as np

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.auto.oracle import Oracle

#: Draws of the reference are pulled towards its centre by one of these factors. In many
#: dimensions full-scale draws lie in a thin shell, and miss the basin of a narrow mode.
_SHRINKS = np.array([1.0, 0.5, 1.0, 0.25, 1.0, 0.5, 0.35, 0.1])
#: The shares of the four kinds, in the order of `climb_starts`.
_SHARES = np.array([0.5, 0.1, 0.25, 0.15])


def climb_starts(count: int, known: Floats, witnesses: Floats, oracle: Oracle) -> Floats:
    """Starts (count, d), from as many `known` points of the target.

    1. Draws of the reference, for modes that are like no known one.
    2. `witnesses`, particles from all temperatures, for modes that tempering saw and lost.
    3. Known points with a few parameters drawn afresh, for the aliases of a period.
    4. Known points with a run of parameters from another, for modes that combine two known ones.
    """
    generator, centre = oracle.generator, oracle.model.reference.centre
    size = len(centre)
    draws = oracle.draw_reference(count)
    free = centre + generator.choice(_SHRINKS, (count, 1)) * (draws - centre)

    rates = generator.uniform(0, 1 / 3, (count, 1))
    is_redrawn = generator.random((count, size)) < rates
    is_redrawn[np.arange(count), generator.integers(size, size=count)] = True
    mutated = np.where(is_redrawn, draws, known)

    first, last = np.sort(generator.integers(size, size=(2, count, 1)), axis=0)
    is_borrowed = (first <= np.arange(size)) & (np.arange(size) <= last)
    crossed = np.where(is_borrowed, generator.permutation(known), known)

    kinds = np.searchsorted(np.cumsum(_SHARES), (np.arange(count) + generator.random()) / count)
    starts = np.array([free, generator.choice(witnesses, count), mutated, crossed])
    return starts[kinds.clip(max=len(starts) - 1), np.arange(count)]
