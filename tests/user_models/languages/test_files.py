"""The examples in PyMC and NumPyro, as model files."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mcmc_lab
from tests.helpers import ROOT, job_of, run_process
from tests.user_models.languages.checks import assert_summary

EXAMPLES = ROOT / "examples"
LANGUAGES = ["pymc", "numpyro"]


def example(language):
    pytest.importorskip(language)
    return EXAMPLES / f"eight_schools_{language}.py"


def run_example(language, command):
    shutil.copy(example(language), "model.py")
    words = "run sampler=auto target=file target.path=model.py replicates=1 workers=1 out=o"
    status, out, error = command(*words.split(), "iterations=20000")
    assert status == 0, error
    return out


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_examples_have_the_answers_of_the_plain_file(language, command):
    assert "theta[7]" in run_example(language, command)
    results = mcmc_lab.load("o")
    assert_summary(results, runpy.run_path(EXAMPLES / "eight_schools.py")["truths"])

    pytest.importorskip("arviz_base")
    posterior = results.to_arviz().posterior
    assert list(posterior.data_vars) == ["mu", "tau", "theta", "alike"]
    assert posterior["theta"].dims == ("chain", "draw", "school")
    labels = list("ABCDEFGH" if language == "pymc" else range(8))
    assert posterior["school"].to_numpy().tolist() == labels


def test_a_run_resumes_under_the_rule_for_code(command):
    run_example("pymc", command)
    assert command("resume", "o", "replicates=2", "workers=1")[0] == 0
    assert len(mcmc_lab.load("o").replicates) == 2
    Path("model.py").write_text(Path("model.py").read_text().replace("0, 5", "0, 6"))
    status, _, error = command("resume", "o", "replicates=3")
    assert status == 2
    assert "--allow-code" in error


def test_a_dask_worker_gives_the_results_of_this_machine():
    pytest.importorskip("distributed")
    settings = {"target.path": str(example("pymc"))}
    words = "run sampler=smc target=file replicates=1 workers=1 out=here"
    run_process(*words.split(), f"target.path={example('pymc')}", check=True)
    here = mcmc_lab.load("here")
    there = mcmc_lab.run("smc", "file", settings | {"executor": "dask"}, replicates=1, workers=1)
    assert there.results.equals(here.results), there.warnings


def test_a_plain_model_beside_a_numpyro_function_stays_plain():
    text = example("numpyro").read_text() + (EXAMPLES / "eight_schools.py").read_text()
    Path("model.py").write_text(text)
    job = job_of({"sampler": "rwm", "target": "file", "target.path": "model.py"})
    assert "alike" not in job.problem.names


@pytest.mark.parametrize("language", LANGUAGES)
def test_without_the_extra_one_line_says_what_to_install(language, command, monkeypatch):
    monkeypatch.setitem(sys.modules, language, None)
    path = EXAMPLES / f"eight_schools_{language}.py"
    status, _, error = command("run", "target=file", f"target.path={path}")
    assert status == 2
    assert f'pip install "mcmc-lab[{language}]"' in " ".join(error.split())


def test_the_core_imports_neither_library():
    code = (
        "import sys, mcmc_lab.cli.main, mcmc_lab.runner.api, mcmc_lab.targets.model_file\n"
        "assert not {'jax', 'numpyro', 'pymc', 'pytensor'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)
