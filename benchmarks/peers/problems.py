"""The two multimodal problems, in the forms that the peers take.

Each peer starts from the target's own reference, on the sampling scale, as our samplers do.
"""

from collections.abc import Callable
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numba
import numpy as np
from jax.scipy.special import logsumexp
from scipy import special, stats

from mcmc_lab.model.base import Compiled
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.planning.plan import Planner
from mcmc_lab.targets.mixture20 import MEANS

jax.config.update("jax_enable_x64", True)
JaxDensity = Callable[[jax.Array], jax.Array]


@dataclass(frozen=True)
class Problem:
    name: str
    dimension: int
    truths: dict[str, float]  # of a mean, then of log_z
    measured: Callable[[Floats], Floats]  # the mean's variable, from positions of shape (n, d)
    from_cube: Callable[[Floats], Floats]  # the reference's quantile function
    log_density: Callable[[Floats], float]  # compiled by numba: our own kernel
    log_reference: Callable[[Floats], float]
    jax_density: JaxDensity
    jax_reference: JaxDensity


def _plain(compiled: Compiled) -> Callable[[Floats], float]:
    function, data, size = compiled.function, compiled.data, compiled.work_size
    return numba.njit(lambda x: function(x, data.copy(), np.empty(size), np.empty(0)))


def _problem(name: str, mean: str, *parts: Callable) -> Problem:
    ours = Planner().job({"sampler": "rwm", "target": name}).problem
    truths = {quantity: ours.answers().truths[quantity] for quantity in (mean, "log_z")}
    densities = _plain(ours.model.log_density), _plain(ours.model.reference.log_density)
    problem = Problem(name, ours.model.dimension, truths, *parts[:2], *densities, *parts[2:])
    for x in problem.from_cube(np.random.default_rng(0).random((5, problem.dimension))):
        np.testing.assert_allclose([each(x) for each in parts[2:]], [each(x) for each in densities])
    return problem


def mixture20() -> Problem:
    reference = Planner().job({"sampler": "rwm", "target": "mixture20"}).problem.model.reference
    centre, scales = reference.centre, reference.scales
    return _problem(
        "mixture20",
        "mean[x1]",
        lambda positions: positions[:, 0],
        lambda shares: centre + scales * special.ndtri(shares),
        lambda x: (
            logsumexp(-50 * ((x[0] - MEANS[:, 0]) ** 2 + (x[1] - MEANS[:, 1]) ** 2))
            - np.log(0.4 * np.pi)
        ),
        lambda x: jax.scipy.stats.norm.logpdf(x, centre, scales).sum(),
    )


def loh() -> Problem:
    counts = Planner().job({"sampler": "rwm", "target": "loh"}).problem.target.counts
    losses, sizes = counts.astype(int).T
    constant = (stats.binom.logpmf(losses, sizes, 0.5) + sizes * np.log(2)).sum()

    def log_prior(x: jax.Array) -> jax.Array:
        return jax.scipy.stats.logistic.logpdf(x).sum()

    def log_density(x: jax.Array) -> jax.Array:
        """By tables of rising products, as ours: faster than log-gamma, and accurate."""
        (eta, pi1, pi2, share), rests = jax.nn.sigmoid(x), jax.nn.sigmoid(-x)
        omega = jax.nn.sigmoid(30 * (share - rests[3])) / 2
        starts = jnp.array([pi1, rests[1], pi2, rests[2], 1.0])
        slopes, rows = omega * np.array([0, 0, 1, 1, 1]), [jnp.ones(5)]
        for r in range(sizes.max()):
            rows.append(rows[-1] * (starts + r * slopes))
        table, kept = jnp.stack(rows, axis=1), sizes - losses
        first = eta * table[0, losses] * table[1, kept]
        second = rests[0] * table[2, losses] * table[3, kept] / table[4, sizes]
        return constant + jnp.log(first + second).sum() + log_prior(x)

    return _problem(
        "loh",
        "mean[pi1]",
        lambda positions: special.expit(positions[:, 1]),
        special.logit,
        log_density,
        log_prior,
    )
