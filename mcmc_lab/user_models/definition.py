"""What users write a model with, besides SciPy: `mcmc_lab.Model`, `Periodic` and `Ordered`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Periodic:
    """The uniform prior of a parameter that wraps, such as an angle: `low` and `high` are one
    point. Its reported means and variance are circular. Arrays of ends make a vector."""

    low: Any
    high: Any


@dataclass(frozen=True)
class Ordered:
    """The prior of `count` ascending values: the order statistics of that many independent draws
    from a continuous `scipy.stats` distribution."""

    distribution: Any
    count: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """A model in memory, with the same names as a model file.

        model = mcmc_lab.Model(prior={"a": stats.norm()}, log_likelihood=lambda x: -x[0] ** 2)
        mcmc_lab.run("auto", model)

    Give `prior` and `log_likelihood`; or `prior_transform`, `names` and `log_likelihood`; or
    `reference` and `log_density`. It is checked when it is run.
    """

    prior: Mapping[str, Any] | None = None
    log_likelihood: Callable[..., Any] | None = None
    reference: Mapping[str, Any] | None = None
    log_density: Callable[..., Any] | None = None
    prior_transform: Callable[..., Any] | None = None
    names: Sequence[str] | None = None
    gradient: Callable[..., Any] | None = None
    quantities: Mapping[str, Callable[..., Any]] | None = None
    truths: Mapping[str, float] | None = None
    vectorized: bool = False
