"""Stage 4: importance sampling from the frozen proposal. Only these draws enter the estimates.

Their number is planned from the audit before the first is drawn. A run that stopped as soon as its
own error looked small would favour samples that lack their large weights, and so be biased low.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.errors import ReplicateError
from mcmc_lab.model.density import LOG_TARGET
from mcmc_lab.numerics.compiled import Floats, Integers
from mcmc_lab.samplers.auto.effort import SEARCHED_BY, Effort
from mcmc_lab.samplers.auto.fitting import Fit
from mcmc_lab.samplers.auto.grouping import Modes
from mcmc_lab.samplers.auto.oracle import Oracle
from mcmc_lab.samplers.auto.population import fresh_points
from mcmc_lab.samplers.auto.scouts import reach
from mcmc_lab.samplers.auto.weights import Sample, effective_size, log_average, normalised, thinned
from mcmc_lab.samplers.base import Estimate, Layout, Monitor, Trace

_BATCHES = 512  # for the errors, which are then known to 3 %
_MARGIN = 1.2  # of draws, when a run is prolonged
_REFIT_ROUNDS = 3  # of repair, for which there must be room
_REFIT_DRAWS = 20_000
_MOST_VALUES = 20_000_000  # of positions in memory; beyond that, light draws are thinned


class _Block(NamedTuple):
    points: Floats  # (n, d + 2) as in a `Trace`
    log_weights: Floats
    modes: Integers


class Measurement:
    """Weighted draws from the repaired mixture, whose components belong to `modes`."""

    def __init__(self, fit: Fit, modes: Modes, oracle: Oracle) -> None:
        repaired = fit.repaired
        self.mixture = repaired.mixture
        self.planned = repaired.draws
        self.log_unit = repaired.audit.log_z.value  # a rough log Z
        self.unseen = repaired.audit.unseen(repaired.draws)
        self.lacking = self.unseen + fit.unfinished  # what the scouts and the climbs know of
        self.modes = modes
        self.oracle = oracle
        self.blocks: list[_Block] = []
        self.count = 0
        self._log_weights: list[Floats] = []  # of all draws, thinned or not
        self._labels: list[Integers] = []  # likewise
        self._moments = np.zeros(2)  # sums of the weights and of their squares, in units

    @property
    def log_weights(self) -> Floats:
        return np.concatenate(self._log_weights)

    def run(self, effort: Effort, may_give_up: bool) -> Floats | None:
        """Make the planned draws, and more while the precision is not met.

        Gives up, and returns its position, if one draw shows that the fit lacks a part of the
        target. Mending that is cheaper than the draws that would average the one out.
        """
        # More draws cannot make up for a large unseen mass, or for a vague border.
        goal = max(effort.precision, math.sqrt(2) * max(self.lacking, self.modes.doubts.max()))
        total = self.planned
        while True:
            self._extend(min(int(total), self.count + self.oracle.left), effort.round_draws)
            if not any(len(block.modes) for block in self.blocks):
                raise ReplicateError(
                    f"The density is zero at all of {self.count:,} draws from the fit. Raise "
                    "sampler.max_evaluations."
                )
            can_refit = (
                self.oracle.spent + _REFIT_ROUNDS * effort.round_cost < SEARCHED_BY * effort.limit
            )
            if may_give_up and can_refit and self._is_surprised():
                sample = self.posterior()
                return sample.positions[sample.weights.argmax()]
            error = self.error()
            if error <= goal or not self.oracle.left:
                return None
            total = self.count * min(_MARGIN * (error / goal) ** 2, 2.0)

    def _is_surprised(self) -> bool:
        """Whether a draw lies beyond the planned reach, and makes most of the error by itself."""
        weights = normalised(self.log_weights)
        heaviest = weights.max()
        return bool(
            heaviest * self.count > reach(self.count) and 2 * heaviest**2 > weights @ weights
        )

    def posterior(self) -> Sample:
        """The draws so far, thinned to as many as a fit needs."""
        log_weights = np.concatenate([block.log_weights for block in self.blocks])
        rows, weights = thinned(normalised(log_weights), _REFIT_DRAWS, self.oracle.generator)
        points = np.vstack([block.points for block in self.blocks])[rows]
        return Sample(points[:, :LOG_TARGET], points[:, LOG_TARGET], weights, np.ones(len(rows)))

    def error(self) -> float:
        """The largest standard error of log Z and of a mode's weight."""
        return max(each.std_error for each in [self.log_z(), *self.mode_weights()])

    def _extend(self, total: int, batch: int) -> None:
        oracle = self.oracle
        room = _MOST_VALUES / (oracle.dimension + 2) / total
        log_floor = self.log_unit - math.log(room) if room < 1 else -math.inf
        while (size := min(batch, total - self.count, oracle.left)) > 0:
            draws = fresh_points(size, self.mixture, oracle)
            points = np.column_stack([draws.positions, draws.log_target, draws.log_reference])
            block = _Block(points, draws.log_weights, self.modes.of(draws.shares, draws.positions))
            self.blocks.append(_rouletted(block, log_floor, oracle.generator))
            self._log_weights.append(block.log_weights)
            self._labels.append(block.modes)
            self.count += len(draws)
            relative = np.exp(np.minimum(block.log_weights - self.log_unit, 300.0))
            self._moments += [relative.sum(), relative @ relative]
            oracle.report("measuring", self._running_log_z(), total - self.count)

    def _running_log_z(self) -> Estimate | None:
        total, squares = self._moments
        if not total > 1e-100:
            return None
        error = math.sqrt(abs(squares / total**2 - 1 / self.count))
        return Estimate(self.log_unit + math.log(total / self.count), error)

    def efficiency(self) -> float:
        """The effective share of the draws."""
        return effective_size(normalised(self.log_weights)) / self.count

    def _batch_masses(self) -> Floats:
        """Each mode's share of the weight in each batch, (batches, modes). Errors from batches see
        the gain from giving each component its share of the draws."""
        batches, modes = min(_BATCHES, self.count), len(self.modes.centres)
        rows = np.arange(self.count) * batches // self.count
        places = rows * modes + np.concatenate(self._labels)
        masses = np.bincount(places, normalised(self.log_weights), batches * modes)
        return masses.reshape(batches, modes).astype(np.float64)

    def log_z(self) -> Estimate:
        """Its error includes the mass that is known to lie beyond these draws' reach."""
        masses = self._batch_masses().sum(axis=1)
        sizes = np.bincount(np.arange(self.count) * len(masses) // self.count)
        error = math.sqrt(((masses - sizes / self.count) ** 2).sum())
        return Estimate(log_average(self.log_weights).value, math.hypot(error, self.lacking))

    def mode_weights(self) -> list[Estimate]:
        """Their errors include the doubt about their borders."""
        masses = self._batch_masses()
        weights = masses.sum(axis=0)
        residuals = masses - weights * masses.sum(axis=1, keepdims=True)
        errors = np.sqrt((residuals**2).sum(axis=0) + self.modes.doubts**2)
        return list(map(Estimate, weights.tolist(), errors.tolist()))

    def record(self, monitor: Monitor) -> None:
        length = sum(len(block.modes) for block in self.blocks)
        layout = Layout(len(self.modes.centres), weighted=True, are_modes=True, independent=True)
        monitor.begin(1, length, layout)
        for points, log_weights, modes in self.blocks:
            monitor.record(Trace(points[:, None], modes[:, None], log_weights[:, None]))
            monitor.progress(1.0)


def _rouletted(block: _Block, log_floor: float, generator: np.random.Generator) -> _Block:
    """A draw lighter than the floor is raised to it, or dropped, so that its mean weight stays.
    One of no weight is always dropped: it may lie where a model's quantities are undefined."""
    thresholds = log_floor - generator.standard_exponential(len(block.modes))
    kept = block.log_weights > thresholds
    if kept.all() and log_floor == -math.inf:
        return block
    log_weights = np.maximum(block.log_weights[kept], log_floor)
    return _Block(block.points[kept], log_weights, block.modes[kept])
