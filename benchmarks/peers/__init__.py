"""mcmc-lab against blackjax, dynesty and emcee: in one process, on one core, in float64."""

import os


def main(effort: int = 1) -> None:
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    if cores:  # before JAX sizes its pool of threads
        os.sched_setaffinity(0, {min(cores)})
    try:
        from benchmarks.peers import efficiency, steps

        steps.main()
        efficiency.main(effort)
    finally:
        if cores:
            os.sched_setaffinity(0, cores)
