"""The observer of a target whose parameters are plain, or sampled as logarithms."""

import math

import numpy as np

from mcmc_lab.model.base import Compiled, Observer
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.elementary import exp


def parameters_observer(logarithms: int = 0) -> Observer:
    """The last `logarithms` coordinates are logarithms of their parameters."""
    return Observer(Compiled(_observe, np.array([float(logarithms)])))


def with_logarithms(count: int, values: Floats) -> Floats:
    """The inverse: from parameters, shape (n, d), to positions."""
    with np.errstate(all="ignore"):
        return np.hstack([values[:, :-count], np.log(values[:, -count:])])


@kernel
def _observe(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
    plain = x.size - math.floor(data[0])
    for j in range(x.size):
        out[j] = x[j] if j < plain else exp(x[j])
    return 0.0
