"""From a replicate's sums to its quantities, their errors, and warnings about them."""

import math
from collections.abc import Iterable

import numpy as np

from mcmc_lab.estimation.circular import Centre, centre_of, circular_moments, regional_directions
from mcmc_lab.estimation.recorder import Sums
from mcmc_lab.numerics.autocorrelation import standard_errors
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.planning.problem import Problem
from mcmc_lab.samplers.base import Estimate, Layout
from mcmc_lab.targets.base import COVERAGE_LEVELS

R_HAT_LIMIT = 1.05
LEAST_ESS = 100.0


def estimates_of(
    sums: Sums, problem: Problem, layout: Layout, centre: Centre | None = None
) -> dict[str, Estimate]:
    """Every quantity that the draws give. Strata share the `centre` of their circular ones."""
    with np.errstate(all="ignore"):
        found = _averages(sums, problem, centre, layout.independent)
        found |= _covariances(sums, problem.names)
        if not layout.weighted:
            found |= _movement(sums, problem, found)
        return found | _by_region(sums, problem.names, layout)


def completed(found: dict[str, Estimate], problem: Problem, draws: int) -> dict[str, Estimate]:
    """With the quantities that follow from the others."""
    more, truths = {}, problem.answers().truths
    for name, estimate in found.items():
        if name.startswith("coverage_error["):
            more[f"absolute_{name}"] = Estimate(abs(estimate.value))
    if weights := [each.value for name, each in found.items() if name.startswith("weight[")]:
        more["modes_visited"] = Estimate(sum(weight * draws > 0.5 for weight in weights))
    else:  # the target names no modes, so those that the sampler found take their place
        more |= {name[5:]: each for name, each in found.items() if name.startswith("mode_weight[")}
    means = [f"mean[{name}]" for name in problem.names]
    if all(name in truths and name in found for name in means):
        misses = {name: found[name].value - truths[name] for name in means}
        for name, (low, high) in problem.periods.items():
            misses[f"mean[{name}]"] = math.remainder(misses[f"mean[{name}]"], high - low)
        squares = sum(miss**2 for miss in misses.values())
        more["squared_error_of_mean"] = Estimate(squares)
    derived = problem.target.derived({name: each[:2] for name, each in found.items()})
    return found | more | {name: Estimate(*pair) for name, pair in derived.items()}


def _named(names: Iterable[str], *columns: Floats) -> dict[str, Estimate]:
    return dict(zip(names, map(Estimate, *(column.tolist() for column in columns)), strict=True))


def _diagnose(
    batch_means: Floats, variances: Floats, independent: bool = False
) -> tuple[Floats, Floats, Floats]:
    """Standard errors, split R-hats and effective sample sizes.

    `batch_means` has shape (chains, batches, q); `variances` are those of single draws.
    """
    series = batch_means.transpose(2, 0, 1)
    errors, half = standard_errors(series), series.shape[2] // 2
    if half < 2:
        return errors, errors, errors
    if independent:  # summing autocorrelations that are all noise would only blur the errors
        errors = series.std(axis=(1, 2), ddof=1) / math.sqrt(series[0].size)
    halves = np.hstack([series[..., :half].mean(axis=2), series[..., -half:].mean(axis=2)])
    within = np.maximum(variances - halves.var(axis=1), 0.0)
    constant = variances <= 0.0
    r_hat = np.sqrt(1.0 + halves.var(axis=1, ddof=1) / within)
    ess = variances / errors**2
    return errors, np.where(constant, np.nan, r_hat), np.where(constant, np.nan, ess)


def _averages(
    sums: Sums, problem: Problem, centre: Centre | None, independent: bool
) -> dict[str, Estimate]:
    """An average is a ratio of sums, so its batches are those of the linearised residuals."""
    names, extras = problem.names, problem.observer.extras
    dimension, levels = len(names), COVERAGE_LEVELS[: len(sums.thresholds)]
    total, counts = sums.counts.sum(), sums.counts[..., None]
    means, squares = sums.first.sum(axis=(0, 1)) / total, sums.second.sum(axis=(0, 1)) / total
    variances = np.maximum(squares - means**2, 0.0)

    # A variance is the mean of (x - m)², whose own variance needs the fourth moment.
    mean, variance = means[:dimension], variances[:dimension]
    spreads = (sums.second - 2 * means * sums.first)[..., :dimension] + counts * (
        mean**2 - variance
    )
    cube, fourth = sums.higher / total
    central_fourth = fourth - 4 * mean * cube + 6 * mean**2 * squares[:dimension] - 3 * mean**4

    values = means + sums.shift
    values[len(values) - len(levels) :] -= levels
    diagnostics = _diagnose(
        np.concatenate([spreads, sums.first - counts * means], axis=2) / counts.mean(),
        np.concatenate([central_fourth - variance**2, variances]),
        independent,
    )
    order = [
        *(f"var[{name}]" for name in names),
        *(f"mean[{name}]" for name in names),
        *extras,
        *(f"{part}[{names[j]}]" for j in sums.angles for part in ("cos", "sin")),
        *(f"coverage_error[{level}]" for level in levels),
    ]
    found = _named(order, np.concatenate([variance, values]), *diagnostics)
    if len(sums.angles):
        _make_circular(found, sums, names, centre or centre_of([sums], [1.0]))
    return {name: found[name] for name in order[dimension : 2 * dimension]} | found


def _make_circular(
    found: dict[str, Estimate], sums: Sums, names: tuple[str, ...], centre: Centre
) -> None:
    """Replace the means and variances of the parameters that wrap. Their R-hat and effective
    sample size are the worse of those of the cosine and the sine, which are not reported."""
    values, errors = circular_moments(sums, centre)
    for k, name in enumerate(names[j] for j in sums.angles):
        cosine, sine = found.pop(f"cos[{name}]"), found.pop(f"sin[{name}]")
        worse = float(np.fmax(cosine.r_hat, sine.r_hat)), float(np.fmin(cosine.ess, sine.ess))
        for row, kind in enumerate(("mean", "var")):
            found[f"{kind}[{name}]"] = Estimate(
                float(values[row, k]), float(errors[row, k]), *worse
            )


def _movement(sums: Sums, problem: Problem, found: dict[str, Estimate]) -> dict[str, Estimate]:
    """The share of steps that moved, and the average quadratic variation (OPRA, equation 1)."""
    total, truths = sums.counts.sum(), problem.answers().truths
    free = [j for j, name in enumerate(problem.names) if name not in problem.fixed]
    variances = [f"var[{problem.names[j]}]" for j in free]
    # A stuck chain's own variance would flatter it.
    scale = np.array([truths.get(name, found[name].value) for name in variances])
    steps, error = total - len(sums.counts), standard_errors((sums.moves / sums.counts)[None])[0]
    return {
        "acceptance_rate": Estimate(float(sums.moves.sum() / steps), float(error)),
        "aqv": Estimate(float((sums.jumps[free] / scale).mean() / steps)),
    }


def _covariances(sums: Sums, names: tuple[str, ...]) -> dict[str, Estimate]:
    if not len(sums.pairs):
        return {}
    left, right = (sums.first[..., index] for index in sums.pairs.T)
    total, counts = sums.counts.sum(), sums.counts[..., None]
    left_mean, right_mean = left.sum(axis=(0, 1)) / total, right.sum(axis=(0, 1)) / total
    centred = (
        sums.products - left * right_mean - right * left_mean + counts * left_mean * right_mean
    )
    covariances = centred.sum(axis=(0, 1)) / total
    errors = standard_errors(((centred - counts * covariances) / counts.mean()).transpose(2, 0, 1))
    return _named((f"cov[{names[i]},{names[j]}]" for i, j in sums.pairs), covariances, errors)


def _by_region(sums: Sums, names: tuple[str, ...], layout: Layout) -> dict[str, Estimate]:
    """A region's mean is a ratio of sums, so its error is that of the linearised residuals."""
    visits = sums.region_counts.sum(axis=(0, 1))
    if len(visits) < 2 - layout.are_modes:
        return {}
    order = np.argsort(-visits, kind="stable") if layout.learned else np.arange(len(visits))
    counts, totals = sums.region_counts[:, :, order], sums.region_sums[:, :, order]
    shares = visits[order] / visits.sum()
    means = totals.sum(axis=(0, 1)) / visits[order, None]
    residuals = np.nan_to_num((totals - means * counts[..., None]) / shares[:, None])
    size = len(names)
    centres = means[:, :size] + sums.shift[:size]
    if len(sums.angles):
        circular = regional_directions(sums, means[:, size:], residuals[..., size:])
        centres[:, sums.angles], residuals[..., sums.angles] = circular
    residuals = residuals[..., :size]
    surplus = counts - shares * sums.counts[..., None]
    series = np.concatenate([surplus, residuals.reshape(*counts.shape[:2], -1)], axis=2)
    errors = standard_errors((series / sums.counts.mean()).transpose(2, 0, 1))
    values = np.concatenate([shares, centres.ravel()])
    regions = range(1, len(order) + 1)
    share, mean = (
        ("mode_weight", "mode_mean") if layout.are_modes else ("region_share", "region_mean")
    )
    quantities = [f"{share}[{region}]" for region in regions]
    quantities += [f"{mean}[{region},{name}]" for region in regions for name in names]
    return _named(quantities, values, np.where(np.isnan(values), np.nan, errors))


def warnings_about(estimates: dict[str, Estimate], recorded: list[Sums]) -> list[str]:
    """Why the draws cannot be trusted, if there is a sign of it."""
    if broken := [
        name
        for name, each in estimates.items()
        if name.startswith("mean[") and not math.isfinite(each.value)
    ]:
        return [f"{broken[0]} is not finite: its function fails, or overflows, at some draws."]
    if np.isnan(next(iter(estimates.values())).std_error):
        return ["There are too few draws to judge convergence. Raise iterations."]
    moves = np.concatenate([sums.moves.sum(axis=1) for sums in recorded])
    if stuck := int((moves == 0).sum()):
        return [f"{stuck} of {len(moves)} chains never moved: every proposal was rejected."]

    judged = {
        name: estimate
        for name, estimate in estimates.items()
        if name.startswith(("mean[", "var[", "weight[", "inclusion["))
        and not math.isnan(estimate.ess)
    }
    if not judged:
        return ["The draws do not vary: all their weight lies on one point."]
    warnings = []
    modes = sum(name.startswith("weight[") for name in estimates)
    if "modes_visited" in estimates and (unvisited := modes - estimates["modes_visited"].value):
        warnings.append(f"No draw fell in {unvisited:.0f} of the {modes} modes.")
    name = max(judged, key=lambda each: judged[each].r_hat)
    if judged[name].r_hat > R_HAT_LIMIT:
        warnings.append(
            f"The chains disagree: R-hat is {judged[name].r_hat:.3g} for {name}, above "
            f"{R_HAT_LIMIT}. Raise iterations, or choose a sampler that crosses between modes."
        )
    name = min(judged, key=lambda each: judged[each].ess)
    if judged[name].ess < LEAST_ESS:
        warnings.append(
            f"Too few effective draws: {judged[name].ess:.0f} for {name}, below {LEAST_ESS:.0f}, "
            "so the standard errors are unsure too. Raise iterations."
        )
    return warnings
