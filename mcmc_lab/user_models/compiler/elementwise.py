"""Ufuncs. Arithmetic is written out; the rest call NumPy's and SciPy's own inner loops."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from mcmc_lab.user_models.compiler.arrays import (
    BOOLEAN,
    Traced,
    advance,
    contiguous,
    converted,
    copied,
    empty,
    formula,
    indices,
    lift,
    number,
    plain,
    pointer_to,
    reader,
)
from mcmc_lab.user_models.compiler.program import UnsupportedError, at_address, current, type_of
from mcmc_lab.user_models.compiler.symbolic import RULES, is_symbolic, rule
from mcmc_lab.user_models.compiler.wrappers import (
    Complex,
    Selection,
    is_complex,
    over_columns,
    over_selections,
    require,
)

#: An instruction, or an LLVM function after @, for floats, signed and unsigned integers, booleans.
_INSTRUCTIONS: dict[Any, tuple[str | None, ...]] = {
    np.add: ("fadd", "add", "add", "or"),
    np.subtract: ("fsub", "sub", "sub", None),
    np.multiply: ("fmul", "mul", "mul", "and"),
    np.divide: ("fdiv", None, None, None),
    np.negative: ("fneg", None, None, None),
    np.less: ("fcmp olt", "icmp slt", "icmp ult", "icmp ult"),
    np.less_equal: ("fcmp ole", "icmp sle", "icmp ule", "icmp ule"),
    np.greater: ("fcmp ogt", "icmp sgt", "icmp ugt", "icmp ugt"),
    np.greater_equal: ("fcmp oge", "icmp sge", "icmp uge", "icmp uge"),
    np.equal: ("fcmp oeq", "icmp eq", "icmp eq", "icmp eq"),
    np.not_equal: ("fcmp une", "icmp ne", "icmp ne", "icmp ne"),
    np.bitwise_and: (None, "and", "and", "and"),
    np.bitwise_or: (None, "or", "or", "or"),
    np.bitwise_xor: (None, "xor", "xor", "xor"),
    np.maximum: ("@maximum", "@smax", "@umax", "or"),
    np.minimum: ("@minimum", "@smin", "@umin", "and"),
    np.absolute: ("@fabs", None, None, None),
    np.fabs: ("@fabs", None, None, None),
    np.sqrt: ("@sqrt", None, None, None),
    np.floor: ("@floor", None, None, None),
    np.ceil: ("@ceil", None, None, None),
    np.trunc: ("@trunc", None, None, None),
    np.copysign: ("@copysign", None, None, None),
}
#: The C library is quicker for a few numbers, and NumPy's vector instructions for more.
_C_FUNCTIONS: dict[Any, str] = {np.power: "pow", np.arctan2: "atan2", np.arctan: "atan"} | {
    getattr(np, name): name for name in ("exp", "log", "log1p", "expm1", "log10", "sin", "cos")
}
_FEW = 3
_MOST_MULTIPLIED_POWER = 4  # beyond this, repeated multiplication loses digits that pow keeps

#: Ufuncs in terms of others, which then join the surrounding loop. They get operands of the
#: ufunc's own types, and may return NotImplemented.
REWRITES: dict[Any, Callable[..., Any]] = {
    np.square: lambda a: a * a,
    np.positive: converted,
    np.negative: lambda a: NotImplemented if a.dtype.kind == "f" else 0 - a,
    np.isnan: lambda a: a != a,
    np.isinf: lambda a: abs(a) == np.inf,
    np.isfinite: lambda a: abs(a) < np.inf,
    np.invert: lambda a: a ^ True if a.dtype.kind == "b" else NotImplemented,
    np.logical_not: lambda a: a == 0,
    np.logical_and: lambda a, b: (a != 0) & (b != 0),
    np.logical_or: lambda a, b: (a != 0) | (b != 0),
    np.logical_xor: lambda a, b: (a != 0) ^ (b != 0),
}


def instruction(ufunc: Any, dtype: Any, *values: str) -> str:
    """Writes one of `_INSTRUCTIONS`."""
    name, kind = _INSTRUCTIONS[ufunc]["fiub".index(dtype.kind)], type_of(dtype)
    assert name is not None
    if name.startswith("@"):
        suffix = f"{'f' if dtype.kind == 'f' else 'i'}{8 * dtype.itemsize}"
        return current().call(f"llvm.{name[1:]}.{suffix}", kind, *((kind, v) for v in values))
    return current().value(f"{name} {kind} {', '.join(values)}")


def _types(ufunc: Any, operands: tuple[Any, ...]) -> tuple[Any, ...]:
    """The types of the loop that NumPy would choose. Python's numbers adapt to a narrow array."""
    arrays = [lift(each) if is_symbolic(each) else plain(each) for each in operands]
    kinds: list[Any] = [each.dtype for each in arrays]
    if any(kind.itemsize < 8 and kind != BOOLEAN for kind in kinds):
        for position, each in enumerate(operands):
            if type(each) in (int, float) or (isinstance(each, Traced) and each.is_python):
                kind = kinds[position]
                kinds[position] = {"f": float, "i": int}.get(kind.kind, kind)
    return ufunc.resolve_dtypes((*kinds, *(None,) * ufunc.nout))


def _mapped(operands: list[Traced], kinds: tuple[Any, ...], write: Callable[..., str]) -> Traced:
    shape = np.broadcast_shapes(*(each.shape for each in operands))
    readers = [reader(each, shape, kind) for each, kind in zip(operands, kinds, strict=False)]
    return formula(shape, kinds[-1], lambda at: write(*(read(at) for read in readers)), *operands)


@over_columns
@over_selections
def apply(ufunc: Any, *given: Any) -> Any:
    """`ufunc(*given)`."""
    if not is_symbolic(given):
        return ufunc(*given)
    if any(map(is_complex, given)):
        return RULES[Complex](ufunc, *given)
    given = tuple(lift(each) if is_symbolic(each) else each for each in given)
    kinds = _types(ufunc, given)
    # Constants stay constants for a rewrite, so that it can work out their part at once.
    typed = [
        (each if each.dtype == kind and not each.is_python else converted(each, kind))
        if isinstance(each, Traced)
        else plain(each).astype(kind, copy=False)
        for each, kind in zip(given, kinds, strict=False)
    ]
    if ufunc in REWRITES and (result := REWRITES[ufunc](*typed)) is not NotImplemented:
        return result
    operands, kind = [lift(each) for each in typed], kinds[0]
    is_uniform = len(set(kinds[: ufunc.nin])) == 1
    if is_uniform and ufunc in _INSTRUCTIONS and _INSTRUCTIONS[ufunc]["fiub".index(kind.kind)]:
        return _mapped(operands, kinds, lambda *values: instruction(ufunc, kind, *values))
    if ufunc in _C_FUNCTIONS and kind == np.float64 and all(e.size <= _FEW for e in operands):

        def call(*values: str) -> str:
            return current().call(_C_FUNCTIONS[ufunc], "double", *(("double", v) for v in values))

        result = _mapped(operands, kinds, call)
        return copied(result) if result.size > 1 else result
    return _by_inner_loop(ufunc, operands, kinds)


def _power(base: Any, exponent: Any) -> Any:
    if base.dtype.kind == "i" and is_symbolic(exponent):
        require(exponent >= 0)  # NumPy raises
    if is_symbolic(exponent) or exponent.ndim:
        return NotImplemented
    if exponent == 0.5 and base.ndim:  # as NumPy does
        return np.sqrt(base)
    if exponent not in range(-_MOST_MULTIPLIED_POWER, _MOST_MULTIPLIED_POWER + 1) or not exponent:
        return NotImplemented
    if exponent < 0 and base.dtype.kind != "f":
        current().defer()
    factor = base if exponent > 0 else 1 / base
    result = converted(factor)
    for _ in range(abs(int(exponent)) - 1):
        result = result * factor
    return result


REWRITES[np.power] = _power


class _LoopInformation(ctypes.Structure):
    """The layout that `ufunc._get_strided_loop` documents for a capsule of this name."""

    NAME = b"numpy_1.24_ufunc_call_info"
    _fields_ = (
        ("loop", ctypes.c_void_p),
        ("context", ctypes.c_void_p),
        ("data", ctypes.c_void_p),
        ("needs_python", ctypes.c_bool),
    )


@cache
def _inner_loop(ufunc: Any, kinds: tuple[Any, ...]) -> tuple[_LoopInformation, Any]:
    """A ufunc's loop, and the capsule that keeps it alive."""
    _, capsule = ufunc._resolve_dtypes_and_context(kinds)
    ufunc._get_strided_loop(capsule)
    prototype = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = prototype(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, _LoopInformation.NAME)
    return _LoopInformation.from_address(address), capsule


def _by_inner_loop(ufunc: Any, operands: list[Traced], kinds: tuple[Any, ...]) -> Any:
    program, (information, _) = current(), _inner_loop(ufunc, kinds)
    if information.needs_python or ufunc.signature:
        raise UnsupportedError(f"the ufunc {ufunc.__name__}")
    shape = np.broadcast_shapes(*(each.shape for each in operands))
    results = [empty(shape, kind) for kind in kinds[ufunc.nin :]]
    arrays = [
        contiguous(each if each.size in (1, results[0].size) else converted(each, shape=shape))
        for each in operands
    ] + results
    pointers = program.slot(f"[{len(arrays)} x ptr]")
    for position, array in enumerate(arrays):
        place = advance(pointers, np.dtype(np.intp), position)
        program.do(f"store ptr {pointer_to(array)}, ptr {place}")
    strides = [each.dtype.itemsize * (each.size == results[0].size) for each in arrays]
    arguments = (
        at_address(information.context),
        pointers,
        program.constant(np.array([results[0].size], np.intp)),
        program.constant(np.array(strides, np.intp)),
        at_address(information.data),
    )
    listed = ", ".join(f"ptr {each}" for each in arguments)
    status = program.value(f"call i32 {at_address(information.loop)}({listed})")
    program.require(program.value(f"icmp eq i32 {status}, 0"))
    if not shape:
        results = [number(each.register, each.dtype) for each in results]
    return results[0] if ufunc.nout == 1 else tuple(results)


@over_selections
def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """`np.where`."""
    if not is_symbolic((condition, chosen, otherwise)):
        return np.where(condition, chosen, otherwise)
    sides = tuple(lift(each) if is_symbolic(each) else each for each in (chosen, otherwise))
    kind = _types(np.maximum, sides)[0]
    name = type_of(kind)

    def select(test: str, first: str, second: str) -> str:
        return current().value(f"select i1 {test}, {name} {first}, {name} {second}")

    return _mapped([lift(condition), *map(lift, sides)], (BOOLEAN, kind, kind), select)


@rule(np.where)
def _where(condition: Any, *sides: Any) -> Any:
    return where(condition, *sides) if sides else _nonzero(condition)


@rule(np.nonzero, method="nonzero")
def _nonzero(a: Any) -> Any:
    mask = converted(a, BOOLEAN)
    return (Places(indices(mask.size), mask),) if mask.ndim == 1 else Positions((mask,))


RULES[np.flatnonzero] = lambda a: _nonzero(np.ravel(lift(a)))[0]


class Places(Selection):
    """The positions at which a vector is true. As an index, they do what the mask does."""


class Positions(tuple[Any, ...]):
    """What `np.where(mask)` gives for a matrix: an index, whose parts cannot be had."""

    def __getitem__(self, key: Any) -> Any:
        raise UnsupportedError("positions that depend on the parameters")
