"""Bridge sampling with the optimal bridge (Meng and Wong 1996; section 3.2).

From equally many draws of the target and of the surrogate, r = Z solves

    mean over q of σ(ℓ - log r) = mean over γ of σ(log r - ℓ),    σ the logistic function.

The error is that of Frühwirth-Schnatter (2004), with the chains' autocorrelation.
"""

import math

import numpy as np
from scipy.special import log_expit, logsumexp

from mcmc_lab.errors import ReplicateError
from mcmc_lab.model.base import Model
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate
from mcmc_lab.samplers.chains import ChainSampler, recording, sampling
from mcmc_lab.samplers.evidence.surrogate_draws import ALL_ZERO, SurrogateDraws, tilts_of
from mcmc_lab.samplers.evidence.weights import log_mean
from mcmc_lab.samplers.independent_chains import ExploringChains, exploring_chains
from mcmc_lab.samplers.move_settings import LocalMove
from mcmc_lab.samplers.search.surrogates import Surrogate
from mcmc_lab.settings import Count, Probability

LEAST_OVERLAP = 30.0  # draws
_TOLERANCE = 1e-8


class Bridge(ChainSampler):
    """Bridge sampling between chains on the target and draws from a surrogate."""

    surrogate: Surrogate
    move: LocalMove
    jump_rate: Probability
    max_rounds: Count

    def check(self, model: Model, iterations: int) -> None:
        self.surrogate.check(model)
        self.move.check(model)
        super().check(model, iterations)

    def begin(self, replicate: Replicate) -> ExploringChains:
        path = replicate.path(anchored=True, reference=self.surrogate.build(replicate))
        return exploring_chains(self.move, self.chains, replicate, path, self.start, self.jump_rate)

    def run(self, replicate: Replicate) -> Outcome:
        chains = self.warmed_up(replicate)
        assert isinstance(chains, ExploringChains)
        warmup = self.warmup_of(replicate.iterations)
        traces = recording(
            chains, replicate, replicate.iterations - warmup, (warmup / replicate.iterations, 0.9)
        )
        at_target = np.concatenate([tilts_of(trace.points) for trace in traces])
        draws = SurrogateDraws(chains.path, replicate, at_target.size)
        traces = sampling(draws, replicate, at_target.size, (0.9, 1))
        at_surrogate = np.concatenate([trace.log_weights.copy() for trace in traces])
        return optimal_bridge(at_target, at_surrogate, self.max_rounds)


def optimal_bridge(at_target: Floats, at_surrogate: Floats, max_rounds: int) -> Outcome:
    """log Z from ℓ at the two samples, each of shape (length, chains).

    The iteration starts from importance sampling. Its steps shrink to a half as the overlap
    vanishes, because full steps would then swing between two values for ever.
    """
    log_z = log_mean(at_surrogate).value
    if not math.isfinite(log_z):
        raise ReplicateError(ALL_ZERO)
    offset, step = math.log(at_target.size / at_surrogate.size), 0.0
    for _ in range(max_rounds):
        ahead = log_expit(at_surrogate + offset - log_z)
        behind = log_expit(log_z - offset - at_target)
        step = float(logsumexp(ahead) - logsumexp(behind))
        overlap = math.exp(min(logsumexp(ahead), logsumexp(behind)))
        log_z += step / (2 - min(1.0, 2 * overlap / min(ahead.size, behind.size)))
        if abs(step) < _TOLERANCE:
            break

    error = math.hypot(log_mean(ahead).std_error, log_mean(behind).std_error)
    outcome = Outcome({"log_z": Estimate(log_z, error), "bridge_overlap": Estimate(overlap)})
    if not abs(step) < _TOLERANCE:
        outcome.warnings.append(f"The bridge did not converge in {max_rounds} rounds.")
    if overlap < LEAST_OVERLAP:
        outcome.warnings.append(
            f"The target and the surrogate hardly overlap: about {overlap:.2g} draws connect them, "
            "so log_z may be far off. Raise iterations, or use a closer surrogate."
        )
    return outcome
