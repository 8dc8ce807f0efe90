"""How much each stage of `auto` spends. It depends on whether the model compiled, not a clock."""

import math
from typing import NamedTuple


class Effort(NamedTuple):
    """The sizes of the stages, in draws, chains or evaluations of the density."""

    limit: int  # evaluations in all
    particles: int  # that are tempered
    sweeps: int  # of three moves, at most, at one temperature
    search_evaluations: int  # for climbs, while they find nothing new
    round_draws: int  # from the proposal, in a round of repair
    scouts: int  # chains in such a round
    scout_sweeps: int  # of three moves
    clean_rounds: int  # in a row, in which the scouts must find nothing that matters
    good_variance: float  # of the weights; below it, a better fit is not worth a round
    least_draws: int  # that are measured, however soon the precision is met
    most_rounds: int  # of one repair
    precision: float = 0.0  # the user's

    @property
    def round_cost(self) -> int:
        """The evaluations of a round of repair."""
        return self.round_draws + 3 * self.scouts * self.scout_sweeps

    def usual_cost(self, dimension: int) -> float:
        """A guess at a replicate's evaluations, for the progress line."""
        tempering = 3 * self.particles * (2 + 3 * math.sqrt(dimension))
        measuring = max(self.least_draws, self.precision**-2)
        usual = tempering + 1.25 * self.search_evaluations + 3 * self.round_cost + measuring
        return min(usual, self.limit)


#: An evaluation costs about a microsecond, like the sampler's own work on a draw.
COMPILED = Effort(
    limit=20_000_000,
    particles=3000,
    sweeps=6,
    search_evaluations=2_000_000,
    round_draws=16_000,
    scouts=1500,
    scout_sweeps=8,
    clean_rounds=2,
    good_variance=0.06,
    least_draws=10**15,  # so `iterations` alone decides
    most_rounds=10**9,  # and `max_levels`
)
#: An evaluation costs from 0.1 ms to seconds, and is all that counts. This suits an easy problem.
PLAIN_PYTHON = Effort(
    limit=3_000_000,
    particles=500,
    sweeps=2,
    search_evaluations=5000,
    round_draws=3000,
    scouts=250,
    scout_sweeps=4,
    clean_rounds=2,
    good_variance=0.6,
    least_draws=12_000,
    most_rounds=9,
)
#: And this follows if the problem turns out to be hard. So few climbs and scouts would miss mass.
HARD_PYTHON = COMPILED._replace(
    limit=PLAIN_PYTHON.limit,
    search_evaluations=250_000,
    good_variance=0.2,
    least_draws=25_000,
)
#: The share of the limit that may have gone when each stage ends. The rest is for measuring.
TEMPERED_BY = 0.4
SEARCHED_BY = 0.65
REPAIRED_BY = 0.75
#: Times d², for about 40 climbs: each takes some 2 d steps, of d evaluations.
_CLIMBING = 80


def thrifty(dimension: int) -> Effort:
    """`PLAIN_PYTHON`, with enough climbs in many dimensions to show a second mode."""
    evaluations = min(_CLIMBING * dimension**2, HARD_PYTHON.search_evaluations // 4)
    return PLAIN_PYTHON._replace(
        search_evaluations=max(PLAIN_PYTHON.search_evaluations, evaluations)
    )


def scaled(effort: Effort, particles: int) -> Effort:
    """With so many particles, and rounds of repair in proportion."""
    factor = particles / effort.particles
    return effort._replace(
        particles=particles,
        round_draws=int(factor * effort.round_draws),
        scouts=int(factor * effort.scouts),
    )


def within(effort: Effort, limit: int) -> Effort:
    """Shrunk so that fifteen temperatures, the climbs and five rounds fit into `limit`."""
    particles = min(effort.particles, max(limit // 125, 20))
    return effort._replace(
        limit=limit,
        particles=particles,
        sweeps=min(effort.sweeps, max(limit // (125 * particles), 1)),
        search_evaluations=min(effort.search_evaluations, limit // 10),
        round_draws=min(effort.round_draws, limit // 35),
        scouts=min(effort.scouts, max(limit // (120 * effort.scout_sweeps), 2)),
    )
