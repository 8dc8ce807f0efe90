"""The origin of data, which a stored run records and checks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Provenance:
    """Where a target's data came from."""

    label: str
    sha256: str
