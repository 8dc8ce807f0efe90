"""`python -m benchmarks [name ...]` runs the named groups, or all of them."""

import os
import sys
from importlib import import_module

GROUPS = (
    "steps",
    "command",
    "footprint",
    "evidence",
    "scale",
    "compilation",
    "slow",
    "languages",
    "accuracy",
    "peers",
    "published",
    "nuts",
)

if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the baselines too
    from mcmc_lab.store.manifest import environment

    print(environment()["hardware"])
    for group in sys.argv[1:] or GROUPS:
        print(f"\n{group}", flush=True)
        import_module(f"benchmarks.{group}").main()
