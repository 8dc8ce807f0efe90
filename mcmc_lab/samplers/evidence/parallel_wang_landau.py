"""Parallel Wang-Landau (section 4.1): log Z as the sum of the log ratios along a ladder.

The ladder adds the observations one by one to the prior, or raises β in γ^β q^(1 - β). Each pair
of neighbours has a Wang-Landau chain of its own, so the pairs spread over the workers, and their
errors add in squares.
"""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy.special import softmax

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Model, Reference
from mcmc_lab.model.density import LOG_TARGET, points_at
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate
from mcmc_lab.samplers.evidence.mixture_chain import Jumps, MixtureChain, MixtureSampler, Ratio
from mcmc_lab.samplers.search.starts import starting_points
from mcmc_lab.settings import ChainCount, Positive, Probability

_POWER_PAIRS = 12
_Pair = tuple[Model, float, float]  # its lower and upper rung: observations, or β


class ParallelWangLandau(MixtureSampler):
    """log Z from Wang-Landau chains on the pairs of a ladder, spread over the workers."""

    ladder: Literal["auto", "data", "power"]
    pairs: ChainCount | None
    exponent: Positive
    jump_rate: Probability
    compare_orders: bool

    def _adds_data(self, model: Model) -> bool:
        return self.ladder == "data" or (self.ladder == "auto" and model.data_ladder is not None)

    def check(self, model: Model, iterations: int) -> None:
        if self._adds_data(model):
            if not (model.data_ladder and model.data_ladder.size):
                raise InputError(
                    "The target has no observations to add one by one. Use sampler.ladder=power."
                )
            if self.move.kind not in ("auto", "gibbs"):
                raise InputError("A ladder of data moves by the target's Gibbs sweep.")
        else:
            self.move.check(model, tempered=True)
        if self.compare_orders and not (model.orders and self._adds_data(model)):
            raise InputError("sampler.compare_orders needs a mixture model and a ladder of data.")
        super().check(model, iterations)

    def _pairs(self, model: Model) -> list[_Pair]:
        if model.data_ladder and self._adds_data(model):
            size = model.data_ladder.size
            shares = np.linspace(0, 1, self.pairs + 1) ** self.exponent if self.pairs else None
            rungs = np.arange(size + 1) if shares is None else np.unique(np.ceil(size * shares))
        else:
            rungs = np.linspace(0, 1, (self.pairs or _POWER_PAIRS) + 1) ** self.exponent
        return [(model, lower, upper) for lower, upper in pairwise(rungs.astype(float).tolist())]

    def _ratio(
        self, surrogate: Reference | None, part: Replicate, pair: _Pair, records: bool = False
    ) -> Ratio:
        model, lower, upper = pair
        part = replace(part, model=model)
        path = part.path(anchored=True, reference=surrogate)
        point = starting_points(None, 1, part, path)[0]
        if surrogate:
            chain = MixtureChain(self, part, path, point, (upper, lower))
            chain.jumps = Jumps(independence_rate=self.jump_rate)
        else:
            assert model.data_ladder
            part = replace(part, model=model.data_ladder.pair(int(lower), int(upper)))
            path = part.path(anchored=True)
            chain = MixtureChain(self, part, path, points_at(path, point[None, :LOG_TARGET])[0])
        return chain.run(records)

    def run(self, replicate: Replicate) -> Outcome:
        model = replicate.model
        surrogate = None if self._adds_data(model) else self.surrogate.build(replicate)
        if self.compare_orders and model.orders:
            orders = range(model.orders.least, model.orders.most + 1)
            ladders = [self._pairs(model.orders.model(order)) for order in orders]
            everything = [pair for ladder in ladders for pair in ladder]
            ratios = replicate.monitor.spread(partial(self._ratio, None), everything)
            size = len(ladders[0])
            totals = [_total(ratios[first : first + size]) for first in range(0, len(ratios), size)]
            outcome = Outcome(_posterior_of_orders(orders, totals))
        else:
            # The last pair's draws are the target's, so it is run here, where they are recorded.
            *others, last = self._pairs(model)
            ratios = replicate.monitor.spread(partial(self._ratio, surrogate), others)
            ratios.append(self._ratio(surrogate, replicate, last, records=True))
            outcome = Outcome({"log_z": _total(ratios)})
        outcome.details["log_ratios"] = np.array([ratio.estimate[:2] for ratio in ratios])
        if doubts := [ratio.doubt for ratio in ratios if ratio.doubt]:
            outcome.warnings.append(
                f"{doubts[0]}, in {len(doubts)} of {len(ratios)} pairs, so log_z may be off. "
                "Raise iterations or sampler.pairs."
            )
        return outcome


def _total(ratios: list[Ratio]) -> Estimate:
    values, errors = np.array([ratio.estimate[:2] for ratio in ratios]).T
    return Estimate(float(values.sum()), math.sqrt(errors @ errors))


def _posterior_of_orders(orders: range, evidences: list[Estimate]) -> dict[str, Estimate]:
    """Under a uniform prior, with errors by the delta method."""
    values, errors = np.array([each[:2] for each in evidences]).T
    shares, numbers = softmax(values), np.array(orders)
    estimates = {f"log_z[{order}]": each for order, each in zip(orders, evidences, strict=True)}
    for kind, compare in (("components", np.equal), ("components_at_least", np.greater_equal)):
        for order in orders:
            share = float(shares @ compare(numbers, order))
            slopes = shares * (compare(numbers, order) - share)
            estimates[f"{kind}[{order}]"] = Estimate(share, float(np.linalg.norm(slopes * errors)))
    return estimates
