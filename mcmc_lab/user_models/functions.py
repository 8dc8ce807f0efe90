"""A user's function, as a function of the flat array x that says what is wrong with it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.source import describe_error

_LEAST_ROWS = 3  # of a trial batch
_ROW_TOLERANCE = 1e-5  # between a row in a batch and alone; loose enough for single precision


@contextmanager
def quietly() -> Iterator[None]:
    """Models are called all over their prior, where overflows and the like are no news."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


@dataclass(frozen=True)
class Function:
    """`at_point(x)` has the given `shape`. If it is vectorized, `at_batch` takes rows of x."""

    label: str
    written: Callable[..., Any]
    path: Path | None  # of the model
    describe: Callable[[Floats], str]  # an argument
    at_point: Callable[[Floats], Any]
    shape: tuple[int, ...] | None = ()  # None: whatever it gives
    at_batch: Callable[[Floats], Any] | None = None

    @property
    def place(self) -> str:
        """Where it is written."""
        method = getattr(type(self.written), "__call__", None)  # noqa: B004
        code = getattr(self.written, "__code__", None) or getattr(method, "__code__", None)
        if code is None:
            return str(self.path or "The model")
        return f"{code.co_filename}, line {code.co_firstlineno}"

    def __call__(self, x: Floats) -> Floats:
        """The value in plain Python, or an `InputError`. An array of one number is a number."""
        array = self._numbers(self.at_point, x, lambda: f"at {self.describe(x)}")
        if array.size == 1 and self.shape in ((), (1,), None):
            return array.reshape(self.shape or ())
        if self.shape not in (None, array.shape):
            raise self._misshapen(array)
        return array

    def rows(self, x: Floats) -> Floats:
        """`at_batch` of x, shape (n, size), or an `InputError`."""
        assert self.at_batch
        array = self._numbers(self.at_batch, x, lambda: f"on a batch of shape {x.shape}")
        shape = array.shape[1:] if self.shape is None else self.shape
        if array.shape != (len(x), *shape) and (shape or array.size != len(x)):
            raise InputError(
                f"{self.place}: with vectorized = True, {self.label} must return an array of shape "
                f"{(len(x), *shape)} for a batch of {len(x)}, not one of shape {array.shape}."
            )
        return array.reshape((len(x), *shape))

    def batched(self, at_batch: Callable[[Floats], Any], samples: Floats) -> "Function":
        """The same as a vectorized function, or an `InputError` if it is none."""
        trial = replace(self, at_batch=at_batch)
        together = trial.rows(samples)
        shape = () if together.size == len(samples) and not self.shape else together.shape[1:]

        def at_point(x: Floats) -> Any:
            values = np.ravel(at_batch(x[None, :]))
            return values.reshape(shape) if shape else values[0]

        function = replace(trial, at_point=at_point, shape=shape)
        for x, value in zip(samples, together, strict=True):
            alone = function(x)
            if not np.allclose(alone, value, _ROW_TOLERANCE, _ROW_TOLERANCE, equal_nan=True):
                raise InputError(
                    f"{self.place}: {self.label} gives other values in a batch than alone, at "
                    f"{self.describe(x)}. With vectorized = True, a row must depend on no other."
                )
        return function

    def _numbers(
        self, function: Callable[[Floats], Any], x: Floats, where: Callable[[], str]
    ) -> Floats:
        try:
            with quietly():
                value = function(x.copy())
        except (Exception, SystemExit) as error:
            what = describe_error(error, self.path, self.place)
            raise InputError(f"{what}, in {self.label} {where()}.") from None
        try:
            array = np.asarray(value)
        except (TypeError, ValueError):
            array = np.asarray(None)
        if array.dtype.kind not in "biuf":
            raise self._misshapen(value)
        return array.astype(float)

    def _misshapen(self, value: Any) -> InputError:
        wanted = f"{np.prod(self.shape)} numbers" if self.shape else "one number"
        got = type(value).__name__
        if isinstance(value, np.ndarray) and value.dtype.kind == "f":
            got = f"an array of shape {value.shape}" if value.ndim else "one"
        return InputError(f"{self.place}: {self.label} must return {wanted}, not {got}.")


def telling_rows(samples: Floats, lengths: set[int]) -> Floats:
    """A batch of the samples whose length is none of `lengths`, so that a function which takes
    the batch for one point cannot return the right shape by chance."""
    length = next(each for each in count(_LEAST_ROWS) if each not in lengths)
    return samples[np.arange(length) % len(samples)]
