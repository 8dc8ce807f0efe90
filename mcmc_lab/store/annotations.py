"""What a run's manifest says of its parameters, under `parameters`: see `Target.annotations`."""

import math
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, Field, ValidationError, model_validator

from mcmc_lab.errors import InputError


class Annotations(BaseModel):
    """Each key may be absent, and those that this release does not know are passed over."""

    periods: dict[str, tuple[float, float]] = Field(default_factory=dict)  # by column
    dims: dict[str, list[str | None]] = Field(default_factory=dict)  # by array
    coords: dict[str, list[Any]] = Field(default_factory=dict)  # by axis
    dates: list[str] = Field(default_factory=list)  # the axes whose coordinates are dates, as text

    @model_validator(mode="after")
    def _periods_have_length(self) -> Self:
        if not all(0 < high - low < math.inf for low, high in self.periods.values()):
            raise ValueError("periods")
        return self


def annotations_of(folder: Path, manifest: dict[str, Any]) -> Annotations:
    try:
        return Annotations.model_validate(manifest.get("parameters") or {})
    except ValidationError:
        raise InputError(f"{folder} is damaged: its parameters' description is invalid.") from None
