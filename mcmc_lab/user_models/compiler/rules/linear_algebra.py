"""Products, and `numpy.linalg` and `scipy.linalg`."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from mcmc_lab.user_models.compiler import lapack
from mcmc_lab.user_models.compiler.arrays import FLOAT, converted, copied, indices, lift
from mcmc_lab.user_models.compiler.elementwise import where
from mcmc_lab.user_models.compiler.indexing import rearranged, viewed
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.symbolic import RULES, rule
from mcmc_lab.user_models.compiler.wrappers import Column, Selection, require

_FEWEST_FOR_BLAS = 512  # multiplications; with fewer, the call costs more than it saves
#: The classes of the results, which NumPy does not export.
_SLOGDET, _EIGH = type(np.linalg.slogdet([[1.0]])), type(np.linalg.eigh([[1.0]]))


@rule(np.matmul)
def matmul(left: Any, right: Any) -> Any:
    if isinstance(left, Selection) or isinstance(right, Selection):
        return np.sum(left * right)
    if sparse.issparse(left) and np.shape(right) == left.shape[1:]:
        entries = left.tocoo()
        return RULES[np.bincount](
            entries.row, entries.data * lift(right)[entries.col], left.shape[0]
        )
    if hasattr(right, "columns") or (hasattr(left, "columns") and isinstance(right, Column)):
        raise UnsupportedError("pandas would align its labels")
    if hasattr(left, "columns"):
        return Column(matmul(left.to_numpy(), right), left.index)
    a, b = lift(left), lift(right)
    if not (a.ndim and b.ndim) or a.shape[-1] != b.shape[-min(b.ndim, 2)]:
        raise UnsupportedError(f"shapes {a.shape} and {b.shape} do not fit")
    kind = np.result_type(a.dtype, b.dtype)
    is_large = a.size * b.size >= _FEWEST_FOR_BLAS * a.shape[-1] > 0
    if kind == FLOAT and is_large and max(a.ndim, b.ndim) == 2:
        return lapack.product(a, b) if a.ndim == 2 else lapack.product(b.T, a)
    if b.ndim == 1:
        total = np.sum(a * b, -1)
    elif a.ndim == 1:
        total = np.sum(a[:, None] * b, -2)
    else:
        total = np.sum(a[..., None] * b[..., None, :, :], -2)
    return total if total.dtype == kind else converted(total, kind)


@rule(np.dot, method="dot")
def _dot(a: Any, b: Any) -> Any:
    if not (np.ndim(a) and np.ndim(b)):
        return np.multiply(a, b)
    if np.ndim(b) > 2:
        raise UnsupportedError("")
    return matmul(*(each if isinstance(each, Selection) else lift(each) for each in (a, b)))


RULES[sparse.csr_array.dot] = RULES[pd.DataFrame.dot] = matmul
RULES[np.inner] = lambda a, b: _dot(a, lift(b).T)
RULES[np.vdot] = lambda a, b: _dot(np.ravel(a), np.ravel(b))
RULES[np.outer] = lambda a, b: np.ravel(lift(a))[:, None] * np.ravel(lift(b))
RULES[np.linalg.multi_dot] = lambda arrays: _chain(list(arrays))
RULES[linalg.block_diag] = lambda *blocks: rearranged(blocks, lambda at: linalg.block_diag(*at))
RULES[linalg.toeplitz] = lambda *edges: rearranged(edges, lambda at: linalg.toeplitz(*at))


def _chain(factors: list[Any]) -> Any:
    return factors[0] if len(factors) == 1 else factors[0] @ _chain(factors[1:])


@rule(np.trace, method="trace")
def _trace(a: Any, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
    return np.sum(np.diagonal(lift(a), offset, axis1, axis2), -1)


@rule(np.cross)
def _cross(a: Any, b: Any) -> Any:
    a, b, following, last = lift(a), lift(b), [1, 2, 0], [2, 0, 1]
    if a.shape[-1] != 3 or b.shape[-1] != 3:
        raise UnsupportedError("vectors that are not of length 3")
    return a[..., following] * b[..., last] - a[..., last] * b[..., following]


@rule(np.kron)
def _kron(a: Any, b: Any) -> Any:
    a, b = lift(a), lift(b)
    if a.ndim != b.ndim:
        raise UnsupportedError("")
    product = a[(slice(None), None) * a.ndim] * b[(None, slice(None)) * b.ndim]
    return product.reshape([m * n for m, n in zip(a.shape, b.shape, strict=True)])


@rule(np.einsum)
def _einsum(subscripts: str, *operands: Any, optimize: Any = False) -> Any:
    """The product over all the indices at once, summed over those that are not kept."""
    arrays = [lift(each) for each in operands]
    inputs, arrow, kept = subscripts.replace(" ", "").partition("->")
    terms = inputs.split(",")
    spare = [a.ndim - len(term.replace("...", "")) for term, a in zip(terms, arrays, strict=True)]
    dots = "".join(map(chr, range(0x100, 0x100 + max(spare))))  # letters that no user can give
    if not arrow:
        kept = "..." + "".join(sorted(e for e in inputs if e.isalpha() and inputs.count(e) == 1))
    kept = kept.replace("...", dots)
    terms = [t.replace("...", dots[len(dots) - n :]) for t, n in zip(terms, spare, strict=True)]
    order = kept + "".join(dict.fromkeys(e for term in terms for e in term if e not in kept))

    def aligned(term: str, array: Any) -> Any:
        def view(whole: Any) -> Any:
            present = [order.index(letter) for letter in order if letter in term]
            moved = np.einsum(whole, [order.index(letter) for letter in term], present)
            return moved[tuple(slice(None) if letter in term else None for letter in order)]

        return viewed(array, view) if term else array

    product = math.prod(map(aligned, terms, arrays))
    return np.sum(product, tuple(range(len(kept), len(order))))


@rule(np.linalg.norm)
def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = x if isinstance(x, Selection) else converted(x, FLOAT)
    is_vector = x.ndim == 1 or isinstance(axis, int)
    if ord in (None, "fro") or (ord == 2 and is_vector):
        return np.sqrt(np.sum(x * x, axis, keepdims=keepdims))
    if not is_vector or ord <= 0:
        raise UnsupportedError(f"ord={ord}")
    if ord == np.inf:
        return np.max(abs(x), axis, keepdims=keepdims)
    return np.sum(abs(x) ** ord, axis, keepdims=keepdims) ** (1 / ord)


def _finite(check_finite: bool, *arrays: Any) -> None:
    for each in arrays if check_finite else ():
        require(np.isfinite(each))


@rule(linalg.norm)
def _scipy_norm(a: Any, *arguments: Any, check_finite: bool = True, **options: Any) -> Any:
    _finite(check_finite, a)
    return _norm(a, *arguments, **options)


@rule(np.linalg.cholesky)
def _cholesky(a: Any, *, upper: bool = False) -> Any:
    return (np.triu if upper else np.tril)(lapack.factor(a, lower=not upper))


@rule(linalg.cholesky)
def _scipy_cholesky(a: Any, lower: bool = False, *, check_finite: bool = True) -> Any:
    _finite(check_finite, a)
    return _cholesky(a, upper=not lower)


@rule(linalg.cho_factor)
def _cho_factor(a: Any, lower: bool = False, *, check_finite: bool = True) -> Any:
    _finite(check_finite, a)
    return lapack.factor(a, lower), lower


@rule(linalg.cho_solve)
def _cho_solve(c_and_lower: Any, b: Any, *, check_finite: bool = True) -> Any:
    factor, is_lower = c_and_lower
    _finite(check_finite, factor, b)
    lower = lift(factor) if is_lower else lift(factor).T
    return lapack.solve_triangular(lower.T, lapack.solve_triangular(lower, b, True), False)


@rule(linalg.solve_triangular)
def _solve_triangular(
    a: Any,
    b: Any,
    trans: Any = 0,
    lower: bool = False,
    unit_diagonal: bool = False,
    *,
    check_finite: bool = True,
) -> Any:
    _finite(check_finite, a, b)
    if trans in (0, "N"):
        return lapack.solve_triangular(a, b, lower, unit_diagonal)
    return lapack.solve_triangular(lift(a).T, b, not lower, unit_diagonal)


RULES[np.linalg.solve] = lapack.solve
RULES[np.linalg.inv] = lambda a: lapack.solve(a, np.eye(len(a)))


@rule(linalg.solve)
def _solve(
    a: Any, b: Any, lower: bool = False, *, assume_a: Any = None, check_finite: bool = True
) -> Any:
    _finite(check_finite, a, b)
    if assume_a in ("pos", "positive definite"):
        return _cho_solve((lapack.factor(a, lower), lower), b, check_finite=False)
    if assume_a not in (None, "gen", "general"):
        require(lift(a) == lift(a).T)  # SciPy would read one triangle only
    return lapack.solve(a, b)


RULES[linalg.inv] = lambda a, check_finite=True: _solve(
    a, np.eye(len(a)), check_finite=check_finite
)


@rule(np.linalg.slogdet)
def _slogdet(a: Any) -> Any:
    factors, pivots = lapack.decompose(a)
    diagonal = np.diagonal(factors)
    signs = where(pivots == indices(len(factors)) + 1, 1.0, -1.0) * np.sign(diagonal)
    return _SLOGDET(np.prod(signs), np.sum(np.log(abs(diagonal))))


@rule(np.linalg.det)
def _det(a: Any) -> Any:
    sign, logarithm = _slogdet(a)
    return sign * np.exp(logarithm)


@rule(linalg.det)
def _scipy_det(a: Any) -> Any:
    _finite(True, a)
    return _det(a)


@rule(np.linalg.eigh)
def _eigh(a: Any, UPLO: str = "L") -> Any:  # noqa: N803
    return _EIGH(*lapack.symmetric_eigen(a, UPLO == "L", with_vectors=True))


@rule(np.linalg.eigvalsh, linalg.eigvalsh)
def _eigvalsh(a: Any) -> Any:
    return lapack.symmetric_eigen(a, lower=True, with_vectors=False)[0]


RULES[np.linalg.eigvals] = lapack.real_eigenvalues


@rule(np.linalg.matrix_power)
def _matrix_power(a: Any, n: int) -> Any:
    if n < 1:
        raise UnsupportedError("")
    if n == 1:
        return copied(lift(a))
    half = _matrix_power(a, n // 2)
    return half @ half @ a if n % 2 else half @ half


def _over_stack(function: Any, a: Any, **options: Any) -> Any:
    """NumPy's linear algebra takes a stack of matrices too."""
    if lift(a).ndim != 3:
        return function(a, **options)
    results = [function(matrix, **options) for matrix in lift(a)]
    if isinstance(results[0], tuple):
        return type(results[0])(*map(lift, zip(*results, strict=True)))
    return lift(results)


for _name in ("cholesky", "inv", "det", "slogdet", "eigh", "eigvalsh"):
    _function = getattr(np.linalg, _name)
    RULES[_function] = partial(_over_stack, RULES[_function])
