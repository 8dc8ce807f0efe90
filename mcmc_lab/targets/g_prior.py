"""Variable selection under Zellner's g-prior, on standardised predictors and response.

    y ~ N(X_γ β_γ, σ² I),    β_γ ~ N(0, g σ² (X_γ'X_γ)⁻¹),    p(σ²) = 1 / σ²,

with every subset γ equally likely, the empty one included. A position is β, with zeros for the
predictors left out, and log σ². β is not integrated out: the jumps between subsets are the test.
"""

import math
from functools import cached_property, partial

import numpy as np

from mcmc_lab.model.base import Compiled, Model, Observer
from mcmc_lab.model.observers import with_logarithms
from mcmc_lab.model.reference import Family, product_reference
from mcmc_lab.numerics.compiled import Floats, ModelFunction, inlined, kernel
from mcmc_lab.numerics.dense import cholesky, solve_lower, solve_upper
from mcmc_lab.numerics.random import gamma, normal
from mcmc_lab.numerics.vectors import dot
from mcmc_lab.settings import Positive
from mcmc_lab.targets.regression import RegressionTarget

MAX_ENUMERATED = 20
_ROWS, _G, _SQUARES, _HEADER = range(4)  # the data go on with X'y and X'X


class GPrior(RegressionTarget):
    """Variable selection with a g-prior; exact by enumeration up to 20 predictors."""

    known_data = ("pollution", "diabetes")

    g: Positive

    def simulate(self, generator: np.random.Generator) -> dict[str, Floats]:
        """60 rows and 8 correlated predictors, three of them active."""
        design = generator.standard_normal((60, 8)) + 0.7 * generator.standard_normal((60, 1))
        return self.as_columns(
            design, design[:, :3] @ [1, 0.5, -0.5] + generator.standard_normal(60)
        )

    @cached_property
    def names(self) -> list[str]:
        return self.regression()[0]

    def _compiled(self, function: ModelFunction) -> Compiled:
        _, design, y = self.regression(standardise_response=True)
        data = np.r_[len(y), self.g, y @ y, design.T @ y, (design.T @ design).ravel()]
        return Compiled(function, data, len(self.names) * (len(self.names) + 2))

    def model(self) -> Model:
        size = len(self.names) + 1
        return Model(
            (*self.names, "sigma2"),
            self._compiled(_log_posterior),
            product_reference([Family.NORMAL] * size, np.zeros(size), np.ones(size)),
            has_gradient=False,
            to_sampling_scale=partial(with_logarithms, 1),
            sweep=self._compiled(_sweep),
            conditional_mode=self._compiled(_mode),
        )

    def observer(self) -> Observer:
        return Observer(
            self._compiled(_observe), tuple(f"inclusion[{name}]" for name in self.names)
        )

    def truths(self) -> dict[str, float]:
        if len(self.names) > MAX_ENUMERATED:
            return {}
        compiled, sums = self._compiled(_mode), np.zeros((2, len(self.names)))
        _enumerate(
            compiled.data, np.zeros(compiled.work_size), np.zeros((2, len(self.names) + 1)), sums
        )
        exact = {
            f"inclusion[{name}]": (share, 0.0)
            for name, share in zip(self.names, sums[0], strict=True)
        }
        means = {f"mean[{name}]": mean for name, mean in zip(self.names, sums[1], strict=True)}
        return {name: pair[0] for name, pair in (exact | self.derived(exact)).items()} | means

    def derived(self, values: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        """Inclusion probabilities over their sum, which is what Dai and Liu's Table 6 shows."""
        shares = {name: values[f"inclusion[{name}]"] for name in self.names}
        total = sum(share for share, _ in shares.values()) or math.nan
        return {
            f"normalised_inclusion[{name}]": (share / total, error / total)
            for name, (share, error) in shares.items()
        }


@kernel
def _factorise(x: Floats, data: Floats, work: Floats) -> tuple[int, float]:
    """For the subset of x: its size and log |X'X|. `work` then holds L⁻¹ X'y in its first p
    entries, the subset's indices in the next p, and from there on L, where X'X = L L'."""
    count, size = x.size - 1, 0
    indices, root, gram = work[count:], work[2 * count :], data[_HEADER + count :]
    for j in range(count):
        if x[j] != 0.0:
            indices[size], work[size] = j, data[_HEADER + j]
            size += 1
    for a in range(size):
        for b in range(a + 1):
            root[a * size + b] = gram[np.uint64(indices[a] * count + indices[b])]
    log_determinant = cholesky(root, size)
    solve_lower(root, work[:size])
    return size, log_determinant


@inlined
def _squares(x: Floats, data: Floats) -> float:
    """|y - Xβ|² + |Xβ|² / g"""
    count, total = x.size - 1, data[_SQUARES]
    for j in range(count):
        if x[j] != 0.0:
            fitted = dot(x[:count], data[_HEADER + count * (j + 1) :])
            total += x[j] * ((1.0 + 1.0 / data[_G]) * fitted - 2.0 * data[_HEADER + j])
    return total


@kernel
def _log_posterior(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    size, log_determinant = _factorise(x, data, work)
    log_volume = (data[_ROWS] + size) * (math.log(2.0 * math.pi) + x[-1]) + size * math.log(
        data[_G]
    )
    return 0.5 * (log_determinant - log_volume - _squares(x, data) * math.exp(-x[-1]))


@inlined
def _scatter(size: int, work: Floats, out: Floats) -> None:
    """Solve L' b = work[:size], and put b in the subset's places."""
    count = out.size - 1
    solve_upper(work[2 * count :], work[:size])
    for j in range(count):
        out[j] = 0.0
    for a in range(size):
        out[int(work[count + a])] = work[a]


@kernel
def _mode(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
    """Also returns the subset's log posterior with β and σ² integrated out: equation (28)."""
    (size, log_determinant), shrink = _factorise(x, data, work), data[_G] / (1.0 + data[_G])
    explained = shrink * dot(work[:size], work)
    for a in range(size):
        work[a] *= shrink
    _scatter(size, work, out)
    if log_determinant == -math.inf:
        return -math.inf
    return -0.5 * (size * math.log1p(data[_G]) + data[_ROWS] * math.log(data[_SQUARES] - explained))


@kernel
def _sweep(state: Floats, data: Floats, work: Floats, x: Floats) -> float:
    """β and then σ², within the subset."""
    stream, shrink = state.view(np.uint64), data[_G] / (1.0 + data[_G])
    size, spread = _factorise(x, data, work)[0], math.sqrt(shrink * math.exp(x[-1]))
    for a in range(size):
        work[a] = shrink * work[a] + spread * normal(stream)
    _scatter(size, work, x)
    x[-1] = math.log(0.5 * _squares(x, data) / gamma(stream, 0.5 * (data[_ROWS] + size)))
    return 0.0


@kernel
def _observe(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
    for j in range(x.size - 1):
        out[j], out[x.size + j] = x[j], x[j] != 0.0
    out[x.size - 1] = math.exp(x[-1])
    return 0.0


@kernel
def _enumerate(data: Floats, work: Floats, vectors: Floats, sums: Floats) -> None:
    """The exact inclusion probabilities and means, as the rows of `sums`."""
    subset, mode, count = vectors[0], vectors[1], sums.shape[1]
    largest, total = -math.inf, 0.0
    for bits in range(1 << count):
        for j in range(count):
            subset[j] = (bits >> j) & 1
        value = _mode(subset, data, work, mode)
        if value > largest - 40.0:
            old, new = math.exp(min(largest - value, 0.0)), math.exp(min(value - largest, 0.0))
            largest, total = max(largest, value), total * old + new
            for j in range(count):
                sums[0, j] = sums[0, j] * old + new * subset[j]
                sums[1, j] = sums[1, j] * old + new * mode[j]
    for index in np.ndindex(sums.shape):
        sums[index] /= total
