from pathlib import Path

import pandas as pd
import pytest
import yaml

from tests.helpers import PLUGINS

SHORT = ("iterations=4000", "replicates=2")


def test_a_run_ends_with_a_table_and_its_folder(command):
    status, out, _ = command("run", "sampler=opra", "target=banana", *SHORT)
    assert status == 0
    (folder,) = Path("outputs").iterdir()
    for expected in ("std. error", "truth", "R-hat", "ESS", "mean[x1]", str(folder)):
        assert expected in out


def test_a_sweep_with_its_flag_between_the_overrides(command):
    arguments = ("sampler=rapt,opra", "-m", "target.dimension=range(2,4)", "out=sweep")
    status, out, _ = command("run", *arguments, *SHORT)
    assert status == 0
    assert "3 sampler=opra target.dimension=3" in out
    assert len(pd.read_parquet("sweep/replicates.parquet")) == 8


def test_every_failed_job_of_a_sweep_is_named_and_the_rest_are_saved(command):
    kinds = "target.kind=plain,undefined,half,infinite,scales"
    status, out, _ = command("run", "-m", "-cd", PLUGINS, "target=awkward", kinds, "out=o", *SHORT)
    assert status == 1
    assert "Job 1 (target.kind=undefined): 2 of 2 replicates failed" in out
    assert "Job 3 (target.kind=infinite): 2 of 2 replicates failed" in out
    assert set(pd.read_parquet("o/summary.parquet")["target.kind"]) == {"plain", "half", "scales"}


@pytest.mark.parametrize("text", ["1e5", "100_000", "100000.0"])
def test_ways_to_write_a_count(command, text):
    _, out, _ = command("run", f"iterations={text}", "--cfg", "job")
    assert "iterations: 100000\n" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("iterations=1.5", "iterations=1.5 must be a whole number. Did you mean 2?"),
        ("iterations=-3", "iterations=-3 must be at least 1."),
        ("iterations=many", "must be a whole number"),
        ("replicates=true", "must be a number"),
        ("+sampler.bta=1", "sampler.bta is not a setting. Did you mean sampler.beta?"),
        ("samplr.beta=1", "Did you mean sampler?"),
        ("replicate=1", "Did you mean replicates?"),
        ("draws.sise=1", "Did you mean draws.size?"),
        ("sampler=OPRA", "Did you mean opra?"),
        ("target=bananna", "Did you mean banana?"),
        ("sampler.beta=2", "must be at most 1"),
        ("sampler.beta=nan", "finite"),
        ("sampler.adaptation=alwais", "Did you mean always?"),
        ("sampler.warmup=500 iterations=500", "leaves no draws"),
        ("sampler.hyperplanes=[{normal:[1],offset:0}] sampler.regions=3", "needs 3"),
        ("sampler.hyperplanes=[{normal:[1],ofset:0}]", "hyperplanes.0.offset?"),
        ("sampler.covariance=[[1,2],[2,1]]", "positive definite"),
        ("sampler.start=[1,2,3]", "has 3 coordinates; the dimension is 2"),
        ("sampler.start=[[1],[2,3]]", "rows of equal length"),
        ("target=loh sampler.start=[1.5,0.5,0.5,0]", "outside the target's support"),
        ("target=awkward target.kind=half sampler.start=-1", "outside the target's support"),
        (
            "target=awkward target.has_gradient=false sampler=hmc",
            "no gradient. These fit: ads, am, ",
        ),
        ("target=loh target.data=nowhere.csv", "Give loh, simulated, or the path"),
        ("target.dimension=1", "target.dimension of at least 2"),
        ("target.dimension=1e9", "must be at most 2000"),
        ("target.dimension=2,3", "Add -m"),
        ("-m seed=range(0,1000000000)", "limit of 10,000 jobs"),
        ("-m seed=range(0,3,0)", "step of a range cannot be 0"),
        ("-m hydra/launcher=null", "chooses no launcher"),
        ("-m workers=1,2", "cannot be swept"),
        ("sampler._target_=os.system", "cannot be set"),
        ("hydra.run.dir=x", "Use out="),
        ("seed=${nothing}", "nothing"),
        ("sampler.start=[1", "cannot be read"),
        ("opra", "not of the form key=value"),
        ("--multirn", "Unrecognized arguments"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(command, arguments, message):
    status, out, error = command("run", "-cd", PLUGINS, *arguments.split())
    assert (status, out) == (2, "")
    assert message in error
    assert error.count("\n") == 1
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    "name", ["a=b", "run [1]", "été, 2026", "{x}(y)'z", "rwm-10:30", "~results"]
)
def test_odd_paths(command, name):
    Path(f"{name}.csv").write_text("3,10\n4,12\n9,10\n")
    status, out, _ = command("run", "target=loh", f"target.data={name}.csv", f"out={name}", *SHORT)
    assert status == 0
    assert f"Files: {name}" in out
    assert Path(name, "summary.parquet").exists()


def test_an_occupied_folder_is_left_alone(command):
    Path("mine").mkdir()
    Path("mine/notes.txt").write_text("keep")
    for out in ("mine", "mine/notes.txt"):
        assert command("run", f"out={out}")[0] == 2
    assert [file.read_text() for file in Path("mine").iterdir()] == ["keep"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_users_config_keeps_its_package_line_in_any_encoding(command, encoding):
    Path("conf/preset").mkdir(parents=True)
    text = "# @package _global_\nseed: ${target.dimension}\nsampler:\n  chains: 3\n"
    Path("conf/preset/mine.yaml").write_text(text, encoding=encoding)
    _, out, _ = command("run", "-cd", "conf", "+preset=mine", "target.dimension=7", "--cfg", "job")
    config = yaml.safe_load(out)
    assert (config["seed"], config["sampler"]["chains"]) == (7, 3)


def test_list(command):
    status, out, _ = command("list")
    assert status == 0
    for expected in ("raptor", "gaussian_mixture", "samplers that fit", "opra/table8"):
        assert expected in out


def test_a_config_may_have_any_name_and_a_faulty_one_spoils_only_itself(command):
    Path("mine/sampler").mkdir(parents=True)
    for name in ("my-rwm (copy)", "it's [1], é", "1"):
        Path(f"mine/sampler/{name}.yaml").write_text("defaults: [rwm, _self_]\nchains: 3")
        assert "chains: 3" in command("run", "-cd", "mine", f"sampler={name}", "--cfg", "job")[1]
    Path("mine/sampler/._hidden.yaml").write_bytes(b"\0\5\26\7")
    Path("mine/sampler/faulty.yaml").write_text("a: [")
    Path("mine/sampler/lost.yaml").write_text("_target_: no.Such")
    status, out, _ = command("list", "-cd", "mine")
    assert (status, out.count("Unusable"), "my-rwm (copy)" in out) == (0, 2, True)
    assert "faulty.yaml, line 1" in command("run", "-cd", "mine", "sampler=faulty")[2]


def test_an_experiment_s_data_are_never_taken_from_the_working_folder(command):
    Path("counts.csv").write_text("3,10\n4,12\n9,10\n")
    Path("study").mkdir()
    Path("study/mine.yaml").write_text("settings: {target: loh, target.data: counts.csv}")
    status, _, error = command("reproduce", "study/mine.yaml")
    assert (status, "study/counts.csv does not exist" in error) == (2, True)


def test_a_mistyped_command(command):
    assert command("reprodce") == (
        2,
        "",
        "error: There is no command reprodce. Did you mean reproduce?\n",
    )
