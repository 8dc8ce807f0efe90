"""Dask's own scheduler and workers, as real processes on 127.0.0.1, and Hydra's launchers."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import psutil
import pytest
import yaml
from distributed import Client

import mcmc_lab
from mcmc_lab.execution.cluster_crew import dealt, idle_places
from mcmc_lab.execution.transport import pack
from mcmc_lab.planning.plan import Planner
from mcmc_lab.runner.jobs import execute
from mcmc_lab.store.job_store import JobStore
from tests.helpers import COMMAND, ROOT, regression_file, run_process
from tests.long_runs import (
    BATCHED,
    GATED,
    QUICK,
    Gates,
    SlowModel,
    assert_same_tables,
    running,
    saved,
    wait_for,
)

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    """Its processes work in a folder of their own."""

    def __init__(self, stack, folder):
        self.stack, self.folder, file = stack, folder, folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"), self.scheduler)
        self.address = json.loads(file.read_text())["address"]
        self.arguments = (
            "executor=dask",
            f"executor.address={self.address}",
            "executor.timeout=120",
        )

    def _start(self, *arguments):
        return self.stack.enter_context(
            running(
                *(sys.executable, "-m", "dask", *arguments, *LOOPBACK),
                cwd=self.folder,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (ROOT, GATED, BATCHED)))},
                stderr=subprocess.DEVNULL,
            )
        )

    def client(self):
        return Client(self.address, timeout=120, set_as_default=False)

    def staff(self, count):
        with self.client() as client:
            for _ in range(count - len(client.nthreads())):
                options = ("--nthreads", "1", "--no-nanny", "--local-directory", self.folder)
                self._start("worker", self.address, *options)
            client.wait_for_workers(count, timeout=300)


@contextmanager
def new_cluster(folder):
    with ExitStack() as stack:
        yield Cluster(stack, folder)


@pytest.fixture(scope="module")
def _shared_cluster(tmp_path_factory):
    with new_cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


@pytest.fixture
def cluster(_shared_cluster):
    _shared_cluster.staff(2)
    return _shared_cluster


def test_a_sweep_and_a_reproduction_equal_the_local_ones(command, cluster):
    experiment = {
        "replicates": 3,
        "settings": {"sampler": "rwm", "target": "gaussian", "iterations": 400},
        "grid": {"target.dimension": [2, 3]},
    }
    Path("mine.yaml").write_text(yaml.safe_dump(experiment))
    for place, executor in (("here", ()), ("there", cluster.arguments)):
        assert command("run", "-m", *QUICK, "seed=1,2", *executor, f"out={place}/sweep")[0] == 0
        assert command("reproduce", "mine.yaml", *executor, "--out", f"{place}/grid")[0] == 0
    assert_same_tables("there", "here")


def test_the_parts_of_one_replicate_are_spread(command, cluster):
    run = ("run", "sampler=modular", "target=gaussian_mixture", "iterations=2000", "replicates=1")
    assert command(*run, "out=here")[0] == 0
    with cluster.client() as client:
        assert command(*run, *cluster.arguments, "out=there")[0] == 0
        kinds = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.task_prefixes))
    assert any("run_call" in kind for kind in kinds)
    assert_same_tables("there", "here")


#: What a model's file sets up, and then its expression for x[0].
HOLDINGS = {
    "compiled model": ("", "x[0]"),
    "Python model": ("import time", "(time.sleep(0) or x[0])"),
    "library, file and connection": (
        "import ctypes.util, pathlib, sqlite3\n"
        "here = pathlib.Path(__file__).parent\n"
        "library = ctypes.CDLL(ctypes.util.find_library('m'))\n"
        "library.fabs.restype, library.fabs.argtypes = ctypes.c_double, [ctypes.c_double]\n"
        "file = open(here / 'regression.csv', 'rb')\n"
        "database = sqlite3.connect(here / 'one.db')",
        "library.fabs(x[0]) * database.execute('select * from one').fetchone()[0]"
        " + file.seek(0) + file.read(1)[0] / 100",
    ),
}


@pytest.mark.parametrize("kind", [*HOLDINGS, "data"])
def test_workers_need_none_of_the_users_files(cluster, tmp_path, kind):
    folder = tmp_path / "own"
    folder.mkdir()
    settings = {"target": "bayesian_lasso", "target.data": str(regression_file(folder, 20, 2))}
    if kind != "data":
        with closing(sqlite3.connect(folder / "one.db")) as database:
            database.execute("create table one as select 1.0")
        set_up, term = HOLDINGS[kind]
        (folder / "helper.py").write_text("def square(x):\n    return x * x\n")
        (folder / "model.py").write_text(
            f"import os, helper\nimport numpy as np\nfrom scipy import stats\n{set_up}\n"
            "data = np.loadtxt(os.path.dirname(__file__) + '/regression.csv', delimiter=',')\n"
            "prior = {'a': stats.norm(0, 3)}\n"
            f"def log_likelihood(x):\n    return -helper.square({term} - data[0, 0])\n"
        )
        settings = {"target": "file", "target.path": str(folder / "model.py")}
    settings |= {"sampler": "rwm", "iterations": 400, "replicates": 2, "workers": 1}
    mcmc_lab.run(settings=settings, out="here")
    job = Planner(code="allowed").job(
        settings | {"executor": "dask", "executor.address": cluster.address}
    )
    assert job.runs_in_python == (kind not in ("compiled model", "data"))
    store = JobStore(Path("there"), job)
    store.open()
    pack(job)  # which reads the files that have to travel, once
    folder.rename("gone")
    execute([store])
    assert "failed" not in set(mcmc_lab.load("there").replicates["status"])
    assert_same_tables("there", "here")


def test_a_worker_of_another_version_is_refused(command, cluster):
    def set_version(version):
        import mcmc_lab

        mcmc_lab.__version__ = version

    with cluster.client() as client:
        odd = min(client.nthreads())
        client.run(set_version, "0.0.1", workers=[odd])
        try:
            status, _, error = command("run", *QUICK, *cluster.arguments)
        finally:
            client.run(set_version, mcmc_lab.__version__, workers=[odd])
    assert (status, f"{odd} has mcmc-lab 0.0.1" in error) == (2, True)


def test_a_killed_worker_loses_nothing(command, cluster):
    gates = Gates()
    run = ("run", *gates.arguments, "replicates=8")
    command(*run, "out=here")
    gates.clear()
    gates.set("hold-2-3")
    with running(*COMMAND, *run, *cluster.arguments, "out=there") as process:
        wait_for(lambda: "2-3" in gates.started(), process)
        os.kill(gates.process_of("2-3"), signal.SIGKILL)
        wait_for(lambda: gates.started().count("2-3") == 2, process)
        gates.clear()
        assert process.wait(300) == 0
    assert_same_tables("there", "here")


def test_a_slow_replicate_gets_help_and_outlives_its_worker(command, cluster):
    model = SlowModel()
    command("run", *model.arguments, "workers=1", "out=here")
    model.slow_down()
    with running(*COMMAND, "run", *model.arguments, *cluster.arguments, "out=there") as process:
        wait_for(lambda: len(model.calls()) == 2 and model.is_saved("there"), process)
        assert any("±" in line and "evaluations/s" in line for line in process.stderr)
        with cluster.client() as client:
            (owner,) = (
                address
                for address, keys in client.processing().items()
                if any("run_task" in key for key in keys)
            )
            os.kill(client.run(os.getpid, workers=[owner])[owner], signal.SIGKILL)
            (first,) = (key for key in keys_of(client) if "run_task" in key)
            wait_for(lambda: any("run_task" in key for key in keys_of(client) - {first}), process)
        model.speed_up()
        assert process.wait(300) == 0
    assert model.calls().total() < model.ROWS - 150  # it went on from the journal that we hold
    assert_same_tables("there", "here")


def keys_of(client):
    return set(client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.tasks)))


def test_idle_workers_are_dealt_out_among_the_replicates():
    threads = {"a": 1, "b": 2, "c": 2, "d": 1}
    tasks = {"a": ["run_task-1"], "b": ["run_task-2"], "c": ["run_call-9"], "d": ["other-5"]}
    idle = idle_places(threads, tasks)
    assert dealt(idle, tasks, "run_task-1") == [("b", 0), ("c", 1)]
    assert dealt(idle, tasks, "run_task-2") == [("c", 0)]


def test_no_scheduler(command):
    with socket.socket() as deaf:  # holds the port, and does not listen
        deaf.bind(("127.0.0.1", 0))
        address = f"executor.address=tcp://127.0.0.1:{deaf.getsockname()[1]}"
        status, _, error = command("run", *QUICK, "executor=dask", address, "executor.timeout=0.5")
    assert (status, "No Dask scheduler answered" in error) == (2, True)


def test_no_workers_and_then_a_scheduler_that_dies(command, tmp_path):
    gates = Gates()
    run = ("run", *gates.arguments, "replicates=3")
    command(*run, "out=here")
    with new_cluster(tmp_path) as cluster:
        status, _, error = command(*run, *cluster.arguments, "executor.timeout=3", "out=there")
        assert (status, "has had no workers" in error) == (2, True)
        cluster.staff(1)
        gates.clear()
        gates.set("hold-2-2")
        with running(*COMMAND, "resume", "there", *cluster.arguments, "executor.timeout=3") as job:
            wait_for(lambda: "2-2" in gates.started(), job)
            cluster.scheduler.kill()
            assert job.wait(120) == 2
            assert "has gone" in job.stderr.read()
    gates.clear()
    assert command("resume", "there")[0] == 0
    assert_same_tables("there", "here")


def test_with_no_address_a_cluster_starts_on_loopback_and_ends_quietly(command):
    gates = Gates()
    run = ("run", *gates.arguments, "replicates=3", "workers=2")
    command(*run, "out=here")
    gates.clear()
    gates.set("hold-2-2")
    local = (*run, "executor=dask", "out=there")
    with running(*COMMAND, *local, start_new_session=True) as process:
        wait_for(lambda: saved("there") and "2-2" in gates.started(), process)
        family = [psutil.Process(each) for each in (process.pid, gates.process_of("2-2"))]
        assert family[0] != family[1]
        sockets = [each for member in family for each in member.net_connections()]
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        assert process.wait(120) == 130
        assert "Traceback" not in process.stderr.read()
    gates.clear()
    assert command("resume", "there")[0] == 0
    assert_same_tables("there", "here")


@pytest.mark.parametrize(
    "launcher",
    [("hydra/launcher=joblib", "hydra.launcher.n_jobs=2"), ("hydra/launcher=submitit_local",)],
)
def test_a_launcher_gives_the_merged_tables(command, launcher):
    gates = Gates()
    run = ("run", "-m", *gates.arguments, "target.dimension=2,3", "replicates=2")
    command(*run, "out=here")
    gates.set("fail-3-1")
    result = run_process(*run, *launcher, "out=over there")
    assert result.returncode == 1, result.stderr
    assert "Job 1 (target.dimension=3): 1 of 2 replicates failed" in result.stdout
    gates.clear()
    assert command("resume", "over there")[0] == 0
    assert gates.started() == ["3-1"]
    assert_same_tables("over there", "here")
    assert sorted(path.name for path in Path().iterdir()) == ["gates", "here", "over there"]


def test_a_launcher_resumes_a_sweep_and_reports_a_killed_job(command):
    gates = Gates()
    gates.set("fail-3-0")
    command("run", "-m", *gates.arguments, "target.dimension=2,3", "replicates=1", "out=sweep")
    gates.clear()
    gates.set("crash-3-0")
    result = run_process("resume", "sweep", "hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    assert gates.started() == ["3-0"]
    assert result.returncode == 1
    assert "The launcher failed" in result.stderr
    assert "mcmc-lab resume sweep" in result.stderr
