"""How a user's function takes its parameters: as the flat array x, or by name."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from mcmc_lab.errors import InputError, suggest
from mcmc_lab.numerics.compiled import Floats

_Parameter = inspect.Parameter


class Slot(NamedTuple):
    """Where a parameter lies in x. A whole number that is held fixed is passed as `constant`."""

    place: slice
    shape: tuple[int, ...]
    constant: Any = None


class Signature(NamedTuple):
    """The arguments of a function. `names` are those that it is to be given: see `among`."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
    positional_only: tuple[str, ...]
    needs_keywords: bool  # whether it requires a keyword-only argument
    takes_position: bool
    takes_any_name: bool
    names: tuple[str, ...] = ()

    @property
    def is_flat(self) -> bool:
        return self.takes_position and len(self.required) <= 1 and not self.needs_keywords

    def among(self, parameters: Collection[str], rest: Sequence[str]) -> "Signature":
        """It gets those `parameters` that it names; and if it has **kwargs, the `rest` too."""
        names = [*self.required, *(name for name in self.optional if name in parameters)]
        return self._replace(names=tuple(dict.fromkeys([*names, *(self.takes_any_name * [*rest])])))

    def call(self, function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
        positional = [values[name] for name in self.positional_only]
        keywords = {name: values[name] for name in self.names if name not in self.positional_only}
        return function(*positional, **keywords)


def signature_of(function: Callable[..., Any], follow_wrapped: bool = True) -> Signature | None:
    """None if Python cannot tell, as for a function in C."""
    try:
        arguments = inspect.signature(function, follow_wrapped=follow_wrapped).parameters.values()
    except (TypeError, ValueError):
        return None
    kinds = {argument.kind for argument in arguments}
    variable = (_Parameter.VAR_POSITIONAL, _Parameter.VAR_KEYWORD)
    named = [argument for argument in arguments if argument.kind not in variable]
    required = [argument for argument in named if argument.default is _Parameter.empty]
    optional = [argument for argument in named if argument.default is not _Parameter.empty]
    return Signature(
        required=tuple(each.name for each in required),
        optional=tuple(each.name for each in optional if each.kind != _Parameter.POSITIONAL_ONLY),
        positional_only=tuple(
            each.name for each in required if each.kind == _Parameter.POSITIONAL_ONLY
        ),
        needs_keywords=any(each.kind == _Parameter.KEYWORD_ONLY for each in required),
        takes_position=bool(kinds - {_Parameter.KEYWORD_ONLY, _Parameter.VAR_KEYWORD}),
        takes_any_name=_Parameter.VAR_KEYWORD in kinds,
    )


def by_name(
    function: Callable[..., Any],
    signature: Signature,
    slots: Mapping[str, Slot],
    is_batched: bool = False,
) -> Callable[[Floats], Any]:
    """The function of x, or of a batch (n, size), that calls `function` with named parameters."""
    wanted = [(name, *slots[name]) for name in signature.names]

    def at_point(x: Floats) -> Any:
        values = {}
        for name, place, shape, constant in wanted:
            if constant is not None:
                values[name] = constant
            else:
                values[name] = x[place].reshape(shape) if shape else x[place.start]
        return signature.call(function, values)

    def at_batch(x: Floats) -> Any:
        values = {name: x[:, place].reshape((len(x), *shape)) for name, place, shape, _ in wanted}
        return signature.call(function, values)

    return at_batch if is_batched else at_point


def of_flat_array(
    label: str, function: Callable[..., Any], slots: Mapping[str, Slot], is_batched: bool = False
) -> Callable[[Floats], Any]:
    """A function that requires one positional argument is that already. Others go `by_name`."""
    signature = signature_of(function, follow_wrapped=False)
    if signature is None or (signature.is_flat and not signature.required):
        # A decorator that passes everything on: the function within may say what it wants.
        passes_names = signature is None or signature.takes_any_name
        signature = signature_of(function) if passes_names else None
        if signature is None or not set(signature.required) <= slots.keys():
            return function
    if signature.is_flat:
        return function
    for name in signature.required:
        if name not in slots:
            raise InputError(
                f"{label} takes {name}, which is no parameter. {suggest(name, slots)} "
                "To get the array of all of them, take just one positional argument."
            )
    return by_name(function, signature.among(slots, rest=list(slots)), slots, is_batched)
