"""Modular simulated tempering (Algorithm 3), with its ladder and weights tuned as in section 4.1.

Each compartment has a ladder of its own from the reference to the target, and the ladders meet at
the reference. So modes of very different scales, which tempering alone loses, keep their weights.
The same stationary vector gives log Z: the cold level's mass over the hot one's.
"""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Literal

import numpy as np

from mcmc_lab.errors import InputError, ReplicateError
from mcmc_lab.model.base import Model
from mcmc_lab.model.density import LOG_REFERENCE, LOG_TARGET, points_at
from mcmc_lab.model.student_mixture import StudentMixture
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate
from mcmc_lab.samplers.modular.base import Grid, ModularSampler
from mcmc_lab.samplers.modular.constrained_chain import Cell, Setting
from mcmc_lab.settings import Count, Positive, Whole

_MOST_INSERTED, _ROUND_TRIP = 5, 0.2


class ModularTempering(ModularSampler):
    """Modular simulated tempering: mode weights and log Z, even for modes of unequal scale."""

    schedule: Literal["every_step", "coin"]
    base_step_size: Positive | None
    base_draws: Whole
    cold_factor: Count
    tuning_rounds: Count
    max_levels: Count

    def check(self, model: Model, iterations: int) -> None:
        if self.base_step_size is not None and self.move.step_size is None:
            raise InputError("sampler.base_step_size needs sampler.move.step_size too.")
        super().check(model, iterations)

    def _at(self, beta: float, cold: Cell, model: Model) -> Cell:
        """A new cell, which starts where a colder one stands."""
        if self.move.step_size is None:
            widest = model.reference.scales / math.sqrt(model.dimension)
            share = beta / cold.beta
            steps = ((1 - share) * widest**-2 + share * cold.steps**-2) ** -0.5
        else:  # equation (10)
            base = self.base_step_size or 0.5 * model.reference.scales
            steps = (
                np.ones_like(cold.steps)
                * ((1 - beta) * base**-2 + beta * self.move.step_size**-2) ** -0.5
            )
        return replace(cold, beta=beta, steps=steps, median_tilt=math.nan)

    def _tune(self, setting: Setting, cold: list[Cell], replicate: Replicate) -> tuple[Grid, bool]:
        """The piloted ladder, and whether it has settled. Only new levels need a pilot run."""
        model = replicate.model
        centre = points_at(replicate.path(anchored=True), model.reference.centre[None])[0]
        first = 1 / float(np.clip(abs(centre[LOG_TARGET] - centre[LOG_REFERENCE]), 2, 1e12))  # (11)
        grid = [[self._at(beta, cell, model) for cell in cold] for beta in (0.0, first)] + [cold]
        for round_number in range(1, self.tuning_rounds + 1):
            fresh = [level for level in grid if math.isnan(level[0].median_tilt)]
            cells = [cell for level in fresh for cell in level]
            done = iter(replicate.monitor.spread(partial(self.piloted, setting), cells, (0.0, 0.0)))
            for level in fresh:
                level[:] = [next(done) for _ in level]
            gaps = [insertions(hot, cool) for hot, cool in pairwise(grid)]
            added = sum(map(len, gaps))
            if (
                not added
                or round_number == self.tuning_rounds
                or len(grid) + added > self.max_levels
            ):
                break
            grown = grid[:1]
            for betas, cool in zip(gaps, grid[1:], strict=True):
                grown += [*([self._at(beta, cell, model) for cell in cool] for beta in betas), cool]
            grid = grown
        return grid, not added

    def run(self, replicate: Replicate) -> Outcome:
        setting, cold = self.prepare(
            replicate, is_anchored=True, tosses_coin=self.schedule == "coin"
        )
        grid, has_settled = self._tune(setting, cold, replicate)
        if self.base_draws:
            means, variances = np.array([cell.moments for cell in grid[0]]).transpose(1, 0, 2)
            shares = np.full(len(cold), 1 / len(cold))
            fit = StudentMixture(
                shares, means, np.array([np.diag(each) for each in variances]), 10.0
            )
            setting = replace(setting, base_draws=self.base_draws, base_proposal=fit.reference())
        log_weights = ladder_weights(grid)
        exit_weights = log_weights.copy()
        if setting.proposal and self.jump_rate:
            # The ladder's weights can favour one cold cell by 10⁵. The jumps out of it would then
            # rest on rare points of its tail, as a harmonic mean does: too low, with a small error.
            exit_weights[-1] = self.balancing_weights(setting, grid[-1], replicate)
        lengths = (replicate.iterations, replicate.iterations * self.cold_factor)
        blocks, monitors = self.measure(
            setting, grid, log_weights, replicate, lengths, records=True, exit_weights=exit_weights
        )
        if not blocks[0, ..., -1].any():  # the rates from β = 0 to the next level
            raise ReplicateError(
                "The support is too small for modular_st: no chain at β = 0 came upon it. "
                "Use sampler=importance or sampler=smc."
            )
        outcome = self.conclude(blocks, monitors, log_weights, replicate)
        outcome.estimates["temperatures"] = Estimate(len(grid))
        outcome.details["betas"] = np.array([level[0].beta for level in grid])
        if not has_settled:
            outcome.warnings.append(
                f"The ladder did not settle: it has {len(grid)} levels and wants more. "
                "Raise sampler.tuning_rounds, sampler.max_levels or sampler.pilot."
            )
        return outcome


def _medians(level: list[Cell]) -> Floats:
    return np.array([cell.median_tilt for cell in level])


def insertions(hot: list[Cell], cool: list[Cell]) -> list[float]:
    """The levels to put between two, evenly in log β, so that a move up and back down is accepted
    about one time in five. Unlike the paper, we also split the gap at β = 0 if (11) falls short."""
    low, high = hot[0].beta, cool[0].beta
    count = int(
        np.clip(
            ((high - low) * (_medians(hot) - _medians(cool))).min() / math.log(_ROUND_TRIP),
            0,
            _MOST_INSERTED,
        )
    )
    return np.geomspace(low or high / 3 ** (count + 1), high, count + 2)[1:-1].tolist()


def ladder_weights(grid: Grid) -> Floats:
    """log w, shape (levels, L), by equation (12): moves up and down are then equally likely."""
    steps = [
        (hot[0].beta - cool[0].beta) * (_medians(hot) + _medians(cool)) / 2
        for hot, cool in pairwise(grid)
    ]
    return np.cumsum([np.zeros(len(grid[0])), *steps], axis=0)
