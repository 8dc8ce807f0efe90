"""Tables of made-up runs, to test the judging without a sampler."""

import math

import numpy as np

from mcmc_lab.reproduce.experiment import Experiment
from mcmc_lab.reproduce.samples import Sample
from mcmc_lab.settings import validated


def experiment_of(**content):
    return validated(Experiment, content)


def sample_of(values, truth=math.nan, seed=0, seconds=1.0, error=math.nan):
    values = np.asarray(values, dtype=float)
    numbers = np.arange(len(values))
    return Sample(0, seed, numbers, values, np.full(len(values), error), truth, seconds)


def runs(mean, sd, count, **more):
    """A sample with exactly this mean and sd. Its own seed keeps it apart from any other's."""
    seed = more.pop("seed", abs(hash((mean, sd, count))))
    noise = np.random.default_rng(seed).standard_normal(count)
    return sample_of(mean + sd * (noise - noise.mean()) / noise.std(ddof=1), seed=seed, **more)
