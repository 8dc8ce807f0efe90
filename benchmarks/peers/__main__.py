"""`python -m benchmarks.peers 4` makes 4 times the runs of `make bench`, with dynesty and emcee."""

import sys

from benchmarks.peers import main

main(*map(int, sys.argv[1:]))
