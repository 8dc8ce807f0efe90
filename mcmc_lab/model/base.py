"""What a sampler may know of a target: what it can do, never its answers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mcmc_lab.model.density import Density, Path, new_tally
from mcmc_lab.numerics.compiled import Floats, ModelFunction, address_of


@dataclass(frozen=True)
class Compiled:
    """A kernel of the one model signature, its data, and how much scratch space it needs."""

    function: ModelFunction
    data: Floats
    work_size: int = 0
    gradient_cost: int = 0  # in further evaluations: d for finite differences

    def bind(self, tally: Floats) -> Density:
        """Compile it if need be, and give it scratch space of its own."""
        return Density(
            address_of(self.function),
            self.data,
            np.zeros(self.work_size),
            tally,
            float(self.gradient_cost),
        )


@dataclass(frozen=True)
class Reference:
    """A normalised distribution that can be drawn from exactly. A model's own is broad.

    `draw(state, data, work, x)` shares the density's data. To fit the one signature, it gets its
    random stream as `stream.view(np.float64)`. A mixture also has `draw_at`, which is `draw` with
    the uniform that chooses the component given in work[0].
    """

    log_density: Compiled
    draw: ModelFunction
    centre: Floats  # (d,)
    scales: Floats  # (d,) roughly the standard deviations
    draw_at: ModelFunction | None = None

    def drawing(self) -> Compiled:
        """`draw`, with its data."""
        return replace(self.log_density, function=self.draw)


@dataclass(frozen=True)
class Observer:
    """What to average over draws.

    `function(x, data, work, out)` writes the parameters on their natural scale, and then one
    value for each of `extras`, which are whole quantity names such as `weight[1]`.
    """

    function: Compiled
    extras: tuple[str, ...] = ()


@dataclass(frozen=True)
class DataLadder:
    """The posteriors η_t of the first t observations, from the prior η_0 to η_size.

    `pair(s, t)` is a model of η_t with η_s as its reference. Both densities may drop a common
    factor, and the reference's `draw` may be a Gibbs sweep.
    """

    size: int
    pair: Callable[[int, int], "Model"]


@dataclass(frozen=True)
class Orders:
    """A family of mixtures, indexed by their number of components, under a uniform prior."""

    least: int
    most: int
    model: Callable[[int], "Model"]
    data: Floats  # as `numerics.normal_mixture` reads them


@dataclass(frozen=True)
class Partition:
    """Compartments of the space. `index(x, data, work, out)` returns that of x, from 0."""

    index: Compiled
    centres: Floats  # (compartments, d) one position inside each


def _unchanged(values: Floats) -> Floats:
    return values


def _mean(draws: Floats) -> Floats:
    return draws.mean(axis=0)


#: The names of abilities, as a message would say that a target has none.
CONTINUOUS, GRADIENT, GIBBS = "density of fixed dimension", "gradient", "Gibbs sweep"
ORDINATE, SELECTION = "conditional densities", "variables to select"
ORDERS = "mixture components to count"


@dataclass(frozen=True)
class Model:
    """An unnormalised density on the *sampling scale*, where bounded parameters are transformed.

    `log_density(x, data, work, gradient)` returns the log density, Jacobian included, and fills
    `gradient` unless that is empty. It may return -inf. The other parts are optional:

    - `sweep(state, data, work, x)`: a Gibbs sweep of x, in place; `exact` likewise draws afresh.
    - `ordinate(x*, data, work, x)`: for Chib's method on two blocks, log p(first block of x* |
      second block of x); for an empty x, log p(second block of x* | first block of x*).
      `ordinate_point(draws)` chooses x*.
    - `variational()`: the means and standard deviations of a mean-field normal fit.
    - `conditional_mode(x, data, work, out)` marks variable selection: all but the last coordinate
      are coefficients, those at exactly 0 are left out, and `out` gets the others' mode.
    - `batch(positions)`: the log density at (n, d) positions at once, where that is faster.

    `runs_in_python` says that the density did not compile, so that evaluations are dear.

    `names` are the coordinates of the sampling scale. Where the parameters are not one for each
    (K weights have K - 1 coordinates), `parameters` names them, and `to_sampling_scale` takes
    those.
    """

    names: tuple[str, ...]
    log_density: Compiled
    reference: Reference
    has_gradient: bool = True
    to_sampling_scale: Callable[[Floats], Floats] = _unchanged
    sweep: Compiled | None = None
    exact: Compiled | None = None
    ordinate: Compiled | None = None
    ordinate_point: Callable[[Floats], Floats] = _mean
    variational: Callable[[], tuple[Floats, Floats]] | None = None
    conditional_mode: Compiled | None = None
    data_ladder: DataLadder | None = None
    orders: Orders | None = None
    partition: Partition | None = None
    batch: Callable[[Floats], Floats] | None = None
    runs_in_python: bool = False
    parameters: tuple[str, ...] = ()

    @property
    def abilities(self) -> frozenset[str]:
        """What samplers can ask of it."""
        is_continuous = self.conditional_mode is None
        able = {
            CONTINUOUS: is_continuous,
            GRADIENT: self.has_gradient,
            GIBBS: self.sweep and is_continuous,
            ORDINATE: self.ordinate,
            SELECTION: self.conditional_mode,
            ORDERS: self.orders,
        }
        return frozenset(name for name, has in able.items() if has)

    @property
    def dimension(self) -> int:
        return len(self.names)

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """What is reported, on the natural scale."""
        return self.parameters or self.names

    def path(
        self,
        tally: Floats | None = None,
        anchored: bool = False,
        reference: Reference | None = None,
    ) -> Path:
        """The compiled form, for one thread. Only the target's evaluations go into `tally`."""
        reference = reference or self.reference
        return Path(
            self.log_density.bind(new_tally(self.dimension) if tally is None else tally),
            reference.log_density.bind(new_tally(self.dimension)),
            address_of(reference.draw),
            anchored,
            np.zeros(self.dimension),
        )


def numbered_names(dimension: int) -> tuple[str, ...]:
    """x1, x2, ..."""
    return tuple(f"x{j + 1}" for j in range(dimension))
