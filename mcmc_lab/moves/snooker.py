"""The snooker move (Gilks, Roberts and George 1994): along the line through x and an anchor a.

With e = x - a, the new point is a + r e, where r follows |r|^(d-1) π_β(a + r e) (Liu, Liang and
Wong 2000). Some texts print x in the place of a there, which does not leave π_β invariant.
"""

import math

from mcmc_lab.model.density import Path
from mcmc_lab.moves.multiple_try import Line, Tries, along_line, draw_offsets
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.random import Stream, uniform

#: The tries' spread is log-uniform over this range, in scales: some reach other modes, and
#: others stay within the present one.
_NARROWEST, _WIDEST = 0.3, 3.0


@kernel
def snooker(
    path: Path,
    beta: float,
    point: Floats,
    anchor: Floats,
    scales: Floats,
    tries: Tries,
    stream: Stream,
) -> bool:
    """One multiple-try step for r. The anchor and the scales must not depend on `point`."""
    direction, squared = tries.direction, 0.0
    for j in range(direction.size):
        direction[j] = point[j] - anchor[j]
        squared += (direction[j] / scales[j]) ** 2
    if not 0.0 < squared < math.inf:
        return False
    # As a unit vector, the direction is the same wherever x lies on the line, but for its sign.
    distance = math.sqrt(squared)
    for j in range(direction.size):
        direction[j] /= distance
    draw_offsets(tries, 0.0, _NARROWEST * (_WIDEST / _NARROWEST) ** uniform(stream), stream)
    return along_line(
        path, Line(beta, distance, direction.size - 1.0, math.nan), point, tries, stream
    )
