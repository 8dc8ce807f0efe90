"""What a run takes of a machine: the use of a second core, and memory."""

import tempfile

import mcmc_lab
from benchmarks.measure import best_seconds, command_cost, report

TITLE = "run sampler=opra target=banana"


def main() -> None:
    def run(workers: int, iterations: int = 200_000) -> None:
        with tempfile.TemporaryDirectory() as out:
            mcmc_lab.run(
                "opra",
                "banana",
                {"target.dimension": 50, "draws.size": 0},
                iterations=iterations,
                workers=workers,
                out=out,
            )

    run(2, 1000)
    one, two = (best_seconds(lambda workers=workers: run(workers), 2) for workers in (1, 2))
    report("throughput of two workers over one", one / two, "≥ 1.8")

    short, long = (command_cost(f"{TITLE} replicates=2 iterations={n}") for n in ("1e6", "1e7"))
    report(
        "memory at 10 times the iterations, as a ratio",
        long[1] / short[1],
        "≈ 1",
        f"{long[1]:.0f} MB",
    )
    report(
        "opra/table6, the largest: peak MB",
        command_cost("reproduce opra/table6 --scale ci")[1],
        "< 500",
    )
