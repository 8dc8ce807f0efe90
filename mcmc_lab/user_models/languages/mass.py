"""The integral of a prior that its library does not normalise, which log Z must be divided by.

A transform or a support that cuts a distribution leaves its density as it was, and a user's own
density may lack its constant.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.languages.fitting import Fit, separate_slices
from mcmc_lab.user_models.languages.program import Block, Form, Mass, Program

_PROBES = 3  # values of the parents at which a block is tried
_QUADRATURE_ERROR = 1e-3  # of an element's log mass, if its density has a jump
_ADAPTATIONS, _REPEATS, _DRAWS = 6, 8, 2**13  # of importance sampling
_FREEDOM = 8  # of its proposal, a Student distribution
_PRIOR_DRAWS = 10  # the last proposal counts as this many draws when the next is fitted


class PriorMass(NamedTuple):
    log_mass: float
    error: float  # its standard error
    names: list[str]  # of the variables whose priors are not normalised


def prior_mass(program: Program, fit: Fit) -> PriorMass:
    """Beyond the k! of each ordered run, which is part of the scale."""
    total, names, coupled = 0.0, [], []
    for block in program.blocks:
        if block in fit.unlike:
            coupled.append(block)
        elif block.mass is Mass.UNKNOWN:
            log_mass = _by_quadrature(program, block, fit)
            if log_mass is None:
                coupled.append(block)
            elif log_mass:
                total += log_mass
                names.append(block.name)

    variance = 0.0
    for group in _groups(program, coupled, fit):
        log_mass, error = _by_sampling(program, group, fit)
        # A parent's own mass has been counted already.
        parents = [each for each in group if each not in coupled and each.mass is Mass.UNKNOWN]
        total += log_mass - sum(_by_quadrature(program, each, fit) or 0.0 for each in parents)
        variance += error**2
        if not abs(log_mass) < max(3 * error, _QUADRATURE_ERROR) or error > _QUADRATURE_ERROR:
            names += [each.name for each in group if each in coupled]
    return PriorMass(total, math.sqrt(variance), list(dict.fromkeys(names)))


def _by_quadrature(program: Program, block: Block, fit: Fit) -> float | None:
    """If the elements are independent, and their masses do not depend on their parents."""
    if block.form is not Form.SEPARATE or not _are_independent(program, block, fit):
        return None
    points = fit.draws(_PROBES if _parents(program, block, fit) else 1)
    masses = np.array([separate_slices(program, block, point).log_masses() for point in points])
    if not np.isfinite(masses).all() or np.ptp(masses, axis=0).max() > _QUADRATURE_ERROR:
        return None
    return float(masses[0][np.abs(masses[0]) > _QUADRATURE_ERROR].sum())


def _are_independent(program: Program, block: Block, fit: Fit) -> bool:
    """Whether moving one coordinate changes the term of no other."""
    point, other = fit.draws(2)
    rows = np.tile(point, (1 + block.size, 1))
    np.fill_diagonal(rows[1:, block.coordinates], other[block.coordinates])
    terms = program.terms(rows)[:, block.coordinates]
    return bool((np.isclose(terms[1:], terms[0]) | np.eye(block.size, dtype=bool)).all())


def _parents(program: Program, block: Block, fit: Fit) -> list[Block]:
    """The blocks whose coordinates its terms depend on. A non-centred block has none."""
    points, parents = fit.draws(2 * _PROBES), []
    before = program.terms(points)[:, block.coordinates]
    for other in program.blocks[: program.blocks.index(block)]:
        moved = points.copy()
        moved[:, other.coordinates] = points[::-1, other.coordinates]
        if not np.allclose(program.terms(moved)[:, block.coordinates], before, 1e-9, 1e-9):
            parents.append(other)
    return parents


def _groups(program: Program, blocks: list[Block], fit: Fit) -> list[list[Block]]:
    """The blocks with their ancestors, in sets that are independent of each other."""
    groups: list[set[Block]] = []
    for block in blocks:
        family = [block]
        for member in family:
            family += [each for each in _parents(program, member, fit) if each not in family]
        joined = set(family).union(*(group for group in groups if group & set(family)))
        groups = [group for group in groups if not group & joined] + [joined]
    return [sorted(group, key=lambda each: each.start) for group in groups]


def _by_sampling(program: Program, blocks: list[Block], fit: Fit) -> tuple[float, float]:
    """Adaptive importance sampling on the sampling scale, with scrambled Sobol points."""
    own = np.concatenate([np.arange(block.start, block.start + block.size) for block in blocks])
    generator, scale = np.random.default_rng(0), fit.scale.of_only(own)

    def weighted(mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        cube = stats.qmc.Sobol(len(own), seed=generator).random(_DRAWS) + 2.0**-31  # off the faces
        standard, factor = special.stdtrit(_FREEDOM, cube), np.linalg.cholesky(covariance)
        positions = np.tile(fit.typical, (_DRAWS, 1))
        positions[:, own] = mean + standard @ factor.T
        coordinates, log_weights = scale.coordinates(positions)
        log_weights += program.terms(coordinates)[:, own].sum(axis=1)
        log_proposal = (
            stats.t.logpdf(standard, _FREEDOM).sum(axis=1) - np.log(factor.diagonal()).sum()
        )
        return positions[:, own], np.nan_to_num(
            log_weights - log_proposal, nan=-np.inf, neginf=-np.inf
        )

    mean, covariance = np.zeros(len(own)), np.eye(len(own))
    for _ in range(_ADAPTATIONS):
        draws, log_weights = weighted(mean, covariance)
        if not np.isfinite(log_weights).any():
            return 0.0, math.inf
        weights = special.softmax(log_weights)
        trust = 1 / (1 + _PRIOR_DRAWS * len(own) * (weights**2).sum())
        mean = weights @ draws
        covariance = (
            trust * (weights * (draws - mean).T) @ (draws - mean) + (1 - trust) * covariance
        )
    repeats = [special.logsumexp(weighted(mean, covariance)[1]) for _ in range(_REPEATS)]
    log_mass = special.logsumexp(repeats) - math.log(_REPEATS * _DRAWS)
    return float(log_mass), float(np.std(repeats, ddof=1) / math.sqrt(_REPEATS))
