"""NumPy, SciPy and pandas, against themselves. Each case is the body of a function of x."""
# ruff: noqa: E501

import math
from functools import partial, reduce

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, interpolate, linalg, ndimage, signal, sparse, special, stats
from scipy.spatial import distance

from tests.user_models.compiler.agreement import POINTS, assert_agrees, function_in

GENERATOR = np.random.default_rng(1)
T = np.linspace(0.1, 3, 40)
Y = GENERATOR.normal(size=40)
GROUP = GENERATOR.integers(6, size=40)
WIDE = GENERATOR.normal(size=(40, 30))
FRAME = pd.DataFrame({"t": T, "y": np.where(T > 2.8, np.nan, Y), "group": GROUP.astype("int8")})
NAMES = {
    **{each.__name__.split(".")[-1]: each for each in (math, integrate, linalg, signal, special)},
    **{"stats": stats, "distance": distance, "partial": partial, "reduce": reduce},
    **{"t": T, "y": Y, "group": GROUP, "wide": WIDE, "frame": FRAME},
    "single": Y.astype(np.float32),
    "spread": np.cov(WIDE[:, :3].T),
    "line": interpolate.interp1d(T, Y, bounds_error=False, fill_value=(-1, 2)),
    "cubic": interpolate.interp1d(T, Y, "cubic", fill_value="extrapolate"),
    "spline": interpolate.CubicSpline(T, Y),
    "smooth": interpolate.UnivariateSpline(T, Y, s=20),
    "surface": interpolate.RegularGridInterpolator((T, T[:30]), WIDE, bounds_error=False),
    "scattered": sparse.csr_array(np.where(WIDE[:9, :6] > 0.5, WIDE[:9, :6], 0)),
    "interpolate": interpolate,
    "ndimage": ndimage,
    "basis": interpolate.make_interp_spline(T, Y),
}
SET_UP = "m = x.reshape(2, 3); k = int(abs(x[0]) * 9); c = spread * np.exp(x[0]) + x[1] ** 2"


def function_of(expressions):
    return function_in(f"def function(x):\n    {SET_UP}\n    return joined({expressions})", **NAMES)


CASES = {
    "arithmetic": "x // 0.3, x % -0.7, -x, abs(x), x**3, x**-2, abs(x)**0.5, 2**x, divmod(k, -4)",
    "booleans": "(x > 0) + (x < 1), (x > 0) * 2, ~(x > 0), np.sum(x > 0), np.logical_xor(x > 0, x < 1)",
    "narrow types": "single * x[0], single * float(x[0]), frame.group.values * 40 * k",
    "ufuncs": "np.arctan2(x, x[0]), np.tanh(x), np.sign(x), np.hypot(x, 2), np.modf(x), np.fmax(x, 0)",
    "outer": "np.subtract.outer(x, t), np.outer(x, m), np.kron(m, m), np.maximum.accumulate(x)",
    "views": "m.T, m[::-1, 1:], m[..., None], m[-1], np.flip(m), np.diag(c), np.swapaxes(m, 0, 1)",
    "orders": "m.T.ravel(), m.flatten('F'), m.T.reshape(2, 3), np.reshape(x, (3, 2), order='F')",
    "gathers": "x[group], m[[0, 1], [2, 0]], m[:, [True, False, True]], c[np.triu_indices(3, 1)]",
    "varying indices": "y[k], y[-k], wide[k, 2:5], wide[:, k], y[k : k + 3], y[(x * 3).astype(int)]",
    "varying matrices": "wide[np.argsort(x), 3], wide[:, np.argsort(x)], x[np.argmax(x)]",
    "joins": "np.vstack([x, x]), np.hstack([x, 1]), np.column_stack([x, -x]), np.append(x, 2)",
    "more joins": "np.r_[0, x, x[0]], np.c_[x, x], np.insert(x, 2, 7), np.block([[c, c], [c, c]])",
    "moves": "np.roll(x, 2), np.tile(x, 2), np.repeat(x, 2), np.delete(x, 1), np.pad(x, 2), *np.split(x, 3)",
    "matrices": "np.diag(x), np.tril(c, -1), np.triu(m), np.array([[1, x[0]], [x[1], 2]]), np.trace(c)",
    "creation": "np.full(3, x[0]), np.ones_like(m), np.linspace(x[0], 2, 7), np.logspace(0, x[0], 3)",
    "reductions": "m.sum(0), m.prod(1), m.max(), np.min(m, axis=-1, keepdims=True), np.ptp(x), m.argmin(1)",
    "moments": "m.mean(0), x.std(), np.var(m, 1, ddof=1), np.average(x, weights=t[:6]), np.cov(m)",
    "running": "np.cumsum(m, 1), np.cumprod(x), np.diff(m), np.diff(x, 2), np.diff(x, prepend=0)",
    "NaN": "np.max(np.log(x)), np.nansum(np.log(x)), np.nan_to_num(np.log(x)), np.sort(np.log(x))",
    "sorts": "np.sort(m, axis=0), np.median(x), sorted(x), np.searchsorted(t, x), np.digitize(x, t)",
    "choices": "np.where(x > 0, x, 0), np.clip(x, -1, x[0]), np.select([x > 1, x > 0], [x, -x], 3)",
    "pieces": "np.piecewise(x, [x < 0], [lambda v: -v, 2]), np.round(x, 2), np.sinc(x), np.isclose(x, 1, 0.5)",
    "masks": "y[t > x[0]].sum(), np.mean(y[t > x[0]] * t[t > x[0]]), len(y[y > x[0]]), y[np.where(t > x[0])].sum()",
    "slices": "y[:k].sum(), (y[k:] - t[k:]).var(), y[:k] @ t[40 - k :], stats.norm.logpdf(y[:k], x[1]).sum()",
    "polynomials": "np.polyval(x, t), np.polynomial.polynomial.polyval(t, x), np.polynomial.legendre.legval(t, x)",
    "interpolation": "np.interp(x, t, y), np.interp(t, t[::7], x, -5), line(x), cubic(x), spline(x), smooth(x), basis(x)",
    "integrals": "np.trapezoid(y * x[0], t), integrate.simpson(y * x[0], x=t), integrate.cumulative_trapezoid(x, initial=0)",
    "filters": "np.convolve(y, x), np.convolve(x, y, 'same'), signal.convolve(y, x, 'valid'), np.gradient(x)",
    "counts": "np.bincount(group, y * x[0]), np.count_nonzero(x > 0), np.take(x, [1, 3]), np.any(m > 1, 0)",
    "distances": "distance.pdist(m.T), distance.cdist(m, c, 'cityblock'), distance.squareform(x)",
    "products": "m @ c, x[:3] @ c, c.dot(x[:3]), np.inner(m, m), np.einsum('ij,kj', m, c), np.einsum('...i,...i->...', m, m)",
    "large products": "wide @ (x[0] * t[:30]), (y * x[0]) @ wide, wide.T @ (wide * x[0]), (wide * x[0]) @ wide.T",
    "norms": "np.linalg.norm(x), np.linalg.norm(m, axis=1), np.linalg.norm(x, 1), linalg.norm(x, np.inf)",
    "factors": "np.linalg.cholesky(c), linalg.cholesky(c), linalg.cho_solve(linalg.cho_factor(c, lower=True), m.T)",
    "solves": "np.linalg.solve(c + m[0], m.T), linalg.solve(c, x[:3], assume_a='pos'), np.linalg.inv(c + m[0])",
    "triangles": "linalg.solve_triangular(c + m[0], m.T), linalg.solve_triangular(c + m[0], x[:3], 'T', True)",
    "determinants": "np.linalg.slogdet(c + m[0]), np.linalg.det(c + m[0]), *np.linalg.eigh(c), np.linalg.matrix_power(c, 3)",
    "special": "special.gammaln(x), special.log_ndtr(x * 30), special.erfcx(x), special.i0e(x), special.betaln(t, abs(x[0]))",
    "special rules": "special.expit(x * 500), special.xlogy(x > 0, x), special.comb(k, group), special.factorial(k), special.polygamma(1, abs(x))",
    "log sums": "special.logsumexp(m * 800, axis=1), special.logsumexp(x, b=t[:6]), special.logsumexp([x[0], -np.inf]), np.logaddexp.reduce(m)",
    "log sums of nothing": "special.logsumexp(x - np.inf), special.logsumexp(x + np.inf), np.logaddexp(x - np.inf, -np.inf)",
    "softmax": "special.softmax(m, axis=0), special.log_softmax(x * 300), special.multigammaln(3 + x[0] ** 2, 3)",
    "math": "math.exp(x[0]), math.log(abs(x[0]), 3), math.lgamma(x[1]), math.floor(x[2]), math.atan2(x[0], 1), round(x[3])",
    "built-ins": "max(x[0], 0), min(x), sum(x), sum(v * v for v in x), any(v > 1 for v in x), math.prod(x), k in (1, 2)",
    "functions": "list(map(abs, x)), reduce(np.maximum, x), partial(np.clip, a_min=0, a_max=1)(x), np.vectorize(math.erf)(m)",
    "idle options": "linalg.cholesky(c, overwrite_a=False), special.comb(k, 2, exact=False), stats.multivariate_normal(x[:3], seed=1).logpdf(m)",
    "types of sums": "np.sum(x > 0, dtype=float), np.mean(single * k, dtype=np.float64), np.float32(x[0]), np.fromiter(x, float)",
    "extremes without NaN": "np.nanmax(np.log(m), 0), np.nanmin(np.log(x)), np.nansum(np.log(m), 1, keepdims=True)",
    "positions": "y[np.where(t > x[0])[0]].sum(), len(np.nonzero(x > 0)[0]), np.flatnonzero(m > 0).sum(), m[np.where(m > 0)].sum()",
    "rows": "m[0], m[1][2], c[1:][0], m[k % 2], x.reshape(1, 2, 3)[0, 1], x[:0], x[6:].sum(), [row.sum() for row in m]",
    "grids": "*np.meshgrid(x, t), *np.meshgrid(x, group, indexing='ij'), np.apply_along_axis(np.cumsum, 0, m), np.apply_along_axis(max, 1, m)",
    "varying curves": "np.poly1d(x)(t), np.polynomial.Polynomial(x)(t), interpolate.CubicSpline(t[:6], x, bc_type='natural')(t / 4)",
    "varying tables": "interpolate.interp1d(t + x[1], y * x[0], bounds_error=False, fill_value=(1, 2))(t), interpolate.interp1d(t, y * x[0], 'cubic')(t[5:] - 0.01)",
    "tables of two axes": "surface(abs(m.T)), surface([abs(x[0]), 1]), surface((abs(x[0]), t)), surface((abs(x[0]), 1))",
    "recursive filters": "signal.lfilter([1, x[0]], [2, x[1], 0.1], y), signal.lfilter(x, 1, y), ndimage.gaussian_filter1d(y * x[0], 2)",
    "other products": "scattered @ x, scattered.dot(x), frame[['t', 'group']].dot(x[:2]), np.cross(m, x[:3]), (frame.t * x[0]).pow(2)",
    "complex numbers": "abs(1 - x[0] * np.exp(-1j * t) ** 2), np.real(np.exp(1j * x + x[0]) / (x[1] + 2j)), (np.conj(x + 1j) * (y[:6] - 1j)).sum().imag, np.mean((x * 1j).conj().imag), x.conj().real",
    "eigenvalues": "np.linalg.eigvals(c), np.linalg.eigvals(np.triu(c + m[0]))",
    "stacks": "np.linalg.cholesky([c, 2 * c]), np.linalg.inv(np.stack([c, spread])), *np.linalg.slogdet([c, -c]), linalg.solve(np.tril(c), x[:3], True, assume_a='pos')",
    "pandas": "(frame.y - x[0]).sum(), np.mean(frame['y'] * x[0]), (x[0] * frame.t).std(), (frame.t + x[0])[3], x[frame.group]",
    "frames": "(frame[['t', 'group']] @ x[:2]).values, stats.norm.logpdf(frame.t, x[0] * frame.t), frame.t[k]",
    "normal": "stats.multivariate_normal.logpdf(wide[:, :3], x[:3], c), stats.multivariate_normal(x[:3], spread).pdf(m)",
    "normal forms": "stats.multivariate_normal.logpdf(x, np.zeros(6), np.exp(x)), stats.multivariate_normal(cov=spread).logpdf(m), stats.multivariate_normal.logpdf(t, x[0], 2)",
    "other multivariate": "stats.multivariate_t.logpdf(m, x[:3], c, df=4), stats.dirichlet.logpdf([0.2, 0.3, 0.5], np.exp(x[:3])), stats.dirichlet([1, 2]).pdf(special.softmax(x[:2]))",
    "multinomial": "stats.multinomial.logpmf([[1, 2, 3], [1, 1, 1]], 6, special.softmax(x[:3]))",
    "frozen": "stats.t(df=3, loc=x[0]).logpdf(t), stats.gamma(2, scale=3).logsf(x), stats.uniform(x[0], 2).support(), stats.expon(x[0]).median()",
    "newer distributions": "stats.Normal(mu=x[0], sigma=np.exp(x[1])).logpdf(t), stats.Normal().logccdf(x), stats.Uniform(a=x[0], b=3).icdf(0.3)",
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_compiled_code_gives_the_librarys_values(name):
    assert_agrees(function_of(CASES[name]), rtol=1e-9)


@pytest.mark.parametrize(
    "expression",
    [
        "math.log(x[0])",
        "math.exp(1000 * -x[0])",
        "1 / float(x[0] > 0)",
        "t[3 * k]",
        "abs(1j / float(x[0] > 0))",
        "abs(np.linalg.eigvals([[0, 1], [x[0], 0]]))",
        "interpolate.interp1d(t, y * x[1])(1 + x[0])",
        "np.linalg.cholesky(spread * x[0])",
        "np.linalg.solve(c * (x[0] > 0), x[:3])",
        "stats.multivariate_normal.logpdf(x[:2], cov=np.diag([1, 1 if x[0] > 0 else 1e-11]))",
        "stats.dirichlet.logpdf([0.5, 0.5], [1, x[0]])",
        "np.max(y[t < 3 * x[0]])",
        "group ** (1 if x[0] > 0 else -1)",
    ],
)
def test_python_takes_the_points_at_which_it_raises(expression):
    points = POINTS[np.argsort(np.where(POINTS[:, 0] > 0, POINTS[:, 0], 9))]
    assert_agrees(function_of(expression), points, defers=True)
