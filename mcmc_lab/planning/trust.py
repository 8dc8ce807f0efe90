"""Which code a stored run may load again.

A run's folder gets passed around, and names the model file and the plug-in folders that it used.
`resume` loads those only if this user has run them before, or allows it on the command line.
"""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mcmc_lab.cache import cache_folder
from mcmc_lab.errors import InputError


def _marker(path: Path) -> Path:
    return cache_folder() / "trusted" / hashlib.sha256(bytes(path.resolve())).hexdigest()


def remember(paths: Iterable[Path]) -> None:
    """Note that the user named this code."""
    for path in paths:
        with suppress(OSError):
            _marker(path).parent.mkdir(parents=True, exist_ok=True)
            _marker(path).touch()


def require_trusted(paths: Iterable[Path]) -> None:
    for path in paths:
        if not _marker(path).exists():
            raise InputError(
                f"This would run the code in {path}. If you trust it, add --allow-code."
            )
