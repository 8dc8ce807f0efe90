"""The whole map from a position u to the parameters x, block by block.

A block takes three steps. Its coordinates u become standard variables z. Each z becomes a value,
by its table or by the block's computed map. The values then become the parameters.

| block       | u to z                           | values to x                                  |
| INDEPENDENT | z = u                            | x = values                                   |
| MULTINORMAL | by the Cholesky factor           | x = values                                   |
| ORDERED     | order statistics of normals      | x = values                                   |
| SIMPLEX     | z = u                            | the values are the odds of breaking a stick  |

A PERIODIC parameter is the angle of a point in the plane, whose density is r²/2 times the standard
normal's. The angle is then uniform and has no seam, and since the density vanishes at the origin,
peaks at different angles are not joined there.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats, call_at, inlined, kernel
from mcmc_lab.numerics.finite import is_finite
from mcmc_lab.user_models.priors.marginal import log_normal, marginal
from mcmc_lab.user_models.priors.order_statistics import to_order_statistics
from mcmc_lab.user_models.priors.records import (
    FIXED,
    INDEPENDENT,
    MULTINORMAL,
    NEGLIGIBLE,
    ORDERED,
    PERIODIC,
    SIMPLEX,
    SMALLEST,
    Layout,
    unpack,
)

_LEAST_WEIGHT = float(np.nextafter(0.0, 1.0))
_MOST_WEIGHT = float(np.nextafter(1.0, 0.0))


class Mapped(NamedTuple):
    """The map at one position, as views of scratch space. There are n parameters, d coordinates."""

    state: Floats  # (n + d,) x and then z: what a computed map is given
    x: Floats  # (n,)
    z: Floats  # (d,)
    values: Floats  # (d,)
    slopes: Floats  # (d,) of each value by its z
    corrections: Floats  # (d,) see `marginal`
    answer: Floats  # (3 d,) of a computed map: a block's values, slopes and log densities


@inlined
def mapped_size(size: int, dimension: int) -> int:
    return size + 7 * dimension


@inlined
def mapped_in(work: Floats, size: int, dimension: int) -> Mapped:
    rest = work[size:]
    return Mapped(
        work[: size + dimension],
        work[:size],
        rest[:dimension],
        rest[dimension : 2 * dimension],
        rest[2 * dimension : 3 * dimension],
        rest[3 * dimension : 4 * dimension],
        rest[4 * dimension : 7 * dimension],
    )


@inlined
def _compute(block: Any, mapped: Mapped, out: Floats) -> bool:
    """Call the block's computed map. False if it raised, or gave NaN."""
    handle = block["handle"][:]  # as a plain array
    if call_at(int(handle[0]), mapped.state, handle, out, out) == math.inf:
        return False
    is_sound = True
    for j in range(out.size):
        is_sound &= not math.isnan(out[j])
    return is_sound


@inlined
def _look_up(layout: Layout, mapped: Mapped, j: int) -> float:
    """Map coordinate j by its table, and return its value."""
    value, slope, correction = marginal(layout, layout.elements[j], mapped.z[j])
    mapped.values[j] = value
    mapped.slopes[j] = slope
    mapped.corrections[j] = correction
    return value


@kernel
def map_values(layout: Layout, block: Any, mapped: Mapped) -> bool:
    """A block's second step: from its z to its values, slopes and corrections. False on a fault."""
    first, count = block["first_coordinate"], block["last_coordinate"] - block["first_coordinate"]
    if not block["handle"][0]:
        for j in range(first, first + count):
            _look_up(layout, mapped, j)
        return True
    is_sound = _compute(block, mapped, mapped.answer[: 3 * count])
    for j in range(count):
        mapped.values[first + j] = mapped.answer[j]
        mapped.slopes[first + j] = mapped.answer[count + j]
        mapped.corrections[first + j] = mapped.answer[2 * count + j] - log_normal(
            mapped.z[first + j]
        )
    return is_sound


@inlined
def log_weight_of(layout: Layout, mapped: Mapped, j: int) -> float:
    """What the map of coordinate j adds to the log weight, besides log φ."""
    if mapped.corrections[j] == -math.inf or not is_finite(mapped.values[j]):
        return -math.inf
    return math.log(mapped.slopes[j]) if layout.is_reference else mapped.corrections[j]


@inlined
def _correlate(factor: Floats, u: Floats, z: Floats) -> None:
    """z = L u, for a lower triangle that is stored row by row."""
    start = 0
    for row in range(u.size):
        total = 0.0
        for column in range(row + 1):
            total += factor[start + column] * u[column]
        z[row] = total
        start += row + 1


@inlined
def _break_stick(odds: Floats, weights: Floats) -> float:
    """K weights from K - 1 odds. Returns the log Jacobian of the first K - 1."""
    rest, log_jacobian = 1.0, 0.0
    for j in range(odds.size):
        rest /= 1.0 + odds[j]
        weights[j] = min(max(rest * odds[j], _LEAST_WEIGHT), _MOST_WEIGHT)
        log_jacobian += math.log(rest / (1.0 + odds[j]))
    weights[odds.size] = min(max(rest, _LEAST_WEIGHT), _MOST_WEIGHT)
    return log_jacobian


@inlined
def _is_far_out(u: Floats) -> bool:
    is_far = False
    for j in range(u.size):
        is_far |= log_normal(u[j]) < NEGLIGIBLE
    return is_far


@inlined
def _map_angle(layout: Layout, block: Any, u: Floats, x: Floats) -> float:
    element = layout.elements[block["first_coordinate"]]
    turns = math.atan2(u[1], u[0]) / (2.0 * math.pi) + 0.5
    angle = element["origin"] + element["width"] * turns
    x[0] = min(max(angle, element["lowest"]), element["highest"])
    log_weight = math.log(0.5 * (u[0] * u[0] + u[1] * u[1]))
    if layout.is_reference:
        log_weight += log_normal(u[0]) + log_normal(u[1]) + math.log(element["width"])
    return log_weight


@kernel
def _map_block(layout: Layout, block: Any, position: Floats, mapped: Mapped) -> float:
    """Fill a block's parameters, and return its share of the log weight; +inf on a fault."""
    first, last = block["first_coordinate"], block["last_coordinate"]
    u, z, x = position[first:last], mapped.z[first:last], mapped.x[block["first"] : block["last"]]
    if block["kind"] == PERIODIC:
        return _map_angle(layout, block, u, x)
    if block["kind"] == FIXED:
        if block["handle"][0]:
            return 0.0 if _compute(block, mapped, x) else math.inf
        for j in range(x.size):
            x[j] = layout.numbers[block["numbers"] + j]
        return 0.0

    log_weight = 0.0
    if block["kind"] == MULTINORMAL:
        _correlate(layout.numbers[block["numbers"] :], u, z)
    elif block["kind"] == ORDERED:
        to_order_statistics(u, z)
        for j in range(u.size):
            if not is_finite(z[j]):
                return -math.inf
            if layout.is_reference:
                log_weight += log_normal(u[j]) - log_normal(z[j]) - math.log(j + 1.0)
    else:
        for j in range(u.size):
            z[j] = u[j]

    if not map_values(layout, block, mapped):
        return math.inf
    for j in range(first, last):
        log_weight += log_weight_of(layout, mapped, j)

    values = mapped.values[first:last]
    if block["kind"] == SIMPLEX:
        log_jacobian = _break_stick(values, x)
        for j in range(x.size):
            if x[j] < SMALLEST and _is_far_out(u):
                return -math.inf
        return log_weight + log_jacobian if layout.is_reference else log_weight
    for j in range(x.size):
        x[j] = values[j]
        if block["kind"] == ORDERED and j and x[j] <= x[j - 1]:  # a tie is a bound too
            x[j] = np.nextafter(x[j - 1], math.inf)
            if _is_far_out(u) or x[j] > layout.elements[first + j]["highest"]:
                return -math.inf
    return log_weight


@inlined
def map_position(layout: Layout, u: Floats, mapped: Mapped) -> float:
    """Fill `mapped`, and return the *log weight*, which the user's function is added to.

    That is the prior's log density on the sampling scale, or for a reference, the log Jacobian.
    If it is not finite, x is not to be used: +inf says that the user's own code failed. Far out,
    where a parent may have overflowed, a failure counts as a density of zero.
    """
    log_weight = 0.0
    for j in range(u.size):
        log_weight += log_normal(u[j])
    if not is_finite(log_weight):
        return -math.inf
    if layout.is_reference:
        log_weight = 0.0

    for index in range(len(layout.blocks)):
        block = layout.blocks[index]
        if block["kind"] == INDEPENDENT and not block["handle"][0]:  # the usual case, with no call
            offset = block["first"] - block["first_coordinate"]
            for j in range(block["first_coordinate"], block["last_coordinate"]):
                mapped.z[j] = u[j]
                mapped.x[offset + j] = _look_up(layout, mapped, j)
                log_weight += log_weight_of(layout, mapped, j)
        else:
            log_weight += _map_block(layout, block, u, mapped)
        if not is_finite(log_weight):
            return math.inf if log_weight == math.inf and not _is_far_out(u) else -math.inf
    return log_weight


@kernel
def map_rows(data: Floats, positions: Floats, work: Floats, log_weights: Floats) -> None:
    """`map_position` for each of n positions. Each has its own row of `work`."""
    layout = unpack(data)
    for row in range(len(positions)):
        mapped = mapped_in(work[row], layout.size, positions.shape[1])
        log_weights[row] = map_position(layout, positions[row], mapped)
