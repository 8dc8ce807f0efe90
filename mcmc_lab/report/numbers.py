"""Numbers as text. An unknown one is empty."""

import math

_ERROR_DIGITS = 2
_PLAIN_DIGITS = 4  # of a value whose error is unknown
_EXACT_DIGITS = 15  # the most that a float always holds
_MOST_DIGITS = 17  # as tell any two floats apart


def significant(value: float, digits: int) -> str:
    """With this many significant digits, and an exponent only if it is very large or small."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    size = _magnitude(float(f"{value:.{digits - 1}e}")) if value else 0  # 0.0999 may round up
    if value and not 1e-5 <= abs(value) < 1e7:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(0, digits - 1 - size)}f}" if value else "0"


def supported(value: float, error: float, digits: int = _ERROR_DIGITS) -> str:
    """The value, to the place of the last of the error's first `digits` digits."""
    if not math.isfinite(value) or not 0 <= error < math.inf:
        return significant(value, _PLAIN_DIGITS)
    if error == 0:
        plain = significant(value, _PLAIN_DIGITS)
        exact = f"{value:.{_EXACT_DIGITS}g}"
        return plain if float(plain) == float(exact) else exact
    size = _magnitude(value) if value else _magnitude(error)
    place = max(_magnitude(error) + 1 - digits, size + 1 - _MOST_DIGITS)
    is_tiny = size < -5 and place < -7
    is_huge = place > 4 or size >= _MOST_DIGITS - 1
    if not is_tiny and not is_huge:
        return f"{round(value, -place):z.{max(0, -place)}f}"
    return f"{value:.{max(size - place, 0)}e}" if value else "0"


def with_error(value: float, error: float) -> tuple[str, str]:
    """The error to two digits, and the value to the same place."""
    rounded = float(f"{error:.{_ERROR_DIGITS - 1}e}")
    return supported(value, rounded), significant(rounded, _ERROR_DIGITS)


def our_value(value: float, error: float) -> str:
    """value ± error"""
    return " ± ".join(text for text in with_error(value, error or math.nan) if text)


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))
