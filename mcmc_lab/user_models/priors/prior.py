"""A whole prior: its parameters' names and places, and its map from the sampling scale."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.priors import computed, records
from mcmc_lab.user_models.priors.distributions import (
    Newer,
    Odds,
    Standard,
    Univariate,
    inner_range,
    is_classic,
    parameters_of,
    stick_odds,
)
from mcmc_lab.user_models.priors.entries import Entry, Kind, element_names
from mcmc_lab.user_models.priors.mapping import Mapped, map_rows, mapped_in, mapped_size
from mcmc_lab.user_models.priors.records import BLOCK, ELEMENT, KNOT, PIECE, Layout
from mcmc_lab.user_models.priors.tables import Table, tabulate
from mcmc_lab.user_models.signatures import Slot, by_name

CUBE_LABEL = "prior_transform"
_OFF_CENTRE = 0.25  # from the origin of an angle's plane, where the density is zero
_TELLING_QUANTILES = np.array([0.01, 0.3, 0.5, 0.9])  # with which equal distributions are found


class Step(NamedTuple):
    """A computed map: see `computed`."""

    label: str
    written: Callable[..., Any]  # the user's function within it
    function: Callable[[Floats], Floats]
    size: int  # of its answer
    parents: tuple[str, ...] = ()


class Block(NamedTuple):
    """A `records.BLOCK`, for Python."""

    kind: int
    parameters: slice
    coordinates: slice
    is_leaf: bool = False
    numbers: Floats = np.zeros(0)
    step: Step | None = None
    is_coupled: bool = False  # then each of its step's values may depend on every z


class Marginal(NamedTuple):
    """The distribution of a tabulated coordinate's value: location + scale × a standard one."""

    name: str
    standard: Univariate
    location: float = 0.0
    scale: float = 1.0


@dataclass
class Prior:
    """x has the `names`, in the order of the user's dict; u has `dimension` coordinates."""

    slots: dict[str, Slot]
    dimension: int
    is_reference: bool = False
    blocks: list[Block] = field(default_factory=list)  # each after those that it depends on
    marginals: dict[int, Marginal] = field(default_factory=dict)  # by coordinate
    periods: dict[str, list[float]] = field(default_factory=dict)
    fixed: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.names = tuple(
            each for name, slot in self.slots.items() for each in element_names(name, slot.shape)
        )
        self.elements = np.zeros(self.dimension, ELEMENT)
        self.elements["lowest"], self.elements["highest"] = inner_range(-np.inf, np.inf, 0.0)
        self.knots, self.pieces = np.zeros(0, KNOT), np.zeros(0, PIECE)

    @property
    def steps(self) -> list[Step]:
        return [block.step for block in self.blocks if block.step]

    @property
    def coordinate_names(self) -> tuple[str, ...]:
        """The parameters' own, if each has one coordinate that is quickly found from it."""
        plain = (records.INDEPENDENT, records.MULTINORMAL, records.ORDERED)
        if all(block.kind in plain and not block.step for block in self.blocks):
            return self.names
        return tuple(f"u{j + 1}" for j in range(self.dimension))

    @property
    def centre(self) -> Floats:
        """A position in the middle, at which the prior is positive."""
        centre = np.zeros(self.dimension)
        for block in self.blocks:
            if block.kind == records.PERIODIC:
                centre[block.coordinates.start] = _OFF_CENTRE
        return centre

    def packed(self, handles: Mapping[str, Floats]) -> Floats:
        """The data of the kernels, given the handle of each step by its label."""
        joined = _joined(self.blocks)
        blocks, used = np.zeros(len(joined), BLOCK), 0
        for record, block in zip(blocks, joined, strict=True):
            record["kind"], record["is_leaf"], record["numbers"] = block.kind, block.is_leaf, used
            record["first"], record["last"] = block.parameters.start, block.parameters.stop
            record["first_coordinate"] = block.coordinates.start
            record["last_coordinate"] = block.coordinates.stop
            if block.step and block.step.label in handles:
                record["handle"] = handles[block.step.label]
            used += len(block.numbers)
        numbers = np.concatenate([block.numbers for block in self.blocks])
        tables = self.elements, self.knots, self.pieces
        return records.pack(Layout(len(self.names), self.is_reference, blocks, *tables, numbers))

    def mapped(self, data: Floats, positions: Floats) -> tuple[Floats, Mapped]:
        """The log weights at positions (n, d), and the map there, with a column a position."""
        sizes = len(self.names), self.dimension
        work = np.zeros((len(positions), mapped_size.__wrapped__(*sizes)))  # type: ignore[attr-defined]
        log_weights = np.empty(len(positions))
        map_rows(data, np.ascontiguousarray(positions, dtype=float), work, log_weights)
        return log_weights, mapped_in.__wrapped__(work.T, *sizes)  # type: ignore[attr-defined]

    def describe(self, x: Floats, among: Sequence[str] | None = None) -> str:
        """A point, for a message; given the names of some entries, only their part of it."""
        places = np.arange(len(x))
        if among is not None:
            places = np.concatenate([places[self.slots[name].place] for name in among])
        named = [f"{self.names[place]}={x[place]:.6g}" for place in places]
        return ", ".join(named[:10]) + (", ..." if named[10:] else "")


def _joined(blocks: Sequence[Block]) -> list[Block]:
    """With each run of tabulated leaves as one block, which a kernel maps faster."""
    joined = [blocks[0]]
    for block in blocks[1:]:
        last = joined[-1]
        are_plain = all(each.is_leaf and not each.step for each in (last, block))
        if are_plain and last.parameters.stop == block.parameters.start:
            joined[-1] = last._replace(
                parameters=slice(last.parameters.start, block.parameters.stop),
                coordinates=slice(last.coordinates.start, block.coordinates.stop),
            )
        else:
            joined.append(block)
    return joined


def prior_of_cube(names: Sequence[str], written: Any, cube: computed.CubeMap) -> Prior:
    """The prior that a `prior_transform` stands for."""
    whole = slice(0, len(names))
    step = Step(CUBE_LABEL, written, cube, 3 * len(names))
    block = Block(records.INDEPENDENT, whole, whole, step=step, is_coupled=True)
    slots = {name: Slot(slice(j, j + 1), ()) for j, name in enumerate(names)}
    return Prior(slots, len(names), blocks=[block])


def prior_of_entries(order: Sequence[str], entries: Sequence[Entry], is_reference: bool) -> Prior:
    """From the entries, each after its parents, and the `order` in which the user wrote them."""
    named = {entry.name: entry for entry in entries}
    slots, coordinates, size, dimension = {}, {}, 0, 0
    for entry in (named[name] for name in order):
        place = slice(size, size + entry.typical.size)
        slots[entry.name] = Slot(place, entry.typical.shape, entry.constant)
        coordinates[entry.name] = slice(dimension, dimension + entry.coordinates)
        size, dimension = place.stop, dimension + entry.coordinates

    prior = Prior(slots, dimension, is_reference)
    parents = {parent for entry in entries for parent in entry.parents}
    for entry in entries:
        block = Block(
            getattr(records, entry.kind.name),
            slots[entry.name].place,
            coordinates[entry.name],
            is_leaf=entry.kind is Kind.INDEPENDENT and entry.name not in parents,
        )
        if entry.kind is Kind.PERIODIC:
            _add_angles(prior, entry, block)
        elif entry.function:
            prior.blocks.append(_conditional_block(prior, entry, block))
        else:
            prior.blocks.append(_tabulated_block(prior, entry, block))
    _fill_elements(prior)
    return prior


def _add_angles(prior: Prior, entry: Entry, block: Block) -> None:
    """A block for each element."""
    ends = np.broadcast_arrays(entry.distribution.low, entry.distribution.high)
    for j, (low, high) in enumerate(np.reshape(ends, (2, -1)).astype(float).T.tolist()):
        place, coordinate = block.parameters.start + j, block.coordinates.start + 2 * j
        prior.blocks.append(
            Block(block.kind, slice(place, place + 1), slice(coordinate, coordinate + 2))
        )
        prior.periods[prior.names[place]] = [low, high]
        element = prior.elements[coordinate]
        element["origin"], element["width"] = low, high - low
        element["lowest"], element["highest"] = inner_range(low, high, 0.0)


def _conditional_block(prior: Prior, entry: Entry, block: Block) -> Block:
    assert entry.function and entry.signature
    given = by_name(entry.function, entry.signature, prior.slots)
    label, size = f"the prior of {entry.name}", len(prior.names)
    if entry.kind is Kind.FIXED:

        def value(state: Floats) -> Floats:
            return np.ravel(given(state))

        step = Step(label, entry.function, value, entry.typical.size, entry.parents)
        return block._replace(step=step)

    is_ordered, is_coupled = entry.kind is Kind.ORDERED, entry.kind is Kind.MULTINORMAL
    single = entry.distribution.distribution if is_ordered else entry.distribution
    mapping = {Kind.SIMPLEX: computed.simplex_map, Kind.MULTINORMAL: computed.multinormal_map}.get(
        entry.kind, computed.classic_map if is_classic(single) else computed.newer_map
    )
    place = slice(size + block.coordinates.start, size + block.coordinates.stop)
    shape = entry.typical.shape if entry.typical.ndim > 1 else (entry.coordinates,)

    def function(state: Floats) -> Floats:
        distribution = given(state).distribution if is_ordered else given(state)
        return mapping(distribution, state[place].reshape(shape))

    step = Step(label, entry.function, function, 3 * entry.coordinates, entry.parents)
    kind = records.INDEPENDENT if is_coupled else block.kind  # its step does the correlating
    return block._replace(kind=kind, step=step, is_coupled=is_coupled)


def _tabulated_block(prior: Prior, entry: Entry, block: Block) -> Block:
    names, distribution = prior.names[block.parameters], entry.distribution
    if entry.kind is Kind.FIXED:
        prior.fixed += names
        return block._replace(numbers=entry.typical.ravel())
    if entry.kind is Kind.MULTINORMAL:
        factor = np.linalg.cholesky(distribution.cov)
        rows = factor / factor.diagonal()[:, None]
        block = block._replace(numbers=rows[np.tril_indices(len(rows))])
        distribution = stats.norm(distribution.mean, factor.diagonal())
    elif entry.kind is Kind.ORDERED:
        distribution = distribution.distribution

    if entry.kind is Kind.SIMPLEX:
        odds = stick_odds(distribution.alpha.astype(float))
        marginals = map(Marginal, names, map(Odds, odds.first, odds.second))
        prior.marginals |= dict(enumerate(marginals, block.coordinates.start))
    else:
        elements = _marginals(names, distribution, entry.typical.shape)
        prior.marginals |= dict(enumerate(elements, block.coordinates.start))
    return block


def _marginals(names: Sequence[str], given: Any, shape: tuple[int, ...]) -> Iterator[Marginal]:
    """Each element's own distribution."""
    if not is_classic(given):
        is_single = np.ndim(given.support()[0]) == 0
        for name, index in zip(names, np.ndindex(shape), strict=True):
            yield Marginal(name, Newer(given, () if is_single else index))
        return
    family, shapes, location, scale = parameters_of(given)
    columns = [np.broadcast_to(each, shape).ravel().tolist() for each in (location, scale, *shapes)]
    for name, location, scale, *shapes in zip(names, *columns, strict=True):
        yield Marginal(name, Standard(family, tuple(shapes)), location, scale)


def _fill_elements(prior: Prior) -> None:
    """Tabulate each distinct distribution once, and place each marginal on its table."""
    known: dict[str, tuple[Table, int, int]] = {}
    knots, pieces = [prior.knots], [prior.pieces]
    for coordinate, (name, standard, location, scale) in prior.marginals.items():
        quantiles = standard.ppf(_TELLING_QUANTILES).tolist()
        key = repr((type(standard.family), standard.support(), quantiles))
        if key not in known:
            table = tabulate(name, standard)
            known[key] = table, sum(map(len, knots)), sum(map(len, pieces))
            knots.append(table.knots)
            pieces.append(table.pieces)
        table, first_knot, first_piece = known[key]

        element = prior.elements[coordinate]
        low, high = location + scale * table.scale.low, location + scale * table.scale.high
        element["form"] = table.scale.form
        element["origin"] = location + scale * table.scale.origin
        element["width"] = scale * table.scale.width
        element["end"] = high
        element["lowest"], element["highest"] = inner_range(low, high, location)
        element["first_knot"], element["knot_count"] = first_knot, len(table.knots)
        element["first_piece"], element["piece_count"] = first_piece, len(table.pieces)
        element["first_knot_at"] = table.first_knot_at
    prior.knots, prior.pieces = np.concatenate(knots), np.concatenate(pieces)
