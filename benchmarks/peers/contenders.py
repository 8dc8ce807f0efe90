"""Each contender is set up once, which compiles it, and then run from a seed."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import blackjax
import dynesty
import emcee
import jax
import jax.numpy as jnp
import numba
import numpy as np
from blackjax.smc import adaptive_tempered, extend_params, resampling

from benchmarks.peers.problems import Problem
from mcmc_lab.execution.monitor import Worker
from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.planning.plan import Planner


class Run(NamedTuple):
    mean: float
    log_z: float
    evaluations: float


Contender = Callable[[int], Run]


def ours(problem: Problem, settings: dict[str, Any]) -> Contender:
    """A whole replicate: its search for modes, its tuning, and all its estimates and checks."""
    job = Planner(code="allowed").job({"target": problem.name, "draws.size": 0} | settings)

    def run(seed: int) -> Run:
        result = run_replicate(job, seed, Worker())
        assert result.status != "failed", result.message
        values = (result.estimates[quantity].value for quantity in problem.truths)
        return Run(*values, result.density_evaluations)

    return run


def blackjax_smc(problem: Problem, moves: int, particles: int = 4000) -> Contender:
    """Adaptive tempering, jitted whole. A move is a random walk with the particles' spread, times
    a factor that is log-uniform from 0.03 to 1.5, so that it suits narrow modes and wide ones."""
    walk = blackjax.additive_step_random_walk.build_kernel()

    def move(key: jax.Array, state: Any, log_density: Callable, spread: jax.Array) -> Any:
        def step(key: jax.Array, position: jax.Array) -> jax.Array:
            normals = jax.random.normal(key, (problem.dimension + 1,))
            return 1.5 * 0.02 ** jax.scipy.special.ndtr(normals[0]) * spread * normals[1:]

        return walk(key, state, log_density, step)

    temper = adaptive_tempered.build_kernel(
        problem.jax_reference,
        lambda x: problem.jax_density(x) - problem.jax_reference(x),
        move,
        blackjax.additive_step_random_walk.init,
        resampling.systematic,
        0.5,
    )

    def level(carried: tuple) -> tuple:
        key, state, log_z, levels = carried
        key, own = jax.random.split(key)
        spread = extend_params({"spread": state.particles.std(axis=0)})
        state, information = temper(own, state, moves, spread)
        return key, state, log_z + information.log_likelihood_increment, levels + 1

    @jax.jit
    def sample(key: jax.Array, starts: jax.Array) -> tuple:
        start = key, adaptive_tempered.init(starts), jnp.zeros(()), 0
        return jax.lax.while_loop(lambda each: each[1].tempering_param < 1, level, start)[1:]

    def run(seed: int) -> Run:
        cube = np.random.default_rng(seed).random((particles, problem.dimension))
        state, log_z, levels = sample(jax.random.key(seed), problem.from_cube(cube))
        mean = np.asarray(state.weights) @ problem.measured(np.asarray(state.particles))
        # Each level also evaluates to choose its step, to start the moves, and to weight.
        return Run(mean, float(log_z), int(levels) * particles * (moves + 3))

    return run


def dynesty_nested(problem: Problem, live: int = 500) -> Contender:
    """Static nested sampling. Its ellipsoids are enlarged by a fixed factor: on mixture20 the
    default, a bootstrap, warns that it is inefficient, and is many times slower."""
    log_density, log_reference = problem.log_density, problem.log_reference
    log_likelihood = numba.njit(lambda x: log_density(x) - log_reference(x))

    def run(seed: int) -> Run:
        sampler = dynesty.NestedSampler(
            log_likelihood,
            problem.from_cube,
            problem.dimension,
            live,
            bootstrap=0,
            enlarge=1.25,
            rstate=np.random.default_rng(seed),
        )
        sampler.run_nested(print_progress=False)
        found = sampler.results
        mean = found.importance_weights() @ problem.measured(found.samples)
        return Run(mean, found.logz[-1], found.ncall.sum())

    return run


def emcee_differential(problem: Problem, walkers: int = 256, steps: int = 2000) -> Contender:
    """Differential evolution, a tenth of it with γ = 1 to jump between modes. Its snooker move is
    biased, and left out. The density is called once for all walkers. It gives no log Z."""
    log_density = problem.log_density

    @numba.njit
    def log_densities(positions: Floats) -> Floats:
        return np.array([log_density(x.copy()) for x in positions])

    def run(seed: int) -> Run:
        moves = [(emcee.moves.DEMove(), 0.9), (emcee.moves.DEMove(gamma0=1.0), 0.1)]
        sampler = emcee.EnsembleSampler(
            walkers, problem.dimension, log_densities, moves=moves, vectorize=True
        )
        starts = problem.from_cube(np.random.default_rng(seed).random((walkers, problem.dimension)))
        state = emcee.State(starts, random_state=np.random.RandomState(seed).get_state())
        sampler.run_mcmc(state, steps)
        positions = sampler.get_chain(discard=steps // 4, flat=True)
        return Run(problem.measured(positions).mean(), math.nan, walkers * steps)

    return run
