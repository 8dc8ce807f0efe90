"""The Cox process and the mixture's Gibbs sampler, against the same chains in NumPy."""

import numpy as np

from benchmarks.measure import best_seconds, replicate_seconds, report
from mcmc_lab.execution.monitor import Worker, new_replicate
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.planning.plan import Planner
from mcmc_lab.samplers.search.modes import mode_above

ITERATIONS = 4000
COX = {
    "sampler": "wang_landau",
    "target": "lgcp",
    "target.dimension": 900,
    "iterations": ITERATIONS,
    "sampler.estimator": "published",
    "sampler.weighted_draws": False,
    "sampler.surrogate.kind": "gaussian",
    "sampler.surrogate.covariance": 1.69,
    "sampler.move": {"kind": "hmc", "step_size": 0.25, "steps": 10, "jitter": 0},
}


def numpy_wang_landau(
    mean: float, precision: Floats, constant: float, counts: Floats, centre: Floats
) -> None:
    """Algorithm 2 of Dai and Liu, with a dense product for each gradient."""
    generator, size = np.random.default_rng(0), len(counts)

    def target(x: Floats) -> tuple[float, Floats]:
        pull, expected = precision @ (mean - x), np.exp(x) / size
        return constant + 0.5 * pull @ (
            x - mean
        ) + counts @ x - expected.sum(), pull + counts - expected

    x, log_odds, stage, visits, is_upper = centre, 0.0, 1, [0, 0], True
    value, gradient = target(x)
    for _ in range(ITERATIONS):
        if is_upper:
            y, momentum, slope = x, generator.standard_normal(size), gradient
            start = value - 0.5 * momentum @ momentum
            for _ in range(10):
                momentum = momentum + 0.125 * slope
                y = y + 0.25 * momentum
                proposed, slope = target(y)
                momentum = momentum + 0.125 * slope
            if np.log(generator.random()) < proposed - 0.5 * momentum @ momentum - start:
                x, value, gradient = y, proposed, slope
        else:
            x = centre + 1.3 * generator.standard_normal(size)
            value, gradient = target(x)
        surrogate = -0.5 * (((x - centre) ** 2).sum() / 1.69 + size * np.log(2 * np.pi * 1.69))
        is_upper = generator.logistic() < value - surrogate - log_odds
        log_odds += np.log1p(1 / stage) * (1 if is_upper else -1)
        visits[int(is_upper)] += 1
        if abs(visits[0] / sum(visits) - 0.5) < 0.1:
            stage, visits = stage + 1, [0, 0]


def numpy_gibbs(data: Floats, count: int, sweeps: int) -> None:
    """Algorithm 9 of Dai and Liu, vectorised over the observations and the components."""
    generator, (xi, kappa, alpha, g, h, delta), y = np.random.default_rng(0), data[:6], data[6:]
    weights, means, precisions, beta = (
        np.full(count, 1 / count),
        np.linspace(y.min(), y.max(), count),
        np.ones(count),
        1.0,
    )
    for _ in range(sweeps):
        logs = (
            np.log(weights)
            + 0.5 * np.log(precisions)
            - 0.5 * precisions * (y[:, None] - means) ** 2
        )
        totals = np.exp(logs - logs.max(axis=1, keepdims=True)).cumsum(axis=1)
        labels = (totals < generator.random((len(y), 1)) * totals[:, -1:]).sum(axis=1)
        members = np.bincount(labels, minlength=count)
        weights = generator.dirichlet(delta + members)
        certainty = members * precisions + kappa
        centres = (np.bincount(labels, y, count) * precisions + kappa * xi) / certainty
        means = generator.normal(centres, certainty**-0.5)
        squares = np.bincount(labels, (y - means[labels]) ** 2, count)
        precisions = generator.gamma(alpha + members / 2) / (beta + squares / 2)
        beta = generator.gamma(g + count * alpha) / (h + precisions.sum())


def main() -> None:
    job = Planner().job(COX)
    mean, covariance = job.problem.target.prior_moments()
    centre = mode_above(job.problem.model.reference.centre, new_replicate(job, 0, Worker()))
    precision, constant = (
        np.linalg.inv(covariance),
        -0.5 * np.linalg.slogdet(2 * np.pi * covariance)[1],
    )
    theirs = best_seconds(
        lambda: numpy_wang_landau(mean, precision, constant, job.problem.target.counts, centre), 2
    )
    ours = replicate_seconds(COX)
    report(
        "Wang-Landau, 900-d Cox process: times as fast as NumPy",
        theirs / ours,
        "≥ 5",
        f"{ours:.2f} against {theirs:.2f} s",
    )

    settings = {"sampler": "gibbs", "target": "mixture_model", "iterations": 50_000}
    data = Planner().job(settings).problem.target.mixture_data
    theirs, ours = (
        best_seconds(lambda: numpy_gibbs(data, 3, 5000)) / 5000,
        replicate_seconds(settings) / 200_000,
    )
    report(
        "Gibbs, galaxy data, K = 3: times as fast as NumPy",
        theirs / ours,
        "≥ 20",
        f"{ours * 1e6:.2f} against {theirs * 1e6:.1f} µs a sweep",
    )
