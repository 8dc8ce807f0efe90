"""The posterior of a univariate normal mixture; `numerics.normal_mixture` gives the model.

A position is μ (K), log σ² (K), log π_k / π_K (K - 1) and log β. Relabelling the components makes
K! copies of every mode, and a chain that sees one copy would miss log K! of the evidence. So by
default the means are kept in order and the density is multiplied by K!, which leaves Z unchanged.
"""

import math
from functools import cached_property, partial
from typing import Annotated

import numpy as np
from pydantic import Field

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Compiled, DataLadder, Model, Observer, Orders, Reference
from mcmc_lab.numerics import normal_mixture as mix
from mcmc_lab.numerics.compiled import Floats, ModelFunction, inlined, kernel
from mcmc_lab.numerics.elementary import exp, log
from mcmc_lab.numerics.normal_mixture import ALPHA, DELTA, KAPPA, OBSERVATIONS, XI, G, H, Mixture
from mcmc_lab.settings import Count, Whole
from mcmc_lab.targets.data_target import DataTarget

Order = Annotated[Count, Field(le=100)]
# The data: this header, then those of `normal_mixture`. A density covers the observations from
# _FIRST on; if there are some before, it leaves out the prior too.
_ORDERED, _FIRST, _HEADER = range(3)
_WITH_PRIOR = -1


class MixtureModel(DataTarget):
    """The posterior of a normal mixture for one column of data, with a prior on its order too."""

    known_data = ("galaxy", "acidity", "enzyme")

    column: str | None
    observations: Whole | None
    components: Order
    min_components: Order
    max_components: Order
    ordered: bool

    def simulate(self, generator: np.random.Generator) -> dict[str, Floats]:
        """100 draws from four equal components of sd 0.5 at -3, 0, 3 and 6."""
        return {"y": generator.normal(generator.choice([-3, 0, 3, 6], 100), 0.5)}

    @cached_property
    def mixture_data(self) -> Floats:
        """The hyperparameters follow the range of all the data, even if only some are used."""
        table = self.table.select([self.column] if self.column else None, ("y",))
        table.require_variation()
        y = table.values[:, 0]
        spread = np.ptp(y)
        return np.r_[
            (y.max() + y.min()) / 2, spread**-2, 2, 0.2, 10 / spread**2, 1, y[: self.observations]
        ]

    def _compiled(
        self, function: ModelFunction, count: int, first: int, end: int | None
    ) -> Compiled:
        data = self.mixture_data[: None if end is None else OBSERVATIONS + end]
        size = mix.scratch_size(count, len(data) - OBSERVATIONS)
        return Compiled(function, np.r_[self.ordered, first, data], size)

    def model(self) -> Model:
        if self.min_components > self.max_components:
            raise InputError("target.min_components is above target.max_components.")
        return self._model(self.components)

    def _model(self, count: int) -> Model:
        data, numbers = self.mixture_data, range(1, count + 1)
        names = [f"{name}{k}" for name in ("mu", "sigma2_", "pi") for k in numbers]
        spread = data[KAPPA] ** -0.5
        centres = data[XI] + spread * np.linspace(-0.3, 0.3, count)
        centre = np.r_[
            centres,
            np.full(count, math.log(spread**2 / 100)),
            np.zeros(count - 1),
            math.log(spread**2 / 100),
        ]
        scales = np.r_[np.full(count, spread), np.full(2 * count, 2.0)]
        prior = Reference(
            self._compiled(_log_density, count, _WITH_PRIOR, 0), _draw, centre, scales
        )
        return Model(
            (*names[:-1], "beta"),
            self._compiled(_log_density, count, _WITH_PRIOR, None),
            prior,
            to_sampling_scale=partial(_to_sampling_scale, count),
            sweep=self._compiled(_sweep, count, _WITH_PRIOR, None),
            data_ladder=DataLadder(len(data) - OBSERVATIONS, partial(self._pair, count)),
            orders=Orders(self.min_components, self.max_components, self._model, data),
        )

    def _pair(self, count: int, start: int, end: int) -> Model:
        """Both densities are relative to η_start, so only the new observations are evaluated."""
        whole = self._model(count)
        lower = self._compiled(_log_density, count, start, start)
        reference = Reference(
            lower, _sweep if start else _draw, whole.reference.centre, whole.reference.scales
        )
        upper, sweep = (self._compiled(each, count, start, end) for each in (_log_density, _sweep))
        return Model(whole.names, upper, reference, has_gradient=False, sweep=sweep)

    def observer(self) -> Observer:
        return Observer(self._compiled(_observe, self.components, _WITH_PRIOR, 0))


def _to_sampling_scale(count: int, values: Floats) -> Floats:
    last = 1 - values[:, 2 * count : -1].sum(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        logs = np.log(values[:, count:])
        logs[:, count:-1] -= np.log(last)
    return np.hstack([values[:, :count], logs])


@inlined
def _unpack(x: Floats, data: Floats, work: Floats) -> tuple[Mixture, int, Floats]:
    count, y = x.size // 3, data[_HEADER + OBSERVATIONS :]
    mixture, total = mix.mixture_in(work, count, y.size), 0.0
    for k in range(count):
        mixture.means[k], mixture.precisions[k] = x[k], exp(-x[count + k])
        mixture.weights[k] = exp(x[2 * count + k]) if k < count - 1 else 1.0
        total += mixture.weights[k]
    for k in range(count):
        mixture.weights[k] /= total
    return mixture, count, y


@kernel
def _pack(mixture: Mixture, beta: float, is_ordered: float, x: Floats) -> None:
    count = x.size // 3
    if is_ordered:
        mix.sort_components(mixture, count)
    for k in range(count):
        x[k], x[count + k] = mixture.means[k], -log(mixture.precisions[k])
        x[2 * count + k] = log(mixture.weights[k] / mixture.weights[count - 1])
    x[-1] = log(beta)


@kernel
def _log_prior(mixture: Mixture, x: Floats, prior: Floats, gradient: Floats) -> float:
    count, beta, alpha, delta = x.size // 3, math.exp(x[-1]), prior[ALPHA], prior[DELTA]
    total = prior[G] * (math.log(prior[H]) + x[-1]) - prior[H] * beta - math.lgamma(prior[G])
    total += math.lgamma(count * delta) - count * (math.lgamma(delta) + math.lgamma(alpha))
    total += count * (0.5 * math.log(prior[KAPPA]) - mix.HALF_LOG_TWO_PI)
    by_beta = prior[G] - prior[H] * beta
    for k in range(count):
        offset, scaled = x[k] - prior[XI], beta * mixture.precisions[k]
        total += alpha * (x[-1] - x[count + k]) - scaled - 0.5 * prior[KAPPA] * offset**2
        total += delta * math.log(mixture.weights[k])
        by_beta += alpha - scaled
        if gradient.size:
            gradient[k], gradient[count + k] = -prior[KAPPA] * offset, scaled - alpha
            gradient[2 * count + k] = delta * (1.0 - count * mixture.weights[k])
    if gradient.size:
        gradient[-1] = by_beta
    return total


@kernel
def _log_density(x: Floats, data: Floats, work: Floats, gradient: Floats) -> float:
    if data[_FIRST] == data.size - _HEADER - OBSERVATIONS:
        return 0.0
    mixture, count, y = _unpack(x, data, work)
    if data[_FIRST] != _WITH_PRIOR:
        return mix.log_likelihood(mixture, count, y[int(data[_FIRST]) :])
    for j in range(count, x.size):
        if abs(x[j]) > 300.0:
            return -math.inf
    total = _log_prior(mixture, x, data[_HEADER:], gradient) + mix.log_likelihood(mixture, count, y)
    for k in range(count if gradient.size else 0):
        terms, members, first, second = mixture.terms[k * y.size :], 0.0, 0.0, 0.0
        for i in range(y.size):
            share = terms[i] / mixture.totals[i]
            members += share
            first += share * (y[i] - x[k])
            second += share * (y[i] - x[k]) ** 2
        gradient[k] += mixture.precisions[k] * first
        gradient[count + k] += 0.5 * (mixture.precisions[k] * second - members)
        if k < count - 1:
            gradient[2 * count + k] += members - y.size * mixture.weights[k]
    for k in range(1, count if data[_ORDERED] else 0):
        total = total + math.log(k + 1.0) if x[k] >= x[k - 1] else -math.inf
    return total


@kernel
def _sweep(state: Floats, data: Floats, work: Floats, x: Floats) -> float:
    stream, prior = state.view(np.uint64), data[_HEADER:]
    mixture, count, y = _unpack(x, data, work)
    mix.allocate(mixture, count, prior, y, stream)
    _pack(
        mixture, mix.draw_parameters(mixture, count, exp(x[-1]), prior, stream), data[_ORDERED], x
    )
    return 0.0


@kernel
def _draw(state: Floats, data: Floats, work: Floats, x: Floats) -> float:
    mixture = mix.mixture_in(work, x.size // 3, 0)
    beta = mix.draw_prior(mixture, x.size // 3, data[_HEADER:], state.view(np.uint64))
    _pack(mixture, beta, data[_ORDERED], x)
    return 0.0


@kernel
def _observe(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
    mixture, count, _ = _unpack(x, data, work)
    for k in range(count):
        out[k], out[count + k] = x[k], 1.0 / mixture.precisions[k]
        out[2 * count + k] = mixture.weights[k]
    out[x.size - 1] = exp(x[-1])
    return 0.0
