"""key=value arguments, in Hydra's override grammar."""

import os
import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

from mcmc_lab.errors import InputError
from mcmc_lab.planning.config import Composer, Interpolated
from mcmc_lab.planning.plan import MAX_JOBS
from mcmc_lab.text import user_path

#: Their values are taken as typed: Hydra's grammar would trip on =, brackets and accents.
PATH_KEYS = ("out", "target.data", "target.path")


def parse_overrides(
    arguments: Sequence[str], composer: Composer
) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The single values, and the swept ones. The last mention of a key counts."""
    settings: dict[str, Any] = {}
    grid: dict[str, list[Any]] = {}
    for argument in arguments:
        key, equals, text = argument.partition("=")
        if key.startswith("~"):
            raise InputError(f"{argument}: settings cannot be deleted. Set one to null instead.")
        if not equals or not key:
            raise InputError(f"{argument} is not of the form key=value, such as sampler=opra.")
        name = key.lstrip("+")
        key = key if composer.options(name) else name
        settings.pop(key, None)
        grid.pop(key, None)
        if name in PATH_KEYS:
            values, swept = _paths(name, text)
        elif text in composer.options(name):  # a file's name need not fit the grammar
            values, swept = [text], False
        else:
            values, swept = _parsed(argument, composer.options(name))
        if swept:
            grid[key] = values
        else:
            settings[key] = values[0]
    return settings, grid


def _parsed(argument: str, options: list[str]) -> tuple[list[Any], bool]:
    """Hydra is imported only here, since names, paths and counts are read without it."""
    if count := re.fullmatch(r"[a-z_]+(?:\.[a-z_]+)*=(0|[1-9][0-9]{0,17})", argument):
        return [int(count[1])], False
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        return _values(OverridesParser.create().parse_override(argument), options)
    except InputError:
        raise
    except (HydraException, ArithmeticError, RecursionError, ValueError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{argument[:80]} cannot be read: {reason[:200]}") from None


def _values(override: Any, options: list[str]) -> tuple[list[Any], bool]:
    from hydra.core.override_parser.types import Glob, Override, RangeSweep

    value = override.value()
    if not override.is_sweep_override():
        is_interpolated = isinstance(value, str) and "${" in value
        return [Interpolated(value) if is_interpolated else value], False
    if isinstance(value, Glob):
        return list(value.filter(options)), True
    if not override.is_discrete_sweep():
        raise InputError(f"{override.input_line}: sweep over a list, choice(...) or range(...).")
    if isinstance(value, RangeSweep) and not value.step:
        raise InputError(f"{override.input_line}: the step of a range cannot be 0.")
    values = islice(override.sweep_iterator(), MAX_JOBS + 1)
    return [Override._convert_value(each) for each in values], True


def _paths(key: str, text: str) -> tuple[list[Any], bool]:
    """A comma makes a sweep, unless the whole text is quoted or names a file."""
    if len(text) > 1 and text[0] == text[-1] in "'\"" and text[0] not in text[1:-1]:
        return [text[1:-1]], False
    if text == "null":
        return [None], False
    if key == "out" or "," not in text or os.path.exists(user_path(text)):  # noqa: PTH110
        return [text], False
    return [part.strip("'\"") for part in text.split(",")], True
