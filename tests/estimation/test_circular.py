"""Circular means and variances, against SciPy's, and the calibration of their errors."""

import math

import numpy as np
import pytest
from scipy import special, stats

from mcmc_lab import Model, Periodic
from mcmc_lab.estimation.estimates import estimates_of
from mcmc_lab.estimation.recorder import new_sums, record, visited_positions
from mcmc_lab.estimation.strata import combine_strata
from mcmc_lab.model.density import new_tally
from mcmc_lab.planning.problem import Problem
from mcmc_lab.samplers.base import Layout, Strata, Trace
from mcmc_lab.targets.given_model import target_for

LOW, HIGH = 6.0, 30.0
HOURS = (HIGH - LOW) / (2 * math.pi)  # in a radian


@pytest.fixture(scope="module")
def problem():
    prior = {"fixed": 2.0, "hour": Periodic(LOW, HIGH), "a": stats.norm(), "b": stats.norm()}
    target = target_for(Model(prior=prior, log_likelihood=lambda x: 0.0))
    return Problem(target, target.model())


def recorded(problem, hours, regions=None, log_weights=None, pieces=1):
    """The sums of one chain."""
    others = np.random.default_rng(0).standard_normal((len(hours), 2))
    positions = problem.model.to_sampling_scale(np.column_stack([hours, hours, others]))
    trace = Trace(
        np.pad(positions, [(0, 0), (0, 2)])[:, None].copy(),
        np.zeros((len(hours), 1), dtype=np.int64) if regions is None else regions[:, None].copy(),
        np.zeros((len(hours), 1)) if log_weights is None else log_weights[:, None].copy(),
    )
    sums = new_sums(problem, 1, len(hours), 0 if regions is None else 2, 0)
    observer = problem.observer.function.bind(new_tally(4))
    for parts in zip(*(np.array_split(array, pieces) for array in trace), strict=True):
        record(sums, observer, Trace(*parts))
    return sums


@pytest.mark.parametrize("sd", [1e-9, 0.5, 5.0])
def test_a_peak_on_the_seam_has_its_own_width(problem, sd):
    offsets = sd * np.random.default_rng(1).standard_normal(2000)
    found = estimates_of(recorded(problem, HIGH + offsets), problem, Layout())
    mean, variance = found["mean[hour]"].value, found["var[hour]"].value
    assert LOW <= mean < HIGH
    assert abs(math.remainder(mean - stats.circmean(HIGH + offsets, HIGH, LOW), 24)) < 1e-3 * sd
    circular = stats.circstd(HIGH + offsets, HIGH, LOW) ** 2 if sd > 1e-3 else offsets.var()
    assert variance / circular == pytest.approx(1, rel=1e-4)
    assert found["aqv"].value == pytest.approx(2, rel=0.1)  # of independent draws
    assert found["mean[fixed]"][:2] == (2.0, 0.0)
    assert [name for name in found if name.startswith(("cov", "cos", "sin"))] == ["cov[a,b]"]


def assert_calibrated(runs, truths):
    for name, truth in truths.items():
        values, errors = np.array([found[name][:2] for found in runs]).T
        misses = values - truth if name.startswith("var") else (values - truth + 12) % 24 - 12
        ratio = np.mean((misses / errors) ** 2)
        assert abs(math.log(ratio)) < 4 * math.sqrt(2 / len(runs)), (name, ratio)


def two_peaks(generator, labels):
    """One on the seam and one 6 hours on, and the truths for shares of 0.7 and 0.3."""
    point = special.i1(4) / special.i0(4) * (0.7 + 0.3j)
    truths = {
        "mean[hour]": LOW + HOURS * np.angle(point),
        "var[hour]": -2 * math.log(abs(point)) * HOURS**2,
    }
    return LOW + HOURS * generator.vonmises(labels * np.pi / 2, 4), truths


def test_the_errors_are_calibrated_overall_and_by_mode(problem):
    generator, runs = np.random.default_rng(2), []
    for _ in range(200):
        labels = generator.integers(2, size=1024)
        hours, truths = two_peaks(generator, labels)
        sums = recorded(problem, hours, labels, np.log([0.7, 0.3])[labels])
        runs.append(estimates_of(sums, problem, Layout(2, weighted=True, are_modes=True)))
    assert_calibrated(runs, truths | {"mode_mean[1,hour]": LOW, "mode_mean[2,hour]": LOW + 6})


def test_and_across_strata(problem):
    generator, runs = np.random.default_rng(3), []
    for _ in range(200):
        parts = [two_peaks(generator, np.full(512, label)) for label in (0, 1)]
        share = 0.7 + 0.01 * generator.standard_normal()
        shares = share + 0.01 * generator.standard_normal(200)
        strata = Strata([], np.array([share, 1 - share]), np.column_stack([shares, 1 - shares]))
        sums = [recorded(problem, hours) for hours, _ in parts]
        runs.append(combine_strata(strata, sums, Layout(), problem)[0])
    assert_calibrated(runs, parts[0][1] | {"compartment_mean[1,hour]": LOW})


def test_the_visits_are_where_the_weight_is_however_the_draws_arrive(problem):
    hours = np.linspace(7, 29, 1000)
    log_weights = np.where(hours > 18, 0.0, -50.0)
    whole, cut = (
        visited_positions([recorded(problem, hours, log_weights=log_weights, pieces=pieces)])
        for pieces in (1, 37)
    )
    assert np.array_equal(whole, cut)
    assert len(whole) >= 30
    assert (whole[:, 1] > 0).all()  # the second half of the period
