"""What the tests of users' models share."""

from dataclasses import replace
from pathlib import Path

from mcmc_lab.execution.monitor import Worker
from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.planning.problem import Problem
from mcmc_lab.targets.base import Target
from mcmc_lab.targets.given_model import target_for
from tests.helpers import job_of

IMPORTS = "import math, mcmc_lab; import numpy as np; from scipy import special, stats\n"


def file_of(text, encoding="utf-8"):
    """The settings of a model file whose own text begins in line 2."""
    Path("model.py").write_text(IMPORTS + text, encoding=encoding)
    return {"target": "file", "target.path": "model.py"}


def replicates_of(model, sampler, iterations, count=1, **settings):
    """Finished replicates of a `mcmc_lab.Model` or of its target, without a folder."""
    target = model if isinstance(model, Target) else target_for(model)
    job = job_of({"target": "gaussian", "sampler": sampler, "iterations": iterations} | settings)
    job = replace(job, problem=Problem(target, target.model()))
    return [run_replicate(job, index, Worker()) for index in range(count)]
