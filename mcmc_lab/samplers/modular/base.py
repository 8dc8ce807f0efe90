"""The settings and the course of a run, which both modular samplers share."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.special import logsumexp, softmax

from mcmc_lab.errors import InputError, ReplicateError
from mcmc_lab.model.base import Model
from mcmc_lab.model.density import LOG_REFERENCE, LOG_TARGET, points_at
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.base import Estimate, Monitor, Outcome, Replicate, Sampler, Strata
from mcmc_lab.samplers.chains import recording, sampling, warm_up
from mcmc_lab.samplers.modular.constrained_chain import (
    BLOCKS,
    OWN,
    SHARED,
    Cell,
    ConstrainedChain,
    Kernel,
    Neighbourhood,
    Setting,
)
from mcmc_lab.samplers.modular.partitions import PartitionSettings
from mcmc_lab.samplers.modular.probabilities import bootstrap, by_precision, log_masses
from mcmc_lab.samplers.move_settings import LocalMove
from mcmc_lab.samplers.search.laplace import mixture_over
from mcmc_lab.samplers.search.starts import pilot_scales
from mcmc_lab.settings import Count, Probability

_VAGUE = 0.5  # a standard error of a log probability that is too large to trust
_NEGLIGIBLE = 1e-3
Grid = list[list[Cell]]  # by level, the hottest first, and then by compartment


class ModularSampler(Sampler):
    """What `modular` and `modular_st` share."""

    partition: PartitionSettings
    move: LocalMove
    shared_rate: Annotated[Probability, Field(gt=0)]
    jump_rate: Probability
    counters: Literal["expected", "sampled"]
    links: Literal["precision", "flow"]
    pilot: Annotated[Count, Field(ge=4 * BLOCKS)]
    bootstrap: Annotated[Count, Field(ge=10, le=100_000)]

    def check(self, model: Model, iterations: int) -> None:
        if iterations < BLOCKS:
            raise InputError(f"iterations must be at least {BLOCKS}, one for each block.")
        self.partition.given(model)
        self.move.check(model, tempered=True)

    def prepare(
        self, replicate: Replicate, is_anchored: bool, tosses_coin: bool = False
    ) -> tuple[Setting, list[Cell]]:
        """The setting, and a cell at β = 1 in the centre of each compartment."""
        model, path = replicate.model, replicate.path(is_anchored)
        partition, modes = self.partition.build(replicate, wants_modes=self.jump_rate > 0)
        proposal = mixture_over(modes, 5.0).reference() if len(modes) > 1 else None
        kernel = Kernel(
            self.move.stepping(model),
            self.shared_rate,
            self.jump_rate,
            self.counters == "sampled",
            tosses_coin,
        )
        points, index = points_at(path, partition.centres), partition.index.bind(replicate.tally)
        for number, point in enumerate(points):
            home = partition.index.function(
                point[:LOG_TARGET].copy(), index.data, index.work, point[:0].copy()
            )
            if home != number or point[LOG_TARGET] == -np.inf:
                raise ReplicateError(
                    f"Compartment {number + 1} has no start: "
                    "its centre lies outside it, or outside the support."
                )
        if self.move.step_size is None:
            scales = pilot_scales(points.copy(), replicate, path) / np.sqrt(model.dimension)
        else:
            scales = np.full(partition.centres.shape, self.move.step_size)
        cells = [
            Cell(
                1.0,
                number,
                points[number],
                np.tile(scales[number], (2, 1)),
                kernel.stepping.duration,
            )
            for number in range(len(points))
        ]
        return Setting(kernel, partition, is_anchored, proposal), cells

    def piloted(self, setting: Setting, part: Replicate, cell: Cell) -> Cell:
        """The cell after a pilot run with no weights."""
        alone = Neighbourhood(np.zeros(len(setting.partition.centres)), np.zeros(2), np.zeros(2))
        chain = ConstrainedChain(setting, cell, alone, self.pilot // 2, part)
        warm_up(chain, part, self.pilot // 2)
        chain.explorer.step_sizes[SHARED], chain.explorer.scales[SHARED] = 1.0, chain.own_steps()
        points = np.concatenate(
            [trace.points[:, 0].copy() for trace in sampling(chain, part, self.pilot // 2)]
        )
        tilts, positions = points[:, LOG_TARGET] - points[:, LOG_REFERENCE], points[:, :LOG_TARGET]
        # At β = 0 a chain may lie outside the target's support, where no move up is accepted.
        median = float(
            np.median(
                tilts[tilts > -np.inf]
                if tilts.max() > -np.inf
                else cell.point[LOG_TARGET] - cell.point[LOG_REFERENCE]
            )
        )
        moments = np.array(
            [positions.mean(axis=0), positions.var(axis=0) + chain.own_steps() ** 2 / 10]
        )
        return Cell(
            cell.beta,
            cell.compartment,
            chain.points[0],
            np.tile(chain.own_steps(), (2, 1)),
            chain.explorer.durations[OWN],
            median,
            moments,
        )

    def measure(
        self,
        setting: Setting,
        grid: Grid,
        log_weights: Floats,
        replicate: Replicate,
        lengths: tuple[int, int],
        records: bool,
        exit_weights: Floats | None = None,
    ) -> tuple[Floats, list[Monitor]]:
        """Run every cell: the cold ones for the second of `lengths`. Returns the rates in each
        block, shape (levels, L, blocks, L + 2), and the cold cells' monitors.

        Exits to other compartments may be counted under log weights of their own, `exit_weights`.
        Their rates are then converted, so that all are in detailed balance under `log_weights`.
        """
        if exit_weights is None:
            exit_weights = log_weights
        betas = np.array([level[0].beta for level in grid])
        tasks = []
        for k, level in enumerate(grid):
            shared = np.exp(np.mean([np.log(cell.steps[OWN]) for cell in level], axis=0))
            sides = [max(k - 1, 0), min(k + 1, len(grid) - 1)]
            for i, cell in enumerate(level):
                near = Neighbourhood(
                    exit_weights[k].copy(),
                    betas[sides] - betas[k],
                    log_weights[sides, i] - log_weights[k, i],
                )
                tasks.append(
                    (
                        replace(cell, steps=np.array([cell.steps[OWN], shared])),
                        near,
                        lengths[cell.beta == 1],
                    )
                )
        tasks.reverse()  # the longest first
        done = replicate.monitor.spread(
            partial(_run_cell, setting, records), tasks, (0.0, 1.0 * records)
        )[::-1]
        blocks = np.array([rates for rates, _ in done])
        blocks = blocks.reshape(*log_weights.shape, *blocks.shape[1:])
        compartments = len(grid[0])
        half = (log_weights - exit_weights) / 2
        blocks[..., :compartments] *= np.exp(half[:, None, None, :] - half[:, :, None, None])
        return blocks, [monitor for _, monitor in done[-compartments:]]

    def balancing_weights(
        self, setting: Setting, cells: list[Cell], replicate: Replicate
    ) -> Floats:
        """Log weights of 1 / probability for the cells of one level, shape (L,), from a pilot run.

        They make the flows in and out of a rare compartment equal. They are zero if the pilot run
        did not connect the cells.
        """
        equal = np.zeros((1, len(cells)))
        lengths = (self.pilot, self.pilot)
        blocks, _ = self.measure(setting, [cells], equal, replicate, lengths, records=False)
        with suppress(ReplicateError):
            return -log_masses(blocks.mean(axis=2), equal)[0]
        return equal[0]

    def conclude(
        self, blocks: Floats, monitors: list[Monitor], log_weights: Floats, replicate: Replicate
    ) -> Outcome:
        factors = by_precision(blocks) if self.links == "precision" else 1.0
        masses = log_masses(blocks.mean(axis=2), log_weights, factors)
        draws = bootstrap(blocks, log_weights, factors, self.bootstrap, replicate.generator)
        strata = Strata(monitors, softmax(masses[-1]), softmax(draws[:, -1], axis=1))
        outcome = Outcome(
            details={"compartment_weights": strata.probabilities, "log_weights": log_weights},
            strata=strata,
        )
        if len(masses) > 1:
            log_z = [
                logsumexp(each[..., -1, :], axis=-1) - logsumexp(each[..., 0, :], axis=-1)
                for each in (masses, draws)
            ]
            outcome.estimates["log_z"] = Estimate(float(log_z[0]), float(log_z[1].std(ddof=1)))
        errors = (draws[:, -1] - logsumexp(draws[:, -1], axis=1, keepdims=True)).std(axis=0)
        errors[strata.bootstrap.max(axis=0) < _NEGLIGIBLE] = 0.0
        if errors.max() > _VAGUE:
            outcome.warnings.append(
                f"The compartments are barely connected: number {errors.argmax() + 1}'s "
                "probability "
                f"is unsure by a factor of {np.exp(errors.max()):.2g}. Raise iterations."
            )
        return outcome


def _run_cell(
    setting: Setting, records: bool, part: Replicate, task: tuple[Cell, Neighbourhood, int]
) -> tuple[Floats, Monitor]:
    cell, near, length = task
    chain = ConstrainedChain(setting, cell, near, length, part)
    for _ in (recording if records and cell.beta == 1 else sampling)(
        chain, part, length, (0.0, 0.0)
    ):
        pass
    return chain.block_rates(), part.monitor
