"""The size and shape of the mode around a top, from how far the density takes to fall.

The curvature gives only the axes. At a cusp, a wall or a flat top it says little about the size.
"""

import numpy as np

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.auto.component import Component, normal_component
from mcmc_lab.samplers.auto.component_fit import LEAST_FLARE
from mcmc_lab.samplers.auto.oracle import Oracle

_FALL = 2.0  # in log p, which a normal reaches at two sds
_BISECTIONS = 8  # of the log of a distance; they leave an error of 5 %
_AXIS_RANGE = (1e-11, 10.0)  # in the reference's scales
_PRINCIPAL_RANGE = (1e-2, 1e5)  # in the distances along the coordinates


def probe_cost(oracle: Oracle) -> int:
    """In evaluations."""
    return 2 * oracle.dimension * (2 * _BISECTIONS + oracle.gradient_cost)


def probe(top: Floats, height: float, oracle: Oracle) -> Component:
    """A normal that stands in for the peak at `top`, where log p is `height`."""
    axes = np.diag(oracle.model.reference.scales)
    ahead, behind = _distances(top, height, axes, _AXIS_RANGE, oracle)
    if oracle.model.has_gradient and oracle.dimension > 1:
        axes = _principal_axes(top, axes * (ahead + behind)[:, None] / 4, oracle)
        ahead, behind = _distances(top, height, axes, _PRINCIPAL_RANGE, oracle)
    # A skewed mode's mean lies about a third of the way to the middle of its two-sd interval.
    centre = top + (ahead - behind) / 6 @ axes
    root = axes * (ahead + behind)[:, None] / 4
    covariance = root.T @ root
    covariance += 1e-12 * np.diag(covariance.diagonal())
    return normal_component(centre, covariance, LEAST_FLARE)


def _distances(
    top: Floats, height: float, axes: Floats, limits: tuple[float, float], oracle: Oracle
) -> Floats:
    """How many times each axis, forwards and backwards, it takes to fall: shape (2, d)."""
    rays = np.vstack([axes, -axes])
    low, high = np.log(limits)
    logs = np.full(len(rays), 0.5 * (low + high))
    for bisection in range(_BISECTIONS):
        values = oracle.log_target(top + np.exp(logs)[:, None] * rays)
        logs += np.where(values > height - _FALL, 1, -1) * (high - low) / 2 ** (bisection + 2)
    return np.exp(logs).reshape(2, -1)


def _principal_axes(top: Floats, axes: Floats, oracle: Oracle) -> Floats:
    """Turn `axes`, each about one sd long, to the eigenvectors of the Hessian."""
    gradients = np.zeros((2 * len(top), len(top)))
    values = oracle.log_target(top + 0.3 * np.vstack([axes, -axes]), gradients)
    gradients[~(np.isfinite(values) & np.isfinite(gradients).all(axis=1))] = 0.0
    ahead, behind = np.split(gradients @ axes.T, 2)
    hessian = ahead - behind
    return np.linalg.eigh(hessian + hessian.T)[1].T @ axes
