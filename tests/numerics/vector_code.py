"""Runs every kind of vector code. As a script, it prints a count of cache hits and the results."""

import json
import sys

import numpy as np
from numba.core import event

from mcmc_lab.numerics import factor
from mcmc_lab.numerics.compiled import kernel
from mcmc_lab.numerics.jit.dispatcher import COMPILING
from mcmc_lab.numerics.lanes import padded_zeros
from mcmc_lab.numerics.normal_pool import draw_from_pool, new_pool
from mcmc_lab.numerics.vectors import short_dot

DIMENSION = 19


@kernel
def squared_length(vector):
    return short_dot(vector, vector)


def results():
    pool, normals = new_pool(np.random.SeedSequence(0)), np.empty(30 * DIMENSION)
    draw_from_pool(pool, normals)
    kept, (vector, out) = factor.factorise(np.eye(DIMENSION)[None])[0], padded_zeros(2, DIMENSION)
    for row in normals.reshape(-1, DIMENSION):
        vector[:DIMENSION] = row
        factor.add_outer(kept, 0.5, vector)
    vector[:DIMENSION] = normals[:DIMENSION]
    factor.multiply_root(kept, 2.0, vector, out)
    form = factor.inverse_form(kept, vector)
    return [*normals, *kept.ravel(), *out, form, squared_length(normals)]


if __name__ == "__main__":
    with event.install_recorder(COMPILING) as compiled:
        length = squared_length(np.ones(3))
    print(json.dumps([int(not compiled.buffer), length if sys.argv[1:] else results()]))
