"""What every value that depends on x has in common, and the tables of rules that act on them."""

import operator
from collections.abc import Callable, Iterator
from functools import partial
from types import MethodType
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from mcmc_lab.user_models.compiler.program import UnsupportedError, current

Rule = TypeVar("Rule", bound=Callable[..., Any])

#: What stands for a function when an argument is symbolic. `np.ufunc` stands for every ufunc.
RULES: dict[Any, Callable[..., Any]] = {}
#: Likewise for the methods and the attributes of arrays, by name.
METHODS: dict[str, Callable[..., Any]] = {}
ATTRIBUTES: dict[str, Callable[..., Any]] = {}
#: The functions and the names of methods that change an argument: their rules always apply.
MUTATORS: set[Any] = set()


def rule(*functions: Any, method: str = "", mutates: bool = False) -> Callable[[Rule], Rule]:
    """Registers what stands for some functions, and for an array's method."""

    def register(replacement: Rule) -> Rule:
        RULES.update(dict.fromkeys(functions, replacement))
        if method:
            METHODS[method] = replacement
        if mutates:
            MUTATORS.update((*functions, method))
        return replacement

    return register


class Opaque:
    """Anything that only the compiler understands, and that must not reach a library's code."""


if TYPE_CHECKING:
    _ArrayLike = Any  # a checker cannot see the operators, which `_define_operators` adds
else:
    _ArrayLike = object


class Symbolic(Opaque, _ArrayLike):  # type: ignore[misc]
    """A number, an array or a list that depends on x. Rules may use it as they would an array."""

    __pandas_priority__ = 10_000  # so that `series + symbolic` comes to us

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        return RULES[np.ufunc](ufunc, method, *operands, **options)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        if function not in RULES:
            raise UnsupportedError(f"np.{function.__name__}")
        return RULES[function](*arguments, **options)

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise UnsupportedError("it needs the values of the parameters")

    def __index__(self) -> int:
        raise UnsupportedError("a size or a choice depends on the parameters")

    def __bool__(self) -> bool:
        decide = current().decide
        if decide is None:
            raise UnsupportedError("a choice depends on the parameters")
        return decide(self)

    def __format__(self, _: str) -> str:
        raise UnsupportedError("text depends on the parameters")

    def __str__(self) -> str:
        return format(self)

    def __getattr__(self, name: str) -> Any:
        if name in ATTRIBUTES:
            return ATTRIBUTES[name](self)
        if name in METHODS:
            return OwnFunction(METHODS[name], self)
        raise AttributeError(f"the attribute {name}")

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a number has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))


class OwnFunction(partial[Any], Opaque):
    """A function of the compiler's, which is to be called as it is."""


class Undefined(Opaque):
    """Stands for a variable whose value cannot be known here. It is harmless until it is read."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


def _define_operators() -> None:
    def forward(function: Any) -> Any:
        return lambda *operands: RULES[function](*operands)

    def reflected(function: Any) -> Any:
        return lambda right, left: RULES[function](left, right)

    binary = "add sub mul truediv floordiv mod pow matmul and or xor lshift rshift"
    for name in binary.split():
        function = getattr(operator, f"__{name}__")
        setattr(Symbolic, f"__{name}__", forward(function))
        setattr(Symbolic, f"__r{name}__", reflected(function))
        setattr(Symbolic, f"__i{name}__", forward(getattr(operator, f"__i{name}__")))
    others = "lt le gt ge eq ne neg pos abs invert getitem setitem"
    for name in others.split():
        setattr(Symbolic, f"__{name}__", forward(getattr(operator, f"__{name}__")))
    setattr(Symbolic, "__hash__", None)  # noqa: B010


_define_operators()


def is_symbolic(value: Any) -> bool:
    """Whether a value depends on x, or holds one that does."""
    if isinstance(value, float | int | str | np.ndarray):
        return False
    if isinstance(value, Opaque):
        return True
    if isinstance(value, list | tuple):
        return any(map(is_symbolic, value))
    if isinstance(value, dict):
        return any(map(is_symbolic, value.values()))
    if isinstance(value, slice):
        return is_symbolic((value.start, value.stop, value.step))
    if isinstance(value, partial):
        return is_symbolic((value.func, value.args, value.keywords))
    if isinstance(value, MethodType):
        return is_symbolic(value.__self__)
    return id(value) in current().made and is_symbolic(getattr(value, "__dict__", None))
