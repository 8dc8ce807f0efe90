"""Fits the mixture to weighted draws by EM, and splits the components that fit badly.

The draws come with their target densities. So a component's misfit is seen directly, as the
variance of log p / q over its draws, and no time goes into those that are right already.
"""

import numpy as np

from mcmc_lab.samplers.auto.component import Component, log_density_of
from mcmc_lab.samplers.auto.merges import merged, pruned
from mcmc_lab.samplers.auto.proposal import Mixture
from mcmc_lab.samplers.auto.shares import (
    TRIAL_DRAWS,
    Share,
    fitted,
    least_size,
    most_draws,
    score_of,
    share_of,
)
from mcmc_lab.samplers.auto.splits import improved
from mcmc_lab.samplers.auto.weights import Sample

MOST_COMPONENTS = 128
_MOST_SPLITS = 8  # that are tried in one step
_NOISE_SHARE = 0.7  # a new fit drops the terms that hardly matter, and so has less noise
_MOST_KEPT = 0.4  # a component whose misfit varies by more is always fitted again
_FLATTENED = 0.3  # the share of the weights that goes by their roots, so light modes get draws


def refitted(
    mixture: Mixture, sample: Sample, tolerance: float, generator: np.random.Generator
) -> Mixture:
    """One step of EM. A component whose misfit varies by more than `tolerance` may be split."""
    shares, log_mixture = mixture.shares_at(sample.positions)
    kept, shares = pruned(shares, sample.weights)
    misfits = sample.log_densities - log_mixture
    misfits -= sample.weights @ misfits
    present, shares = merged([mixture.components[k] for k in kept], shares, sample, generator)
    masses = shares @ sample.weights
    variances = shares @ (sample.weights * misfits**2) / masses
    variances -= (shares @ (sample.weights * misfits) / masses) ** 2
    # Those that do the most harm; a root, since an ill-fitted light one may hide more mass.
    harms = np.sqrt(masses) * variances * generator.uniform(0.5, 1, len(masses))
    worst = np.argsort(-harms * (variances > tolerance), kind="stable")
    to_improve = worst[: max(min(_MOST_SPLITS, MOST_COMPONENTS - len(masses)), 0)]

    components: list[Component] = []
    weights: list[float] = []
    for k, component in enumerate(present):
        own = shares[k] * sample.weights / masses[k]
        most = most_draws(masses[k], sample)
        share = share_of(sample, own, misfits, most, generator)
        parts = [(component, 1.0)]
        if share.size >= least_size(len(component.order)):
            parts = [(_better(component, variances[k], share), 1.0)]
            if k in to_improve and variances[k] > tolerance:
                trial = share_of(sample, own, misfits, int(TRIAL_DRAWS * most), generator)
                parts = improved(parts[0][0], trial, generator)
        components += [each for each, _ in parts]
        weights += [masses[k] * part for _, part in parts]
    return Mixture(components, np.array(weights) / sum(weights))


def _better(component: Component, variance: float, share: Share) -> Component:
    """A new fit, unless the component is better already, as the probe of a normal mode can be.

    A fit of m parameters to n draws leaves a misfit of variance m / n by its noise alone. The
    likelihood must agree, since a component that is far too wide for a flat mode shows no misfit.
    """
    new = fitted(share, component.order)
    parameters = component.terms + 2 * len(component.order)
    if variance > min(_NOISE_SHARE * parameters / share.size, _MOST_KEPT):
        return new
    own_score = share.weights @ log_density_of(component, share.columns)
    return component if own_score > score_of([(new, 1.0)], share) else new


def flattened(mixture: Mixture) -> Mixture:
    """With more weight on its light components, so that those are measured and fitted well too."""
    roots = np.sqrt(mixture.weights)
    weights = (1 - _FLATTENED) * mixture.weights + _FLATTENED * roots / roots.sum()
    return Mixture(mixture.components, weights)
