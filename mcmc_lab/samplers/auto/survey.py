"""Finds where the mass lies, and fits a Student-t mixture to it."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from mcmc_lab.model.density import LOG_TARGET, Path, points_at
from mcmc_lab.model.student_mixture import StudentMixture
from mcmc_lab.moves.independence import independence
from mcmc_lab.moves.tuned_move import Explorer, guided_explorer, move_population
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream
from mcmc_lab.samplers.auto.mixture_fit import (
    best_freedom,
    grown,
    patched,
    refined,
    share_poorly_covered,
)
from mcmc_lab.samplers.base import Estimate, Replicate
from mcmc_lab.samplers.evidence.smc import temper
from mcmc_lab.samplers.search.laplace import Mode
from mcmc_lab.samplers.search.modes import ModeSearch, search_from_draws
from mcmc_lab.samplers.search.starts import pilot_scales

FREEDOM = 8.0
_MOST_SEEDS, _NEGLIGIBLE = 100, 20.0  # modes; and log mass, below the heaviest
_ROUNDS, _JUMPING_ROUNDS = 10, 3
_SWEEPS, _MOST_SWEEPS = 6, 15
_FEW = 0.003  # the share of particles that may stay unmoved, or poorly covered
_PATCHES = 6
_BLOCK = 200  # particles between two looks at the progress


def most_components(particles: int, dimension: int) -> int:
    """As many as the particles can support: each has about d² / 2 numbers to fit."""
    return int(np.clip(particles // (2 * dimension**2 + 100), 1, 16))


def _sweep(
    explorer: Explorer, path: Path, beta: float, points: Floats, replicate: Replicate, most: int
) -> None:
    """Move the particles until nearly all have left their places, or `most` times. Those that stay
    lie where the mixture fits badly, as in a funnel's neck, and it learns only where they go."""
    starts = points[:, 0].copy()
    for _ in range(most):
        accepted = 0.0
        for first in range(0, len(points), _BLOCK):
            accepted += move_population(
                explorer, path, beta, points[first : first + _BLOCK], replicate.stream
            )
            replicate.monitor.progress(0.0)
        change = math.exp(2 * (accepted / len(points) - explorer.stepping.acceptance))
        explorer.step_sizes[0] = min(explorer.step_sizes[0] * change, explorer.stepping.longest)
        if (points[:, 0] == starts).mean() < _FEW:
            break


def tempered_particles(replicate: Replicate, size: int) -> tuple[Floats, StudentMixture, Estimate]:
    """SMC from the reference, its moves guided by a mixture that follows the particles. Returns
    their positions, that mixture, and a rough log Z."""
    path, dimension = replicate.path(anchored=True), replicate.model.dimension
    reference = replicate.model.reference
    fit = StudentMixture(
        np.ones(1), reference.centre[None], np.diag(reference.scales**2)[None], FREEDOM
    )
    step = 1.0

    def rejuvenate(beta: float, points: Floats) -> bool:
        nonlocal fit, step
        # Fitted to every other run of kin, so that the mixture does not just recall the particles.
        positions = points[
            np.arange(size) // 50 % 2 == replicate.generator.integers(2), :LOG_TARGET
        ]
        fit = refined(grown(fit, most_components(size, dimension), 2), positions, 3)
        explorer = guided_explorer(fit, 1, step)
        _sweep(explorer, path, beta, points, replicate, _SWEEPS)
        step = explorer.step_sizes[0]
        return True

    particles = temper(replicate, path, size, 0.5, rejuvenate)
    return particles.points[:, :LOG_TARGET], fit, particles.log_z


def seed_modes(replicate: Replicate, hints: Floats, budget: float) -> list[Mode]:
    """The tops that climbs reach, each with a covariance that the density around it bears out."""
    if not replicate.model.has_gradient:
        return []
    search = ModeSearch(replicate)
    search_from_draws(search, budget, hints)
    seeds: list[Mode] = []
    tops = [(mode.position, mode) for mode in search.heaviest_first()[:_MOST_SEEDS]]
    for position, mode in [*tops, *((top, None) for top in search.highest_unfitted())]:
        if mode is None and (
            len(seeds) >= len(tops) + _MOST_SEEDS // 5 or _is_near(position, seeds)
        ):
            continue
        point = points_at(search.path, position[None])
        peak, scales = point[0, LOG_TARGET], pilot_scales(point, replicate, search.path)[0]
        # At a cusp or on a flat top, the Hessian says little about the mode's size.
        if (
            mode is None
            or np.abs(np.log(scales**2 * np.linalg.inv(mode.covariance).diagonal())).max() > 3
        ):
            mode = Mode(position, peak, np.diag(scales**2))
            if _is_near(position, seeds):
                continue
        seeds.append(mode)
    return [
        seed for seed in seeds if seed.log_mass > max(each.log_mass for each in seeds) - _NEGLIGIBLE
    ]


def _is_near(position: Floats, seeds: list[Mode]) -> bool:
    gaps = ((position - seed.position, seed.covariance) for seed in seeds)
    return any(gap @ np.linalg.solve(covariance, gap) < 3 + len(gap) for gap, covariance in gaps)


def settled_fit(
    replicate: Replicate, size: int, particles: Floats, fit: StudentMixture, seeds: list[Mode]
) -> tuple[StudentMixture, Floats]:
    """The mixture, and the points that it was fitted to.

    At first the particles move only locally, so each mode's shape is learned from its own share of
    them, however poor its first fit. Then they also jump, and the shares become the weights. The
    mixture grows only while it covers them poorly, since each component slows every later step.
    """
    path, dimension = replicate.path(), replicate.model.dimension
    positions = particles[np.arange(size) * len(particles) // size]
    if seeds:
        shares = softmax(np.array([seed.log_mass for seed in seeds]) / 4)
        centres, shapes = (
            np.array([seed.position for seed in seeds]),
            np.array([seed.covariance for seed in seeds]),
        )
        homes = np.searchsorted(
            np.cumsum(shares), (np.arange(2 * size // 3) + 0.5) / (2 * size // 3)
        )
        normals = replicate.generator.standard_normal((len(homes), dimension))
        starts = centres[homes]
        for k, root in enumerate(np.linalg.cholesky(shapes)):
            starts[homes == k] += normals[homes == k] @ root.T
        outside = points_at(path, starts)[:, LOG_TARGET] == -np.inf
        starts[outside] = centres[homes[outside]]
        positions = np.vstack([starts, positions[::3]])
        fit = StudentMixture(
            np.r_[2 * shares, fit.weights] / 3,
            np.vstack([centres, fit.centres]),
            np.vstack([shapes, fit.shapes]),
            FREEDOM,
        )
    most = len(fit.weights) + most_components(size, dimension) // 2
    points, step = points_at(path, positions), 1.0
    # Beyond 10 dimensions each sweep costs more, so there are fewer.
    sweeps = int(np.clip(10 * _MOST_SWEEPS // dimension, _SWEEPS, _MOST_SWEEPS))
    covered = False
    for round_number in range(_ROUNDS):
        jumps = round_number >= _ROUNDS - _JUMPING_ROUNDS
        if covered and not jumps:
            continue
        explorer = guided_explorer(fit, 1, step)
        _sweep(explorer, path, 1.0, points, replicate, sweeps)
        step = explorer.step_sizes[0]
        if jumps:
            jumping = replicate.path(reference=fit.reference())
            for first in [*range(0, len(points), _BLOCK)] * 3:
                _jump(jumping, points[first : first + _BLOCK], explorer.work[0], replicate.stream)
                replicate.monitor.progress(0.0)
        draws, log_densities = points[:, :LOG_TARGET], points[:, LOG_TARGET]
        if 1 <= round_number < _ROUNDS - 1:
            covered = share_poorly_covered(fit, draws, log_densities) < _FEW
            if not covered:
                fit = patched(grown(fit, most, 4), draws, log_densities, most + _PATCHES)
        fit = refined(fit, draws, 4)
        fit = replace(fit, freedom=best_freedom(fit, draws))
    return fit, points


@kernel
def _jump(path: Path, points: Floats, candidate: Floats, stream: Stream) -> None:
    for row in range(len(points)):
        independence(path, 1.0, points[row], candidate, stream)
