"""Importance sampling: Z is the mean of γ / q over draws from q (section 3.1)."""

from dataclasses import replace

import numpy as np

from mcmc_lab.errors import ReplicateError
from mcmc_lab.model.base import Model
from mcmc_lab.samplers.base import Outcome, Replicate, Sampler
from mcmc_lab.samplers.chains import recording
from mcmc_lab.samplers.evidence.surrogate_draws import ALL_ZERO, SurrogateDraws
from mcmc_lab.samplers.evidence.weights import judge_tail, log_mean
from mcmc_lab.samplers.search.surrogates import Surrogate


class Importance(Sampler):
    """Importance sampling from a surrogate; `iterations` is the number of draws."""

    surrogate: Surrogate

    def check(self, model: Model, iterations: int) -> None:
        self.surrogate.check(model)

    def run(self, replicate: Replicate) -> Outcome:
        surrogate = self.surrogate.build(replicate)
        share = None
        if surrogate.draw_at:
            surrogate = replace(surrogate, draw=surrogate.draw_at)
            share = replicate.generator.random()
        path = replicate.path(anchored=True, reference=surrogate)
        draws = SurrogateDraws(path, replicate, replicate.iterations, share)
        traces = recording(draws, replicate, replicate.iterations, (0, 1))
        log_weights = np.concatenate([trace.log_weights.copy() for trace in traces])
        if log_weights.max() == -np.inf:
            raise ReplicateError(ALL_ZERO)
        k, warnings = judge_tail(log_weights, "importance weights")
        return Outcome({"log_z": log_mean(log_weights), "pareto_k": k}, warnings)
