"""What happens around a sampler's run: the target's audit, and parts in other processes."""

from dataclasses import replace

from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.execution.worker import Worker
from mcmc_lab.model.density import DensityError
from mcmc_lab.samplers.base import Outcome, Sampler
from mcmc_lab.targets.base import Audit
from mcmc_lab.targets.gaussian import Gaussian
from tests.helpers import COMMAND, job_of
from tests.long_runs import SlowModel, assert_same_tables, running, wait_for

SETTINGS = {"sampler": "rwm", "target": "gaussian", "iterations": 2000}


class Right(Gaussian):
    def audit(self, positions):
        return Audit(("The prior is doubtful there.",))

    def python_note(self):
        return "it differed"


class Wrong(Gaussian):
    def audit(self, positions):
        assert len(positions)
        return Audit(replacement=Right(**self.model_dump() | {"mean": 5.0}))


class FaultsIfWrong(Sampler):
    def run(self, replicate):
        if replicate.monitor.job.problem.target.python_note() is None:
            raise DensityError
        return Outcome()


def _wrong_job():
    job = job_of(SETTINGS)
    target = Wrong(**job.problem.target.model_dump())
    return replace(job, problem=job.problem.with_target(target))


def test_a_replicate_is_run_again_from_its_seed_with_the_audits_replacement():
    result = run_replicate(_wrong_job(), 3, Worker())
    expected = run_replicate(job_of(SETTINGS | {"target.mean": 5.0}), 3, Worker())
    assert result.estimates["mean[x1]"] == expected.estimates["mean[x1]"]
    assert (result.status, result.message) == ("warning", "The prior is doubtful there.")
    assert result.note.endswith("since it differed")


def test_so_is_one_that_meets_a_fault():
    result = run_replicate(replace(_wrong_job(), sampler=FaultsIfWrong()), 0, Worker())
    assert (result.status, bool(result.note)) == ("ok", True)


def test_the_parts_of_a_python_model_reach_other_processes(command):
    model = SlowModel()
    run = ("run", *model.arguments, "sampler.parts=200", "sampler.batches=1", "sampler.rows=40")
    assert command(*run, "workers=1", "out=one")[0] == 0
    model.slow_down()
    with running(*COMMAND, *run, "workers=2", "out=two") as process:
        wait_for(lambda: len(model.calls()) == 2, process)
        model.speed_up()
        assert process.wait(300) == 0
    assert_same_tables("two", "one")
