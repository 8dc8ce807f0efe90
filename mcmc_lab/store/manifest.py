"""A folder's run.json: what the folder holds, in which format, and what made it."""

import json
import os
import platform
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mcmc_lab
from mcmc_lab.errors import InputError
from mcmc_lab.store.folder import MANIFEST, write_text

FORMAT_VERSION = 1


def write_manifest(folder: Path, **content: Any) -> None:
    """Say what the folder holds, and what made it."""
    started = datetime.now(UTC).isoformat(timespec="seconds")
    manifest = {"format": FORMAT_VERSION, "started": started}
    write_text(folder / MANIFEST, json.dumps(manifest | environment() | content, indent=1) + "\n")


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest, if this release can read the folder."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        is_newer = manifest["format"] > FORMAT_VERSION
        if not is_newer:
            _check_form(manifest)
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{folder} is not a stored run: it has no readable {MANIFEST}.") from None
    if is_newer:
        raise InputError(
            f"{folder} has format {manifest['format']}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade mcmc-lab."
        )
    return manifest


def _check_form(manifest: dict[str, Any]) -> None:
    if manifest["kind"] not in ("run", "sweep", "reproduction"):
        raise ValueError(manifest["kind"])
    jobs = manifest["jobs"] if manifest["kind"] == "sweep" else []
    folders = manifest.get("config_dirs", [])
    expected = [
        (jobs, list),
        (folders, list),
        (manifest.get("versions", {}), dict),
        (manifest.get("data") or {}, dict),
        (manifest.get("replicates", 0), int),
        *((labels, dict) for labels in jobs),
        *((each, str) for each in folders),
    ]
    if not all(isinstance(value, kind) for value, kind in expected):
        raise TypeError(MANIFEST)


@cache
def environment() -> dict[str, Any]:
    """The versions and the hardware."""
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if "model name" in line).partition(": ")[2]
    packages = ("numpy", "scipy", "numba", "pandas", "pyarrow", "hydra-core")
    return {
        "versions": {
            "mcmc-lab": mcmc_lab.__version__,
            "python": platform.python_version(),
            **{package: version(package) for package in packages},
        },
        "hardware": {
            "system": platform.system(),
            "machine": platform.machine(),
            "processor": processor,
            "cores": os.cpu_count(),
        },
    }
