"""Python's operators. Between its own numbers they are not NumPy's: integers never wrap, and a
division by zero raises. Where that tells, the code defers to Python."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mcmc_lab.user_models.compiler.arrays import (
    FLOAT,
    INTEGER,
    Traced,
    converted,
    lift,
    number,
)
from mcmc_lab.user_models.compiler.elementwise import apply
from mcmc_lab.user_models.compiler.indexing import assign
from mcmc_lab.user_models.compiler.ownership import may_change_now, own, will_change
from mcmc_lab.user_models.compiler.program import UnsupportedError, current
from mcmc_lab.user_models.compiler.symbolic import RULES, Symbolic, is_symbolic
from mcmc_lab.user_models.compiler.wrappers import Complex, Listed, require

_UFUNCS: dict[Any, Any] = {
    operator.add: np.add,
    operator.sub: np.subtract,
    operator.mul: np.multiply,
    operator.truediv: np.divide,
    operator.floordiv: np.floor_divide,
    operator.mod: np.remainder,
    operator.pow: np.power,
    operator.and_: np.bitwise_and,
    operator.or_: np.bitwise_or,
    operator.xor: np.bitwise_xor,
    operator.lshift: np.left_shift,
    operator.rshift: np.right_shift,
    operator.lt: np.less,
    operator.le: np.less_equal,
    operator.gt: np.greater,
    operator.ge: np.greater_equal,
    operator.eq: np.equal,
    operator.ne: np.not_equal,
    operator.neg: np.negative,
    operator.pos: np.positive,
    operator.abs: np.absolute,
    operator.invert: np.invert,
}
_CHECKED: dict[Any, str] = {operator.add: "sadd", operator.sub: "ssub", operator.mul: "smul"}
_EXACT_INTEGERS = 2.0**53  # a float holds every integer up to this


def is_python_number(value: Any) -> bool:
    return type(value) in (bool, int, float) or (isinstance(value, Traced) and value.is_python)


def as_python(value: Any, dtype: Any = None) -> Traced:
    """A single number, as one of Python's own."""
    single = converted(value, dtype)
    return number(single.register, single.dtype, is_python=True)


def operate(function: Any, *operands: Any) -> Any:
    """`function(*operands)` for one of the `operator` module's functions."""
    if not any(isinstance(each, Symbolic) for each in operands):
        return function(*operands)
    if function is operator.matmul:
        return RULES[np.matmul](*operands)
    if all(isinstance(each, Listed | list | int) for each in operands):
        return function(*(each if isinstance(each, int) else list(each) for each in operands))
    if any(each is None or isinstance(each, str) for each in operands):
        return function(0, None)  # unequal to every number, and otherwise an error
    if all(map(is_python_number, operands)):
        return _between_python_numbers(function, *operands)
    return apply(_UFUNCS[function], *operands)


def _between_python_numbers(function: Any, *given: Any) -> Traced:
    operands = [lift(each) for each in given]
    if function not in (operator.and_, operator.or_, operator.xor):
        operands = [as_python(e, INTEGER) if e.dtype.kind == "b" else e for e in operands]
    left, right = operands[0], operands[-1]
    are_integers = all(type(e) is int for e in given if not isinstance(e, Traced)) and all(
        each.dtype.kind != "f" for each in given if isinstance(each, Traced)
    )
    if function in (operator.lshift, operator.rshift) or (
        are_integers and any(each.dtype not in (INTEGER, bool) for each in operands)
    ):
        raise UnsupportedError("integers that may need more than 64 bits")
    if left.dtype == right.dtype == INTEGER:
        if function in _CHECKED:
            return _checked(function, left, right, given)
        if function is operator.pow:
            return _integer_power(left, given[1])
    if function in (operator.truediv, operator.floordiv, operator.mod):
        require(apply(np.not_equal, right, 0))
    result = apply(
        _UFUNCS[function], left, *given[1:] if function is operator.pow else operands[1:]
    )
    if function is operator.pow:  # otherwise Python raises, or gives a complex number
        require(np.isfinite(result))
    return as_python(result)


def _checked(function: Any, left: Traced, right: Traced, given: tuple[Any, ...]) -> Traced:
    program, pair = current(), "{i64, i1}"
    name = f"llvm.{_CHECKED[function]}.with.overflow.i64"
    outcome = program.call(name, pair, ("i64", left.register), ("i64", right.register))
    overflowed = program.value(f"extractvalue {pair} {outcome}, 1")
    program.require(program.value(f"xor i1 {overflowed}, true"))
    result = number(program.value(f"extractvalue {pair} {outcome}, 0"), INTEGER, is_python=True)
    if isinstance(given[0], Traced) != isinstance(given[1], Traced):
        variable = left if isinstance(given[0], Traced) else right
        register, slope, offset = variable.affine or (variable.register, 1, 0)
        at_zero, at_one = (
            function(*(value if isinstance(each, Traced) else each for each in given))
            for value in (offset, slope + offset)
        )
        result.affine = (register, at_one - at_zero, at_zero)
    return result


def _integer_power(base: Traced, exponent: Any) -> Traced:
    """`10**-3` is a float. An exponent that varies gives a float too, which is exact or defers."""
    result = apply(np.power, converted(base, FLOAT), exponent)
    require(abs(result) < _EXACT_INTEGERS)
    is_whole = not isinstance(exponent, Traced) and exponent >= 0
    return as_python(result, INTEGER if is_whole else FLOAT)


def operate_in_place(function: Any, target: Any, operand: Any) -> Any:
    """`target += operand` and its like, given `operator.add`."""
    in_place: Callable[..., Any] = getattr(operator, f"i{function.__name__.rstrip('_')}")
    if isinstance(target, list | dict | set):
        will_change(target)
        return in_place(target, operand)
    if isinstance(target, np.ndarray) and may_change_now(target) and not is_symbolic(operand):
        return in_place(target, operand)
    if isinstance(target, np.ndarray | Traced) and target.ndim:
        result = operate(function, target, operand)
        if not np.can_cast(result.dtype, target.dtype, "same_kind"):
            current().defer()
        assign(target, result)
        return target
    if isinstance(target, Symbolic):
        if not isinstance(target, Traced):
            return _rebound(target, operate(function, target, operand))
    elif hasattr(target, f"__{in_place.__name__}__") and id(target) not in current().made:
        raise UnsupportedError("it changes something that outlives the call")
    result = operate(function, target, operand)
    return own(result) if isinstance(result, list) else result


def _rebound(target: Any, result: Any) -> Any:
    """A wrapper cannot be changed in place, so its other names must not be read again."""
    is_complex_array = isinstance(target, Complex) and target.shape
    if is_complex_array or isinstance(target, Listed) or getattr(target, "is_slice", False):
        raise UnsupportedError("a change in place")
    return result


for _function in (*_UFUNCS, operator.matmul):
    RULES[_function] = partial(operate, _function)
    if _in_place := getattr(operator, f"i{_function.__name__.rstrip('_')}", None):
        RULES[_in_place] = partial(operate_in_place, _function)
RULES[abs] = RULES[operator.abs]
RULES[pow] = RULES[operator.pow]
