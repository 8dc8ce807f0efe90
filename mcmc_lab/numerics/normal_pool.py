"""Normals made many at a time, without a branch or a table, so that the loop vectorises.

Each of `LANES` SFC64 generators gives two words, which the transform of Box and Muller (1958) turns
into two normals. A pool is an array of words: the generators' a, b and c, the normals, the
generators' one counter, and how many of the normals are left.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.elementary import from_bits, log
from mcmc_lab.numerics.vectors import copy

Pool = NDArray[np.uint64]
_Word = np.uint64

LANES = 128
_A, _B, _C, _FIRST, _SECOND, _COUNTER = (row * LANES for row in range(6))
_LEFT = _COUNTER + 1
_BITS_OF_ONE = 0x3FF << 52
#: Tells the pool's seed from those of a stream's children, which count up from 0.
_SPAWN_KEY = 2**32 - 1


def new_pool(seed: np.random.SeedSequence) -> Pool:
    """An empty pool. Its generators start from independent random words."""
    own = np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, _SPAWN_KEY))
    pool = np.zeros(_LEFT + 1, dtype=np.uint64)
    pool[:_FIRST] = np.random.PCG64(own).random_raw(_FIRST)
    return pool


@inlined
def advance(a: _Word, b: _Word, c: _Word, count: _Word) -> tuple[_Word, _Word, _Word, _Word]:
    """One step of SFC64: the output and the new a, b and c."""
    bits = a + b + count
    rotated = (c << _Word(24)) | (c >> _Word(40))
    return bits, b ^ (b >> _Word(11)), c + (c << _Word(3)), rotated + bits


@inlined
def squared_radius(bits: _Word) -> float:
    """χ² with 2 degrees of freedom. It is never over 8.49², which leaves out a share of 2⁻⁵²."""
    return -2.0 * log(2.0 - from_bits(np.int64(bits >> _Word(12)) | _BITS_OF_ONE))


@inlined
def on_circle(radius: float, bits: _Word) -> tuple[float, float]:
    """A uniform point on a circle.

    The high 52 bits give an angle within ±π/4, where the Taylor series are good to rounding. The
    two lowest bits choose the quarter of the circle.
    """
    angle = (from_bits(np.int64(bits >> _Word(12)) | _BITS_OF_ONE) - 1.5) * (math.pi / 2)
    t = angle * angle
    high = 1 / 362880 + t * (-1 / 39916800 + t * (1 / 6227020800 - t / 1307674368000))
    sine = angle * (1.0 + t * (-1 / 6 + t * (1 / 120 + t * (-1 / 5040 + t * high))))
    high = 1 / 40320 + t * (-1 / 3628800 + t * (1 / 479001600 - t / 87178291200))
    cosine = 1.0 + t * (-1 / 2 + t * (1 / 24 + t * (-1 / 720 + t * high)))
    radius = -radius if bits & _Word(1) else radius
    along, across = radius * cosine, radius * sine
    return (across, along) if bits & _Word(2) else (along, across)


@inlined
def _refill(pool: Pool) -> None:
    """In three short loops, whose iterations the processor can overlap; one long one is slower."""
    values, count = pool.view(np.float64), pool[_COUNTER]
    for k in range(LANES):
        pool[_FIRST + k], a, b, c = advance(pool[_A + k], pool[_B + k], pool[_C + k], count)
        pool[_SECOND + k], a, b, c = advance(a, b, c, count + _Word(1))
        pool[_A + k], pool[_B + k], pool[_C + k] = a, b, c
    pool[_COUNTER] = count + _Word(2)
    for k in range(LANES):
        values[_FIRST + k] = squared_radius(pool[_FIRST + k])
    for k in range(LANES):
        radius = math.sqrt(values[_FIRST + k])
        values[_FIRST + k], values[_SECOND + k] = on_circle(radius, pool[_SECOND + k])


@kernel
def draw_from_pool(pool: Pool, out: Floats) -> None:
    """Fill `out` with the next normals. They do not depend on how the calls cut them up."""
    values, left, done = pool.view(np.float64), int(np.int64(pool[_LEFT])), 0
    while done < out.size:
        if left == 0:
            _refill(pool)
            left = 2 * LANES
        taken = min(left, out.size - done)
        copy(values[_COUNTER - left : _COUNTER - left + taken], out[done:])
        left, done = left - taken, done + taken
    pool[_LEFT] = left
