"""Hamiltonian Monte Carlo."""

from typing import ClassVar

from mcmc_lab.model.base import CONTINUOUS, GRADIENT
from mcmc_lab.moves.tuned_move import Stepping
from mcmc_lab.samplers.move_settings import HamiltonianSettings
from mcmc_lab.samplers.single.self_tuning import LocalSampler


class HamiltonianMonteCarlo(LocalSampler, HamiltonianSettings):
    """Hamiltonian Monte Carlo, with a tuned step and diagonal mass."""

    needs: ClassVar[frozenset[str]] = frozenset({CONTINUOUS, GRADIENT})

    def stepping(self, dimension: int) -> Stepping:
        return self.hamiltonian_stepping()
