import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mcmc_lab.numerics import factor
from mcmc_lab.numerics.lanes import padded_zeros
from mcmc_lab.numerics.moments import covariances_of, forget, new_moments, observe

cases = given(st.integers(1, 35), st.integers(0, 2**32), st.floats(0, 7))


def problem(dimension, seed, orders):
    """A covariance whose scales span this many orders of magnitude either way."""
    generator = np.random.default_rng(seed)
    scales = 10 ** generator.uniform(-orders, orders, dimension)
    roots = generator.normal(size=(dimension, dimension + 3))
    return generator, scales, roots @ roots.T * np.outer(scales, scales)


def padded(vector):
    result = padded_zeros(len(vector))
    result[: len(vector)] = vector
    return result


@cases
def test_updates_equal_a_full_cholesky(dimension, seed, orders):
    generator, scales, matrix = problem(dimension, seed, orders)
    kept = factor.factorise(matrix[None])[0]
    for weight in generator.exponential(size=20):
        vector = scales * generator.normal(size=dimension)
        factor.add_outer(kept, weight, padded(vector))
        matrix += weight * np.outer(vector, vector)
    root = kept[:dimension, :dimension].T * np.sqrt(kept[-2, :dimension])
    assert_allclose(root / scales[:, None], np.linalg.cholesky(matrix) / scales[:, None], atol=1e-9)
    assert_allclose(kept[-1] * kept[-2], 1)


@cases
def test_products_forms_and_determinants(dimension, seed, orders):
    generator, scales, matrix = problem(dimension, seed, orders)
    kept, root = factor.factorise(matrix[None])[0], np.linalg.cholesky(matrix)
    normals, out = generator.normal(size=dimension), padded_zeros(dimension)
    factor.multiply_root(kept, 4.0, padded(normals), out)
    assert_allclose(out[:dimension] / scales, 2 * root @ normals / scales, atol=1e-9)
    form = factor.inverse_form(kept, out)
    assert_allclose(form, 4 * normals @ normals, rtol=1e-8)
    assert_allclose(factor.log_determinant(kept), 2 * np.log(root.diagonal()).sum(), atol=1e-8)


def test_moments_are_the_weighted_ones_and_forgetting_keeps_them():
    generator = np.random.default_rng(0)
    draws, weights = 1e6 + generator.normal(size=(5000, 3)), generator.random(5000)
    moments = new_moments(np.zeros((1, 3)), 2 * np.eye(3)[None], 5.0)
    for draw, weight in zip(draws, weights, strict=True):
        observe(moments, 0, draw, weight)
    scatter = np.cov(draws.T, aweights=weights, bias=True) * weights.sum()
    expected = (10 * np.eye(3) + scatter) / (5 + weights.sum())
    forget(moments, 7.0)
    assert_allclose(moments.totals, 7)
    assert_allclose(moments.means[0, :3], np.average(draws, axis=0, weights=weights), rtol=1e-13)
    assert_allclose(covariances_of(moments)[0], expected, atol=1e-7)
