"""A normal fitted at a mode from the curvature there (Laplace), and mixtures of such fits."""

import math
from dataclasses import dataclass

import numpy as np

from mcmc_lab.model.density import (
    LOG_TARGET,
    Path,
    evaluate_with_gradient,
    points_at,
)
from mcmc_lab.model.student_mixture import StudentMixture
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.finite import is_finite


@dataclass(frozen=True)
class Mode:
    """A local maximum, with the inverse of the negative Hessian there."""

    position: Floats
    log_density: float
    covariance: Floats

    @property
    def log_mass(self) -> float:
        """Laplace's estimate of the log of the mode's integral."""
        return self.log_density + 0.5 * np.linalg.slogdet(2 * math.pi * self.covariance)[1]


def laplace_fit(path: Path, position: Floats, scales: Floats) -> Mode | None:
    """Polish a near-mode by Newton's method. None where the density has no strict maximum.

    The Hessian is a difference of gradients, with steps that follow the curvature found so far.
    """
    size = len(position)
    hessian, gradient, steps = np.zeros((size, size)), np.zeros(size), 1e-5 * scales
    for attempt in range(6):
        point = points_at(path, position[None])[0]
        if not _differentiate(path, point, steps, gradient, hessian):
            return None
        precision = -0.5 * (hessian + hessian.T)
        try:
            inverse_root = np.linalg.inv(np.linalg.cholesky(precision))
        except np.linalg.LinAlgError:
            return None
        covariance = inverse_root.T @ inverse_root
        if attempt and gradient @ covariance @ gradient < 1e-4:
            return Mode(position, float(point[LOG_TARGET]), covariance)
        position, steps = position + covariance @ gradient, 0.01 / np.sqrt(precision.diagonal())
    return None


def mixture_over(modes: list[Mode], freedom: float) -> StudentMixture:
    """A proposal that covers the modes. Laplace's masses are rough, so it uses their roots."""
    log_masses = np.array([mode.log_mass for mode in modes])
    weights = np.exp(0.5 * (log_masses - log_masses.max()))
    centres = np.array([mode.position for mode in modes])
    shapes = np.array([mode.covariance for mode in modes])
    return StudentMixture(weights / weights.sum(), centres, shapes, freedom)


@kernel
def _differentiate(
    path: Path, point: Floats, steps: Floats, gradient: Floats, hessian: Floats
) -> bool:
    """The gradient and the Hessian at `point`. False if a step leaves the support."""
    for j in range(steps.size):
        middle, row = point[j], hessian[j]
        point[j] = middle + steps[j]
        total = evaluate_with_gradient(path, 1.0, point, row)
        point[j] = middle - steps[j]
        total += evaluate_with_gradient(path, 1.0, point, gradient)
        point[j] = middle
        for i in range(steps.size):
            row[i] = (row[i] - gradient[i]) / (2.0 * steps[j])
            total += row[i]
        if not is_finite(total):
            return False
    return is_finite(evaluate_with_gradient(path, 1.0, point, gradient))
