"""The cost of one step on the 50-d standard normal."""

from collections.abc import Callable
from itertools import product

import blackjax
import jax
import jax.numpy as jnp
import numpy as np

from benchmarks.measure import cpu_seconds, report, step_timer, take_turns, times_as_fast
from benchmarks.steps import DIMENSION, LEAPFROG_STEP, LEAPFROGS, LOCAL, WALK_STEP

jax.config.update("jax_enable_x64", True)
STEPS = 64_000


def log_density(x: jax.Array) -> jax.Array:
    return -0.5 * x @ x


def blackjax_timer(
    algorithm: blackjax.base.SamplingAlgorithm, chains: int, generator: str
) -> Callable[[], float]:
    """Gives the seconds of one step of one chain. It keeps only a running sum."""

    def chain(key: jax.Array) -> jax.Array:
        def step(carried: tuple, key: jax.Array) -> tuple:
            state = algorithm.step(key, carried[0])[0]
            return (state, carried[1] + state.position), None

        start = algorithm.init(jnp.zeros(DIMENSION)), jnp.zeros(DIMENSION)
        return jax.lax.scan(step, start, jax.random.split(key, STEPS // chains))[0][1]

    keys = jax.random.split(jax.random.key(0, impl=generator), chains)
    run, keys = (jax.vmap(chain), keys) if chains > 1 else (chain, keys[0])
    compiled = jax.jit(run).lower(keys).compile()
    return lambda: cpu_seconds(lambda: compiled(keys).block_until_ready()) / STEPS


def main() -> None:
    walk = blackjax.additive_step_random_walk.normal_random_walk(log_density, WALK_STEP)
    hmc = blackjax.hmc(log_density, LEAPFROG_STEP, jnp.ones(DIMENSION), LEAPFROGS)
    for name, algorithm in (("rwm", walk), ("hmc", hmc)):
        set_ups = product((1, 64), ("threefry2x32", "rbg"))
        timers = {each: blackjax_timer(algorithm, *each) for each in set_ups}
        tried = {each: seconds.min() for each, seconds in take_turns(timers, 2).items()}
        for (chains, generator), seconds in tried.items():
            print(f"  blackjax {name}, {chains} chains, {generator}: {seconds * 1e6:.2f} µs a step")
        best = timers[min(tried, key=tried.__getitem__)]
        ours, theirs = take_turns({"ours": step_timer(LOCAL[name]), "theirs": best}, 7).values()
        detail = f"{np.median(ours) * 1e6:.2f} against {np.median(theirs) * 1e6:.2f} µs"
        ratio = times_as_fast(ours, theirs)
        report(f"{name} step, d = 50: times as fast as blackjax", ratio, "≥ 5", detail)
