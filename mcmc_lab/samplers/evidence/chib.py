"""Chib's (1995) method: Z = γ(θ*) / p(θ* | y) at any point θ* (section 3.3).

With two blocks, p(θ* | y) = p(θ₁* | y) p(θ₂* | θ₁*, y). The second factor has a closed form, and
the first is the mean of p(θ₁* | θ₂, y) over Gibbs draws. θ* is the mean of a short run after the
warm-up, and so does not depend on those draws.
"""

from typing import ClassVar

import numpy as np

from mcmc_lab.model.base import GIBBS, ORDINATE
from mcmc_lab.model.density import LOG_TARGET, Density, points_at
from mcmc_lab.numerics.compiled import Floats, call_at, kernel
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate
from mcmc_lab.samplers.chains import recording, sampling, warm_up
from mcmc_lab.samplers.evidence.weights import judge_tail, log_mean
from mcmc_lab.samplers.single.gibbs import Gibbs


class Chib(Gibbs):
    """Chib's estimate of log Z from Gibbs draws."""

    needs: ClassVar[frozenset[str]] = frozenset({GIBBS, ORDINATE})

    def run(self, replicate: Replicate) -> Outcome:
        model, chains, warmup = (
            replicate.model,
            self.begin(replicate),
            self.warmup_of(replicate.iterations),
        )
        assert model.ordinate
        warm_up(chains, replicate, warmup // 4)
        traces = sampling(chains, replicate, max(warmup - warmup // 4, 1))
        fixed = model.ordinate_point(
            np.concatenate([trace.points[..., :LOG_TARGET].copy() for trace in traces]).reshape(
                -1, model.dimension
            )
        )

        ordinate, pieces = model.ordinate.bind(replicate.tally), []
        for trace in recording(
            chains, replicate, replicate.iterations - warmup, (warmup / replicate.iterations, 1)
        ):
            pieces.append(np.zeros(trace.regions.shape))
            closed_form = _ordinates(ordinate, fixed, trace.points, pieces[-1])
        ordinates = np.concatenate(pieces)
        first, (k, warnings) = log_mean(ordinates), judge_tail(ordinates, "conditional densities")
        log_z = points_at(replicate.path(), fixed[None])[0, LOG_TARGET] - first.value - closed_form
        return Outcome({"log_z": Estimate(log_z, first.std_error), "pareto_k": k}, warnings)


@kernel
def _ordinates(ordinate: Density, fixed: Floats, points: Floats, out: Floats) -> float:
    """Fill in the first block's log ordinates, and return the second's."""
    for index in np.ndindex(out.shape):
        x = points[index[0], index[1], :LOG_TARGET]
        out[index] = call_at(ordinate.address, fixed, ordinate.data, ordinate.work, x)
    return call_at(ordinate.address, fixed, ordinate.data, ordinate.work, fixed[:0])
