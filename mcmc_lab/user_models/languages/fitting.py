"""Fits the sampling scale to a program's prior, block by block, parents first."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.languages.program import Block, Form, Mass, Program
from mcmc_lab.user_models.languages.scale import SCORES, Scale
from mcmc_lab.user_models.languages.slices import FINE, ROUGH, Effort, Slices, slices_of

#: A density that keeps this share of its mass so far out does not fall off.
_OUTER_SHARE = 0.01
_FAR = 1e13  # beyond this, the range is taken to be endless
#: A coordinate may be a logarithm. Its density is then cut where the variable or its square
#: overflows, loses precision or underflows.
_OVERFLOWS = np.abs(np.log([np.finfo(float).max, np.finfo(float).tiny, 5e-324])) / [[1], [2]]
_BULK = np.array([-1.0, 0.0, 1.0])  # the median, and a standard deviation on either side
_PROBES = 4  # random points at which a property of the prior is tried
#: The least width of a coordinate whose prior depends on its parents. Most are standardised, or are
#: logarithms; and a reference that is too broad costs time, where one too narrow can hide mass.
_LEAST_WIDTH = 1.0
_WIDENING = 100.0  # the most by which its parents' spread widens it
_SWEEPS = 3  # through the coordinates that have no proper prior
_BREADTH = 10.0  # of their reference, in the posterior's conditional standard deviations
_MISSING_BREADTH = 2.0  # the same for missing data, of which there are often many


@dataclass
class Fit:
    """The scale, and what was found out about the blocks on the way."""

    scale: Scale
    typical: Floats  # (d,) coordinates at their priors' modes; a vague prior's median is absurd
    improper: list[Block] = field(default_factory=list)
    unlike: list[Block] = field(default_factory=list)  # ordered, but their elements' priors differ
    unbounded: list[str] = field(default_factory=list)  # the posterior is flat along them too

    def draws(self, count: int, spread: float = 1.0) -> Floats:
        """Coordinates of some draws from the reference, which are the same each time."""
        normals = np.random.default_rng(0).standard_normal((count, self.scale.dimension))
        return self.scale.coordinates(spread * normals)[0]


def fit_scale(program: Program) -> Fit:
    fit, flat = Fit(Scale(program.dimension), np.zeros(program.dimension)), []
    for block in program.blocks:
        fit.scale.runs += _runs_of(block)
        if block.mass is Mass.INFINITE:
            fit.improper.append(block)
        if block.form is not Form.STANDARD and not _fit_to_prior(program, block, fit):
            flat.append(block)
            fit.improper += [block] * (block.mass is Mass.UNKNOWN)
    if flat:
        _fit_to_posterior(program, flat, fit)
    return fit


def _runs_of(block: Block) -> list[tuple[int, int]]:
    if not block.ordered:
        return []
    starts = range(block.start, block.start + block.size, block.ordered)
    return [(start, start + block.ordered) for start in starts]


def separate_slices(program: Program, block: Block, point: Floats, effort: Effort = FINE) -> Slices:
    """The prior of each of a block's coordinates, with all other blocks at `point`."""

    def log_density(values: Floats) -> Floats:
        rows = np.tile(point, (len(values), 1))
        rows[:, block.coordinates] = values
        return program.terms(rows)[:, block.coordinates]

    return slices_of(log_density, block.size, effort)


def _slice_along(log_density: Callable[[Floats], Floats], point: Floats, j: int) -> Slices:
    def along(values: Floats) -> Floats:
        rows = np.tile(point, (len(values), 1))
        rows[:, j] = values[:, 0]
        return log_density(rows)[:, None]

    return slices_of(along, 1, ROUGH)


def _is_flat(slices: Slices) -> bool:
    """Whether any of the densities goes on to the end of the grid, or up to an overflow."""
    is_endless = slices.shares_beyond(_FAR) > _OUTER_SHARE
    ends = np.abs(slices.quantiles(SCORES[[0, -1]]))
    is_cut = (np.abs(ends[..., None] - _OVERFLOWS.ravel()) < 1).any(axis=(0, 2))
    is_cut &= slices.shares_beyond(_OVERFLOWS.min() / 2) > _OUTER_SHARE
    return bool(((is_endless | is_cut) & slices.are_positive).any())


def _fit_to_prior(program: Program, block: Block, fit: Fit) -> bool:
    """Give each coordinate its prior's quantiles, unless it has no proper prior.

    A table serves only if that prior is the same wherever the other coordinates are. One that was
    fitted to other parents than the posterior's could put the posterior out of reach.
    """
    if block.mass is Mass.MISSING:
        return False
    found = _conditional_slices(program, block, fit.typical)
    if block.mass is Mass.UNKNOWN and _is_flat(found):
        return False
    is_alike = not block.ordered or _is_alike(program, block, fit)
    fit.unlike += [block] * (not is_alike)
    if not found.are_positive.all():  # nothing can be learnt at this point
        return True

    fit.typical[block.coordinates] = found.modes()
    has_parents = _has_parents(program, block, fit)
    if block.form is Form.SEPARATE and is_alike and not has_parents:
        quantiles = found.quantiles(SCORES)
        for place in range(block.size):
            first_of_run = place - place % (block.ordered or 1)
            fit.scale.set_table(block.start + place, quantiles[:, first_of_run])
        return True
    low, centres, high = found.quantiles(_BULK)
    widths = (high - low) / 2
    if has_parents:
        widths = _widened(program, block, fit, centres, np.maximum(widths, _LEAST_WIDTH))
    _set_lines(fit.scale, block, centres, widths)
    return True


def _conditional_slices(program: Program, block: Block, point: Floats) -> Slices:
    """The prior of each of a block's coordinates, with all others at `point`."""
    if block.form is Form.SEPARATE:
        return separate_slices(program, block, point)
    coordinates = range(block.start, block.start + block.size)
    parts = [_slice_along(_log_prior_of(program, block), point, j) for j in coordinates]
    return Slices(*map(np.hstack, zip(*parts, strict=True)))


def _moved_parents(block: Block, fit: Fit) -> Floats:
    rows = np.tile(fit.typical, (_PROBES, 1))
    rows[:, : block.start] = fit.draws(_PROBES)[:, : block.start]
    return rows


def _has_parents(program: Program, block: Block, fit: Fit) -> bool:
    """Whether its terms depend on earlier blocks. Those of a location-scale family do not."""
    terms = program.terms(np.vstack([fit.typical, _moved_parents(block, fit)]))
    return not np.allclose(terms[1:, block.coordinates], terms[0, block.coordinates], 1e-9, 1e-9)


def _widened(program: Program, block: Block, fit: Fit, centres: Floats, widths: Floats) -> Floats:
    """By how far the parents move the block."""
    if block.form is Form.JOINT:  # which would take too long
        return widths
    moved = [separate_slices(program, block, row, ROUGH) for row in _moved_parents(block, fit)]
    shifts = [(each.quantiles(np.zeros(1))[0] - centres) * each.are_positive for each in moved]
    return np.minimum(np.sqrt(widths**2 + np.mean(np.square(shifts), axis=0)), _WIDENING * widths)


def _log_prior_of(program: Program, block: Block) -> Callable[[Floats], Floats]:
    return lambda rows: program.terms(rows)[:, block.coordinates].sum(axis=1)


def _is_alike(program: Program, block: Block, fit: Fit) -> bool:
    """Whether the elements of each run have one prior, whatever their parents are."""
    if block.form is not Form.SEPARATE:
        return False
    rows = fit.draws(_PROBES)
    firsts = rows[:, block.coordinates][:, :: block.ordered]
    rows[:, block.coordinates] = np.repeat(firsts, block.ordered, axis=1)
    terms = program.terms(rows)[:, block.coordinates].reshape(_PROBES, -1, block.ordered)
    return bool(np.isfinite(terms).any() and np.allclose(terms, terms[..., :1], 1e-12, 1e-12))


def _set_lines(scale: Scale, block: Block, centres: Floats, widths: Floats) -> None:
    """Straight tables. A run keeps its order only if all of it has one, which must cover it."""
    length = block.ordered or 1
    centres, widths = centres.reshape(-1, length), widths.reshape(-1, length)
    spreads = np.sqrt(centres.var(axis=1) + (widths**2).mean(axis=1))
    for place in range(block.size):
        run = place // length
        scale.set_table(block.start + place, centres[run].mean() + spreads[run] * SCORES)


def _fit_to_posterior(program: Program, blocks: list[Block], fit: Fit) -> None:
    """Where the prior says nothing, the reference is a broad normal about the posterior's bulk,
    which is found by moving each coordinate to its conditional median in turn."""
    # At the very centre, a non-centred hierarchy does not depend on its scale.
    points = fit.draws(_PROBES**3, spread=0.5)
    point = points[program.log_densities(points).argmax()]
    widths, is_flat = np.ones(len(point)), np.zeros(len(point), dtype=bool)
    coordinates = [j for block in blocks for j in range(block.start, block.start + block.size)]
    for j in coordinates * _SWEEPS:
        found = _slice_along(program.log_densities, point, j)
        is_flat[j] = _is_flat(found)
        if found.are_positive.all() and not is_flat[j]:
            low, point[j], high = found.quantiles(_BULK)[:, 0]
            widths[j] = (high - low) / 2
    for block in blocks:
        centres, own = point[block.coordinates], widths[block.coordinates]
        if block.mass is Mass.MISSING:
            _set_lines(fit.scale, block, centres, _MISSING_BREADTH * own)
        else:  # a mirror image of the bulk is within reach too
            _set_lines(fit.scale, block, centres, np.maximum(_BREADTH * own, np.abs(centres)))
        fit.unbounded += [block.name] * bool(is_flat[block.coordinates].any())
