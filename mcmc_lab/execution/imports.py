"""Imports for processes of our own, which start often and end soon."""

import gc
from importlib import import_module
from types import ModuleType


def import_for_good(name: str) -> ModuleType:
    """Import a module, and exempt all that now exists from garbage collection.

    NumPy, SciPy, pandas and numba make half a million lasting objects. Searching those for cycles,
    as they are made and again at exit, takes longer than many a run.
    """
    gc.disable()
    try:
        return import_module(name)
    finally:
        gc.freeze()
        gc.enable()
