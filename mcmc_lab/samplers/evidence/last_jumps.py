"""SMC's last particles go on by independence moves, and the states that they pass are the draws.

Resampling leaves the modes' weights as noisy as a few hundred draws would, and local moves cannot
mend that. Jumps proposed from a fit to the particles can (Chopin 2002). Each half of the particles
uses the fit to the other half, so that no particle shapes its own proposal.
"""

from itertools import pairwise

import numpy as np

from mcmc_lab.model.density import LOG_REFERENCE, LOG_TARGET, Path, points_at
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.base import Layout, Replicate, Trace
from mcmc_lab.samplers.evidence.surrogate_draws import all_draws, tilts_of
from mcmc_lab.samplers.search.covering import covering_mixture

_DISCARDED, _KEPT = 2, 3  # jumps of each particle
_BLOCK = 8192  # particles at a time


def record_particles(replicate: Replicate, points: Floats, with_jumps: bool) -> None:
    """Record the particles, or where mixtures can be fitted, their jumps.

    A particle's draws stay together, as its family does, so the errors allow for both.
    """
    halves = np.array_split(points, 2)
    fits = [
        covering_mixture(half[:, :LOG_TARGET], replicate.generator) if with_jumps else None
        for half in reversed(halves)
    ]
    mixtures = [fit for fit in fits if fit]
    if len(mixtures) < len(halves):
        replicate.monitor.begin(1, len(points), Layout(weighted=True))
        _record(replicate, points)
        return
    replicate.monitor.begin(1, _KEPT * len(points), Layout(weighted=True))
    for half, mixture in zip(halves, mixtures, strict=True):
        path = replicate.path(anchored=True, reference=mixture.reference())
        for first in range(0, len(half), _BLOCK):
            states = jump(replicate, path, half[first : first + _BLOCK], _DISCARDED + _KEPT)
            _record(replicate, states[:, _DISCARDED:].reshape(-1, points.shape[1]))


def jump(replicate: Replicate, path: Path, points: Floats, count: int) -> Floats:
    """Each point's states after `count` independence moves from the anchored path's reference,
    shape (n, count, d + 2). A vectorized model gets the proposals in batches."""
    size, starts = len(points), points.copy()
    reference_alone = path._replace(target=path.reference, anchored=False)
    starts[:, LOG_REFERENCE] = points_at(reference_alone, points[:, :LOG_TARGET])[:, LOG_TARGET]
    offered = np.concatenate([starts, all_draws(path, replicate, count * size, progress=1.0)])
    tilts, rows = tilts_of(offered), np.arange(len(offered)).reshape(count + 1, size)
    for before, proposed in pairwise(rows):
        stays = tilts[proposed] + replicate.generator.exponential(size=size) <= tilts[before]
        proposed[stays] = before[stays]
    return offered[rows[1:].T]


def _record(replicate: Replicate, points: Floats) -> None:
    shape = (len(points), 1)
    trace = Trace(points[:, None].copy(), np.zeros(shape, dtype=np.int64), np.zeros(shape))
    replicate.monitor.record(trace)
