"""An experiment runner for multimodal MCMC and Bayesian evidence.

The names in `__all__` are the public API; every other module may change between releases.
"""

# ruff: noqa: E402
from mcmc_lab.execution.import_path import distrust_working_folder

distrust_working_folder()  # before anything else is imported

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mcmc_lab.moved import keep_released_paths

if TYPE_CHECKING:
    from mcmc_lab.errors import InputError
    from mcmc_lab.runner.api import run
    from mcmc_lab.samplers.plugin import StepSampler
    from mcmc_lab.store.comparison import compare
    from mcmc_lab.store.results import Results, load
    from mcmc_lab.user_models.definition import Model, Ordered, Periodic

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Model",
    "Ordered",
    "Periodic",
    "Results",
    "StepSampler",
    "compare",
    "load",
    "run",
]

_HOMES = {
    "InputError": "errors",
    "Model": "user_models.definition",
    "Ordered": "user_models.definition",
    "Periodic": "user_models.definition",
    "Results": "store.results",
    "StepSampler": "samplers.plugin",
    "compare": "store.comparison",
    "load": "store.results",
    "run": "runner.api",
}

keep_released_paths()


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `mcmc-lab --help` does not wait for NumPy.
    if name not in _HOMES:
        raise AttributeError(f"module 'mcmc_lab' has no attribute {name!r}")
    return getattr(import_module(f"mcmc_lab.{_HOMES[name]}"), name)
