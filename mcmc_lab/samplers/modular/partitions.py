"""Ways to cut the space into compartments (section 4.2)."""

import math
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Compiled, Model, Partition
from mcmc_lab.model.density import LOG_TARGET
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.vectors import dot, subtract
from mcmc_lab.samplers.base import Replicate
from mcmc_lab.samplers.search.laplace import Mode
from mcmc_lab.samplers.search.modes import search_modes
from mcmc_lab.samplers.search.starts import starting_points
from mcmc_lab.settings import Count, Numbers, Real, Settings

MAX_COMPARTMENTS = 100


class PartitionSettings(Settings):
    """See conf/shared/modular.yaml for the kinds."""

    kind: Literal["auto", "own", "nearest", "thresholds", "search"]
    centres: Annotated[list[Numbers], Field(min_length=1, max_length=MAX_COMPARTMENTS)] | None
    covariance: Numbers
    coordinate: Count
    thresholds: Annotated[list[Real], Field(min_length=1, max_length=MAX_COMPARTMENTS - 1)] | None

    def given(self, model: Model) -> Partition | None:
        """The partition, unless it has to be searched for. This also checks the settings."""
        kind: str = self.kind
        if kind == "auto":
            choices = {
                "thresholds": self.thresholds,
                "nearest": self.centres,
                "own": model.partition,
            }
            kind = next((name for name, needs in choices.items() if needs), "search")
        if kind == "own" and not model.partition:
            raise InputError(
                "The target has no partition of its own. Use sampler.partition.kind=search."
            )
        if kind == "nearest":
            if not self.centres:
                raise InputError(
                    "A partition by the nearest centre needs sampler.partition.centres."
                )
            centres = np.array(
                [
                    shapes.vector(each, model.dimension, "sampler.partition.centres")
                    for each in self.centres
                ]
            )
            if len(np.unique(centres, axis=0)) < len(centres):
                raise InputError("sampler.partition.centres holds a centre twice.")
            covariance = shapes.covariance(
                self.covariance, model.dimension, "sampler.partition.covariance"
            )
            return nearest(centres, np.array([covariance] * len(centres)), np.zeros(len(centres)))
        if kind == "thresholds":
            return self._by_thresholds(model)
        return model.partition if kind == "own" else None

    def _by_thresholds(self, model: Model) -> Partition:
        if not self.thresholds or any(low >= high for low, high in pairwise(self.thresholds)):
            raise InputError("sampler.partition.thresholds must be a list of rising numbers.")
        if self.coordinate > model.dimension:
            raise InputError(f"sampler.partition.coordinate must be at most {model.dimension}.")
        axis, cuts = self.coordinate - 1, np.array(self.thresholds)
        margin = 0.01 * model.reference.scales[axis]
        centres = np.tile(model.reference.centre, (len(cuts) + 1, 1))
        centres[:, axis] = cuts[0] - margin, *(cuts[1:] + cuts[:-1]) / 2, cuts[-1] + margin
        return Partition(Compiled(_interval, np.r_[axis, cuts]), centres)

    def build(self, replicate: Replicate, wants_modes: bool) -> tuple[Partition, list[Mode]]:
        """The partition, and the modes if they were searched for."""
        partition = self.given(replicate.model)
        modes = (
            search_modes(replicate, hints=partition.centres if partition else None)[
                :MAX_COMPARTMENTS
            ]
            if wants_modes or not partition
            else []
        )
        if partition or modes:
            return partition or around(modes), modes
        start = starting_points(None, 1, replicate, replicate.path())[:, :LOG_TARGET]
        return Partition(Compiled(_interval, np.zeros(1)), start), modes


def around(modes: list[Mode]) -> Partition:
    """Each point goes to the mode under whose Laplace fit it is likeliest. That approximates the
    basins of attraction without a climb from every point. A mode that lies within another's
    compartment gets none."""
    while True:
        centres = np.array([mode.position for mode in modes])
        covariances = np.array([mode.covariance for mode in modes])
        partition = nearest(
            centres, covariances, -2 * np.array([mode.log_density for mode in modes])
        )
        work = np.zeros(centres.shape[1])
        kept = [
            mode
            for k, mode in enumerate(modes)
            if _nearest(mode.position, partition.index.data, work, work) == k
        ]
        if len(kept) == len(modes):
            return partition
        modes = kept


def nearest(centres: Floats, covariances: Floats, penalties: Floats) -> Partition:
    """By the squared Mahalanobis distance to each centre, plus its penalty."""
    whiteners = np.linalg.inv(np.linalg.cholesky(covariances))
    is_diagonal = np.count_nonzero(covariances) == centres.size
    whiteners = np.diagonal(whiteners, axis1=1, axis2=2) if is_diagonal else whiteners
    rows = np.column_stack([penalties, centres, whiteners.reshape(len(centres), -1)])
    return Partition(
        Compiled(_nearest, np.r_[rows.shape[1], rows.ravel()], centres.shape[1]), centres
    )


@kernel
def _nearest(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
    width, size, best, least = int(data[0]), x.size, 0, math.inf
    for k in range((data.size - 1) // width):
        row = data[1 + k * width :]
        subtract(x, row[1:], work)
        score, whitener = row[0], row[1 + size :]
        for j in range(size):
            is_diagonal = width == 1 + 2 * size
            score += (
                work[j] * whitener[j] if is_diagonal else dot(work[: j + 1], whitener[j * size :])
            ) ** 2
        if score < least:
            best, least = k, score
    return float(best)


@kernel
def _interval(x: Floats, data: Floats, work: Floats, out: Floats) -> float:
    passed = 0.0
    for k in range(1, data.size):
        passed += x[int(data[0])] > data[k]
    return passed
