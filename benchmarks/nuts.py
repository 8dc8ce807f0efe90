"""`nuts` against blackjax and nutpie: effective draws a CPU second, warm-up included.

Each runs 4 chains on one core, in float64, with its own default warm-up, a diagonal metric and an
aim of 0.8. The score is ArviZ's least bulk ESS among the parameters. They take turns, seed by seed.

On a built-in target, nutpie calls our own kernel from Rust, so that only the samplers differ. On a
model file each has the model as its users write it, and ours alone has no exact gradient.
"""

import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import arviz_stats.base
import blackjax
import jax
import jax.numpy as jnp
import numba
import numpy as np
import nutpie
import pyarrow
import pymc as pm
from jax.scipy import stats
from nutpie.compile_pymc import CompiledPyMCModel

from benchmarks.measure import report
from benchmarks.problems.schools import EFFECTS, ERRORS
from mcmc_lab.execution.monitor import Worker
from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.model.base import Model
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.planning.job import Job
from mcmc_lab.planning.plan import Planner

CHAINS, WARMUP, DRAWS, SEEDS = 4, 1000, 3000, 5  # the first three are our defaults
#: From a seed to draws of shape (chains, draws, d).
Contender = Callable[[int], Floats]
REGRESSION_FILE = """
import numpy as np
from scipy import stats
signed = np.load(__file__.replace(".py", ".npy"))
prior = {"beta": stats.norm(np.zeros(signed.shape[1]), 1)}
def log_likelihood(x):
    return -np.sum(np.logaddexp(0, -(signed @ x)))
"""


@dataclass(frozen=True)
class Problem:
    """One posterior, in the forms that the three samplers take."""

    name: str
    job: Job
    jax_density: Callable[[jax.Array], jax.Array]
    pymc_model: pm.Model | None = None


def job_of(**target: Any) -> Job:
    settings = {"sampler": "nuts", "target": target.pop("name"), "draws.size": CHAINS * DRAWS}
    settings |= {f"target.{key}": value for key, value in target.items()}
    return Planner(code="allowed").job(settings | {"draws.replicates": SEEDS + 1})


def normal(name: str, covariance: Floats) -> Problem:
    job = job_of(name="gaussian", dimension=len(covariance), covariance=covariance.tolist())
    if np.count_nonzero(covariance) == len(covariance):
        return Problem(name, job, lambda x: -0.5 * (x**2 / covariance.diagonal()).sum())
    precision = np.linalg.inv(covariance)
    return Problem(name, job, lambda x: -0.5 * x @ (precision @ x))


def cox_process() -> Problem:
    job = job_of(name="lgcp", data="simulated")
    target: Any = job.problem.target
    mean, covariance = target.prior_moments()
    precision = np.linalg.inv(covariance)

    def log_density(x: jax.Array) -> jax.Array:
        prior = -0.5 * (x - mean) @ (precision @ (x - mean))
        return prior + x @ target.counts - jnp.exp(x).mean()

    return Problem("Cox process", job, log_density)


def hierarchical_regression() -> Problem:
    job = job_of(name="logistic", data="simulated")
    target: Any = job.problem.target
    _, signed = target.signed_design()

    def log_density(x: jax.Array) -> jax.Array:
        prior = stats.norm.logpdf(x[:-1], 0, jnp.exp(x[-1] / 2)).sum() + x[-1] - jnp.exp(x[-1])
        return prior + jax.nn.log_sigmoid(signed @ x[:-1]).sum()

    return Problem("logistic regression", job, log_density)


def eight_schools() -> Problem:
    def log_density(x: jax.Array) -> jax.Array:
        mu, tau, z = x[0], jnp.exp(x[1]), x[2:]
        prior = stats.norm.logpdf(mu, 0, 5) + stats.cauchy.logpdf(tau, 0, 5) + x[1] - 0.5 * z @ z
        return prior + stats.norm.logpdf(EFFECTS, mu + tau * z, ERRORS).sum()

    with pm.Model() as model:
        effects = pm.Normal("mu", 0, 5) + pm.HalfCauchy("tau", 5) * pm.Normal("z", shape=8)
        pm.Normal("y", effects, ERRORS, observed=EFFECTS)
    path = Path(__file__).with_name("problems") / "schools_noncentred.py"
    return Problem("file: eight schools", job_of(name="file", path=str(path)), log_density, model)


def regression_file(folder: Path) -> Problem:
    """200 simulated rows. Those with y = 0 are negated."""
    generator = np.random.default_rng(0)
    design = generator.standard_normal((200, 25))
    signed = design * np.sign(design[:, 0] - design[:, 1] + generator.logistic(size=200))[:, None]
    np.save(folder / "regression.npy", signed)
    (folder / "regression.py").write_text(REGRESSION_FILE)
    with pm.Model() as model:
        pm.Bernoulli("y", logit_p=signed @ pm.Normal("beta", shape=25), observed=np.ones(200))
    return Problem(
        "file: logistic regression",
        job_of(name="file", path=str(folder / "regression.py")),
        lambda x: jax.nn.log_sigmoid(signed @ x).sum() - 0.5 * x @ x,
        model,
    )


def ours(problem: Problem) -> Contender:
    """A whole replicate, with its estimates and diagnostics."""

    def sample(seed: int) -> Floats:
        result = run_replicate(problem.job, seed, Worker())
        assert result.draws is not None, result.message
        return result.draws[..., 1:].transpose(1, 0, 2)

    return sample


def start_of(model: Model, seed: int) -> Floats:
    reference = model.reference
    return np.random.default_rng(seed).normal(reference.centre, reference.scales)


def with_blackjax(problem: Problem) -> Contender:
    """One compiled function for the warm-up and the draws of a chain."""

    @jax.jit
    def chain(key: jax.Array, start: jax.Array) -> jax.Array:
        for_warmup, for_draws = jax.random.split(key)
        warmup = blackjax.window_adaptation(
            blackjax.nuts,
            problem.jax_density,
            adaptation_info_fn=blackjax.adaptation.base.get_filter_adapt_info_fn(),
        )
        (state, tuned), _ = warmup.run(for_warmup, start, WARMUP)
        kernel = blackjax.nuts(problem.jax_density, **tuned)

        def step(state: Any, key: jax.Array) -> tuple[Any, jax.Array]:
            state, _ = kernel.step(key, state)
            return state, state.position

        return jax.lax.scan(step, state, jax.random.split(for_draws, DRAWS))[1]

    def sample(seed: int) -> Floats:
        seeds = range(CHAINS * seed, CHAINS * (seed + 1))
        model = problem.job.problem.model
        return np.array([chain(jax.random.key(each), start_of(model, each)) for each in seeds])

    return sample


def nutpie_model(model: Model) -> CompiledPyMCModel:
    """Our kernel behind the two C functions that nutpie compiles for a PyMC model."""
    function, size = model.log_density.function, model.dimension
    data_size = model.log_density.data.size
    memory = np.concatenate([model.log_density.data, np.zeros(model.log_density.work_size)])
    memory_size = memory.size

    @numba.cfunc("int64(uint64, CPointer(f8), CPointer(f8), CPointer(f8), voidptr)")
    def log_density(_: int, x: Any, gradient: Any, value: Any, address: Any) -> int:
        both = numba.carray(address, memory_size, np.float64)
        value[0] = function(
            numba.carray(x, size), both[:data_size], both[data_size:], numba.carray(gradient, size)
        )
        return 0 if abs(value[0]) < np.inf else 4  # its code for a divergence

    @numba.cfunc("int64(uint64, uint64, CPointer(f8), CPointer(f8), voidptr)")
    def expand(_: int, __: int, x: Any, out: Any, ___: Any) -> int:
        for j in range(size):
            out[j] = x[j]
        return 0

    return CompiledPyMCModel(
        dims={},
        compiled_logp_func=log_density,
        compiled_expand_func=expand,
        initial_point_func=lambda seed: start_of(model, seed),
        shared_data={},
        user_data=memory,
        n_expanded=size,
        shape_info=(["x"], [slice(0, size)], [(size,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=size,
        _shapes={"x": (size,)},
        _coords={},
    )


def with_nutpie(problem: Problem) -> Contender:
    """Its raw trace is taken, so that it is not charged for building ArviZ's tables."""
    if problem.pymc_model is None:
        compiled, names = nutpie_model(problem.job.problem.model), ["x"]
    else:
        compiled = nutpie.compile_pymc_model(problem.pymc_model)
        names = [variable.name for variable in problem.pymc_model.free_RVs]

    def sample(seed: int) -> Floats:
        options = {"progress_bar": False, "return_raw_trace": True, "cores": 1}
        trace = nutpie.sample(compiled, draws=DRAWS, chains=CHAINS, seed=seed + 1, **options)
        return np.array([_kept_draws(batch, names) for batch in trace.get_arrow_trace()[0]])

    return sample


def _kept_draws(batch: Any, names: list[str]) -> Floats:
    table = pyarrow.record_batch(batch)
    columns = (table[name] for name in names)
    flat = (each.flatten() if hasattr(each, "flatten") else each for each in columns)
    return np.hstack([each.to_numpy().reshape(len(table), -1) for each in flat])[-DRAWS:]


def compare(problem: Problem) -> None:
    contenders = {"ours": ours, "blackjax": with_blackjax, "nutpie": with_nutpie}
    samplers = {name: set_up(problem) for name, set_up in contenders.items()}
    runs: dict[str, list[tuple[float, float]]] = {name: [] for name in samplers}
    for seed in range(SEEDS + 1):
        for name, sample in samplers.items():
            started = time.process_time()
            draws = sample(seed)
            seconds = time.process_time() - started
            if seed:  # the first run compiles
                sizes = arviz_stats.base.array_stats.ess(draws, chain_axis=0, draw_axis=1)
                runs[name].append((sizes.min(), seconds))
    rates = {}
    print(f"  {problem.name}, d = {problem.job.problem.model.dimension}")
    for name, pairs in runs.items():
        size, seconds = np.mean(pairs, axis=0)
        rates[name] = size / seconds
        print(f"    {name:<10}{rates[name]:>10,.0f} a second  ({size:,.0f} in {seconds:.3f} s)")
    for peer in ("blackjax", "nutpie"):
        report(f"  times as many as {peer}", rates["ours"] / rates[peer], "≥ 1")


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    if cores:  # before JAX sizes its pool of threads
        os.sched_setaffinity(0, {min(cores)})
    lags = np.abs(np.subtract.outer(np.arange(20), np.arange(20)))
    try:
        compare(normal("normal, neighbours correlated by 0.9", 0.9**lags))
        compare(normal("normal, scales from 0.01 to 10", np.diag(np.geomspace(1e-4, 100, 100))))
        compare(hierarchical_regression())
        compare(cox_process())
        compare(eight_schools())
        with tempfile.TemporaryDirectory() as folder:
            compare(regression_file(Path(folder)))
    finally:
        if cores:
            os.sched_setaffinity(0, cores)
