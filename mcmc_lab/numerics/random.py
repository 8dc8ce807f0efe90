"""Random streams that kernels inline.

The bits are those of NumPy's SFC64; normals come from the ziggurat of Marsaglia and Tsang (2000).
A stream is an array: its four words of state, and then a pool of normals for long vectors.
"""

import math

import numpy as np
from numpy.typing import NDArray

from mcmc_lab.numerics.compiled import Floats, inlined, kernel
from mcmc_lab.numerics.lanes import WIDTH, aligned_zeros
from mcmc_lab.numerics.normal_pool import advance, draw_from_pool, new_pool

Stream = NDArray[np.uint64]
_Word = np.uint64
_POOL = WIDTH  # where it starts: after the state, on the next cache line
_LONG_VECTOR = 16  # normals; for fewer, the pool saves little of a step


def new_stream(seed: np.random.SeedSequence) -> Stream:
    """The stream that `numpy.random.SFC64(seed)` would give."""
    pool = new_pool(seed)
    stream = aligned_zeros(_POOL + pool.size).view(np.uint64)
    stream[:4], stream[_POOL:] = np.random.SFC64(seed).state["state"]["state"], pool
    return stream


@inlined
def next_bits(stream: Stream) -> _Word:
    """64 random bits."""
    bits, stream[0], stream[1], stream[2] = advance(stream[0], stream[1], stream[2], stream[3])
    stream[3] += _Word(1)
    return bits


@inlined
def uniform(stream: Stream) -> float:
    """Uniform on the open interval (0, 1), so its logarithm is finite."""
    return (float(np.int64(next_bits(stream) >> _Word(12))) + 0.5) * 2.0**-52


@inlined
def below(stream: Stream, count: int) -> int:
    """Uniform on 0, ..., count - 1."""
    return int(uniform(stream) * count)


@inlined
def other_than(stream: Stream, taken: int, count: int) -> int:
    """Uniform on 0, ..., count - 1 without `taken`."""
    index = below(stream, count - 1)
    return index + (index >= taken)


@inlined
def accept(stream: Stream, log_ratio: float) -> bool:
    """True with probability min(1, exp(log_ratio)); False for NaN. Always uses one draw."""
    threshold = uniform(stream)
    return log_ratio >= 0.0 or threshold < math.exp(log_ratio)


@inlined
def choose(stream: Stream, weights: Floats) -> int:
    """An index, with probability proportional to `weights`."""
    return index_at(uniform(stream), weights)


@inlined
def index_at(share: float, weights: Floats) -> int:
    """The index at which the running sum of `weights` passes this share of their total."""
    total = 0.0
    for k in range(weights.size):
        total += weights[k]
    remaining, last = share * total, 0
    for k in range(weights.size):
        if weights[k] > 0.0:
            last = k
            remaining -= weights[k]
            if remaining < 0.0:
                break
    return last


_LAYERS = 1024
_TAIL = 4.038849846109505  # the start of the tail at which the layers' areas come out equal


def _ziggurat() -> tuple[Floats, Floats]:
    """The right edges of equal-area layers under exp(-x²/2), from the base up, and the heights."""
    height = math.exp(-0.5 * _TAIL**2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    array = np.array([*edges, 0.0])
    return array, np.exp(-0.5 * array**2)


_EDGES, _HEIGHTS = _ziggurat()


@inlined
def _candidate(bits: _Word) -> tuple[int, float]:
    """A layer from the low 10 bits, and a signed position in it from the high 53."""
    layer = int(bits & _Word(_LAYERS - 1))
    return layer, float(np.int64(bits) >> 11) * 2.0**-52 * _EDGES[layer]


@kernel
def _finish_normal(stream: Stream, layer: int, x: float) -> float:
    """The slow path, taken by 0.4 % of draws: the candidate may lie above the curve."""
    while abs(x) >= _EDGES[layer + 1]:
        if layer == 0:
            while True:
                excess = -math.log(uniform(stream)) / _TAIL
                if -2.0 * math.log(uniform(stream)) > excess * excess:
                    return math.copysign(_TAIL + excess, x)
        height = _HEIGHTS[layer] + uniform(stream) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
        if height < math.exp(-0.5 * x * x):
            break
        layer, x = _candidate(next_bits(stream))
    return x


@inlined
def normal(stream: Stream) -> float:
    """One standard normal."""
    layer, x = _candidate(next_bits(stream))
    return x if abs(x) < _EDGES[layer + 1] else _finish_normal(stream, layer, x)


@kernel
def fill_normal(stream: Stream, out: Floats) -> None:
    """The same values as repeated `normal`, with the state held in registers."""
    a, b, c, count = stream[0], stream[1], stream[2], stream[3]
    for j in range(out.size):
        bits, a, b, c = advance(a, b, c, count)
        count += _Word(1)
        layer, x = _candidate(bits)
        if abs(x) >= _EDGES[layer + 1]:
            stream[0], stream[1], stream[2], stream[3] = a, b, c, count
            x = _finish_normal(stream, layer, x)
            a, b, c, count = stream[0], stream[1], stream[2], stream[3]
        out[j] = x
    stream[0], stream[1], stream[2], stream[3] = a, b, c, count


@inlined
def fill_step(stream: Stream, out: Floats) -> None:
    """Standard normals for a move's step or momentum. A long vector comes from the pool."""
    if out.size < _LONG_VECTOR:
        fill_normal(stream, out)
    else:
        draw_from_pool(stream[_POOL:], out)


@kernel
def gamma(stream: Stream, shape: float) -> float:
    """Gamma(shape, 1), by the method of Marsaglia and Tsang (2000)."""
    boost = 1.0
    if shape < 1.0:
        boost, shape = uniform(stream) ** (1.0 / shape), shape + 1.0
    centre = shape - 1.0 / 3.0
    slope = 1.0 / math.sqrt(9.0 * centre)
    while True:
        z = normal(stream)
        cube = (1.0 + slope * z) ** 3
        if cube > 0.0:
            threshold = uniform(stream)
            if threshold < 1.0 - 0.0331 * z**4 or (
                math.log(threshold) < 0.5 * z * z + centre * (1.0 - cube + math.log(cube))
            ):
                return boost * centre * cube


@inlined
def inverse_gaussian(stream: Stream, mean: float, shape: float) -> float:
    """By the method of Michael, Schucany and Haas (1976), in a form that does not cancel."""
    half = 0.5 * mean * normal(stream) ** 2 / shape
    stretch = 1.0 + half + math.sqrt(half * (half + 2.0))
    return mean / stretch if uniform(stream) * (1.0 + 1.0 / stretch) < 1.0 else mean * stretch
