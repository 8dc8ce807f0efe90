"""The examples in PyMC and NumPyro, as model files."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mcmc_lab
from tests.helpers import ROOT, job_of
from tests.user_models.languages.checks import assert_summary

EXAMPLES = ROOT / "examples"
LANGUAGES = ["pymc", "numpyro"]


def example(language):
    pytest.importorskip(language)
    return EXAMPLES / f"eight_schools_{language}.py"


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_examples_have_the_answers_of_the_plain_file(language, command):
    """It is run, and then given one more replicate under the rule for code."""
    shutil.copy(example(language), "model.py")
    words = "run sampler=auto target=file target.path=model.py replicates=1 workers=1 out=o"
    status, out, error = command(*words.split(), "iterations=20000")
    assert status == 0, error
    assert "theta[7]" in out
    assert command("resume", "o", "replicates=2", "workers=1")[0] == 0
    results = mcmc_lab.load("o")
    assert len(results.replicates) == 2
    assert_summary(results, runpy.run_path(EXAMPLES / "eight_schools.py")["truths"])

    Path("model.py").write_text(Path("model.py").read_text().replace("0, 5", "0, 6"))
    status, _, error = command("resume", "o", "replicates=3")
    assert status == 2
    assert "--allow-code" in error

    pytest.importorskip("arviz_base")
    posterior = results.to_arviz().posterior
    assert list(posterior.data_vars) == ["mu", "tau", "theta", "alike"]
    assert posterior["theta"].dims == ("chain", "draw", "school")
    labels = list("ABCDEFGH" if language == "pymc" else range(8))
    assert posterior["school"].to_numpy().tolist() == labels


def test_a_dask_worker_gives_the_results_of_this_machine():
    pytest.importorskip("distributed")
    settings = {"target.path": str(example("pymc"))}
    here = mcmc_lab.run("smc", "file", settings, replicates=1, workers=1)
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
