"""Imports for processes of our own, which start often and end soon."""

import gc
import sys
from importlib import import_module
from types import ModuleType


def import_for_good(name: str) -> ModuleType:
    """Import a module, and exempt all that now exists from garbage collection.

    NumPy, SciPy, pandas and numba make half a million lasting objects. Searching those for cycles,
    as they are made and again at exit, takes longer than many a run. Call it before a user's code
    has run: a file that such code holds open might otherwise never be closed.
    """
    gc.disable()
    try:
        return import_module(name)
    finally:
        gc.freeze()
        gc.enable()


def command_for(module: str) -> list[str]:
    """The command line of a new process that runs a module's `main`."""
    script = f"from {__name__} import import_for_good; import_for_good({module!r}).main()"
    return [sys.executable, "-c", script]
