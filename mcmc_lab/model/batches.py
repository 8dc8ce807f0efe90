"""The log density at many positions at once."""

import numpy as np

from mcmc_lab.model.base import Model
from mcmc_lab.model.density import Density, log_density
from mcmc_lab.numerics.compiled import Floats, kernel


def evaluate_batch(
    model: Model, tally: Floats, positions: Floats, gradients: Floats | None = None
) -> Floats:
    """From positions (n, d) to values (n,), counted in `tally`. `gradients` (n, d) is filled."""
    values = np.empty(len(positions))
    if gradients is None:
        gradients = np.empty((len(positions), 0))
    _evaluate_rows(
        model.log_density.bind(tally), np.ascontiguousarray(positions), values, gradients
    )
    return values


@kernel
def _evaluate_rows(density: Density, positions: Floats, values: Floats, gradients: Floats) -> None:
    for row in range(len(positions)):
        values[row] = log_density(density, positions[row], gradients[row])
