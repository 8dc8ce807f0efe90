"""A normal mixture with an unknown number of components (Richardson and Green 1997).

An iteration is a Gibbs sweep, a split or a merge, and a birth or a death. The draws hold what all
orders have in common: the number of components and β.
"""

from typing import ClassVar, NamedTuple

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import ORDERS, Compiled, Model, Observer
from mcmc_lab.model.density import EVALUATIONS
from mcmc_lab.moves.split_merge import birth_or_death, split_or_merge
from mcmc_lab.numerics import normal_mixture as mix
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream
from mcmc_lab.numerics.vectors import copy
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate, Trace, View
from mcmc_lab.samplers.chains import Chains, ChainSampler


class ReversibleJumpMixture(ChainSampler):
    """Split-merge and birth-death jumps over the number of components of a normal mixture."""

    needs: ClassVar[frozenset[str]] = frozenset({ORDERS})

    split_merge: bool
    birth_death: bool

    def view_of(self, model: Model) -> View:
        assert model.orders
        orders = np.arange(model.orders.least, model.orders.most + 1)
        names = [f"{kind}[{k}]" for kind in ("components", "components_at_least") for k in orders]
        return View(
            ("components", "beta"), Observer(Compiled(_observe, orders.astype(float)), tuple(names))
        )

    def check(self, model: Model, iterations: int) -> None:
        if self.start is not None:
            raise InputError("rj_mixture takes no sampler.start: its chains start from the prior.")
        if not (self.split_merge or self.birth_death):
            raise InputError("rj_mixture needs sampler.split_merge or sampler.birth_death.")
        super().check(model, iterations)

    def begin(self, replicate: Replicate) -> Chains:
        return _Chains(self, replicate)


class _State(NamedTuple):
    least: int
    most: int
    split_merge: bool
    birth_death: bool
    data: Floats
    work: Floats  # (chains, scratch) each chain's `Mixture`
    accepted: Floats  # (3,) splits or merges, births or deaths, and iterations


class _Chains(Chains):
    def __init__(self, settings: ReversibleJumpMixture, replicate: Replicate) -> None:
        orders, self.stream, self.tally = replicate.model.orders, replicate.stream, replicate.tally
        assert orders
        work = np.zeros(
            (settings.chains, mix.scratch_size(orders.most, len(orders.data) - mix.OBSERVATIONS))
        )
        self.state = _State(
            orders.least,
            orders.most,
            settings.split_merge,
            settings.birth_death,
            orders.data,
            work,
            np.zeros(3),
        )
        self.points = np.zeros((settings.chains, 4))
        self.points[:, 0] = replicate.generator.integers(
            orders.least, orders.most + 1, settings.chains
        )
        _start(self.state, self.points, self.stream)

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(self.state, self.points, self.stream, trace.points)
        self.tally[EVALUATIONS] += trace.regions.size  # a sweep costs about one evaluation

    def end_warmup(self) -> None:
        self.state.accepted[:] = 0.0

    def outcome(self) -> Outcome:
        splits, births, total = self.state.accepted
        rates = {
            "acceptance_rate": (splits + births)
            / total
            / (self.state.split_merge + self.state.birth_death),
            "split_merge_rate": splits / total,
            "birth_death_rate": births / total,
        }
        return Outcome({name: Estimate(rate) for name, rate in rates.items()})


@kernel
def _observe(x: Floats, orders: Floats, work: Floats, out: Floats) -> float:
    copy(x, out)
    for k in range(orders.size):
        out[2 + k], out[2 + orders.size + k] = x[0] == orders[k], x[0] >= orders[k]
    return 0.0


@kernel
def _start(state: _State, points: Floats, stream: Stream) -> None:
    y = state.data[mix.OBSERVATIONS :]
    for chain in range(len(points)):
        mixture, count = (
            mix.mixture_in(state.work[chain], state.most, y.size),
            int(points[chain, 0]),
        )
        points[chain, 1] = mix.draw_prior(mixture, count, state.data, stream)
        mix.allocate(mixture, count, state.data, y, stream)


@kernel
def _advance(state: _State, points: Floats, stream: Stream, trace: Floats) -> None:
    data, y = state.data, state.data[mix.OBSERVATIONS :]
    for iteration in range(len(trace)):
        for chain in range(len(points)):
            mixture, count = (
                mix.mixture_in(state.work[chain], state.most, y.size),
                int(points[chain, 0]),
            )
            mix.gather(mixture, count, data, y)
            beta = mix.draw_parameters(mixture, count, points[chain, 1], data, stream)
            mix.sort_components(mixture, count)
            mix.allocate(mixture, count, data, y, stream)
            split = count
            if state.split_merge:
                split = split_or_merge(mixture, count, state.least, state.most, beta, data, stream)
            born = split
            if state.birth_death:
                born = birth_or_death(mixture, split, state.least, state.most, beta, data, stream)
            state.accepted[0] += split != count
            state.accepted[1] += born != split
            state.accepted[2] += 1.0
            points[chain, 0], points[chain, 1] = born, beta
            copy(points[chain], trace[iteration, chain])
