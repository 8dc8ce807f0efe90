"""The log density at many positions at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mcmc_lab.model.base import Model
from mcmc_lab.model.density import EVALUATIONS, Density, _fault, log_density
from mcmc_lab.numerics.compiled import Floats, kernel

#: A vectorized model gets a batch in up to this many blocks, so that workers can share it. Each
#: block costs a call of Python, which is why there are no more.
_BLOCKS = 8
_FEWEST_ROWS = 32  # of a block, unless the batch has fewer
_MOST_ROWS = 1024  # a likelihood's arrays are often rows × observations


@dataclass(frozen=True)
class InLongBlocks:
    """A model's `batch` whose rows are so cheap, beside a call, that blocks should be long."""

    function: Callable[[Floats], Floats]

    def __call__(self, positions: Floats) -> Floats:
        return self.function(positions)


def block_rows(model: Model, rows: int, with_gradients: bool) -> int:
    """How many rows of a batch go into one call of the model. The last block may have fewer.

    BLAS rounds differently for different shapes, so this depends on the batch alone.
    """
    if model.batch is None or with_gradients:
        return 1
    blocks, fewest_rows = 1, _MOST_ROWS if isinstance(model.batch, InLongBlocks) else _FEWEST_ROWS
    while 2 * blocks <= min(_BLOCKS, rows // fewest_rows):
        blocks *= 2
    blocks = max(blocks, -(-rows // _MOST_ROWS))
    return max(1, -(-rows // blocks))


def evaluate_batch(
    model: Model,
    tally: Floats,
    positions: Floats,
    gradients: Floats | None = None,
    block: int | None = None,
) -> Floats:
    """From positions (n, d) to values (n,), counted in `tally`. `gradients` (n, d) is filled.

    For a stretch of a larger batch, `block` is that batch's `block_rows`.
    """
    positions, values = np.ascontiguousarray(positions), np.empty(len(positions))
    if model.batch is None or gradients is not None:
        if gradients is None:
            gradients = np.empty((len(positions), 0))
        _evaluate_rows(model.log_density.bind(tally), positions, values, gradients)
        return values
    block = block or block_rows(model, len(positions), with_gradients=False)
    for start in range(0, len(positions), block):
        rows = slice(start, start + block)
        values[rows] = model.batch(positions[rows].copy())  # which it may change
        _count_rows(tally, positions[rows], values[rows])
    return values


@kernel
def _evaluate_rows(density: Density, positions: Floats, values: Floats, gradients: Floats) -> None:
    for row in range(len(positions)):
        values[row] = log_density(density, positions[row], gradients[row])


@kernel
def _count_rows(tally: Floats, positions: Floats, values: Floats) -> None:
    """Treat the values as `log_density` would have, one after another."""
    for row in range(len(positions)):
        tally[EVALUATIONS] += 1.0
        if not values[row] < np.inf:
            values[row] = _fault(tally, positions[row], values[row])
