"""Calls to SciPy's BLAS and LAPACK. They read a row-major matrix as its transpose."""

from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from mcmc_lab.user_models.compiler.arrays import (
    FLOAT,
    Traced,
    contiguous,
    converted,
    copied,
    empty,
    lift,
    number,
    pointer_to,
)
from mcmc_lab.user_models.compiler.program import UnsupportedError, at_address, current
from mcmc_lab.user_models.compiler.wrappers import require


def _call(library: str, name: str, *arguments: Any) -> None:
    """Passes letters, integers, floats and arrays, each by reference."""
    program, pointers = current(), []
    for each in arguments:
        if isinstance(each, Traced):
            pointers.append(pointer_to(each))
        else:
            value = ord(each) if isinstance(each, str) else each
            kind = (
                np.uint8 if isinstance(each, str) else np.intc if isinstance(each, int) else float
            )
            pointers.append(program.constant(np.array(value, kind)))
    address = at_address(get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    program.do(f"call void {address}({', '.join(f'ptr {each}' for each in pointers)})")


def _lapack(name: str, *arguments: Any) -> None:
    """Defers to Python if the routine fails, so that Python raises as it would."""
    status = empty((1,), np.intc)
    _call("lapack", name, *arguments, status)
    require(number(status.register, status.dtype) == 0)


def _floats(value: Any) -> Traced:
    array = lift(value)
    if array.dtype.kind == "f" and array.dtype != FLOAT:
        raise UnsupportedError("linear algebra in single precision")
    return array if array.dtype == FLOAT else converted(array, FLOAT)


def _square(value: Any) -> tuple[Traced, int]:
    matrix = _floats(value)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise UnsupportedError(f"linear algebra on an array of shape {matrix.shape}")
    return matrix, matrix.shape[0]


def _columns(value: Any, size: int) -> tuple[Traced, int]:
    """A copy of right-hand sides in LAPACK's order, and their number."""
    sides = _floats(value)
    if sides.ndim not in (1, 2) or sides.shape[0] != size:
        raise UnsupportedError(f"right-hand sides of shape {sides.shape}")
    return copied(sides.T), sides.size // size


def _oriented(matrix: Traced) -> tuple[Traced, bool]:
    """Row-major memory that holds a matrix, or else its transpose, if that saves a copy."""
    if matrix.memory is not None and matrix.memory.strides == (1, matrix.shape[0]):
        return contiguous(matrix.T), True
    return contiguous(matrix), False


def product(left: Any, right: Any) -> Traced:
    """A matrix times a matrix or a vector."""
    left, right = _floats(left), _floats(right)
    (rows, inner), (stored, is_flipped) = left.shape, _oriented(left)
    result, lead = empty((rows, *right.shape[1:])), stored.shape[1]
    if right.ndim == 1:
        sizes, vector = stored.shape[::-1], contiguous(right)
        form = "N" if is_flipped else "T"
        _call("blas", "dgemv", form, *sizes, 1.0, stored, lead, vector, 1, 0.0, result, 1)
        return result
    (other, is_other_flipped), width = _oriented(right), right.shape[1]
    forms = ("T" if is_other_flipped else "N", "T" if is_flipped else "N")
    factors = (other, other.shape[1], stored, lead)
    _call("blas", "dgemm", *forms, width, rows, inner, 1.0, *factors, 0.0, result, width)
    return result


def factor(value: Any, lower: bool) -> Traced:
    """A Cholesky factor in one triangle, from that triangle. The other keeps what it held."""
    matrix, size = _square(value)
    # LAPACK's lower factorisation is its faster one, and that is our upper triangle.
    work = copied(matrix.T if lower else matrix)
    _lapack("dpotrf", "L", size, work, size)
    require(np.isfinite(np.diagonal(work)))
    return work.T if lower else work


def solve_triangular(value: Any, sides: Any, lower: bool, unit_diagonal: bool = False) -> Traced:
    matrix, size = _square(value)
    (stored, is_flipped), (result, count) = _oriented(matrix), _columns(sides, size)
    options = ("L" if lower == is_flipped else "U", "N" if is_flipped else "T")
    diagonal = "U" if unit_diagonal else "N"
    if not unit_diagonal:
        require(np.diagonal(stored) != 0)
    if count == 1:
        _call("blas", "dtrsv", *options, diagonal, size, stored, size, result, 1)
    else:
        _call(
            "blas", "dtrsm", "L", *options, diagonal, size, count, 1.0, stored, size, result, size
        )
    return result.T


def invert_lower(value: Traced) -> Traced:
    """The inverse of a matrix's lower triangle."""
    work = copied(np.tril(value).T)
    _lapack("dtrtri", "L", "N", len(work), work, len(work))
    return work.T


def decompose(value: Any) -> tuple[Traced, Traced]:
    """The LU factors of a regular matrix in LAPACK's order, and the pivots, counted from 1."""
    matrix, size = _square(value)
    work, pivots = copied(matrix.T), empty((size,), np.intc)
    _lapack("dgetrf", size, size, work, size, pivots)
    return work, pivots


def solve(value: Any, sides: Any) -> Traced:
    work, pivots = decompose(value)
    size = len(work)
    result, count = _columns(sides, size)
    _lapack("dgetrs", "N", size, count, work, size, pivots, result, size)
    return result.T


def symmetric_eigen(value: Any, lower: bool, with_vectors: bool) -> tuple[Traced, Traced]:
    """By the routine of `np.linalg.eigh`, so that the vectors have its signs."""
    matrix, size = _square(value)
    require(np.isfinite(matrix))
    work, values = copied(matrix.T), empty((size,))
    floats, integers = 1 + 6 * size + 2 * size**2, 3 + 5 * size  # as dsyevd documents
    room = (empty((floats,)), floats, empty((integers,), np.intc), integers)
    options = ("V" if with_vectors else "N", "L" if lower else "U")
    _lapack("dsyevd", *options, size, work, size, values, *room)
    return values, work.T


def real_eigenvalues(value: Any) -> Traced:
    """By the routine of `np.linalg.eigvals`, and so in its order. Complex ones are Python's."""
    matrix, size = _square(value)
    require(np.isfinite(matrix))
    real, imaginary, unused = empty((size,)), empty((size,)), empty((1,))
    floats = 64 * size  # 3 n will do; more lets it work in blocks
    vectors, room = (unused, 1, unused, 1), (empty((floats,)), floats)
    _lapack("dgeev", "N", "N", size, copied(matrix.T), size, real, imaginary, *vectors, *room)
    require(imaginary == 0)
    return real
