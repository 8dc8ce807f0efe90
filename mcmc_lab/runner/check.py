"""The invariance test of a whole sampler."""

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.execution.monitor import Worker, new_replicate
from mcmc_lab.model.density import LOG_TARGET, points_at
from mcmc_lab.moves.invariance import InvarianceResult, check_invariance
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.planning.job import Job
from mcmc_lab.samplers.chains import ChainSampler, new_trace

#: Two overlapping, correlated, twisted modes of different size: no symmetry can hide an error.
SKEWED_TARGET = {
    "target": "gaussian_mixture",
    "target.dimension": 5,
    "target.means": [[-1.0, 3.5, 0.0], [1.0, 2.5, 0.5]],
    "target.covariances": [(0.2 * np.eye(5) + 0.1).tolist(), [2.0, 1.0, 0.5, 1.5]],
    "target.weights": [0.4, 0.6],
    "target.twist": -0.03,
}


def check_sampler(job: Job, draws: int, steps: int) -> InvarianceResult:
    """Warm the sampler up, put exact draws in its chains' places and push them `steps` steps."""
    (sampler, target), model = job.names, job.problem.model
    generator = np.random.default_rng(job.settings.seed)

    def draw(count: int) -> Floats:
        positions = job.problem.target.exact_draws(generator, count)
        if positions is None:
            raise InputError(
                f"target={target} has no exact draws. Leave it out, or choose a Gaussian one."
            )
        return positions

    draw(1)
    chains = (
        job.sampler.warmed_up(new_replicate(job, 0, Worker()))
        if isinstance(job.sampler, ChainSampler)
        else None
    )
    if chains is None or chains.recorded < len(chains.points):
        raise InputError(
            f"check needs a sampler whose chains all follow the target, and {sampler} is not one."
        )
    trace, shape = new_trace(chains, steps), chains.points.shape

    def kernel(positions: Floats) -> Floats:
        blocks = points_at(chains.path, positions).reshape(-1, *shape)
        for block in blocks:
            chains.points[:] = block
            chains.advance(trace, False)
            block[:] = chains.points
        return blocks.reshape(len(positions), -1)[:, :LOG_TARGET]

    size = -(-draws // shape[0]) * shape[0]
    return check_invariance(
        kernel, draw, lambda sample: points_at(model.path(), sample)[:, LOG_TARGET], size
    )
