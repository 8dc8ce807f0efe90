"""Data of the published problems that the project may not bundle. Each is pinned by its SHA-256."""

import os
from pathlib import Path

import numpy as np
import pooch

from mcmc_lab.cache import cache_folder

_GITHUB = "https://raw.githubusercontent.com"
SOURCES = {
    # Williams (1959), as the harmonic package keeps them
    "radiata_pine.dat": (
        f"{_GITHUB}/astro-informatics/harmonic/dbb9feab66a71224a67b001314b926247abb2af3/examples",
        "588fefc6bbf0057366ff6975d8411e5312e4ace3602d3003cf17dfc2ef5a9370",
    ),
    # Nelson et al. (2020), the first data set of the EPRV3 evidence challenge
    "rvs_0001.txt": (
        f"{_GITHUB}/EPRV3EvidenceChallenge/Inputs/88c9bbb18737f8a029cb900a190e8b7b7e3e7fb7",
        "057ac674852e10ada7df8c9cc59c66275e7bd0b6839704a2eebb988500050fa0",
    ),
}


def columns_of(name):
    """From the folder that PROBLEM_DATA names, if it is there, or else downloaded once."""
    base, digest = SOURCES[name]
    path = Path(os.environ.get("PROBLEM_DATA", "."), name)
    if not (path.is_file() and pooch.file_hash(path) == digest):
        path = pooch.retrieve(f"{base}/data/{name}", digest, name, cache_folder() / "data")
    return np.loadtxt(path).T.copy()
