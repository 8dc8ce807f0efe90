"""Keeps other people's folders off the import path, here and in the processes that we start.

Python puts the working folder first on the path of `python -m` and `python -c`, which is how Dask
and the launchers start their workers. A stored run gets passed around, and could hold a
`multiprocessing.py`. This module loads before any other, so it imports only what Python already
has at its start.
"""

import os
import sys

_MANIFEST = "run.json"
#: Any value turns Python's safe path on. This one tells a worker that it was ours.
_OURS = "mcmc-lab"


def _is_in_stored_folder() -> bool:
    try:
        folder = os.getcwd()  # noqa: PTH109
    except OSError:  # it has been removed
        return False
    while not os.path.lexists(os.path.join(folder, _MANIFEST)):  # noqa: PTH118
        folder, name = os.path.split(folder)
        if not name:
            return False
    return True


def distrust_working_folder() -> None:
    """Inside a stored folder, take neither modules nor numba's settings from the working folder."""
    if not _is_in_stored_folder():
        return
    # numba reads a .numba_config.yaml there, and these two would make it unpickle the folder's
    # files as compiled code. The environment overrides the file.
    os.environ.setdefault("NUMBA_CACHE_DIR", "")
    os.environ.setdefault("NUMBA_CACHE_LOCATOR_CLASSES", "")
    module = sys.orig_argv[-len(sys.argv)] if sys.argv[:1] == ["-m"] else ""
    if module.removeprefix("-m") == "mcmc_lab":  # a caller's own program keeps its path
        here = os.path.realpath(os.curdir)
        sys.path[:] = [entry for entry in sys.path if os.path.realpath(entry) != here]


def _path_for_children() -> list[str]:
    """This process's path. A relative entry, as a notebook has, stands for the working folder."""
    keeps_relative = not _is_in_stored_folder()
    entries = [entry for entry in sys.path if keeps_relative or os.path.isabs(entry)]  # noqa: PTH117
    return [os.path.abspath(entry) for entry in entries]  # noqa: PTH100


def child_environment() -> dict[str, str]:
    """Variables under which a new Python imports from where this one does, and nowhere else."""
    distrust_working_folder()  # it may have changed since the import
    return {
        "PYTHONPATH": os.pathsep.join(_path_for_children()),
        "PYTHONSAFEPATH": os.environ.get("PYTHONSAFEPATH") or _OURS,
    }


class safe_children:  # noqa: N801
    """A block in which the processes that a library starts get `child_environment`."""

    def __enter__(self) -> None:
        environment = child_environment()
        self._variables = {name: os.environ.get(name) for name in environment}
        self._path = list(sys.path)
        os.environ.update(environment)
        sys.path[:] = _path_for_children()  # multiprocessing and joblib hand this on too

    def __exit__(self, *_: object) -> None:
        sys.path[:] = self._path
        for name, value in self._variables.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def leave_safe_mode() -> None:
    """In a worker that has started: a script that a model calls may import its neighbours."""
    if os.environ.get("PYTHONSAFEPATH") == _OURS:
        del os.environ["PYTHONSAFEPATH"]
