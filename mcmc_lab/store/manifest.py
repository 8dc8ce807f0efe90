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
from mcmc_lab.planning.job import MAX_REPLICATES
from mcmc_lab.store.folder import MANIFEST, write_text

FORMAT_VERSION = 1
#: Results change with these, if only in their last bits, so a folder has one version of each.
_NUMERICAL = ("mcmc-lab", "numpy", "scipy", "numba")


def is_started(folder: Path) -> bool:
    """Whether the folder has a manifest. An empty one only claims the folder."""
    return (folder / MANIFEST).exists() and (folder / MANIFEST).stat().st_size > 0


def write_manifest(folder: Path, **content: Any) -> None:
    """Say what the folder holds. When and by what it was started is written once, and then kept."""
    stored = _parsed(folder) if is_started(folder) else {}
    manifest = (stored or {"format": FORMAT_VERSION, "started": _now(), **environment()}) | content
    if manifest != stored:
        write_text(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n")


def note_continuation(folder: Path) -> None:
    """Record that replicates are added on other hardware, or under other versions, than so far."""
    manifest = read_manifest(folder)
    continued = manifest.get("continued", [])
    latest = [manifest, *continued][-1]
    if any(latest.get(key) != value for key, value in environment().items()):
        write_manifest(folder, continued=[*continued, {"started": _now(), **environment()}])


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def other_code(manifest: dict[str, Any]) -> str | None:
    """The version that started a folder, beside ours, if their replicates must not be mixed."""
    for name in _NUMERICAL:
        then = manifest["versions"].get(name)
        now = environment()["versions"][name]
        if then != now:
            return f"{name} {then}, and this is {now}"
    return None


def require_same_code(folder: Path, manifest: dict[str, Any]) -> None:
    """Refuse to add to a folder that other code began."""
    if versions := other_code(manifest):
        raise InputError(
            f"{folder} was started with {versions}. Install that version, or start a new run."
        )


def read_job_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of a folder that must hold a single job."""
    manifest = read_manifest(folder)
    if manifest["kind"] != "run":
        raise InputError(f"{folder} is damaged: it should hold a run, not a {manifest['kind']}.")
    return manifest


def read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest, if this release can read the folder."""
    manifest = _parsed(folder)
    if manifest["kind"] == "sweep" and is_started(folder / str(len(manifest["jobs"]))):
        raise InputError(f"{folder} is damaged: it holds more jobs than its {MANIFEST} lists.")
    return manifest


def _parsed(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8-sig"))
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
    """Every field that a reader relies on has its type."""
    kind = manifest["kind"]
    if kind not in ("run", "sweep", "reproduction"):
        raise ValueError(kind)
    if kind == "run" and not 1 <= manifest["replicates"] <= MAX_REPLICATES:
        raise ValueError("replicates")
    data = manifest.get("data") or {"label": ""}
    fields = [
        (manifest["versions"], dict),
        (manifest.get("hardware", {}), dict),
        (manifest.get("replicates", 0), int),
        (data["label"], str),
    ]
    lists = [
        (manifest["jobs"] if kind == "sweep" else [], dict),
        (manifest.get("config_dirs", []), str),
        (manifest.get("chosen", []), str),
        (manifest.get("continued", []), dict),
    ]
    for items, item_type in lists:
        fields += [(items, list), *((item, item_type) for item in items)]
    if not all(type(value) is expected for value, expected in fields):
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
