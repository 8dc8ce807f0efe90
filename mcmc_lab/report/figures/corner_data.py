"""What a corner plot shows: which parameters, over which ranges, and the draws of each mode."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from mcmc_lab.errors import InputError, suggest
from mcmc_lab.estimation.ranks import quantiles
from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.report.numbers import significant
from mcmc_lab.store.circular import around, circular_mean
from mcmc_lab.store.posterior import parameters_of, weights_of
from mcmc_lab.store.results import Results, annotations, found_modes

_USUAL_PARAMETERS, _MOST_PARAMETERS = 20, 40
_MOST_DRAWS = 40_000  # more would not show
#: Okabe and Ito's colours, which people with any common colour blindness tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_OTHERS = "#8c8c8c"
_LIGHTEST = 0.002  # a lighter mode gets no colour, and no room on the axes
_WHOLE, _EACH_MODE = (0.002, 0.998), (0.01, 0.99)  # the quantiles that an axis spans
_MARGIN = 0.06
_BINS_APART = 100  # floats in the least margin, so that a histogram's edges differ
_ARCS = 72  # into which a circle is divided, to find its emptiest place


class Parameter(NamedTuple):
    name: str
    values: Floats  # (n,)
    limits: tuple[float, float]  # of its axis
    interval: Floats  # the quantiles at 16, 50 and 84 %


class Group(NamedTuple):
    """The draws of one colour."""

    label: str
    colour: str
    rows: Integers
    weights: Floats  # of those rows; all groups' sum to 1


def varying_names(run: Results) -> list[str]:
    """The parameters that can be drawn: neither fixed, nor ever infinite."""
    draws = run.draws[weights_of(run.draws) > 0]
    return [
        name
        for name in parameters_of(draws)
        if np.isfinite(draws[name]).all() and draws[name].max() > draws[name].min()
    ]


def chosen_names(run: Results, wanted: Sequence[str] | str | None) -> list[str]:
    """The parameters to show. An array's name stands for its elements."""
    every, varying = parameters_of(run.draws), varying_names(run)
    names = varying[:_USUAL_PARAMETERS] if wanted is None else []
    for name in [] if wanted is None else [wanted] if isinstance(wanted, str) else wanted:
        own = [name] if name in every else [each for each in every if each.startswith(f"{name}[")]
        if not own:
            raise InputError(f"There is no parameter {name}. {suggest(str(name), every)}")
        names += [each for each in own if each in varying and each not in names]
    if not names:
        raise InputError("A corner plot needs a parameter that varies.")
    if len(names) > _MOST_PARAMETERS:
        raise InputError(f"A corner plot holds {_MOST_PARAMETERS} parameters, not {len(names)}.")
    return names


def corner_data(run: Results, names: list[str]) -> tuple[list[Parameter], list[Group]]:
    weights = weights_of(run.draws)
    rows = np.flatnonzero(weights > 0)
    weights = weights[rows] / weights.sum()
    found = found_modes(run)
    if found and len(found.table) > 1:
        groups = _by_mode(found.table, found.of_draws(run.draws)[rows], weights)
    else:
        groups = [_group("", _COLOURS[0], np.arange(len(rows)), weights)]
    periods = annotations(run).periods
    parameters = [
        _parameter(name, run.draws[name].to_numpy()[rows], weights, groups, periods.get(name))
        for name in names
    ]
    return parameters, groups


def _by_mode(table: pd.DataFrame, modes: Integers, weights: Floats) -> list[Group]:
    coloured = table[table["weight"] >= _LIGHTEST].head(len(_COLOURS))
    groups = [
        _group(f"mode {mode}: {significant(weight, 2)}", colour, rows, weights)
        for mode, weight, colour in zip(
            coloured["mode"], coloured["weight"], _COLOURS, strict=False
        )
        if len(rows := np.flatnonzero(modes == mode))
    ]
    if len(rows := np.flatnonzero(~np.isin(modes, coloured["mode"]))):
        rest = table[len(coloured) :]
        name = f"mode {rest['mode'].iloc[0]}" if len(rest) == 1 else "others"
        label = f"{name}: {significant(rest['weight'].sum(), 2)}"
        groups.append(_group(label, _OTHERS, rows, weights))
    return groups


def _group(label: str, colour: str, rows: Integers, weights: Floats) -> Group:
    """Where there are too many draws, systematic resampling keeps the mass and every heavy one."""
    own = weights[rows]
    if len(rows) <= _MOST_DRAWS:
        return Group(label, colour, rows, own)
    counts = np.diff(np.round(np.r_[0, own.cumsum()] / own.sum() * _MOST_DRAWS))
    return Group(label, colour, rows[counts > 0], counts[counts > 0] * own.sum() / _MOST_DRAWS)


def _parameter(
    name: str, values: Floats, weights: Floats, groups: list[Group], ends: Sequence[float] | None
) -> Parameter:
    levels = (0.16, 0.5, 0.84)
    if ends:
        mean = circular_mean(values, ends, weights)
        interval = quantiles(around(values, mean, ends), weights, levels)
        values = around(values, around(_middle(values, weights, ends), mean, ends), ends)
    else:
        interval = quantiles(values, weights, levels)
    spanned = [quantiles(values, weights, _WHOLE)]
    spanned += [
        quantiles(values[group.rows], group.weights, _EACH_MODE)
        for group in groups
        if group.colour != _OTHERS
    ]
    low, high = np.min(spanned), np.max(spanned)
    if low == high:
        low, high = values.min(), values.max()
    margin = max(_MARGIN * (high - low), _BINS_APART * np.spacing(max(-low, high)))
    if (values == values.round()).all():
        margin = max(margin, 0.5)
    return Parameter(name, values, (low - margin, high + margin), interval)


def _middle(values: Floats, weights: Floats, ends: Sequence[float]) -> Floats:
    """Opposite the place to cut the circle: its own seam, unless some place is much emptier."""
    masses, edges = np.histogram(values, _ARCS, (ends[0], ends[1]), weights=weights)
    masses = gaussian_filter1d(masses, 2.0, mode="wrap")
    cut = edges[0] if masses[0] <= 2 * masses.min() else edges[masses.argmin()]
    return cut + (ends[1] - ends[0]) / 2
