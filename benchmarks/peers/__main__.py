"""`python -m benchmarks.peers 4` makes 4 times as many runs as `make bench`, for surer scores."""

import sys

from benchmarks.peers import main

main(*map(int, sys.argv[1:]))
