"""The Wang-Landau mixture of the target and a surrogate (sections 2.2 to 2.4)."""

from mcmc_lab.errors import InputError
from mcmc_lab.model.base import Model
from mcmc_lab.moves.multiple_try import new_tries
from mcmc_lab.numerics import shapes
from mcmc_lab.samplers.base import Estimate, Outcome, Replicate
from mcmc_lab.samplers.evidence.mixture_chain import Jumps, MixtureChain, MixtureSampler
from mcmc_lab.samplers.search.modes import mode_above
from mcmc_lab.samplers.search.starts import starting_points
from mcmc_lab.settings import ChainCount, NonNegative, Numbers, Probability


class WangLandau(MixtureSampler):
    """log Z from a Wang-Landau chain on a mixture of the target and a surrogate."""

    jump_rate: Probability
    jump_spread: NonNegative
    tries: ChainCount
    direction: Numbers | None
    weighted_draws: bool

    def check(self, model: Model, iterations: int) -> None:
        shapes.vector(self.direction or 0, model.dimension, "sampler.direction")
        if self.jump_rate and self.direction is None and not model.has_gradient:
            raise InputError("The target has no gradient to find its mode. Give sampler.direction.")
        super().check(model, iterations)

    def run(self, replicate: Replicate) -> Outcome:
        surrogate, dimension = self.surrogate.build(replicate), replicate.model.dimension
        path = replicate.path(anchored=True, reference=surrogate)
        chain = MixtureChain(self, replicate, path, starting_points(None, 1, replicate, path)[0])
        if self.jump_rate:
            chain.jumps, chain.tries = (
                Jumps(self.jump_rate, self.jump_spread),
                new_tries(self.tries, dimension),
            )
            if self.direction is None:
                chain.tries.direction[:] = (
                    mode_above(surrogate.centre, replicate) - surrogate.centre
                )
            else:
                chain.tries.direction[:] = shapes.vector(self.direction, dimension, "direction")

        ratio = chain.run(records=self.weighted_draws)
        estimates = {
            "log_z": ratio.estimate,
            "switches": Estimate(ratio.switches),
            "learning_rate": Estimate(ratio.rate),
        }
        advice = "so log_z may be far off. Raise iterations, or use a closer surrogate."
        warnings = [f"{ratio.doubt}, {advice}"] if ratio.doubt else []
        return Outcome(estimates, warnings, {"log_z_trace": chain.rule.history})
