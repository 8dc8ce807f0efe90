"""A positive definite matrix held as S = L D L', with every operation in O(d²).

With p = `padded(d)`, a factor is one array of shape (p + 2, p). Row j holds column j of the unit
lower triangle L, row p the diagonal of D, and row p + 1 its reciprocal. The padding is an identity
block, and vectors are padded with zeros. The loops go through L in tiles of 8 × 8, so that a
vector's piece stays in a register.
"""

import math

import numpy as np

from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.lanes import (
    WIDTH,
    add_scaled,
    filled,
    lane,
    load,
    over,
    padded,
    padded_zeros,
    root,
    running_sums,
    solve_tile,
    store,
    times,
    total,
)


def factorise(matrices: Floats) -> Floats:
    """The factors, shape (n, p + 2, p), of n matrices of shape (d, d). This alone is O(d³)."""
    count, dimension, _ = matrices.shape
    size = padded(dimension)
    cholesky = np.linalg.cholesky(matrices)
    roots = np.diagonal(cholesky, axis1=1, axis2=2)
    factors = padded_zeros(count, size + 2, size)
    factors[:, :size] = np.eye(size)
    factors[:, size:] = 1.0
    factors[:, :dimension, :dimension] = (cholesky / roots[:, None, :]).transpose(0, 2, 1)
    factors[:, size, :dimension] = roots**2
    factors[:, size + 1, :dimension] = roots**-2.0
    return factors


def matrix_of(factor: Floats, dimension: int) -> Floats:
    """The matrix S, shape (d, d)."""
    transposed = factor[:dimension, :dimension]
    return transposed.T @ (factor[-2, :dimension, None] * transposed)


def rescale(factor: Floats, multiple: float, dimension: int) -> None:
    """S ← multiple × S."""
    factor[-2, :dimension] *= multiple
    factor[-1, :dimension] /= multiple


@kernel
def multiply_root(factor: Floats, scale: float, normal: Floats, out: Floats) -> None:
    """out = L (scale D)^½ normal, of covariance scale × S."""
    size = factor.shape[1]
    for first in range(size - WIDTH, -1, -WIDTH):
        deviations = root(times(filled(scale), load(factor, size * size + first)))
        scaled = times(deviations, load(normal, first))
        store(out, first, filled(0.0))
        for row in range(first, size, WIDTH):
            piece = load(out, row)
            for j in range(WIDTH):
                piece = add_scaled(piece, lane(scaled, j), load(factor, (first + j) * size + row))
            store(out, row, piece)


@kernel
def inverse_form(factor: Floats, vector: Floats) -> float:
    """v' S⁻¹ v. Overwrites `vector`."""
    size, form = factor.shape[1], 0.0
    for first in range(0, size, WIDTH):
        solved = solve_tile(factor, first * size + first, size, load(vector, first))
        for row in range(first + WIDTH, size, WIDTH):
            piece = load(vector, row)
            for j in range(WIDTH):
                piece = add_scaled(piece, -lane(solved, j), load(factor, (first + j) * size + row))
            store(vector, row, piece)
        form += total(times(times(solved, solved), load(factor, (size + 1) * size + first)))
    return form


@kernel
def add_outer(factor: Floats, weight: float, vector: Floats) -> None:
    """S ← S + weight × v v', for weight > 0. Overwrites `vector`.

    Method C1 of Gill, Golub, Murray and Saunders (1974). With L u = v and
    t_j = 1 + weight Σ_{i≤j} u_i² / D_i, the new D_j is D_j t_j / t_{j-1}, and column j of L gains
    weight u_j / (D_j t_j) times what remains of v after j steps of the substitution.
    """
    size, running = factor.shape[1], 1.0
    for first in range(0, size, WIDTH):
        diagonal, reciprocal = size * size + first, (size + 1) * size + first
        solved = solve_tile(factor, first * size + first, size, load(vector, first))
        ratios = times(times(filled(weight), load(factor, reciprocal)), solved)
        before, after = running_sums(running, times(ratios, solved))
        running, shrinking = lane(after, WIDTH - 1), over(filled(1.0), after)
        gains = times(ratios, shrinking)
        store(factor, diagonal, times(load(factor, diagonal), over(after, before)))
        store(factor, reciprocal, times(load(factor, reciprocal), times(before, shrinking)))
        for row in range(first, size, WIDTH):
            piece = load(vector, row)
            for j in range(WIDTH):
                at = (first + j) * size + row
                column = load(factor, at)
                piece = add_scaled(piece, -lane(solved, j), column)
                store(factor, at, add_scaled(column, lane(gains, j), piece))
            store(vector, row, piece)


@kernel
def log_determinant(factor: Floats) -> float:
    """log |S|, with one logarithm for as many entries of D as a product can hold."""
    size = factor.shape[1]
    logarithm, product = 0.0, 1.0
    for j in range(size):
        product *= factor[size, j]
        if not 1e-100 < product < 1e100:
            logarithm += math.log(product)
            product = 1.0
    return logarithm + math.log(product)
