"""The settings of a local move, for samplers that use one among other moves."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Compiled, Model
from mcmc_lab.model.density import Path
from mcmc_lab.moves.random_walk import best_acceptance
from mcmc_lab.moves.tuned_move import Explorer, Stepping, new_explorer
from mcmc_lab.moves.tuned_no_u_turn import Trajectories, new_trajectories
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.base import Replicate
from mcmc_lab.samplers.search.starts import pilot_scales
from mcmc_lab.settings import Count, Positive, Probability, Settings

#: From this dimension on, HMC gives more for an evaluation than a random walk does.
_HMC_DIMENSION = 8


class HamiltonianSettings(Settings):
    """Unless `steps` is given, each trajectory lasts a random time, which no period of the target
    can resonate with."""

    steps: Count | None
    max_steps: Count
    duration: Positive
    jitter: Annotated[Probability, Field(lt=1)]
    acceptance: Annotated[Positive, Field(lt=1)]

    def hamiltonian_stepping(self) -> Stepping:
        if self.steps is None:
            return Stepping(self.acceptance, self.max_steps, self.duration, self.jitter)
        return Stepping(self.acceptance, self.steps, 0.0, self.jitter)


class LocalMove(HamiltonianSettings):
    """A random walk, HMC or NUTS; or the model's own Gibbs sweep or exact draws, at β = 1 only.

    A given `step_size` is in the target's units, and is not tuned.
    """

    kind: Literal["auto", "random_walk", "hmc", "nuts", "gibbs", "exact"]
    step_size: Positive | None

    def check(self, model: Model, tempered: bool = False, takes_nuts: bool = False) -> None:
        if self.kind == "nuts" and not takes_nuts:
            raise InputError(
                "A move of kind nuts serves only as sampler.move of pt, emc, nrpt and smc. Use hmc."
            )
        needs = {
            "hmc": model.has_gradient,
            "nuts": model.has_gradient,
            "gibbs": model.sweep,
            "exact": model.exact,
        }
        if not needs.get(self.kind, True):
            raise InputError(f"The target does not offer what a move of kind {self.kind} needs.")
        if tempered and self.kind in ("gibbs", "exact"):
            raise InputError(f"A move of kind {self.kind} cannot follow a tempered density.")

    def sweep(self, model: Model) -> Compiled | None:
        """The model's own kernel, if that is the move at β = 1."""
        return {"auto": model.sweep, "gibbs": model.sweep, "exact": model.exact}.get(self.kind)

    def stepping(self, model: Model) -> Stepping:
        suits_hmc = model.has_gradient and model.dimension >= _HMC_DIMENSION
        suits_hmc &= not model.log_density.gradient_cost
        stepping = Stepping(best_acceptance(model.dimension))
        if self.kind in ("hmc", "nuts") or (self.kind == "auto" and suits_hmc):
            stepping = self.hamiltonian_stepping()
        if self.step_size is None:
            return stepping
        return stepping._replace(acceptance=0.0, rescales=False)

    def adds_jumps(self, model: Model) -> bool:
        """Whether `smc` and `nrpt` also jump by a mixture fitted to their own draws: where the move
        is left to them, in dimensions few enough for a quick fit."""
        return self.kind == "auto" and self.step_size is None and model.dimension < _HMC_DIMENSION

    def trajectories(self, model: Model) -> Trajectories | None:
        """None, unless the move is NUTS."""
        return new_trajectories(self.max_steps, model.dimension) if self.kind == "nuts" else None

    def explorer(self, points: Floats, betas: Floats, replicate: Replicate, path: Path) -> Explorer:
        """The move of each point under its β. A given step is that at β = 1, and grows as √T."""
        model, stepping = replicate.model, self.stepping(replicate.model)
        precisions = betas[:, None] * np.ones(model.dimension)
        if (sweep := self.sweep(model)) and (betas == 1).all():
            return new_explorer(stepping, precisions, sweep=sweep.bind(replicate.tally))
        if self.step_size is None:
            return new_explorer(stepping, pilot_scales(points, replicate, path, betas))
        if path.anchored:
            precisions += (1 - betas[:, None]) * (self.step_size / model.reference.scales) ** 2
        return new_explorer(stepping, precisions**-0.5, self.step_size)
