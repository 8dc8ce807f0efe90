"""What is printed: the digits, and `Results` as a table."""

import math
import re
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcmc_lab
from mcmc_lab.cli.summary import show_results
from mcmc_lab.report.numbers import significant, with_error
from mcmc_lab.report.summary import credible_table
from tests.made_runs import replicate_of, stored
from tests.report.test_report import ODD_NAME, Page

GPS_TIME = 1126259462.4123


@pytest.mark.parametrize(
    ("value", "error", "texts"),
    [
        (GPS_TIME, 1e-4, ("1126259462.41230", "0.00010")),
        (GPS_TIME, 9.5e-7, ("1126259462.4123001", "9.5e-07")),
        (GPS_TIME, 0.0, ("1126259462.4123", "0")),
        (3.00012e-21, 2.1e-25, ("3.00012e-21", "2.1e-25")),
        (1.98847e30, 7e25, ("1.988470e+30", "7.0e+25")),
        (123456.7, 2345.0, ("123500", "2300")),
        (0.51234, 0.0996, ("0.51", "0.10")),
        (-0.00004, 0.011, ("0.000", "0.011")),
        (20.0, 0.0, ("20.00", "0")),
        (1 / 3, math.nan, ("0.3333", "")),
        (math.nan, math.nan, ("", "")),
        (-math.inf, math.inf, ("-inf", "inf")),
    ],
)
def test_a_value_has_the_digits_of_its_error(value, error, texts):
    assert with_error(value, error) == texts


@given(st.floats(-1e300, 1e300), st.floats(1e-300, 1e300))
def test_rounding_loses_little_beside_the_error(value, error):
    text, error_text = with_error(value, error)
    assert abs(float(text) - value) <= 0.051 * error or abs(value) < error
    assert abs(float(text) - value) <= error
    assert float(error_text) == pytest.approx(error, rel=0.05)
    assert len(text) <= 26


def test_rounding_up_adds_no_digit():
    assert significant(0.0997, 2) == "0.10"


def two_modes(names):
    generator, replicates = np.random.default_rng(0), []
    for _ in range(2):
        which = generator.choice(2, 2000, p=[0.7, 0.3])
        time = GPS_TIME + 0.02 * which + 1e-3 * generator.normal(size=2000)
        points = np.c_[time, generator.normal(3e-21, 2e-22, 2000), np.full(2000, 0.2)]
        replicates.append(replicate_of(points, 1 + which, names=names))
    replicates[1].status, replicates[1].message = "warning", "<b>Mind</b> this."
    return stored(replicates, names=names)


def test_every_table_resolves_a_gps_time(capsys):
    run = two_modes(("t", "amplitude", "fixed"))
    show_results(run)
    lines = {line.split()[0]: line.split() for line in capsys.readouterr().out.splitlines() if line}
    assert next(iter(lines)) == "parameter"
    posterior = run.posterior.set_index("parameter")
    for name in posterior.index:
        printed, exact = np.array(lines[name][1:8], float), posterior.loc[name].to_numpy()[:7]
        assert np.abs(printed - exact).max() <= 0.02 * posterior.loc[name, "sd"]
    assert float(lines["mean[t]"][1]) == pytest.approx(run.draws["t"].mean(), abs=1e-5, rel=0)
    assert float(lines["2"][6]) == pytest.approx(run.modes["mean[t]"][1], abs=1e-5, rel=0)


def test_a_quantile_in_a_narrow_peak_keeps_its_digits():
    generator = np.random.default_rng(0)
    periods = generator.normal(42.0123, 0.001, 4000) + 300 * (generator.uniform(size=4000) < 0.05)
    posterior = stored([replicate_of(periods[:, None])]).posterior
    [row] = credible_table(posterior).rows
    assert float(row[5]) == pytest.approx(posterior["q50"][0], abs=2e-5)
    assert len(row[1]) <= 4


def test_results_show_themselves_as_text_that_fits(monkeypatch):
    monkeypatch.setenv("COLUMNS", "72")
    run = two_modes(("t", "\x1b[31m速度", "fixed"))
    title, *lines = repr(run).splitlines()
    assert title == f"Results({str(run.folder)!r})"
    tables = [line for line in lines if "   " in line or "─" in line]
    assert max(map(len, tables)) <= 72
    for heading in ("97.5%", "R-hat", "log_z", "found by", "Warning: 1 of 2", "\\x1b[31m速度"):
        assert any(heading in line for line in lines)


def test_results_show_themselves_in_a_notebook_as_inert_text():
    page = Page(two_modes(("t", ODD_NAME, "fixed"))._repr_html_())
    assert {tag for tag, _ in page.tags} == {
        "div",
        "p",
        "table",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
    }
    assert ODD_NAME in page.text
    assert "<b>Mind</b> this." in page.text
    assert re.search(r"1126259462\.41\d\d", page.text)


def test_a_folder_that_cannot_be_read_says_so_when_shown():
    run = two_modes(("t", "a", "b"))
    (run.folder / "summary.parquet").write_text("cut short")
    assert "cannot be read" in repr(mcmc_lab.load(run.folder))
    shutil.rmtree(run.folder)
    assert "has no summary.parquet" in run._repr_html_()
