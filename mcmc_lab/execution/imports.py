"""Imports take longer than many a run. These ways of making them cost less."""

import gc
import sys
from importlib import import_module
from types import ModuleType

_BRIEF_SECONDS = 2e-4  # Python lets a thread wait 5 ms for the GIL, as long as many a kernel runs


def import_for_good(name: str) -> ModuleType:
    """Import a module, and exempt all that now exists from garbage collection.

    NumPy, SciPy and numba make a great many lasting objects. Searching those for cycles,
    as they are made and again at exit, is a waste of time. Call it before a user's code
    has run: a file that such code holds open might otherwise never be closed.
    """
    gc.disable()
    try:
        return import_module(name)
    finally:
        gc.freeze()
        gc.enable()


def import_meanwhile(name: str) -> None:
    """Import a module while other threads run kernels, and need the GIL briefly between them."""
    if name in sys.modules:
        return
    interval, was_collecting = sys.getswitchinterval(), gc.isenabled()
    sys.setswitchinterval(_BRIEF_SECONDS)
    gc.disable()
    try:
        import_module(name)
    finally:
        sys.setswitchinterval(interval)
        if was_collecting:
            gc.enable()


def command_for(module: str) -> list[str]:
    """The command line of a new process that runs a module's `main`."""
    script = f"from {__name__} import import_for_good; import_for_good({module!r}).main()"
    return [sys.executable, "-c", script]
