"""A cell's resolution: the least difference that would matter to the paper's argument."""

import re

_SHARE = 0.1  # of the value
_LAST_DIGIT_UNITS = 2
_LOG_Z = 0.5  # a Bayes factor of 1.6; a share of a log Z would hang on its arbitrary constant
_PROBABILITY = 0.02
#: Reported errors count as calibrated within this factor of the spread.
CALIBRATION = 1.5
#: A coverage error is no probability: the differences between its methods are all below 0.02.
_PROBABILITIES = re.compile(
    r"(\w+_)?acceptance_rate$|(weight|mode_weight|region_share|compartment|inclusion"
    r"|normalised_inclusion|components|components_at_least)\["
)


def is_log_z(quantity: str) -> bool:
    return re.match(r"log_z($|\[|_)", quantity) is not None


def default_resolution(
    quantity: str, statistic: str, value: float, rounding: float = 0.0, factor: float = 1.0
) -> float:
    """For a `value` that is printed to ± `rounding`, in units of the quantity times `factor`."""
    if statistic == "calibration":
        return CALIBRATION - 1
    is_own_scale = statistic in ("mean", "truth")  # and not a spread of the quantity
    if is_own_scale and is_log_z(quantity):
        return _LOG_Z * factor
    resolution = max(_SHARE * abs(value), _LAST_DIGIT_UNITS * 2 * rounding)
    if is_own_scale and _PROBABILITIES.match(quantity):
        return max(resolution, _PROBABILITY * factor)
    return resolution
