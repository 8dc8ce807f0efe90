"""Targets and samplers that misbehave."""

import math
from typing import Literal

import numpy as np

from mcmc_lab.model.base import Compiled, Model, Observer
from mcmc_lab.model.observers import parameters_observer
from mcmc_lab.model.reference import Family, product_reference
from mcmc_lab.numerics.compiled import kernel
from mcmc_lab.samplers.chains import Chains, ChainSampler
from mcmc_lab.targets.base import Target

KINDS = ("undefined", "infinite", "half", "nowhere", "scales", "plain")


@kernel
def _log_density(x, data, work, gradient):
    if data[0] == 0 and x[0] > 3:
        return math.nan
    if data[0] == 1 and x[0] > 3:
        return math.inf
    if (data[0] == 2 and x[0] < 0) or data[0] == 3:
        return -math.inf
    scale = 1e7 if data[0] == 4 else 1.0
    if gradient.size:
        gradient[0], gradient[1] = -x[0], -x[1] / scale**2
    return -0.5 * (x[0] ** 2 + (x[1] / scale) ** 2)


@kernel
def _observe(x, data, work, out):
    out[0], out[1] = x[0], x[1]
    return 0.0


class Awkward(Target):
    """A 2-d normal with a fault. Its reference gives no hint of the scales."""

    kind: Literal[KINDS]
    has_gradient: bool

    def model(self):
        reference = product_reference([Family.NORMAL] * 2, np.zeros(2), np.ones(2))
        density = Compiled(_log_density, np.array([float(KINDS.index(self.kind))]))
        return Model(("a", "b"), density, reference, self.has_gradient)

    def observer(self):
        return Observer(Compiled(_observe, np.zeros(0)))

    def truths(self):
        if self.kind == "half":
            return {"mean[a]": math.sqrt(2 / math.pi), "var[a]": 1 - 2 / math.pi}
        return {"var[a]": 1.0, "var[b]": 1e14} if self.kind == "scales" else {}


class _Independent(Chains):
    def __init__(self, count, replicate, correlation):
        self.generator, self.correlation = replicate.generator, correlation
        self.points = self.generator.standard_normal((count, replicate.model.dimension + 2))

    def advance(self, trace, warming):
        for row in trace.points:
            noise = self.generator.standard_normal(self.points.shape)
            self.points = (
                self.correlation * self.points + math.sqrt(1 - self.correlation**2) * noise
            )
            row[:] = self.points


class Autoregressive(ChainSampler):
    """A standard normal AR(1) series, whatever the target: its errors have closed forms."""

    correlation: float

    def begin(self, replicate):
        return _Independent(self.chains, replicate, self.correlation)


@kernel
def _step(x, data, work, gradient):
    if gradient.size:
        gradient[0] = 0.0
    return -math.log(4.0) if 0 < x[0] < 2 else -math.inf


class Step(Target):
    """The prior U(-2, 2), and a likelihood of 1 above 0 and of 0 below."""

    def model(self):
        prior = product_reference([Family.UNIFORM], np.zeros(1), np.full(1, 2.0))
        return Model(("x",), Compiled(_step, np.zeros(0)), prior)

    def observer(self):
        return parameters_observer()

    def truths(self):
        return {"log_z": -math.log(2), "mean[x]": 1.0}
