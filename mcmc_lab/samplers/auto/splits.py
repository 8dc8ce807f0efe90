"""Improves a component that fits badly: by another order of its coordinates, or by a split."""

from collections.abc import Iterator

import numpy as np

from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.component import Component, to_latent
from mcmc_lab.samplers.auto.component_fit import MOST_BENT
from mcmc_lab.samplers.auto.shares import LEAST_GAIN, Share, fitted, fitted_halves, score_of

_TRIAL_PASSES = 3  # of EM between two halves
_TWO_PEAKS = 1.6  # kurtosis - skewness² is 3 for a normal, 1.8 for a uniform and 1 for two points


def improved(
    component: Component, share: Share, generator: np.random.Generator
) -> list[tuple[Component, float]]:
    """The best of the component itself, one with another order, and two halves of it."""
    centred = share.columns - (share.columns @ share.weights)[:, None]
    standard = centred / np.sqrt(centred**2 @ share.weights + 1e-300)[:, None]
    best = [(component, 1.0)]
    # Fitted again, since its rivals have the advantage of being fitted to just these draws.
    best_score = score_of([(fitted(share, component.order), 1.0)], share)
    order = component.order
    if 1 < len(order) <= MOST_BENT:
        rival = fitted(share, _other_order(order, standard, share.weights, generator))
        score = score_of([(rival, 1.0)], share)
        if score > best_score + LEAST_GAIN:
            best, best_score, order = [(rival, 1.0)], score, rival.order
    best_score += LEAST_GAIN
    for side in _cuts(component, share, standard, generator):
        halves = fitted_halves(share, side, (order, order), _TRIAL_PASSES)
        if halves and (score := score_of(halves, share)) > best_score:
            best, best_score = halves, score
    return best


def _other_order(
    order: Integers, standard: Floats, weights: Floats, generator: np.random.Generator
) -> Integers:
    """The reverse, or one that starts with the coordinates that govern the others' spreads."""
    if len(order) == 2 or generator.random() < 1 / 3:
        return order[::-1].copy()
    correlations = (standard * weights) @ standard.T
    sizes = np.abs(np.linalg.solve(correlations + 1e-9 * np.eye(len(order)), standard))
    sizes -= (sizes @ weights)[:, None]
    sizes /= np.sqrt(sizes**2 @ weights + 1e-300)[:, None]
    influences = ((standard * weights) @ sizes.T) ** 2
    np.fill_diagonal(influences, 0.0)
    totals = influences.sum(axis=1)[order]
    # The lesser ones keep their order, which may be right already.
    return order[np.argsort(-totals * (totals > 0.3 * totals.max()), kind="stable")]


def _cuts(
    component: Component, share: Share, standard: Floats, generator: np.random.Generator
) -> Iterator[Floats]:
    """Ways to part the draws, each as 0 or 1 for every draw."""
    weights = share.weights
    values, axes = np.linalg.eigh((standard * weights) @ standard.T)
    longest = axes[:, -2:].T @ standard / np.sqrt(np.maximum(values[-2:, None], 1e-12))
    views = np.vstack([standard, longest])
    squares = views**2
    flatness = squares**2 @ weights - ((squares * views) @ weights) ** 2
    flattest = views[flatness.argmin()]
    if flatness.min() < _TWO_PEAKS or generator.random() < 0.5:
        # For two peaks of unequal mass, the gap lies at half the skewness.
        yield 1.0 * (flattest > 0.5 * (weights @ flattest**3))
        return

    # Towards a draw that the component covers badly, and those that are like it.
    latents = to_latent(component, share.columns)[0]
    needs = weights * np.exp(np.minimum(share.misfits - weights @ share.misfits, 5.0))
    needs /= needs.sum()
    place = latents[:, generator.choice(len(needs), p=needs)]
    for _ in range(3):
        side = np.where(place @ latents > 0.5 * place @ place, 1.0, 0.0)
        place = latents @ (needs * side) / max(float(needs @ side), 1e-300)
    yield side
