"""What a call means: a rule, a library's work on constants, or more Python to go through."""

import builtins
import dataclasses
import inspect
import itertools
import operator
import warnings
from collections.abc import Hashable
from functools import partial, reduce
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher

from mcmc_lab.user_models.compiler.language.sources import is_library
from mcmc_lab.user_models.compiler.ownership import own, owner, will_change
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.symbolic import (
    METHODS,
    MUTATORS,
    RULES,
    OwnFunction,
    is_symbolic,
)

#: Their functions give the same for the same arguments, and change nothing, but for `_IMPURE`.
_PURE_PACKAGES = {"numpy", "scipy", "pandas", "math", "cmath", "builtins", "itertools", "copy"} | {
    *("operator", "_operator", "functools", "statistics", "collections", "fractions", "types")
}
_IMPURE = {"print", "input", "open", "exec", "eval", "setattr", "delattr", "next", "globals"} | {
    *("locals", "id", "rvs", "sample", "resample", "shuffle", "seterr", "resize", "insert", "pop"),
    *("load", "loadtxt", "genfromtxt", "fromfile", "tofile", "save", "savez", "savetxt", "update"),
    *("to_csv", "partition", "setflags", "exit", "quit", "breakpoint", "__next__", "send"),
}
#: These only put their arguments into containers, or take them out.
_STRUCTURAL: tuple[Any, ...] = (
    *(list, tuple, dict, zip, enumerate, reversed, slice, getattr, hasattr, callable, partial),
    *(SimpleNamespace, itertools.chain, itertools.product, itertools.combinations, vars),
    *(itertools.pairwise, operator.itemgetter, dataclasses.replace),
)
_READING_METHODS = {"get", "items", "keys", "values", "copy", "index", "count"}
_CONTAINERS = (list, dict, set)


def call(function: Any, /, *arguments: Any, **options: Any) -> Any:
    if isinstance(function, OwnFunction):
        return function(*arguments, **options)
    if isinstance(function, partial):
        return call(function.func, *function.args, *arguments, **function.keywords | options)
    if isinstance(function, MethodType) and isinstance(function.__func__, FunctionType):
        return call(function.__func__, function.__self__, *arguments, **options)
    receiver = function.__self__ if isinstance(function, BuiltinFunctionType) else None
    if receiver is not None and not isinstance(receiver, ModuleType | type):
        return _call_method(function, receiver, arguments, options)
    is_constant = not is_symbolic((arguments, options)) and "out" not in options
    has_rule = isinstance(function, Hashable) and not is_symbolic(function) and function in RULES
    if has_rule and (function in MUTATORS or not is_constant):
        return RULES[function](*arguments, **_telling(function, options))
    if any(function is each for each in _STRUCTURAL) or _is_record(function):
        return _made(function(*arguments, **options), function, arguments)
    if is_constant and _is_pure(function, arguments):
        return _made(function(*arguments, **options), function, (*arguments, *options.values()))
    if isinstance(function, np.ufunc):
        return RULES[np.ufunc](function, "__call__", *arguments, **options)
    return _call_python(function, arguments, options)


def _telling(function: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The options, less those that the rule does not take and that change nothing."""
    if not options:
        return options
    try:
        taken, known = (inspect.signature(each).parameters for each in (RULES[function], function))
    except (TypeError, ValueError):  # a function in C
        return options

    def is_idle(name: str, value: Any) -> bool:
        is_default = name in known and value is known[name].default
        return is_default or name == "seed" or name.startswith("overwrite_")

    if any(each.kind is each.VAR_KEYWORD for each in taken.values()):
        return options
    return {key: each for key, each in options.items() if key in taken or not is_idle(key, each)}


def _call_python(function: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    if isinstance(function, FunctionType):
        if function.__name__ in _IMPURE and is_library(function.__code__.co_filename):
            raise UnsupportedError("it has an effect, or is random")
        return RULES[FunctionType](function, *arguments, **options)
    if isinstance(function, Dispatcher):
        return RULES[Dispatcher](function, *arguments, **options)
    if isinstance(function, type):
        if any("__new__" in vars(each) for each in function.__mro__[:-1]):
            raise UnsupportedError("")
        instance = _made(object.__new__(function), function, ())
        if isinstance(function.__init__, FunctionType):  # type: ignore[misc]
            call(function.__init__, instance, *arguments, **options)  # type: ignore[misc]
        return instance
    if isinstance(type(function).__call__, FunctionType):
        return call(type(function).__call__, function, *arguments, **options)
    if hasattr(function, "__wrapped__"):  # NumPy's functions that are written in Python; caches
        return call(function.__wrapped__, *arguments, **options)
    raise UnsupportedError("")


def _call_method(method: Any, receiver: Any, arguments: Any, options: Any) -> Any:
    """A method that is written in C."""
    name = method.__name__
    if isinstance(receiver, _CONTAINERS):
        if name not in _READING_METHODS:
            will_change(receiver)
        result = method(*arguments, **options)
        return own(result) if name == "copy" else result
    is_constant = not is_symbolic((arguments, options)) and "out" not in options
    if isinstance(receiver, np.ufunc) and (name == "at" or not is_constant):
        return RULES[np.ufunc](receiver, name, *arguments, **options)
    if isinstance(receiver, np.ndarray | np.generic) and (name in MUTATORS or not is_constant):
        if name not in METHODS:
            raise UnsupportedError("")
        return METHODS[name](receiver, *arguments, **options)
    if is_constant and name not in _IMPURE and _is_pure(type(receiver), ()):
        return _made(method(*arguments, **options), method, (receiver, *arguments))
    raise UnsupportedError("")


def _is_record(function: Any) -> bool:
    """Whether it is the class of a named tuple or of a dataclass."""
    return isinstance(function, type) and (
        hasattr(function, "_fields") or dataclasses.is_dataclass(function)
    )


def _is_pure(function: Any, arguments: tuple[Any, ...]) -> bool:
    if isinstance(function, np.ufunc):
        return len(arguments) == function.nin
    if hasattr(function, "cache_info"):  # its maker vouches for it
        return True
    module = getattr(function, "__module__", None) or type(function).__module__
    name = getattr(function, "__name__", "")
    if name in ("insert", "partition") and module == "numpy":  # unlike the methods, these copy
        return True
    is_impure = name in _IMPURE or name.startswith("read_") or "random" in module.split(".")
    is_collection = module == "collections" and name in ("deque", "OrderedDict", "defaultdict")
    return module.split(".")[0] in _PURE_PACKAGES and not (is_impure or is_collection)


def _made(result: Any, function: Any, arguments: tuple[Any, ...]) -> Any:
    """Notes a result that is certainly new, and that the user's code may therefore change."""
    if isinstance(result, np.ndarray):
        shares = (
            owner(each) is owner(result)
            if isinstance(each, np.ndarray)
            else not isinstance(each, int | float | str | list | tuple | type | range | np.generic)
            for each in arguments
        )
        is_copy = getattr(function, "__name__", "").endswith(("copy", "_like"))
        if is_copy or function is np.array or not (any(shares) or hasattr(function, "cache_info")):
            own(result)
    elif isinstance(result, _CONTAINERS):
        if isinstance(function, type) or getattr(function, "__name__", "") in ("tolist", "sorted"):
            own(result)
    elif isinstance(function, type) and hasattr(result, "__dict__"):
        own(vars(own(result)))
    return result


def _mapped(function: Any, *sequences: Any) -> list[Any]:
    return [call(function, *items) for items in zip(*sequences, strict=False)]


def _silenced(action: str, *_: Any, **__: Any) -> None:
    if action == "error":
        raise UnsupportedError("warnings that raise")


RULES[builtins.map] = _mapped
RULES[reduce] = lambda function, *rest: reduce(partial(call, function), *rest)
RULES[warnings.simplefilter] = RULES[warnings.filterwarnings] = _silenced
MUTATORS.update((builtins.map, reduce, warnings.simplefilter, warnings.filterwarnings))
