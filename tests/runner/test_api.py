import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import mcmc_lab
from mcmc_lab.execution import threads
from mcmc_lab.store import folder

SHORT = {"iterations": 4000, "replicates": 3}


def test_the_stored_tables():
    run = mcmc_lab.run("opra", "loh", out="run", **SHORT)
    columns = {
        "results.parquet": "sampler target replicate quantity estimate std_error truth",
        "summary.parquet": "sampler target quantity mean sd std_error truth rmse replicates",
        "replicates.parquet": "replicate status message cpu_seconds density_evaluations",
        "draws": "replicate chain draw log_weight eta pi1 pi2 gamma",
    }
    for name, expected in columns.items():
        assert set(expected.split()) <= set(pd.read_parquet(run.folder / name).columns)
    assert not (run.folder / "parts").exists()
    assert run.draws["eta"].between(0, 1).all()
    assert run.details(2)["hyperplanes"].shape == (1, 5)
    assert len(run.manifest["data"]["sha256"]) == 64
    assert {"versions", "hardware", "format"} <= run.manifest.keys()

    rows = run.results[run.results["quantity"] == "mean[pi1]"]
    summary = run.summary.set_index("quantity")
    expected = {
        "mean": rows["estimate"].mean(),
        "sd": rows["estimate"].std(),
        "std_error": rows["estimate"].sem(),
        "rmse": np.sqrt(((rows["estimate"] - rows["truth"]) ** 2).mean()),
        "replicates": 3,
    }
    assert summary.loc["mean[pi1]", list(expected)].to_dict() == pytest.approx(expected)
    assert summary.loc["aqv", ["truth", "rmse"]].isna().all()


def test_replicates_differ_and_do_not_depend_on_the_workers():
    one, four, other = (
        mcmc_lab.run(iterations=3000, replicates=8, seed=seed, workers=workers)
        for seed, workers in ((0, 1), (0, 4), (1, 4))
    )
    pd.testing.assert_frame_equal(one.results, four.results, check_exact=True)
    pd.testing.assert_frame_equal(one.draws, four.draws, check_exact=True)
    means = pd.concat([one.results, other.results]).query("quantity == 'mean[x1]'")
    assert means["estimate"].nunique() == 16


def test_a_sweep_merges_its_jobs_with_a_column_for_each_key():
    sweep = {"sampler": ["rwm", "am"], "target.dimension": np.array([2, 3])}
    run = mcmc_lab.run(target="banana", sweep=sweep, **SHORT)
    for table in (run.results, run.summary, run.replicates):
        assert len(table.groupby(["sampler", "target.dimension"])) == 4
    alone = mcmc_lab.run("am", "banana", {"target.dimension": 3}, **SHORT)
    pd.testing.assert_frame_equal(run.jobs[3].results, alone.results, check_exact=True)


def test_a_failed_replicate_spares_the_others(monkeypatch):
    from mcmc_lab.execution import replicate

    def new_replicate(job, index, progress, real=replicate.new_replicate):
        return 1 / 0 if index == 1 else real(job, index, progress)

    monkeypatch.setattr(replicate, "new_replicate", new_replicate)
    run = mcmc_lab.run("rwm", "gaussian", **SHORT)
    assert run.replicates["status"].tolist() == ["ok", "failed", "ok"]
    assert run.summary[["replicates", "missing"]].drop_duplicates().to_numpy().tolist() == [[2, 1]]
    assert run.warnings == ["1 of 3 replicates failed. ZeroDivisionError: division by zero"]


def test_replicates_that_look_healthy_alone_are_caught_together():
    settings = {"sampler.chains": 1, "target.means": [-9, 9]}
    run = mcmc_lab.run("rwm", "gaussian_mixture", settings, iterations=4000, replicates=16)
    assert any("replicates disagree" in warning for warning in run.warnings)
    run = mcmc_lab.run(
        "am", "loh", {"sampler.start": [0.85, 0.23, 0.6, 10]}, replicates=2, iterations=20_000
    )
    assert any("misses the known truth" in warning for warning in run.warnings)


def test_blas_has_one_thread_in_a_worker(monkeypatch):
    import threadpoolctl

    seen = []

    def run_replicate(*arguments, real=threads.run_replicate):
        seen.extend(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
        return real(*arguments)

    monkeypatch.setattr(threads, "run_replicate", run_replicate)
    mcmc_lab.run(workers=1, **SHORT)
    assert set(seen) == {1}


def test_racing_runs_never_share_a_folder():
    def claim(out):
        try:
            return folder.claim(out, "name")
        except mcmc_lab.InputError:
            return None

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(claim, [None] * 16))) == 16
        assert len([each for each in pool.map(claim, ["same"] * 16) if each]) == 1


def test_text_in_a_setting_is_never_interpolated(tmp_path):
    run = mcmc_lab.run(out="${oc.env:HOME}", **SHORT)
    assert run.folder == tmp_path / "${oc.env:HOME}"


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"format": 99, "kind": "run"}))
    with pytest.raises(mcmc_lab.InputError, match="Upgrade"):
        mcmc_lab.load(tmp_path)
