"""MSE × CPU time, for a posterior mean and for log Z. Lower is better."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.measure import report
from benchmarks.peers import contenders, problems

#: The contenders take turns. In each round one runs once, and again while it has time left.
ROUNDS, ROUND_SECONDS = 16, 0.2
#: These are slow and far behind, so they run only with an effort above 1, in every fourth round.
SELDOM = {"dynesty": 4, "emcee": 4}
GOALS = {"auto": "≥ 50", "importance": "≥ 10", "smc": "≥ 2", "nrpt": "≥ 2"}  # for the mean
OURS = {
    name: partial(contenders.ours, settings=settings)
    for name, settings in {
        "auto": {"sampler": "auto"},
        "importance": {"sampler": "importance"},
        "bridge": {"sampler": "bridge"},
        "smc": {"sampler": "smc"},
        "nrpt": {"sampler": "nrpt", "iterations": 50_000},
    }.items()
}
PEERS = {
    "blackjax SMC, 3 moves": partial(contenders.blackjax_smc, moves=3),
    "blackjax SMC, 15 moves": partial(contenders.blackjax_smc, moves=15),
    "dynesty": contenders.dynesty_nested,
    "emcee": contenders.emcee_differential,
}


class Entry:
    """One contender's runs on one problem."""

    def __init__(self, set_up: Callable, problem: problems.Problem) -> None:
        started = time.process_time()
        self.contender, self.truths = set_up(problem), list(problem.truths.values())
        self.contender(0)
        self.first, self.seconds = time.process_time() - started, 0.0
        self.runs: list[contenders.Run] = []

    def take_turn(self) -> None:
        started = now = time.process_time()
        while now - started < ROUND_SECONDS:
            self.runs.append(self.contender(1 + len(self.runs)))
            now = time.process_time()
        self.seconds += now - started

    def scores(self) -> np.ndarray:
        """For the mean and for log Z."""
        errors = np.array(self.runs)[:, :2] - self.truths
        return (errors**2).mean(axis=0) * self.seconds / len(self.runs)

    def row(self) -> str:
        scores, seconds = self.scores(), self.seconds / len(self.runs)
        return (
            f"{scores[0]:>11.1e}{scores[1]:>11.1e}{seconds:>8.2f}"
            f"{np.array(self.runs)[:, 2].mean():>13,.0f}{max(self.first - seconds, 0):>11.1f}"
            f"{len(self.runs):>6}"
        )


def compare(problem: problems.Problem, effort: int) -> None:
    entries = {
        name: Entry(set_up, problem)
        for name, set_up in (OURS | PEERS).items()
        if effort > 1 or name not in SELDOM
    }
    for turn in range(effort * ROUNDS):
        for name, entry in entries.items():
            if turn % SELDOM.get(name, 1) == 0:
                entry.take_turn()
    header = "".join(f"{quantity:>11}" for quantity in problem.truths)
    print(f"\n  {problem.name:<24}{header}   CPU s  evaluations  compiling  runs")
    for name, entry in entries.items():
        print(f"  {name:<24}{entry.row()}")
    rivals = [entries[name] for name in PEERS if name not in SELDOM]
    for name in OURS:
        for column, quantity in enumerate(problem.truths):
            ours, best = entries[name], min(rivals, key=lambda each: each.scores()[column])
            ratio = best.scores()[column] / ours.scores()[column]
            # From n runs, an MSE has a relative error of about √(2 / n).
            error = math.sqrt(2 / len(ours.runs) + 2 / len(best.runs))
            goal = "none" if column else GOALS.get(name, "none")
            report(
                f"{name}, {quantity}: times as efficient as blackjax", ratio, goal, f"± {error:.0%}"
            )


def main(effort: int) -> None:
    for problem in (problems.mixture20(), problems.loh()):
        compare(problem, effort)
