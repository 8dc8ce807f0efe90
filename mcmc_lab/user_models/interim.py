"""`binding.Bound`, with the options that the prior's steps and the audit need."""

import ctypes
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from mcmc_lab.numerics.compiled import Floats, address_of
from mcmc_lab.user_models import binding


class Bound:
    def __init__(
        self,
        function: Callable[..., Any],
        samples: Floats,
        path: Path | None,
        is_vector: bool = False,
        obstacle: str = "",
        size: int | None = None,
    ) -> None:
        self.obstacle = obstacle or ("" if path else "it has no file")
        if path and not obstacle:
            self._compiled = binding.Bound(function, samples, path, is_vector)
            self.obstacle, self.handle = self._compiled.obstacle, self._compiled.handle
        if not self.obstacle:
            return
        inputs = ctypes.c_double * samples.shape[1]
        outputs = ctypes.c_double * (size or np.size(function(samples[0].copy())))

        def call(x: int, out: int) -> float:
            try:
                with np.errstate(all="ignore"):
                    value = np.ravel(function(np.array(inputs.from_address(x))))
                if not is_vector:
                    return float(value[0])
                np.frombuffer(memoryview(outputs.from_address(out)))[:] = value
            except Exception:
                return binding.FAILURE
            return 0.0

        self._callback = binding._CALLBACK(call)
        pointer = ctypes.cast(self._callback, ctypes.c_void_p).value
        self.handle = np.array([address_of(binding._call_python), pointer], dtype=float)

    def difference(self, points: Floats, is_log_density: bool = False) -> str:
        return ""
