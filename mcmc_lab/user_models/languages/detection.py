"""Tells which language a model is written in, without importing any."""

import sys
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Literal

from mcmc_lab.user_models.languages.program import Program

Language = Literal["pymc", "numpyro"]


def language_of(model: Any) -> Language | None:
    """Whoever has such a model has imported its library, unless the function itself does that."""
    pymc = sys.modules.get("pymc")
    if pymc and isinstance(model, pymc.Model):
        return "pymc"
    names = getattr(getattr(model, "__code__", None), "co_names", ())
    if callable(model) and (sys.modules.get("numpyro") or "numpyro" in names):
        return "numpyro"
    return None


def language_of_file(names: Mapping[str, Any]) -> Language | None:
    """From the names that it defines."""
    if "log_likelihood" in names or "log_density" in names:
        # NumPyro's own function of that name, or a PyMC variable, makes no plain model.
        written = [names.get(name) for name in ("log_likelihood", "log_density")]
        if any(callable(each) and not _is_library(each) for each in written):
            return None
    return language_of(names.get("model"))


def _is_library(value: Any) -> bool:
    return str(getattr(value, "__module__", "")).startswith(("numpyro.", "pytensor.", "pymc."))


def program_of(model: Any, language: Language) -> Program:
    if language == "pymc":
        from mcmc_lab.user_models.languages.pymc_program import PymcProgram

        return PymcProgram(model)
    from mcmc_lab.user_models.languages.numpyro_program import NumpyroProgram

    return NumpyroProgram(model)


def precision_of(language: Language) -> AbstractContextManager[Any]:
    """A context in which its arrays are made, or unpickled, without being rounded."""
    if language == "pymc":
        return nullcontext()
    from mcmc_lab.user_models.languages.numpyro_program import double_precision

    return double_precision()
