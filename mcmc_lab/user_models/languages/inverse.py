"""From a program's variables back to the sampling scale, which only a given start needs."""

from collections.abc import Callable

import numpy as np

from mcmc_lab.numerics.compiled import Floats

_ITERATIONS = 200
_STEP = 1e-6  # of forward differences
_RESOLVED = 1e-9  # a shorter step, on the sampling scale, ends the search
_NEAR = 1e-3  # weights typed to three digits do not quite sum to 1


def positions_of(function: Callable[[Floats], Floats], wanted: Floats, dimension: int) -> Floats:
    """The position at which `function`, of rows, gives these values; or NaN if there is none.

    It is the Gauss-Newton method. The maps grow as fast as exp(u²), so a step is no longer than 1,
    or than half the way that has been come already.
    """
    position, nowhere = np.zeros(dimension), np.full(dimension, np.nan)
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            values = function(position + _STEP * np.eye(1 + dimension, dimension, -1))
            slopes = (values[1:] - values[0]).T / _STEP
            if not np.isfinite(slopes).all():
                return nowhere
            units = np.linalg.norm(slopes, axis=1)
            units[units == 0] = 1.0
            misses = (wanted - values[0]) / units
            step = np.linalg.lstsq(slopes / units[:, None], misses)[0]
            if np.abs(step).max() < _RESOLVED:
                break
            longest = np.maximum(1.0, np.abs(position) / 2)
            position += step / max(1.0, (np.abs(step) / longest).max())
    is_near = np.abs(wanted - values[0]) <= _NEAR * np.maximum(np.abs(wanted), 10 * units)
    return position if is_near.all() else nowhere
