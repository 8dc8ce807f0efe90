"""One parameter's map x = T(z), from the tables of `tables`, with its exact weight.

Were T the quantile function after Φ, the prior of z would be φ(z). For any other T it is
p(T(z)) T'(z), and the *correction* is the logarithm of the ratio of the two. It is taken as zero
in the cells where the tables found it below 1e-6, and is computed everywhere else.
"""

import math
from typing import Any

from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.user_models.priors.records import (
    KNOT_SPACING,
    LARGEST,
    NEGLIGIBLE,
    NORMAL,
    ONE_BOUND,
    PIECE_TERMS,
    SMALLEST,
    UNBOUNDED,
    UNIFORM,
    Layout,
    unpack,
)

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
ROOT_HALF = math.sqrt(0.5)
#: From here on x is measured from its upper bound, so that its distance from that is not rounded.
_UPPER_Z, _UPPER_V = 5.0, 15.0
_BISECTIONS, _ARSINH_REACH = 60, 16.0  # they find any |z| < 4e6 to the last bit


@inlined
def log_normal(z: float) -> float:
    """log φ(z)"""
    return -0.5 * z * z - LOG_ROOT_TWO_PI


@inlined
def _interpolate(layout: Layout, element: Any, z: float) -> tuple[float, float, bool]:
    """v(z), its slope, and whether the correction is needed. Beyond the knots v is straight."""
    place = (z - element["first_knot_at"]) / KNOT_SPACING
    cell = int(min(max(place, 0.0), element["knot_count"] - 2.0))
    left = layout.knots[element["first_knot"] + cell]
    right = layout.knots[element["first_knot"] + cell + 1]
    t = place - cell
    if t < 0.0:
        return left["value"] + left["slope"] * KNOT_SPACING * t, left["slope"], True
    if t > 1.0:
        return right["value"] + right["slope"] * KNOT_SPACING * (t - 1.0), right["slope"], True
    secant = (right["value"] - left["value"]) / KNOT_SPACING
    square = 3.0 * secant - 2.0 * left["slope"] - right["slope"]
    cube = left["slope"] + right["slope"] - 2.0 * secant
    value = left["value"] + KNOT_SPACING * t * (left["slope"] + t * (square + t * cube))
    slope = left["slope"] + t * (2.0 * square + 3.0 * t * cube)
    return value, slope, left["is_rough"] != 0


@kernel
def _log_density(layout: Layout, element: Any, v: float) -> float:
    """The prior's log density on the scale v: a search for the piece, and Clenshaw's recurrence."""
    low = element["first_piece"]
    high = low + element["piece_count"]
    while high - low > 1:
        middle = (low + high) // 2
        if layout.pieces[middle]["start"] <= v:
            low = middle
        else:
            high = middle
    piece = layout.pieces[low]
    t = (v - piece["centre"]) / piece["radius"]
    latest = before = 0.0
    for degree in range(PIECE_TERMS - 1, 0, -1):
        latest, before = piece["terms"][degree] + 2.0 * t * latest - before, latest
    return piece["terms"][0] + t * latest - before


@inlined
def _tabulated(layout: Layout, element: Any, z: float) -> tuple[float, float, float]:
    v, slope, is_rough = _interpolate(layout, element, z)
    correction = 0.0
    if is_rough:
        correction = _log_density(layout, element, v) + math.log(abs(slope)) - log_normal(z)
    origin, width = element["origin"], element["width"]
    if element["form"] == UNBOUNDED:
        return origin + width * math.sinh(v), width * math.cosh(v) * slope, correction
    if element["form"] == ONE_BOUND:
        distance = math.exp(v)
        return origin + width * distance, width * distance * slope, correction
    odds = math.exp(-abs(v))
    larger = 1.0 / (1.0 + odds)
    smaller = odds * larger
    x = origin + width * (smaller if v < 0.0 else larger)
    if v > _UPPER_V:
        x = element["end"] - width * smaller
    return x, width * smaller * larger * slope, correction


@inlined
def marginal(layout: Layout, element: Any, z: float) -> tuple[float, float, float]:
    """T(z), T'(z) and the correction.

    x is always strictly inside the bounds. Where it would round to one, it is held just inside,
    with a slope of zero, so that a vague prior keeps its mass; unless that is `NEGLIGIBLE`.
    """
    origin, width = element["origin"], element["width"]
    if element["form"] == NORMAL:
        return origin + width * z, width, 0.0
    if element["form"] == UNIFORM:
        x = origin + 0.5 * width * math.erfc(-z * ROOT_HALF)
        if z > _UPPER_Z:
            x = element["end"] - 0.5 * width * math.erfc(z * ROOT_HALF)
        slope, correction = width * math.exp(log_normal(z)), 0.0
    else:
        x, slope, correction = _tabulated(layout, element, z)

    held = min(max(x, element["lowest"]), element["highest"])
    is_extreme = held != x or not SMALLEST < abs(x) < LARGEST
    if is_extreme and log_normal(z) + correction < NEGLIGIBLE:
        correction = -math.inf
    return held, slope if held == x else 0.0, correction


@kernel
def invert_marginal(data: Floats, coordinate: int, values: Floats) -> None:
    """Replace each x among `values` by its z, or by NaN if it is on or beyond a bound."""
    layout = unpack(data)
    element = layout.elements[coordinate]
    for row in range(values.size):
        if not element["lowest"] <= values[row] <= element["highest"]:
            values[row] = math.nan
        elif element["form"] == NORMAL:
            values[row] = (values[row] - element["origin"]) / element["width"]
        else:
            low, high = -_ARSINH_REACH, _ARSINH_REACH
            for _ in range(_BISECTIONS):
                middle = 0.5 * (low + high)
                if marginal(layout, element, math.sinh(middle))[0] < values[row]:
                    low = middle
                else:
                    high = middle
            values[row] = math.sinh(high)
