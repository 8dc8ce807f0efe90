"""An evaluation of a PyMC or NumPyro model, against that of the library's own compiled density.

Ours starts on the sampling scale, so it includes the tables. The library's starts on its own
unconstrained scale. PyMC's is compiled by numba and called from a compiled loop, as ours is.
"""

import runpy
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import report
from mcmc_lab.model.batches import evaluate_batch
from mcmc_lab.model.density import new_tally
from mcmc_lab.targets.given_model import target_for

EXAMPLES = Path(__file__).parents[1] / "examples"
ROWS = 1024
TURNS = 15

generator = np.random.default_rng(0)
PREDICTORS = generator.standard_normal((500, 10))
OUTCOMES = (generator.logistic(size=500) < PREDICTORS[:, 0]).astype(int)
VALUES = np.concatenate([generator.normal(centre, 1, 30) for centre in (-4, 0, 5)])


def pymc_models() -> dict[str, Any]:
    import pymc as pm

    with pm.Model() as regression:
        slopes = pm.StudentT("slopes", 4, mu=0, sigma=pm.HalfNormal("scale"), shape=10)
        pm.Bernoulli("y", logit_p=pm.math.dot(PREDICTORS, slopes), observed=OUTCOMES)
    with pm.Model() as mixture:
        ordered = pm.distributions.transforms.ordered
        means = pm.Normal("means", 0, 5, shape=3, transform=ordered, initval=[-1, 0, 1])
        weights, sigma = pm.Dirichlet("weights", np.ones(3)), pm.Gamma("sigma", 2, 2)
        pm.NormalMixture("y", weights, means, sigma, observed=VALUES)
    schools = runpy.run_path(str(EXAMPLES / "eight_schools_pymc.py"))["model"]
    return {"eight schools": schools, "regression": regression, "mixture": mixture}


def numpyro_models() -> dict[str, Any]:
    from numpyro import distributions as dist
    from numpyro import sample

    def regression() -> None:
        prior = dist.StudentT(4, 0, sample("scale", dist.HalfNormal()))
        slopes = sample("slopes", prior.expand([10]))
        sample("y", dist.Bernoulli(logits=PREDICTORS @ slopes), obs=OUTCOMES)

    def mixture() -> None:
        gaps, ordered = dist.Normal(0, 2).expand([3]), dist.transforms.OrderedTransform()
        means = sample("means", dist.TransformedDistribution(gaps, ordered))
        choice = dist.Categorical(sample("weights", dist.Dirichlet(np.ones(3))))
        components = dist.Normal(means, sample("sigma", dist.Gamma(2, 2)))
        sample("y", dist.MixtureSameFamily(choice, components), obs=VALUES)

    schools = runpy.run_path(str(EXAMPLES / "eight_schools_numpyro.py"))["model"]
    return {"eight schools": schools, "regression": regression, "mixture": mixture}


def pymc_calls(model: Any, points: np.ndarray) -> dict[str, Callable[[], Any]]:
    import numba
    import pymc as pm
    import pytensor

    @numba.njit
    def loop(function: Any, points: np.ndarray) -> None:
        for point in points:
            function(point)

    start = model.initial_point(random_seed=0)
    data = {each: each.type.make_constant(each.get_value()) for each in model.data_vars}
    density = pytensor.clone_replace(model.logp(), data, rebuild_strict=False)
    (density,), point = pm.pytensorf.join_nonshared_inputs(start, [density], model.value_vars)
    density = pm.pytensorf.rewrite_pregrad(density)
    outputs = {"density": [density], "gradient": [density, pytensor.grad(density, point)]}
    compiled = {name: pm.compile([point], each, mode="NUMBA") for name, each in outputs.items()}
    return {name: lambda each=each: loop(each.vm.jit_fn, points) for name, each in compiled.items()}


def numpyro_calls(model: Any, points: np.ndarray) -> dict[str, Callable[[], Any]]:
    import jax
    from jax.flatten_util import ravel_pytree
    from numpyro.infer.util import initialize_model

    found = initialize_model(jax.random.key(0), model, validate_grad=False)
    unravel = ravel_pytree(found.param_info.z)[1]

    def density(point: Any) -> Any:
        return found.potential_fn(unravel(point))

    def singly(function: Any) -> Callable[[], Any]:
        return lambda: [jax.tree.map(np.asarray, function(point)) for point in points]

    batched = jax.jit(jax.vmap(density))
    return {
        "density": singly(jax.jit(density)),
        "gradient": singly(jax.jit(jax.value_and_grad(density))),
        "batch": lambda: np.asarray(batched(points)),
    }


def our_calls(written: Any) -> tuple[np.ndarray, dict[str, Callable[[], Any]]]:

    model = target_for(written).model()
    points = np.random.default_rng(0).standard_normal((ROWS, model.dimension))
    tally, gradients = new_tally(model.dimension), np.empty_like(points)
    return points, {
        "density": lambda: evaluate_batch(replace(model, batch=None), tally, points),
        "gradient": lambda: evaluate_batch(model, tally, points, gradients),
        "batch": lambda: evaluate_batch(model, tally, points),
    }


def microseconds(*calls: Callable[[], Any]) -> np.ndarray:
    """The least CPU time a point of each call, which take turns. The first turn compiles."""
    seconds = np.empty((TURNS, len(calls)))
    for turn, place in np.ndindex(seconds.shape):
        started = time.process_time()
        calls[place]()
        seconds[turn, place] = time.process_time() - started
    return 1e6 * seconds.min(axis=0) / ROWS


def compare(library: str, models: dict[str, Any], calls_of: Any) -> None:
    for name, written in models.items():
        points, ours = our_calls(written)
        for kind, theirs in calls_of(written, points).items():
            own, other = microseconds(ours[kind], theirs)
            detail = f"{own:.3g} µs against {other:.3g}"
            report(f"{library}, {name}, {kind}: our time over theirs", own / other, "≤ 2", detail)


def main() -> None:
    import jax
    import pytensor

    with pytensor.config.change_flags(cxx=""):
        compare("PyMC", pymc_models(), pymc_calls)
    with jax.enable_x64(True):
        compare("NumPyro", numpyro_models(), numpyro_calls)
