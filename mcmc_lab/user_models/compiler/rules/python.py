"""Python's built-in functions, and `math`."""

import copy
import math
import numbers
import operator
from functools import partial, reduce
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher
from scipy import special

from mcmc_lab.user_models.compiler.arrays import FLOAT, INTEGER, Traced, converted, lift
from mcmc_lab.user_models.compiler.elementwise import where
from mcmc_lab.user_models.compiler.language.calls import call
from mcmc_lab.user_models.compiler.language.paths import truth
from mcmc_lab.user_models.compiler.operators import as_python, is_python_number, operate
from mcmc_lab.user_models.compiler.ownership import own
from mcmc_lab.user_models.compiler.program import UnsupportedError
from mcmc_lab.user_models.compiler.symbolic import RULES, Symbolic, rule
from mcmc_lab.user_models.compiler.wrappers import Column, Listed, Selection, require

_SAME_NAME = "exp expm1 exp2 log2 log10 log1p sqrt cbrt sin cos tan sinh cosh tanh hypot fabs"
_MATH: dict[Any, Any] = {
    getattr(math, name): getattr(np, name)
    for name in (*_SAME_NAME.split(), "copysign", "fmod", "degrees", "radians")
} | {
    math.asin: np.arcsin,
    math.acos: np.arccos,
    math.atan: np.arctan,
    math.atan2: np.arctan2,
    math.asinh: np.arcsinh,
    math.acosh: np.arccosh,
    math.atanh: np.arctanh,
    math.pow: np.power,
    math.erf: special.erf,
    math.erfc: special.erfc,
    math.gamma: special.gamma,
    math.lgamma: special.gammaln,
    math.log: lambda x, base=None: np.log(x) if base is None else np.log(x) / np.log(base),
}


def _single(value: Any, dtype: Any = None) -> Traced:
    if lift(value).shape:  # NumPy's releases differ over an array of one element
        raise UnsupportedError("an array where a number is needed")
    return as_python(value, dtype)


def _math(function: Any, *arguments: Any) -> Traced:
    """Where NumPy gives an infinity or NaN, `math` mostly raises."""
    if len(arguments) != getattr(function, "nin", len(arguments)):
        raise UnsupportedError("so many arguments")
    result = function(*(_single(each, FLOAT) for each in arguments))
    require(np.isfinite(result))
    return as_python(result)


for _function, _counterpart in _MATH.items():
    RULES[_function] = partial(_math, _counterpart)
RULES[math.isnan] = lambda x: _single(np.isnan(x))
RULES[math.isinf] = lambda x: _single(np.isinf(x))
RULES[math.isfinite] = lambda x: _single(np.isfinite(x))
RULES[math.floor] = lambda x: _single(np.floor(x), INTEGER)
RULES[math.ceil] = lambda x: _single(np.ceil(x), INTEGER)
RULES[int] = RULES[math.trunc] = lambda x: _single(x, INTEGER)
RULES[float] = lambda x: _single(x, FLOAT)
RULES[bool] = truth
for _kind in (np.float64, np.float32, np.int64, np.int32):
    RULES[_kind] = partial(converted, dtype=_kind)
RULES[divmod] = lambda a, b: (operate(operator.floordiv, a, b), operate(operator.mod, a, b))
RULES[round] = lambda x: _single(np.rint(x), INTEGER)


@rule(len)
def _length(value: Any) -> Any:
    return value.size if isinstance(value, Selection) else len(value)


@rule(isinstance)
def _is_instance(value: Any, kinds: Any) -> bool:
    if not isinstance(value, Symbolic):
        return isinstance(value, kinds)
    if isinstance(value, Listed):
        return isinstance([], kinds)
    if isinstance(value, Column):
        raise UnsupportedError("the type of a Series")
    example = np.zeros((1,) * value.ndim, value.dtype)[()]
    return isinstance(example.item() if is_python_number(value) else example, kinds)


@rule(np.isscalar)
def _is_scalar(value: Any) -> bool:
    return _is_instance(value, numbers.Number | np.generic)


def _rows(values: Any) -> Any:
    """Something to reduce along its first axis in one loop, or None if it is a Python list."""
    if isinstance(values, Selection):
        return values
    return lift(values) if isinstance(values, Symbolic) else None


def _total(ufunc: Any, function: Any, values: Any, start: Any) -> Any:
    rows = _rows(values)
    if rows is None:
        return reduce(partial(operate, function), values, start)
    if isinstance(values, Listed) and values.is_python and rows.dtype == INTEGER:
        return _total(ufunc, function, list(values), start)  # which may need more than 64 bits
    total = ufunc.reduce(rows)
    is_python = isinstance(values, Listed) and values.is_python
    return operate(function, start, as_python(total) if is_python else total)


RULES[sum] = lambda values, start=0: _total(np.add, operator.add, values, start)
RULES[math.prod] = lambda values, start=1: _total(np.multiply, operator.mul, values, start)


def _extreme(ufunc: Any, beats: Any, *values: Any) -> Any:
    """Python keeps the first unless a later one beats it, which NaN never does."""
    items = values[0] if len(values) == 1 else values
    if (rows := _rows(items)) is not None:
        require(~np.isnan(rows))
        return ufunc.reduce(rows)

    def better(best: Any, item: Any) -> Any:
        chosen = where(truth(operate(beats, item, best)), item, best)
        if not isinstance(chosen, Symbolic):
            return item if beats(item, best) else best
        return as_python(chosen) if is_python_number(best) or is_python_number(item) else chosen

    return reduce(better, items)


RULES[max] = partial(_extreme, np.maximum, operator.gt)
RULES[min] = partial(_extreme, np.minimum, operator.lt)


def _quantified(function: Any, values: Any) -> Any:
    rows = _rows(values)
    return truth(function(lift([truth(each) for each in values]) if rows is None else rows))


RULES[all] = partial(_quantified, np.all)
RULES[any] = partial(_quantified, np.any)


@rule(sorted)
def _sorted(values: Any, *, reverse: bool = False) -> list[Any]:
    array = lift(values)
    require(~np.isnan(array))
    if array.ndim != 1:
        raise UnsupportedError("")
    return own(list(np.sort(array))[:: -1 if reverse else 1])


@rule(copy.copy, copy.deepcopy)
def _copy(value: Any) -> Traced:
    if not isinstance(value, Traced):
        raise UnsupportedError("")
    return as_python(value) if value.is_python else converted(value)


@rule(Dispatcher)
def _numba_function(function: Any, *arguments: Any, **options: Any) -> Any:
    return call(function.py_func, *arguments, **options)
