"""`auto` as a whole: exact answers on each kind of hard problem, and each of its warnings."""

import dataclasses
import functools
import math

import numpy as np
import pytest
from scipy import special, stats

from mcmc_lab import InputError
from mcmc_lab.execution.monitor import RunMonitor, Worker
from mcmc_lab.execution.replicate import run_replicate
from mcmc_lab.samplers.auto import auto, fitting, measurement, search
from mcmc_lab.samplers.auto.climbs import Climbs
from mcmc_lab.samplers.auto.population import Population
from mcmc_lab.samplers.auto.proposal import Mixture
from mcmc_lab.samplers.auto.tempering import temper
from tests.helpers import FALSE_ALARMS, ROOT, assert_exact, job_of, results_of

SHORT = {"sampler": "auto", "iterations": 60_000, "sampler.search_evaluations": 200_000}
NARROW = {"target": "two_scales", "target.dimension": 10, "target.scale_ratio": 1000}
HEADER = "import math\nimport numpy as np\nfrom scipy import special, stats\n"
MODELS = {
    # The spread is listed last, so the fit must find a better order for itself.
    "funnel": """
reference = {f"x{j}": stats.norm(0, 20) for j in range(7)} | {"v": stats.norm(0, 5)}
def log_density(x):
    v = x[7]
    return -0.5 * ((v / 2) ** 2 + np.sum(x[:7] ** 2) * math.exp(-v) + 7 * v)
quantities = {"deep": lambda x: x[7] < -4}
truths = {"log_z": 4 * math.log(2 * math.pi) + math.log(2), "mean[deep]": stats.norm.cdf(-2),
          "var[v]": 4.0}
""",
    # Each coordinate follows the square of the one before, so the last has a long curved tail.
    "ridge": """
reference = {f"x{j}": stats.norm(0, 4) for j in range(3)}
def log_density(x):
    return -2 * x[0] ** 2 - 200 * ((x[1] - x[0] ** 2) ** 2 + (x[2] - x[1] ** 2) ** 2)
truths = {"log_z": math.log(0.5 * 0.05**2 * (2 * math.pi) ** 1.5), "mean[x2]": 3 / 16 + 0.05**2,
          "var[x1]": 2 / 16 + 0.05**2}
""",
    # A period whose nightly aliases are too many for a few climbs.
    "aliases": """
TIMES = np.random.default_rng(0).choice(300, 20) + np.random.default_rng(0).normal(0, 0.08, 20)
OBSERVED = np.sin(2 * np.pi * 0.23 * TIMES) + np.random.default_rng(1).normal(0, 0.4, 20)
prior = {"frequency": stats.uniform(0.01, 2), "size": stats.norm(0, 1)}
def log_likelihood(x):
    return -np.sum((OBSERVED - x[1] * np.sin(2 * np.pi * x[0] * TIMES)) ** 2) / 0.32
GRID = np.linspace(0.01, 2.01, 100_000)
WAVES = np.sin(2 * np.pi * GRID[:, None] * TIMES) / 0.4
PRECISIONS = 1 + np.sum(WAVES**2, axis=1)
MASSES = np.exp((WAVES @ OBSERVED / 0.4) ** 2 / PRECISIONS / 2) / np.sqrt(PRECISIONS)
truths = {"log_z": math.log(MASSES.mean()) - OBSERVED @ OBSERVED / 0.32,
          "mean[frequency]": MASSES @ GRID / MASSES.sum()}
""",
    # Two twins, too narrow for a climb from afar, on a slope that leads to just one of them.
    "twins": """
prior = {name: stats.norm(0, 1) for name in ("a1", "b1", "c1", "a2", "b2", "c2")}
PLACE = np.array([1.5, -1.0, 0.5, -0.5, 1.0, -1.5])
def log_likelihood(x):
    first = np.sum((x - PLACE) ** 2)
    second = np.sum((x[:3] - PLACE[3:]) ** 2 + (x[3:] - PLACE[:3]) ** 2)
    return np.logaddexp(np.logaddexp(-first / 2e-4, -second / 2e-4), -40 - 50 * first)
quantities = {"first": lambda x: x[0] > x[3]}
truths = {"log_z": math.log(2) + 3 * math.log(2e-4 * math.pi)
          + stats.norm.logpdf(PLACE, 0, math.sqrt(1 + 1e-4)).sum(), "mean[first]": 0.5}
""",
    # A peak across the ends of an angle's range, which the model does not declare.
    "seam": """
prior = {"angle": stats.uniform(0, 2 * np.pi), "b": stats.norm(0, 1)}
def log_likelihood(x):
    return 20 * (math.cos(x[0] - 0.1) - 1)
""",
    # A thin ridge, which crosses the seam of its phase six times, and a lesser alias of it.
    "winding": """
prior = {"rate": stats.uniform(0, 1), "phase": stats.uniform(0, 2 * np.pi)}
def log_likelihood(rate, phase):
    peaks = np.logaddexp(-0.5 * ((rate - 0.3) / 1e-3) ** 2, -2 - 0.5 * ((rate - 0.7) / 1e-3) ** 2)
    return peaks + 30 * (math.cos(phase - 6000 * rate) - 1)
""",
    # The seams of four angles cut a narrow peak into 16 pieces.
    "corner": """
prior = {"angle": stats.uniform(np.zeros(4), 2 * np.pi)}
def log_likelihood(angle):
    return 2000 * np.sum(np.cos(angle - 0.01) - 1)
truths = {"log_z": 4 * math.log(special.i0e(2000))}
""",
    # 1e-4 of the prior, with a sentinel for zero.
    "support": """
prior = {"a": stats.uniform(0, 100), "b": stats.uniform(0, 100)}
def log_likelihood(x):
    return 0.0 if 20 < x[0] < 20.5 and 70 < x[1] < 72 else -1e300
truths = {"log_z": math.log(1e-4), "mean[b]": 71.0}
""",
    "speck": """
prior = {name: stats.uniform(0, 1) for name in "abc"}
def log_likelihood(x):
    return 0.0 if np.max(np.abs(x - 0.3)) < 5e-4 else -np.inf
truths = {"log_z": math.log(1e-9), "mean[a]": 0.3}
""",
    # Sound wherever the prior has mass, but the searches go further.
    "overflow": """
prior = {"a": stats.norm(0, 1), "b": stats.norm(0, 1)}
def log_likelihood(a, b):
    return -0.5 * a**2 + np.sqrt(144 - b**2) * 0 + math.exp(a**2) * 0
truths = {"log_z": -0.5 * math.log(2), "var[b]": 1.0}
""",
    "faulty": """
prior = {"a": stats.norm(0, 1), "b": stats.norm(0, 1)}
def log_likelihood(a, b):
    return -0.5 * a**2 + np.sqrt(36 - b**2) * 0
""",
    # More narrow modes than 300 particles can hold.
    "needles": """
prior = {f"x{j}": stats.uniform(0, 1) for j in range(6)}
PLACES = np.random.default_rng(0).uniform(0.1, 0.9, (60, 6))
def log_likelihood(x):
    return -np.min(np.sum((x - PLACES) ** 2, axis=1)) / 2e-6
""",
}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """The settings of one of `MODELS`."""
    folder = tmp_path_factory.mktemp("models")
    for name, text in MODELS.items():
        (folder / f"{name}.py").write_text(HEADER + text)
    return lambda name: {"target": "file", "target.path": str(folder / f"{name}.py")}


@functools.cache
def problem_of(target):
    return job_of({"sampler": "auto"} | dict(target)).problem


def run(settings, replicates=1, thrifty=False):
    """`thrifty` spends as on a model in plain Python. Each model is compiled once."""
    target = tuple((key, each) for key, each in settings.items() if key.startswith("target"))
    others = {key: each for key, each in settings.items() if key not in dict(target)}
    job = job_of(SHORT | {"target": "gaussian", "target.dimension": 3} | others)
    problem = problem_of(target)
    problem.model = dataclasses.replace(problem.model, runs_in_python=thrifty)
    job = dataclasses.replace(job, problem=problem)
    return [run_replicate(job, index, Worker()) for index in range(replicates)]


def with_components(fit, kept):
    mixture = fit.repaired.mixture
    weights = mixture.weights[kept]
    mixture = Mixture(mixture.components[kept], weights / weights.sum())
    return fit._replace(repaired=fit.repaired._replace(mixture=mixture))


def assert_right(result):
    assert result.status == "ok", result.message
    names = [name for name in result.truths if not name.startswith(("coverage", "cov"))]
    assert_exact([result], names)
    assert result.estimates["log_z"].std_error < 0.01


@pytest.mark.parametrize(
    ("settings", "modes"),
    [({"target": "mixture20"}, range(17, 21)), ({"target": "loh"}, [2]), (NARROW, [2])],
    ids=["mixture20", "loh", "two_scales"],
)
def test_built_in_targets(settings, modes):
    (result,) = run(settings)
    assert_right(result)
    assert result.estimates["modes_found"].value in modes  # three pairs of mixture20's overlap


@pytest.mark.parametrize(("name", "modes"), [("funnel", 1), ("ridge", 1), ("twins", 2)])
def test_thin_parts_are_covered_and_make_no_modes_of_their_own(model, name, modes):
    (result,) = run(model(name))
    assert_right(result)
    assert result.estimates["modes_found"].value == modes


def test_the_neck_of_the_centred_eight_schools_is_followed_to_a_thousandth(tmp_path):
    """τ has the density 0.2 near 0. That neck holds 2e-4 of the mass, yet moves E log τ."""
    problems = ROOT / "benchmarks/problems"
    more = 'quantities["deep"] = lambda *, tau: tau < 1e-3\n'
    (tmp_path / "centred.py").write_text((problems / "schools_centred.py").read_text() + more)
    (tmp_path / "schools.py").write_text((problems / "schools.py").read_text())
    settings = {"sampler": "auto", "target": "file", "target.path": str(tmp_path / "centred.py")}
    (result,) = results_of(settings)
    assert_right(result)
    deep = result.estimates["mean[deep]"]
    assert abs(deep.value - 2e-4) < stats.norm.isf(FALSE_ALARMS) * deep.std_error


@pytest.mark.parametrize("name", ["rings", "plateaus"])
def test_modes_that_are_far_from_normal(name):
    (result,) = run({"target": "file", "target.path": str(ROOT / f"benchmarks/models/{name}.py")})
    assert_right(result)
    assert result.estimates["modes_found"].value == 2


@pytest.mark.parametrize("name", ["ridge", "aliases"])
def test_a_slow_model_that_is_twisted_or_rugged_gets_more_effort(model, name):
    (result,) = run(model(name) | {"sampler.search_evaluations": None}, thrifty=True)
    assert_right(result)
    assert result.density_evaluations > 150_000


def test_an_easy_slow_model_takes_few_evaluations():
    path = ROOT / "benchmarks/problems/schools_noncentred.py"
    settings = {"target": "file", "target.path": str(path), "sampler.search_evaluations": None}
    (result,) = run(settings, thrifty=True)
    assert_right(result)
    assert result.density_evaluations < 100_000


def test_climbs_that_stall_on_a_thin_ridge_do_not_make_it_rugged():
    """That befalls one replicate in 40, and would one in three if every low top counted."""
    settings = {"target": "file", "target.path": str(ROOT / "benchmarks/problems/unid.py")}
    results = run(settings | {"sampler.search_evaluations": None}, 20, thrifty=True)
    assert sum(result.density_evaluations > 100_000 for result in results) <= 3


def test_a_measured_draw_that_shows_a_gap_has_the_fit_mended(monkeypatch):
    """The first fit is handed on without one mode, which the reference's draws then hit."""
    fits = []

    def first_lacks_a_mode(*arguments, **options):
        fits.append(fitting.fit_proposal(*arguments, **options))
        return with_components(fits[0], slice(1, None)) if len(fits) == 1 else fits[-1]

    monkeypatch.setattr(auto, "fit_proposal", first_lacks_a_mode)
    settings = {"target": "two_scales", "target.dimension": 1, "target.scale_ratio": 1}
    (result,) = run(settings | {"target.reference_scale": 200, "iterations": 200_000})
    assert len(fits) == 2
    assert_right(result)


def test_without_the_search_a_small_basin_is_missed(monkeypatch):
    monkeypatch.setattr(search.Search, "run", lambda *_: None)
    assert run(NARROW)[0].estimates["log_z"].value == pytest.approx(-math.log(2), abs=0.02)


def test_without_the_symmetries_a_twin_is_missed(model, monkeypatch):
    monkeypatch.setattr(search.Search, "_images", lambda self, *_: self.known[:0])
    assert run(model("twins"))[0].estimates["modes_found"].value == 1


def test_a_peak_across_an_undeclared_seam_is_one_mode(model):
    assert run(model("seam"), thrifty=True)[0].estimates["modes_found"].value == 1


def test_the_strands_of_a_ridge_that_winds_round_an_angle_are_one_mode(model):
    for result in run(model("winding"), 3):
        assert result.estimates["modes_found"].value == 2
        lesser = result.estimates["mode_weight[2]"]
        assert abs(lesser.value - special.expit(-2)) < stats.norm.isf(FALSE_ALARMS) * lesser[1]


def test_the_pieces_of_a_peak_beyond_seams_are_found_from_one_of_them(model, monkeypatch):
    """Tempering is given one piece, and climbs have no other starts that could leave it."""

    def one_piece(oracle, *arguments):
        evaluate = oracle.log_target
        with monkeypatch.context() as patch:
            patch.setattr(oracle, "log_target", lambda x: evaluate(x) - 1e4 * (x > 0).sum(axis=1))
            return temper(oracle, *arguments)

    monkeypatch.setattr(auto, "temper", one_piece)
    monkeypatch.setattr(
        search, "climb_starts", lambda _, known, *__: (known, Climbs.no_parents(known))
    )
    monkeypatch.setattr(search.Search, "_images", lambda self, *_: self.known[:0])
    monkeypatch.setattr(Population, "wander", lambda _: None)
    (result,) = run(model("corner"))
    assert_right(result)
    assert result.estimates["modes_found"].value == 1

    monkeypatch.setattr(search, "across_seams", lambda _, positions, __: positions[:0])
    assert run(model("corner"))[0].estimates["log_z"].value < result.truths["log_z"] - 0.1


def test_nan_and_overflow_are_excused_only_where_the_prior_has_no_mass(model):
    assert_right(run(model("overflow"))[0])
    (failed,) = run(model("faulty"))
    assert failed.status == "failed"
    assert "The log density is NaN at" in failed.message


def test_a_small_support_is_found(model):
    assert_right(run(model("support"))[0])


def test_a_support_too_small_to_find_needs_the_hint_that_is_advised(model):
    (result,) = run(model("support") | {"sampler.max_evaluations": 1000})
    assert result.status == "failed"
    assert "sampler.start" in result.message
    hinted = {"sampler.start": [0.3, 0.3002, 0.3], "sampler.max_evaluations": 600_000}
    assert_right(results_of(SHORT | model("speck") | hinted)[0])
    with pytest.raises(InputError, match="outside the target's support"):
        job_of(SHORT | model("support") | {"sampler.start": [50, 50]})


def test_the_errors_are_calibrated_from_fit_to_fit_and_stopping_leaves_no_bias():
    results = run({"target": "loh", "sampler.search_evaluations": 2000}, 60, thrifty=True)
    assert {result.status for result in results} == {"ok"}
    for name in ("log_z", "weight[2]", "mean[pi1]", "var[eta]", "mode_weight[2]"):
        given = [result.estimates[name][:2] for result in results if name in result.estimates]
        assert len(given) > 0.9 * len(results)  # the valley is shallow, and now and then is missed
        values, errors = np.array(given).T
        # The target draws the border between its modes elsewhere than the valley does.
        scores = (values - results[0].truths.get(name, values.mean())) / errors
        low, high = stats.chi2.ppf([FALSE_ALARMS, 1 - FALSE_ALARMS], len(scores))
        assert low < scores @ scores < high, name
        assert abs(scores.mean()) < stats.norm.isf(FALSE_ALARMS) / math.sqrt(len(scores)), name


@pytest.mark.parametrize("precision", [0.02, 0.002])
def test_a_replicate_goes_on_until_the_precision_is_met_and_little_further(precision):
    (result,) = run({"target": "banana", "sampler.precision": precision}, thrifty=True)
    assert result.status == "ok"
    assert result.estimates["log_z"].std_error <= precision
    assert result.density_evaluations < 300_000


def test_the_progress_line_has_a_log_z_from_the_first_temperature_on(monkeypatch):
    shown = []
    monkeypatch.setattr(RunMonitor, "announce", lambda _, *said: shown.append(said))
    run({"target": "banana"}, thrifty=True)
    estimates = [log_z for stage, log_z in shown if stage.startswith("tempering, at")]
    assert all(math.isfinite(each.value) and each.std_error > 0 for each in estimates)
    assert estimates[-1].value == pytest.approx(shown[-1][1].value, abs=1)


def test_a_plan_that_falls_short_is_prolonged(monkeypatch):
    monkeypatch.setattr("mcmc_lab.samplers.auto.repair.planned_draws", lambda *_: 1000.0)
    (result,) = run({"target": "loh", "sampler.precision": 0.004}, thrifty=True)
    errors = [result.estimates[name].std_error for name in ("log_z", "mode_weight[1]")]
    assert 0.002 < max(errors) <= 0.004


def test_the_draws_may_be_thinned_to_fit_in_memory(monkeypatch):
    monkeypatch.setattr(measurement, "_MOST_VALUES", 100_000)
    assert_right(run({"target": "loh"})[0])


@pytest.mark.parametrize("limit", [1000, 3000, 20_000, 100_000])
@pytest.mark.parametrize("thrifty", [False, True])
def test_the_limit_is_never_passed_and_stopping_short_is_said(model, limit, thrifty):
    settings = {"sampler.max_evaluations": limit, "sampler.precision": 1e-4}
    for target in ({"target": "mixture20"}, model("funnel")):
        (result,) = run(target | settings, thrifty=thrifty)
        assert result.density_evaluations == limit
        assert "The precision was not reached" in result.message


def test_tempering_that_is_cut_short_is_said():
    (result,) = run(NARROW | {"sampler.max_evaluations": 1000, "sampler.precision": 10})
    assert "Tempering ran out of evaluations" in result.message


def test_a_search_that_keeps_finding_modes_is_said(model):
    settings = {"sampler.max_evaluations": 100_000, "sampler.particles": 300}
    assert "The search keeps finding modes" in run(model("needles") | settings)[0].message


def unequal_modes(ratio):
    """Eight normals in 16 dimensions, whose widths fall evenly by `ratio` in all."""
    means = np.random.default_rng(0).uniform(-5, 5, (8, 16))
    variances = np.geomspace(0.5, 0.5 / ratio, 8) ** 2
    return {
        "target": "gaussian_mixture",
        "target.dimension": 16,
        "target.means": tuple(map(tuple, means.tolist())),
        "target.covariances": tuple(variances.tolist()),
        "sampler.particles": 1000,
    }


def test_modes_too_narrow_for_any_climb_are_suspected_from_the_others():
    (result,) = run(unequal_modes(6) | {"sampler.search_evaluations": 50_000})
    assert result.estimates["modes_found"].value < 8
    assert result.status == "warning"
    assert "may be missing" in result.message


def test_a_short_search_for_unequal_modes_is_said_and_the_advice_mends_it():
    (short,) = run(unequal_modes(2) | {"sampler.search_evaluations": 3000})
    assert "may be missing" in short.message
    (result,) = run(unequal_modes(2))
    assert result.estimates["modes_found"].value == 8
    assert_right(result)


def test_a_fit_that_lacks_mass_is_said_and_the_advice_mends_it(model):
    settings = model("funnel") | {"sampler.search_evaluations": 1, "sampler.particles": 1000}
    (result,) = run(settings | {"sampler.max_levels": 2, "sampler.max_evaluations": 300_000})
    assert "The scouts keep finding mass" in result.message
    assert_right(run(settings)[0])


def test_modes_too_close_for_the_precision_are_said():
    settings = {"target": "gaussian_mixture", "target.dimension": 1, "sampler.precision": 0.001}
    settings |= {"target.means": ((-2.3,), (2.3,)), "target.covariances": (1.0, 1.0)}
    assert "two modes overlap" in run(settings)[0].message


def test_tempering_that_only_overshoots_is_no_alarm(monkeypatch):
    def lucky(*arguments):
        survey = temper(*arguments)
        return survey._replace(log_z=survey.log_z._replace(value=survey.log_z.value + 2))

    monkeypatch.setattr(auto, "temper", lucky)
    assert_right(run({"target": "banana"}, thrifty=True)[0])


def test_a_mode_that_tempering_saw_and_the_fit_lost_is_said(monkeypatch):
    """Only one component is handed on, and nothing looks for the other modes."""

    def forgetful(*arguments, **options):
        return with_components(fitting.fit_proposal(*arguments, **options), slice(1))

    monkeypatch.setattr(auto, "fit_proposal", forgetful)
    monkeypatch.setattr("mcmc_lab.samplers.auto.proposal.REFERENCE_SHARE", 1e-12)
    monkeypatch.setattr("mcmc_lab.samplers.auto.proposal.HEAVY_SHARE", 0.0)
    (result,) = run({"target": "mixture20", "sampler.precision": 10})
    assert "The cross-checks disagree" in result.message
