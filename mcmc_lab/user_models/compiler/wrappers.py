"""Symbolic values that hold an array, but do not behave quite as one."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
import pandas as pd

from mcmc_lab.user_models.compiler.arrays import BOOLEAN, Traced, converted, lift
from mcmc_lab.user_models.compiler.program import UnsupportedError, current
from mcmc_lab.user_models.compiler.symbolic import Symbolic, is_symbolic

VARYING_LENGTH = "the length of an array depends on the parameters"


def require(condition: Any) -> None:
    """Defers to Python unless a condition holds everywhere."""
    if is_symbolic(condition):
        current().require(converted(np.all(condition), BOOLEAN).register)
    elif not np.all(condition):
        current().defer()


class Selection(Symbolic):
    """`y[mask]` or `y[:k]`, where the mask or k depends on x: every element, and which count."""

    ndim = 1

    def __init__(self, whole: Traced, mask: Traced, is_slice: bool = False) -> None:
        self.whole, self.mask, self.dtype = whole, mask, whole.dtype
        #: Whether the elements that count come first.
        self.is_slice = is_slice

    @property
    def size(self) -> Traced:
        count = np.sum(self.mask)
        count.is_python = True
        return count

    @property
    def shape(self) -> tuple[Traced]:
        return (self.size,)

    def as_array(self) -> Traced:
        raise UnsupportedError(VARYING_LENGTH)

    def matched_to(self, mask: Traced) -> Traced:
        """All its elements, given that it selects the same ones as a mask."""
        if mask.shape != self.mask.shape:
            raise UnsupportedError(VARYING_LENGTH)
        if mask is not self.mask:
            require(mask == self.mask)
        return self.whole


class Column(Symbolic):
    """A pandas Series that depends on x. Its sums skip NaN, and it is indexed by label."""

    def __init__(self, values: Traced, index: Any) -> None:
        self.values, self.index = values, index
        self.shape, self.dtype, self.size, self.ndim = values.shape, values.dtype, values.size, 1

    def as_array(self) -> Traced:
        return self.values


class Complex(Symbolic):
    """A complex number or array. `RULES[Complex]` does its arithmetic."""

    dtype = np.dtype(complex)

    def __init__(self, real: Traced, imag: Traced) -> None:
        self.real, self.imag = real, imag
        self.shape, self.size, self.ndim = real.shape, real.size, real.ndim

    def as_array(self) -> Traced:
        raise UnsupportedError("complex numbers")


def is_complex(value: Any) -> bool:
    return isinstance(value, complex) or getattr(value, "dtype", None) == Complex.dtype


class Listed(Symbolic):
    """A long list that a comprehension made, kept as the rows of an array."""

    def __init__(self, rows: Traced, is_python: bool) -> None:
        self.rows, self.is_python = rows, is_python

    def __len__(self) -> int:
        return len(self.rows)

    def as_array(self) -> Traced:
        return converted(self.rows)


def over_selections(function: Callable[..., Any]) -> Callable[..., Any]:
    """Lets a function that works element by element take `Selection`s."""

    @wraps(function)
    def extended(*operands: Any, **options: Any) -> Any:
        given = (*operands, *options.values())
        first = next((each for each in given if isinstance(each, Selection)), None)
        if first is None:
            return function(*operands, **options)

        def unwrapped(value: Any) -> Any:
            if isinstance(value, Selection):
                return value.matched_to(first.mask)
            if isinstance(value, Symbolic | np.ndarray | list | pd.Series) and lift(value).size > 1:
                raise UnsupportedError(VARYING_LENGTH)
            return value

        named = {name: unwrapped(value) for name, value in options.items()}
        return Selection(function(*map(unwrapped, operands), **named), first.mask, first.is_slice)

    return extended


def over_columns(function: Callable[..., Any]) -> Callable[..., Any]:
    """Lets a function that works element by element give a Series for a Series, as ufuncs do."""

    @wraps(function)
    def extended(*operands: Any) -> Any:
        if any(isinstance(each, pd.DataFrame) for each in operands):
            raise UnsupportedError("arithmetic on a whole DataFrame")
        labels = [each.index for each in operands if isinstance(each, Column | pd.Series)]
        if not all(labels[0].equals(each) for each in labels):
            raise UnsupportedError("pandas would align Series with different indexes")
        result = function(*operands)
        return Column(result, labels[0]) if labels and isinstance(result, Traced) else result

    return extended
