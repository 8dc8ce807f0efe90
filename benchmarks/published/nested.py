"""nautilus and dynesty at their defaults, on our compiled likelihood and one core."""

import time
import warnings
from pathlib import Path
from typing import Any

import dynesty
import nautilus
import numpy as np
from scipy import special

from benchmarks.published.ours import job_of
from mcmc_lab.model.density import LOG_REFERENCE, LOG_TARGET, points_at
from mcmc_lab.numerics.compiled import Floats

MOST_RUNS = 8
REPEAT_WITHIN = 30.0  # CPU seconds; a slower peer runs once
_EDGE = 1e-15  # of the cube, where the quantile function is infinite


class TimeIsUpError(Exception):
    """The peer has used its time."""


class Likelihood:
    """The target over the reference, on the unit cube. A model file's sampling scale is one on
    which its prior is standard normal, so this is the usual transform by quantiles."""

    def __init__(self, path: Path) -> None:
        model = job_of(path).problem.model
        self.dimension = model.dimension
        self.path = model.path(anchored=True)
        self.evaluations = 0
        self.deadline = np.inf
        self(np.full((1, self.dimension), 0.5))

    def __call__(self, cube: Floats) -> Floats:
        if time.process_time() > self.deadline:
            raise TimeIsUpError
        self.evaluations += len(cube)
        points = points_at(self.path, special.ndtri(cube.clip(_EDGE, 1 - _EDGE)))
        return points[:, LOG_TARGET] - points[:, LOG_REFERENCE]


def run_nautilus(likelihood: Likelihood, seed: int) -> tuple[float, float]:
    """log Z and its stated error. The exploration is discarded, as the manual advises."""
    sampler = nautilus.Sampler(
        lambda cube: cube, likelihood, likelihood.dimension, vectorized=True, seed=seed
    )
    sampler.run(discard_exploration=True)
    return sampler.log_z, sampler.n_eff**-0.5


def run_dynesty(likelihood: Likelihood, seed: int) -> tuple[float, float]:
    """log Z and its stated error, by static nested sampling."""
    sampler = dynesty.NestedSampler(
        lambda cube: likelihood(cube[None])[0],
        lambda cube: cube,
        likelihood.dimension,
        rstate=np.random.default_rng(seed),
    )
    sampler.run_nested(print_progress=False)
    return sampler.results.logz[-1], sampler.results.logzerr[-1]


def peer(name: str, path: Path, limit: float) -> dict[str, Any]:
    """The runs that end within `limit` CPU seconds in all."""
    run = {"nautilus": run_nautilus, "dynesty": run_dynesty}[name]
    likelihood = Likelihood(path)
    likelihood.deadline = time.process_time() + limit
    runs = []
    while len(runs) < MOST_RUNS and sum(run["seconds"] for run in runs) < REPEAT_WITHIN:
        likelihood.evaluations, started = 0, time.process_time()
        try:
            with warnings.catch_warnings(action="ignore"):
                log_z = run(likelihood, len(runs))
        except TimeIsUpError:
            break
        seconds = time.process_time() - started
        cost = {"evaluations": likelihood.evaluations, "seconds": seconds}
        runs.append({"status": "ok", "estimates": {"log_z": list(map(float, log_z))}} | cost)
    return {"runs": runs, "limit": limit, "evaluations_at_limit": likelihood.evaluations}
