"""Conjugate gradient Monte Carlo (Liu, Liang and Wong 2000).

As adaptive direction sampling, but the anchor is the mode that a conjugate gradient search reaches
from the other member. That search is deterministic, so the anchor still does not depend on the
member that moves. On a target with one mode all lines meet there, so local moves are needed too.
"""

from typing import ClassVar

from mcmc_lab.model.base import CONTINUOUS, GRADIENT
from mcmc_lab.samplers.population.ads import AdaptiveDirection
from mcmc_lab.settings import Count


class ConjugateGradientMonteCarlo(AdaptiveDirection):
    """Conjugate gradient Monte Carlo: members move along lines through each other's modes."""

    needs: ClassVar[frozenset[str]] = frozenset({CONTINUOUS, GRADIENT})

    search_steps: Count

    def anchor_steps(self) -> int:
        return self.search_steps
