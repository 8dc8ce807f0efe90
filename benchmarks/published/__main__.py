"""The whole study, into a folder."""

import argparse
import os
from pathlib import Path

if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from benchmarks.published.study import FRESH, PARTS, PROBLEMS, REPLICATES, TIME_LIMIT, study

    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=PARTS)
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS + FRESH, default=PROBLEMS)
    parser.add_argument("--replicates", type=int, default=REPLICATES)
    parser.add_argument("--limit", type=float, default=TIME_LIMIT, help="a peer's CPU seconds")
    study(**vars(parser.parse_args()))
