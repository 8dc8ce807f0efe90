"""What the rest of the package knows of a model in a probabilistic language."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from enum import Enum, IntEnum, auto
from typing import Any, NamedTuple

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.settings import MAX_DIMENSION

Shape = tuple[int, ...]
HANDLE_SIZE = 4
_TERM_ROWS = 1024  # at a time, since each comes with all that is reported


class Form(Enum):
    """How a block's log prior density is made up."""

    STANDARD = auto()  # of independent standard normals
    SEPARATE = auto()  # a term for each coordinate
    JOINT = auto()  # only the sum of its terms has a meaning


class Mass(Enum):
    """The integral of a block's prior density, given its parents."""

    ONE = auto()
    UNKNOWN = auto()  # it is found numerically, and may be infinite
    INFINITE = auto()
    MISSING = auto()  # they are missing data, whose density is part of the likelihood


class Block(NamedTuple):
    """Neighbouring coordinates, which belong to one variable."""

    name: str
    start: int
    size: int
    form: Form
    mass: Mass = Mass.ONE
    ordered: int = 0  # its coordinates ascend in runs of this length

    @property
    def coordinates(self) -> slice:
        return slice(self.start, self.start + self.size)


class Task(IntEnum):
    """A function of the d coordinates, which gives a vector."""

    DENSITY = 0  # (1,) the log of prior times likelihood
    GRADIENT = 1  # (1 + d,) that, and its gradient
    REPORT = 2  # (m + d,) the reported values, and then the log prior's terms


class Program(ABC):
    """A model as functions of its coordinates, which its library compiles when they are needed."""

    holds_gil = False
    is_vectorized = False  # `rows` is faster than a call for each row
    has_rounded_data = False  # some were made in single precision

    def __init__(self, model: Any) -> None:
        self.model = model
        self.blocks: list[Block] = []
        self.free: dict[str, Shape] = {}
        self.deterministic: dict[str, Shape] = {}
        self.angles: list[str] = []  # the free variables that wrap at ±π
        self.axes: dict[str, Any] = {}  # `dims`, `coords` and `dates`, as `store.annotations` has
        self.notes: list[str] = []
        self.has_gradient = True

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model,)

    @abstractmethod
    def handle(self, task: Task) -> Floats:
        """For kernels: `call_at(handle[0], w, handle, work, out)` fills `out` and gives 0, or gives
        +inf if the model raised an exception."""

    @abstractmethod
    def rows(self, task: Task, coordinates: Floats) -> Floats:
        """The task at each row. It raises what the model raises."""

    @property
    def dimension(self) -> int:
        return sum(block.size for block in self.blocks)

    @property
    def reported(self) -> dict[str, Shape]:
        return self.free | self.deterministic

    @property
    def reported_size(self) -> int:
        return sum(map(math.prod, self.reported.values()))

    def size_of(self, task: Task) -> int:
        return (1, 1 + self.dimension, self.reported_size + self.dimension)[task]

    def terms(self, coordinates: Floats) -> Floats:
        """The terms of the log prior density, shape (n, d). They are finite or -inf."""
        terms = np.empty_like(coordinates)
        for start in range(0, len(coordinates), _TERM_ROWS):
            rows = slice(start, start + _TERM_ROWS)
            terms[rows] = self.rows(Task.REPORT, coordinates[rows])[:, self.reported_size :]
        return or_zero_density(terms)

    def log_densities(self, coordinates: Floats) -> Floats:
        """The log of prior times likelihood, shape (n,)."""
        return or_zero_density(self.rows(Task.DENSITY, coordinates)[:, 0])

    def check_size(self) -> None:
        if not self.dimension:
            raise InputError("The model has no continuous latent variable to sample.")
        if self.reported_size > MAX_DIMENSION:
            raise InputError(
                f"The model has {self.reported_size:,} latent values; the limit is "
                f"{MAX_DIMENSION:,}."
            )

    def choose_deterministic(self, shapes: Mapping[str, Shape]) -> None:
        """Report as many as the limit on parameters allows, beginning with the smallest."""
        room, left_out = MAX_DIMENSION - self.reported_size, []
        for name in sorted(shapes, key=lambda each: math.prod(shapes[each])):
            room -= math.prod(shapes[name])
            if room < 0:
                left_out.append(name)
        self.deterministic = {name: each for name, each in shapes.items() if name not in left_out}
        if left_out:
            self.notes.append(
                f"{', '.join(left_out)} will not be reported, since a run holds at most "
                f"{MAX_DIMENSION:,} parameters"
            )


def or_zero_density(values: Floats) -> Floats:
    """Both libraries' samplers reject a point at which the density is NaN or overflows."""
    return np.where(values < np.inf, values, -np.inf)


def discrete_error(names: list[str], advice: str) -> InputError:
    is_missing = all(name.endswith("_unobserved") for name in names)
    if is_missing:
        advice = "It stands for missing discrete data: leave those observations out."
    return InputError(f"{', '.join(names)}: a discrete latent variable cannot be sampled. {advice}")
