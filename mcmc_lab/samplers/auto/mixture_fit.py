"""Student-t mixtures fitted to draws by EM (Peel and McLachlan 2000)."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln, softmax

from mcmc_lab.model.student_mixture import StudentMixture
from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.numerics.fitting import squared_distances

_FREEDOMS = (2.5, 4.0, 8.0, 16.0)  # none is normal: the tails must stay the heavier
_LEAST_DRAWS = 0.5  # a component that explains fewer is dropped
_POORLY_COVERED, _LEAST_PATCH = 1.0, 12  # in log density above the usual; and draws


def _log_terms(fit: StudentMixture, forms: Floats, log_determinants: Floats) -> Floats:
    """Each weighted component's log density at each draw, (K, n), up to a constant in d alone."""
    freedom, half = fit.freedom, fit.centres.shape[1] / 2
    constant = gammaln(freedom / 2 + half) - gammaln(freedom / 2) - half * np.log(freedom)
    peaks = np.log(fit.weights) - log_determinants / 2 + constant
    return peaks[:, None] - (freedom / 2 + half) * np.log1p(forms / freedom)


def _log_totals(terms: Floats) -> Floats:
    """The log of each draw's sum of terms. SciPy's logsumexp takes three times as long."""
    largest = terms.max(axis=0)
    return largest + np.log(np.exp(terms - largest).sum(axis=0))


def responsibilities(fit: StudentMixture, draws: Floats) -> Floats:
    """Shape (K, n)."""
    return softmax(_log_terms(fit, *squared_distances(draws, fit.centres, fit.shapes)), axis=0)


def refined(fit: StudentMixture, draws: Floats, rounds: int) -> StudentMixture:
    """EM from `fit`. Each component's present shape counts as d + 2 draws, so none collapses."""
    dimension = draws.shape[1]
    anchors, prior = fit.shapes, dimension + 2.0
    for _ in range(rounds):
        forms, log_determinants = squared_distances(draws, fit.centres, fit.shapes)
        shares = softmax(_log_terms(fit, forms, log_determinants), axis=0)
        pulls, counts = (
            shares * (fit.freedom + dimension) / (fit.freedom + forms),
            shares.sum(axis=1),
        )
        kept = counts > _LEAST_DRAWS
        pulls, counts, anchors = pulls[kept], counts[kept], anchors[kept]
        centres = (fit.centres[kept] + pulls @ draws) / (1 + pulls.sum(axis=1, keepdims=True))
        shapes = prior * anchors
        for shape, centre, pull in zip(shapes, centres, pulls, strict=True):
            near = pull > 1e-6 * pull.max()
            deviations = (draws[near] - centre) * np.sqrt(pull[near, None])
            shape += deviations.T @ deviations
        fit = StudentMixture(
            counts / counts.sum(), centres, shapes / (prior + counts)[:, None, None], fit.freedom
        )
    return fit


def grown(fit: StudentMixture, most: int, splits: int) -> StudentMixture:
    """With its heaviest components split along their longest axes, up to `most` components."""
    weights, centres, shapes = list(fit.weights), list(fit.centres), list(fit.shapes)
    for k in np.argsort(-fit.weights)[: max(0, min(splits, most - len(weights)))]:
        scales = np.sqrt(shapes[k].diagonal())
        # Slightly uneven, so that a component with no correlations still has a longest axis.
        scales = scales**0.99
        values, axes = np.linalg.eigh(shapes[k] / np.outer(scales, scales))
        offset = 0.7 * np.sqrt(values[-1]) * axes[:, -1] * scales
        weights[k], shapes[k] = weights[k] / 2, shapes[k] - np.outer(offset, offset)
        weights, centres, shapes = (
            [*weights, weights[k]],
            [*centres, centres[k] + offset],
            [*shapes, shapes[k]],
        )
        centres[k] = centres[k] - offset
    return StudentMixture(np.array(weights), np.array(centres), np.array(shapes), fit.freedom)


def best_freedom(fit: StudentMixture, draws: Floats) -> float:
    """The ν under which the draws are likeliest."""
    distances = squared_distances(draws, fit.centres, fit.shapes)
    return max(
        _FREEDOMS,
        key=lambda each: _log_totals(_log_terms(replace(fit, freedom=each), *distances)).sum(),
    )


def _tilts(fit: StudentMixture, draws: Floats, log_densities: Floats) -> tuple[Floats, Integers]:
    """Each draw's log target / mixture, and its likeliest component. A tilt is measured from the
    median of that component's draws, since the modes' weights may still be wrong."""
    terms = _log_terms(fit, *squared_distances(draws, fit.centres, fit.shapes))
    tilts, owners = log_densities - _log_totals(terms), terms.argmax(axis=0)
    for k in np.unique(owners):
        tilts[owners == k] -= np.median(tilts[owners == k])
    return tilts, owners


def share_poorly_covered(fit: StudentMixture, draws: Floats, log_densities: Floats) -> float:
    """The share of the draws where the target is e times as far above the mixture as is usual."""
    return float((_tilts(fit, draws, log_densities)[0] > _POORLY_COVERED).mean())


def patched(fit: StudentMixture, draws: Floats, log_densities: Floats, most: int) -> StudentMixture:
    """With new components on the draws that it covers worst, where a chain would stick."""
    (tilts, owners), prior = _tilts(fit, draws, log_densities), draws.shape[1] + 2.0
    worst = tilts > max(np.quantile(tilts, 0.97), _POORLY_COVERED)
    counts = np.bincount(owners[worst], minlength=len(fit.weights))
    weights, centres, shapes = list(fit.weights), list(fit.centres), list(fit.shapes)
    for k in np.argsort(-counts)[: max(0, min(2, most - len(weights)))]:
        own = draws[worst & (owners == k)]
        if len(own) >= _LEAST_PATCH:
            # The worst may lie far out and deep inside a neck at once; each gets a component.
            is_high = log_densities[worst & (owners == k)] > np.median(log_densities[owners == k])
            for part in (
                part for part in (own[is_high], own[~is_high]) if len(part) >= _LEAST_PATCH
            ):
                deviations = part - part.mean(axis=0)
                size = np.median(
                    squared_distances(deviations, 0 * fit.centres[k][None], fit.shapes[k][None])[0]
                ) / len(own.T)
                weights.append(2 * len(part) / len(draws))
                centres.append(part.mean(axis=0))
                shapes.append(
                    (prior * (size + 1e-6) * fit.shapes[k] + deviations.T @ deviations)
                    / (prior + len(part))
                )
    return StudentMixture(
        np.array(weights) / sum(weights), np.array(centres), np.array(shapes), fit.freedom
    )
