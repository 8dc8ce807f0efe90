"""RAPT (Craiu, Rosenthal and Yang 2009), and the loop that OPRA shares with it (section 4.1).

Each region proposes from all K regional covariances, with weights λ_kj that follow how far each
has moved the chain from that region. So a poor partition costs little.
"""

from typing import NamedTuple

import numpy as np

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Model
from mcmc_lab.model.density import LOG_TARGET, Path
from mcmc_lab.moves.regional_walk import RegionalWalk, decide, propose
from mcmc_lab.numerics import shapes
from mcmc_lab.numerics.compiled import Floats, kernel
from mcmc_lab.numerics.moments import observe
from mcmc_lab.numerics.random import Stream
from mcmc_lab.numerics.vectors import copy, squared_gap
from mcmc_lab.samplers.adaptive import Adaptation, is_adapted, moments_in_use
from mcmc_lab.samplers.base import Layout, Outcome, Replicate, Trace
from mcmc_lab.samplers.chains import Chains
from mcmc_lab.samplers.regional.base import (
    Aids,
    RegionalChains,
    RegionalSampler,
    maybe_jump,
    tune_scale,
)
from mcmc_lab.samplers.regional.hyperplanes import (
    FIXED,
    Hyperplanes,
    as_rows,
    bisectors,
    move_hyperplane,
    new_hyperplanes,
    region_of,
)
from mcmc_lab.settings import Numbers, Real, Settings

_JUMP_MEMORY = 10.0  # proposals that the jumps of earlier windows count as


class Hyperplane(Settings):
    """normal · x = offset, on the sampling scale. The pair's first region lies above it."""

    normal: Numbers
    offset: Real


class Rapt(RegionalSampler):
    """Regional adaptive Metropolis on a fixed partition by hyperplanes."""

    hyperplanes: list[Hyperplane] | None

    def rule(self) -> tuple[int, float]:
        """How the hyperplanes move, and δ."""
        return FIXED, 0.0

    def given_hyperplanes(self, dimension: int) -> Floats | None:
        if self.hyperplanes is None:
            return None
        pairs = self.regions * (self.regions - 1) // 2
        if len(self.hyperplanes) != pairs:
            raise InputError(
                f"sampler.hyperplanes has {len(self.hyperplanes)} entries, but "
                f"sampler.regions={self.regions} needs {pairs}: one for each pair of regions."
            )
        planes = np.zeros((pairs, dimension + 1))
        for row, plane in zip(planes, self.hyperplanes, strict=True):
            row[:] = *shapes.vector(plane.normal, dimension, "sampler.hyperplanes"), plane.offset
            if not row[:-1].any():
                raise InputError("sampler.hyperplanes has a normal of zero.")
        return planes

    def check(self, model: Model, iterations: int) -> None:
        self.given_hyperplanes(model.dimension)
        super().check(model, iterations)

    def begin(self, replicate: Replicate) -> Chains:
        return _Chains(self, replicate)


class _Jumps(NamedTuple):
    """The squared distances moved from region k by proposals from component j, as in (2)."""

    means: Floats  # (K, K) d_kj
    counts: Floats  # (K, K) |W_kj|


class _Chains(RegionalChains):
    def __init__(self, settings: Rapt, replicate: Replicate) -> None:
        count = settings.regions
        super().__init__(settings, replicate, np.full((count, count), 1 / count))
        given = settings.given_hyperplanes(self.dimension)
        self.first_planes = bisectors(self.centres) if given is None else given
        self.planes = new_hyperplanes(count, self.first_planes, *settings.rule())
        self.jumps = _Jumps(np.zeros((count, count)), np.zeros((count, count)))
        self.layout = Layout(count, learned=given is None or self.planes.rule != FIXED)

    def advance(self, trace: Trace, warming: bool) -> None:
        _advance(
            self.walk,
            self.planes,
            self.jumps,
            self.adaptation,
            warming or self.always,
            self.aids,
            self.path,
            self.points,
            self.stream,
            trace,
        )

    def end_window(self) -> None:
        super().end_window()
        if not self.always:
            # A component whose weight has reached zero would never be tried again.
            self.jumps.means[:] = self.jumps.means.mean(axis=1, keepdims=True)
            self.jumps.counts[:] = _JUMP_MEMORY

    def outcome(self) -> Outcome:
        outcome = super().outcome()
        outcome.details |= {
            "initial_hyperplanes": self.first_planes,
            "hyperplanes": as_rows(self.planes),
            "proposal_weights": self.walk.weights,
        }
        return outcome


@kernel
def _reweigh(walk: RegionalWalk, jumps: _Jumps, region: int) -> None:
    """λ_kj ∝ d_kj, or 1 / K if nothing has moved."""
    means, weights, total = jumps.means[region], walk.weights[region], 0.0
    for j in range(means.size):
        total += means[j]
    for j in range(means.size):
        weights[j] = (1.0 - weights[-1]) * (means[j] / total if total else 1.0 / means.size)


@kernel
def _advance(
    walk: RegionalWalk,
    planes: Hyperplanes,
    jumps: _Jumps,
    adaptation: Adaptation,
    adapting: bool,
    aids: Aids,
    path: Path,
    points: Floats,
    stream: Stream,
    trace: Trace,
) -> None:
    """Steps 1 to 4 of section 4.1, chain after chain."""
    count, learned = len(planes.offsets), adaptation.learned
    for iteration in range(len(trace.points)):
        for chain in range(len(points)):
            point, moments = points[chain], moments_in_use(adaptation)
            maybe_jump(aids, path, point, walk.candidate, stream)
            region = region_of(planes, point)
            component = propose(walk, moments, region, point, stream)
            destination = region_of(planes, walk.candidate)
            squared_step = squared_gap(point[:LOG_TARGET], walk.candidate)
            moved = decide(walk, moments, region, destination, path, point, stream)
            home = destination if moved else region
            copy(point, trace.points[iteration, chain])
            trace.regions[iteration, chain] = home
            if not adapting:
                continue

            if component < count:
                jumps.counts[region, component] += 1.0
                surprise = (squared_step if moved else 0.0) - jumps.means[region, component]
                jumps.means[region, component] += surprise / jumps.counts[region, component]
            tune_scale(aids, walk, region, component, moved)
            observe(learned, home, point, 1.0)
            observe(learned, count, point, 1.0)
            adaptation.steps[0] += 1
            if not is_adapted(adaptation):
                continue

            # One region's statistics have changed, except that at t₀ all come into use.
            everything = adaptation.steps[0] == adaptation.pre_adaptation
            for i in range(count):
                if everything or i == region:
                    _reweigh(walk, jumps, i)
                for j in range(i + 1, count):
                    if planes.rule != FIXED and (everything or i == home or j == home):
                        move_hyperplane(planes, learned, i, j)
