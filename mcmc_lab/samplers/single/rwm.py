"""Random-walk Metropolis."""

from mcmc_lab.moves.random_walk import best_acceptance
from mcmc_lab.moves.tuned_move import Stepping
from mcmc_lab.samplers.single.self_tuning import LocalSampler


class RandomWalkMetropolis(LocalSampler):
    """Random-walk Metropolis, with a tuned scale for each coordinate."""

    def stepping(self, dimension: int) -> Stepping:
        return Stepping(best_acceptance(dimension))
