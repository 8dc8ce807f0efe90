"""Which constants the function may change: only those that it has made itself."""

from typing import Any, NamedTuple

import numpy as np

from mcmc_lab.user_models.compiler.program import Restart, UnsupportedError, current

_OUTLIVES = "it changes something that outlives the call"


class Origin(NamedTuple):
    value: Any  # held, so that its id is not used again
    site: Any  # the expression that made it; None until that expression ends
    forks: int  # how often the path had forked by then


def owner(array: Any) -> Any:
    """The array whose memory a view shows."""
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array


def own(value: Any, site: Any = None) -> Any:
    """Notes that a container, an object or an array is new."""
    program = current()
    whole = owner(value) if isinstance(value, np.ndarray) else value
    program.made[id(whole)] = Origin(whole, site, program.forks)
    return value


def may_change_now(array: Any) -> bool:
    """Whether an array of constants can simply be changed, since no other path can see it."""
    origin = current().made.get(id(owner(array)))
    return origin is not None and origin.forks == current().forks


def make_variable(array: Any) -> None:
    """Starts again, so that this array of constants is made as one that can be written to."""
    origin = current().made.get(id(owner(array)))
    written = current().lessons.written
    if origin is None or origin.site is None or origin.site in written:
        raise UnsupportedError(_OUTLIVES)
    written.add(origin.site)
    raise Restart


def will_change(container: Any) -> None:
    """Keeps a list's or a dict's contents, for the paths on which it does not change."""
    program = current()
    if id(container) not in program.made:
        raise UnsupportedError(_OUTLIVES)
    program.changed.setdefault(id(container), (container, container.copy()))
