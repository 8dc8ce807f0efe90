"""Any continuous distribution, as tables from which a kernel maps a standard normal z to it.

The map is x = origin + width × f(v), where f frees v of bounds (see `records`), and v(z) is a cubic
through the exact quantiles and slopes. That is not exact at a corner of the density, or in a gap,
or beyond the last quantile that can be computed. So the log density of v is tabulated too, over
the whole range of floats, and there the weight is taken from it.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import special, stats

from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.priors.distributions import Univariate
from mcmc_lab.user_models.priors.records import (
    KNOT,
    KNOT_SPACING,
    NORMAL,
    ONE_BOUND,
    PIECE,
    PIECE_TERMS,
    TWO_BOUNDS,
    UNBOUNDED,
    UNIFORM,
    Records,
)

_FAR_REACH, _NEAR_REACH = 37.0, 6.0  # of the knots; Φ underflows beyond the first
_TRUSTED_REACH = 4.0  # within it, quantiles are kept even if the density has corners
_SECANT_TOLERANCE = 1e-2  # beyond it, they are kept while they agree this well with the density
_LEAST_CELLS = 8
#: A cell is smooth if its correction is below this at the middle, and at the two points where the
#: slope of a Hermite cubic errs most.
_SMOOTH = 1e-6
_CELL_PROBES = np.array([0.5 - 12**-0.5, 0.5, 0.5 + 12**-0.5])

_TOLERANCE, _RELATIVE_TOLERANCE = 1e-8, 1e-13  # of a piece's log density
_DEEPEST, _MOST_HALVED = 30, 1024  # halvings of a piece; and pieces halved in one round
_ZERO_BELOW = -1e12  # a log density whose rounding alone is 1e-4
_MOST_SURPLUS = 0.1  # of a tail's mass, over what its quantile says
_LOG_RANGE = 690.0  # |v| at the end of the floats
#: The ends of the first pieces beyond the knots, by their distance from those.
_LADDER = np.r_[np.arange(1.0, 32.0), 2.0 ** np.arange(5, 12)]
_NODES = -np.cos(np.linspace(0, np.pi, PIECE_TERMS))
_TO_TERMS = np.linalg.inv(chebyshev.chebvander(_NODES, PIECE_TERMS - 1)).T


class Scale(NamedTuple):
    """x = origin + width × f(v), between `low` and `high`."""

    form: int
    origin: float
    width: float
    low: float
    high: float

    def free(self, x: Floats) -> tuple[Floats, Floats]:
        """v, and dx/dv."""
        if self.form == TWO_BOUNDS:
            below, above = x - self.low, self.high - x
            return np.log(below / above), below * above / self.width
        offset = x - self.origin
        if self.form == ONE_BOUND:
            return np.log(self.width * offset), offset
        return np.arcsinh(offset / self.width), np.hypot(offset, self.width)

    def natural(self, v: Floats) -> tuple[Floats, Floats]:
        """x, and log |dx/dv|."""
        if self.form == TWO_BOUNDS:
            distance = self.width * special.expit(-np.abs(v))
            x = np.where(v < 0, self.low + distance, self.high - distance)
            return x, math.log(self.width) + special.log_expit(v) + special.log_expit(-v)
        if self.form == ONE_BOUND:
            return self.origin + self.width * np.exp(v), v
        return self.origin + self.width * np.sinh(v), math.log(self.width / 2) + np.logaddexp(v, -v)


class Table(NamedTuple):
    """A distribution's map. A normal or a uniform one needs no knots and no pieces."""

    scale: Scale
    first_knot_at: float = 0.0
    knots: Records = np.zeros(0, KNOT)
    pieces: Records = np.zeros(0, PIECE)


def tabulate(name: str, distribution: Univariate) -> Table:
    """Call this with NumPy's and SciPy's warnings off."""
    if type(distribution.family) is type(stats.norm):
        return Table(Scale(NORMAL, 0.0, 1.0, -math.inf, math.inf))
    if type(distribution.family) is type(stats.uniform):
        return Table(Scale(UNIFORM, 0.0, 1.0, 0.0, 1.0))
    scale = _scale_of(distribution)
    try:
        reach = _FAR_REACH if distribution.has_far_quantiles else _NEAR_REACH
        z, knots = _knots(name, distribution, scale, reach)
    except ArithmeticError:  # some of SciPy's quantiles raise, far out
        z, knots = _knots(name, distribution, scale, _NEAR_REACH)
    knots["is_rough"][:-1] = _rough_cells(distribution, scale, z, knots)
    pieces = _pieces(distribution, scale, knots)
    _drop_false_tails(pieces, z, knots)
    return Table(scale, z[0], knots, pieces)


def _scale_of(distribution: Univariate) -> Scale:
    low, high = map(float, distribution.support())
    if math.isfinite(low) and math.isfinite(high):
        return Scale(TWO_BOUNDS, low, high - low, low, high)
    if math.isfinite(low):
        return Scale(ONE_BOUND, low, 1.0, low, high)
    if math.isfinite(high):
        return Scale(ONE_BOUND, high, -1.0, low, high)
    lower, middle, upper = distribution.ppf(np.array([0.25, 0.5, 0.75]))
    return Scale(UNBOUNDED, middle, upper - lower, low, high)


def _knots(
    name: str, distribution: Univariate, scale: Scale, reach: float
) -> tuple[Floats, Records]:
    """The z of each knot, and the knots."""
    z = np.arange(-reach, reach + KNOT_SPACING, KNOT_SPACING)
    x = np.r_[distribution.ppf(special.ndtr(z[z < 0])), distribution.isf(special.ndtr(-z[z >= 0]))]
    v, stretch = scale.free(x)
    slopes = np.exp(stats.norm.logpdf(z) - distribution.logpdf(x)) / stretch

    # Keep the stretch around the median where the quantiles agree with the density. Far out,
    # rounding spoils them.
    secants = np.diff(v) / KNOT_SPACING
    agrees = np.abs(2 * secants / (slopes[1:] + slopes[:-1]) - 1) < _SECANT_TOLERANCE
    sound = np.isfinite(secants) & (secants * stretch[1:] > 0)
    sound &= agrees | (np.abs(z[1:]) < _TRUSTED_REACH)
    centre = len(z) // 2
    first = centre - int(np.argmin(np.r_[sound[:centre][::-1], False]))
    last = centre + int(np.argmin(np.r_[sound[centre:], False]))
    if last - first < _LEAST_CELLS:
        raise InputError(f"The quantiles of {name} cannot be computed. Use another distribution.")

    # A slope of at most three times the secants beside it keeps the cubic monotone.
    kept = np.abs(secants[first:last])
    limits = 3 * np.minimum(np.r_[kept[0], kept], np.r_[kept, kept[-1]])
    knots = np.zeros(last - first + 1, KNOT)
    knots["value"] = v[first : last + 1]
    knots["slope"] = np.sign(secants[first]) * np.fmin(np.abs(slopes[first : last + 1]), limits)
    return z[first : last + 1], knots


def _log_density(distribution: Univariate, scale: Scale, v: Floats) -> Floats:
    """That of v. It is -inf where the distribution's own code gives no number."""
    x, log_stretch = scale.natural(v.ravel())
    try:
        values = np.asarray(distribution.logpdf(x), dtype=float)
    except (ArithmeticError, ValueError, RuntimeError):  # it may fail at 1e300, and only there
        values = np.full(len(x), -np.inf)
        for index in range(len(x)):
            with suppress(ArithmeticError, ValueError, RuntimeError):
                values[index] = distribution.logpdf(x[index : index + 1])[0]
    return np.where(np.isfinite(values), values + log_stretch, -np.inf).reshape(v.shape)


def _rough_cells(distribution: Univariate, scale: Scale, z: Floats, knots: Records) -> Floats:
    """Whether the cubic alone would give each cell a wrong density."""
    t, left, right = _CELL_PROBES[:, None], knots[:-1], knots[1:]
    secant = (right["value"] - left["value"]) / KNOT_SPACING
    square = 3 * secant - 2 * left["slope"] - right["slope"]
    cube = left["slope"] + right["slope"] - 2 * secant
    v = left["value"] + KNOT_SPACING * t * (left["slope"] + t * (square + t * cube))
    slope = left["slope"] + t * (2 * square + 3 * t * cube)
    exact = _log_density(distribution, scale, v) + np.log(np.abs(slope))
    corrections = exact - stats.norm.logpdf(z[:-1] + KNOT_SPACING * t)
    return ~(np.abs(corrections) < _SMOOTH).all(axis=0)


def _resolved_range(distribution: Univariate, scale: Scale) -> tuple[float, float]:
    """The v between which x is far enough from a bound for its density to be computed."""
    middle = float(distribution.ppf(np.array([0.5]))[0])

    def nearest(bound: float) -> float:
        # The distance keeps eight digits; fewer, but at least two, if all the mass is that near.
        distance = np.clip(1e-4 * abs(middle - bound), 1e-14 * abs(bound), 1e-8 * abs(bound))
        return max(float(np.log(distance / abs(scale.width))), -_LOG_RANGE)

    if scale.form == TWO_BOUNDS:
        return nearest(scale.low), -nearest(scale.high)
    return (nearest(scale.origin) if scale.form == ONE_BOUND else -_LOG_RANGE), _LOG_RANGE


def _pieces(distribution: Univariate, scale: Scale, knots: Records) -> Records:
    """Chebyshev series for the log density of v, on pieces that are halved until they fit."""
    v, is_rough = knots["value"], knots["is_rough"] > 0
    is_edge = is_rough | np.roll(is_rough, 1) | (np.arange(len(v)) % round(1 / KNOT_SPACING) == 0)
    least, most = _resolved_range(distribution, scale)
    edges = np.r_[v[is_edge], v[-1], v.min() - _LADDER, v.max() + _LADDER, least, most]
    edges = np.unique(np.clip(edges, least, most))
    starts, ends = edges[:-1], edges[1:]

    settled = [_straight(distribution, scale, least, -1), _straight(distribution, scale, most, 1)]
    for depth in range(_DEEPEST + 1):
        pieces = np.zeros(len(starts), PIECE)
        centres, radii = (starts + ends) / 2, (ends - starts) / 2
        pieces["start"], pieces["centre"], pieces["radius"] = starts, centres, radii
        values = _log_density(distribution, scale, centres[:, None] + radii[:, None] * _NODES)
        highest = values.max(axis=1)
        is_whole = np.isfinite(values).all(axis=1) & (highest > _ZERO_BELOW)
        pieces["terms"][is_whole] = values[is_whole] @ _TO_TERMS
        pieces["terms"][~is_whole, 0] = -np.inf

        # A narrower piece may err more, so that a jump, or noise, ends the halving.
        errors = np.where(is_whole, np.abs(pieces["terms"][:, -2:]).sum(axis=1), np.inf)
        allowed = 2**depth * (_TOLERANCE + _RELATIVE_TOLERANCE * np.abs(highest))
        unfit = np.flatnonzero((errors > allowed) & (highest > _ZERO_BELOW) & (depth < _DEEPEST))
        halved = unfit[np.argsort(-highest[unfit], kind="stable")[:_MOST_HALVED]]
        settled.append(np.delete(pieces, halved))
        if not len(halved):
            break
        starts, ends = np.r_[starts[halved], centres[halved]], np.r_[centres[halved], ends[halved]]
    pieces = np.concatenate(settled)
    return pieces[np.lexsort((pieces["radius"], pieces["start"]))]


def _straight(distribution: Univariate, scale: Scale, edge: float, side: int) -> Records:
    """The piece beyond an end of the resolved range. A density that falls off there is taken to
    go on as a power of the distance, which on the scale v is a straight line."""
    inner, outer = _log_density(distribution, scale, np.array([edge - side, edge]))
    piece = np.zeros(1, PIECE)
    piece["start"], piece["centre"], piece["radius"] = edge if side > 0 else -np.inf, edge, 1.0
    falls = _ZERO_BELOW < outer < inner
    piece["terms"][0, :2] = (outer, side * (outer - inner)) if falls else (-np.inf, 0.0)
    return piece


def _drop_false_tails(pieces: Records, z: Floats, knots: Records) -> None:
    """A density may go on where its quantiles have ended, as that of stats.vonmises does, which
    repeats for ever. Such a tail holds far more than its share, and is given none."""
    nodes, weights = legendre.leggauss(PIECE_TERMS)
    log_densities = chebyshev.chebval(nodes, pieces["terms"].T)
    masses = np.nan_to_num(np.exp(log_densities) @ weights * pieces["radius"])
    rises = np.sign(knots["slope"][0])
    for end, side in ((0, -1), (-1, 1)):
        is_beyond = side * rises * (pieces["centre"] - knots["value"][end]) > 0
        if masses[is_beyond].sum() > special.ndtr(-side * z[end]) + _MOST_SURPLUS:
            pieces["terms"][is_beyond] = 0.0
            pieces["terms"][is_beyond, 0] = -np.inf
