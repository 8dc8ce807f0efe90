"""A prior as kernels read it: arrays of records, packed into the one array of floats that a
density is given. Every field has eight bytes, so that the floats can be viewed as records."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

from mcmc_lab.numerics.compiled import Floats, inlined

Records = NDArray[Any]

#: How a block's coordinates become its parameters: see `mapping`.
FIXED, INDEPENDENT, MULTINORMAL, ORDERED, SIMPLEX, PERIODIC = range(6)
#: The f of x = origin + width × f(v): v, Φ(v), sinh v, exp v, and the logistic function.
NORMAL, UNIFORM, UNBOUNDED, ONE_BOUND, TWO_BOUNDS = range(5)

KNOT_SPACING = 1 / 32  # on the sampling scale
PIECE_TERMS = 13  # of a Chebyshev series: enough for a normal tail on pieces of length 1

#: Where a prior's log density on the sampling scale is below this, as it is from 8 sd on, its
#: mass is below the resolution of a float. So a point that rounds to a bound can be dropped.
NEGLIGIBLE = -32.0
#: Such points are also dropped outside this range, where a model's squares would leave the floats.
SMALLEST, LARGEST = 1e-150, 1e150


def _record(whole: str, real: str = "", **arrays: int) -> np.dtype[Any]:
    fields: list[Any] = [(name, np.int64) for name in whole.split()]
    fields += [(name, np.float64) for name in real.split()]
    fields += [(name, np.float64, (size,)) for name, size in arrays.items()]
    return np.dtype(fields, align=True)


#: `size` parameters; whether it is a reference; and where each array of records ends.
HEADER = _record("size is_reference blocks_end elements_end knots_end pieces_end")
#: An entry of the prior: its parameters from `first` up to `last`, its coordinates likewise, and
#: where its fixed values or its matrix start among the numbers. In a *leaf*, a coordinate moves
#: one parameter and nothing else. `handle` is that of its computed map, or zeros.
BLOCK = _record("kind first last first_coordinate last_coordinate is_leaf numbers", handle=2)
#: A coordinate's map. `end` is the upper of two bounds; x is kept from `lowest` to `highest`.
ELEMENT = _record(
    "form first_knot knot_count first_piece piece_count",
    "origin width end lowest highest first_knot_at",
)
#: v and dv/du at a knot, and whether the cell after it needs the table of the density.
KNOT = _record("is_rough", "value slope")
#: From `start` on, the log density of v is a Chebyshev series in (v - centre) / radius.
PIECE = _record("", "start centre radius", terms=PIECE_TERMS)

_HEADER_END = HEADER.itemsize // 8


class Layout(NamedTuple):
    """The views of a packed prior."""

    size: int
    is_reference: bool
    blocks: Records  # each after those that it depends on
    elements: Records  # one a coordinate
    knots: Records
    pieces: Records
    numbers: Floats


def pack(layout: Layout) -> Floats:
    """The array that `unpack` reads."""
    arrays = (layout.blocks, layout.elements, layout.knots, layout.pieces)
    sections = [array.view(np.float64) for array in arrays]
    ends = _HEADER_END + np.cumsum([len(section) for section in sections])
    header = np.array([(layout.size, layout.is_reference, *ends)], dtype=HEADER)
    return np.concatenate([header.view(np.float64), *sections, layout.numbers])


@intrinsic  # type: ignore[untyped-decorator]
def viewed(typing_context: Any, floats: Any, record: Any) -> Any:
    """In a kernel, `floats.view(record)` without its checks, which cost more than a short map."""
    result = types.Array(record.dtype, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(floats)(context, builder, arguments[0])
        view = context.make_array(result)(context, builder)
        size = context.get_constant(types.intp, record.dtype.size)
        count = builder.udiv(builder.mul(source.nitems, source.itemsize), size)
        data = builder.bitcast(source.data, view.data.type)
        populate_array(view, data, shape=[count], strides=[size], itemsize=size, meminfo=None)
        return view._getvalue()

    return result(floats, record), generate


@inlined
def unpack(data: Floats) -> Layout:
    header = viewed(data[:_HEADER_END], HEADER)[0]
    return Layout(
        header["size"],
        header["is_reference"] != 0,
        viewed(data[_HEADER_END : header["blocks_end"]], BLOCK),
        viewed(data[header["blocks_end"] : header["elements_end"]], ELEMENT),
        viewed(data[header["elements_end"] : header["knots_end"]], KNOT),
        viewed(data[header["knots_end"] : header["pieces_end"]], PIECE),
        data[header["pieces_end"] :],
    )
