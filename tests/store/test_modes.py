"""One mode, one row, whatever each replicate made of it."""

import numpy as np
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

from mcmc_lab.execution.replicate import ReplicateResult
from mcmc_lab.store.modes.relabel import with_matched_modes
from mcmc_lab.store.results import found_modes
from tests.made_runs import replicate_of, stored, tables_of

SIZE = 4000
EITHER_FORMAT = pytest.mark.parametrize("as_released", [False, True], ids=["new", "released"])


@pytest.fixture
def generator():
    return np.random.default_rng(0)


def normals(generator, weights, centres, sds=1.0, size=SIZE, joins=None):
    """A replicate that numbers these modes at random. `joins` maps some of them to others."""
    centres = np.array(centres, dtype=float)
    which = generator.choice(len(weights), size, p=np.divide(weights, sum(weights)))
    sds = np.broadcast_to(sds, len(weights))[which, None]
    points = centres[which] + sds * generator.normal(size=(size, centres.shape[1]))
    labels = np.array([(joins or {}).get(k, k) for k in range(len(weights))])[which]
    labels = np.unique(labels, return_inverse=True)[1]
    return replicate_of(points, 1 + generator.permutation(labels.max() + 1)[labels])


def ridge(generator, cuts, dimension):
    points = generator.normal(size=(SIZE, dimension))
    points[:, 1] = points[:, 0] ** 2 + 0.1 * points[:, 1]
    return replicate_of(points, 1 + np.searchsorted(cuts, points[:, 0]))


def rings(generator, radii):
    which, angles = generator.integers(len(radii), size=SIZE), generator.uniform(0, 2 * np.pi, SIZE)
    lengths = np.array(radii)[which] + 0.05 * generator.normal(size=SIZE)
    return replicate_of((lengths * [np.cos(angles), np.sin(angles)]).T, 1 + which)


def missed(run):
    return [each for each in run.warnings if "different modes" in each]


@EITHER_FORMAT
@pytest.mark.parametrize("dimension", [1, 3, 30])
def test_modes_are_matched_by_place_and_listed_heaviest_first(generator, dimension, as_released):
    weights, centres = [0.2, 0.45, 0.05, 0.3], np.outer([-20, 0, 8, 30], np.ones(dimension))
    run = stored([normals(generator, weights, centres) for _ in range(5)], as_released=as_released)
    modes = run.modes
    assert list(modes)[:5] == ["mode", "weight", "std_error", "found_by", "mean[x1]"]
    assert (modes["mode"].tolist(), modes["found_by"].tolist()) == ([1, 2, 3, 4], [5] * 4)
    assert modes["weight"].sum() == pytest.approx(1, abs=1e-12)
    assert_allclose(modes["weight"], [0.45, 0.3, 0.2, 0.05], atol=4.5 * 0.5 / (5 * SIZE) ** 0.5)
    assert_allclose(modes["mean[x1]"], [0, 30, -20, 8], atol=4.5 / (0.05 * 5 * SIZE) ** 0.5)
    assert run.warnings == []
    places = modes["mean[x1]"].to_numpy()[found_modes(run).of_draws(run.draws) - 1]
    assert (np.abs(run.draws["x1"] - places) < 4).mean() > 0.999


def test_the_stored_tables_have_the_numbers_of_the_modes_table(generator):
    run = stored([normals(generator, [0.3, 0.7], [[0], [10]]) for _ in range(6)])
    summary = run.summary.set_index("quantity")
    for kind in ("weight", "mode_weight"):
        rows = summary.loc[[f"{kind}[1]", f"{kind}[2]"]]
        assert rows["mean"].tolist() == run.modes["weight"].tolist()
        assert rows["std_error"].tolist() == run.modes["std_error"].tolist()
    assert (run.results.query("quantity == 'mode_mean[1,x1]'")["estimate"] > 9).all()


@EITHER_FORMAT
@pytest.mark.parametrize(
    ("centres", "sds"),
    [([[0, 0], [9, 9]], 1), ([[0, 0], [4, 0]], 1), ([[0, 0], [0.5, 0]], [1, 0.01])],
    ids=["far", "near", "a needle inside"],
)
@pytest.mark.parametrize("finders", [[0], [1, 3]])
def test_a_mode_that_some_replicates_missed_is_a_warning(
    generator, centres, sds, finders, as_released
):
    replicates = [
        normals(generator, [0.85, 0.15 * (at in finders)], centres, sds) for at in range(4)
    ]
    run = stored(replicates, as_released=as_released)
    assert run.modes["found_by"].tolist() == [4, len(finders)]
    assert run.modes["weight"].sum() == pytest.approx(1, abs=1e-12)
    assert run.modes["mean[x1]"][1] == pytest.approx(centres[1][0], abs=0.2)
    assert f"mode 2 was found by {len(finders)} of 4" in missed(run)[0]


def test_replicates_that_each_found_another_mode_do_not_agree(generator):
    run = stored([normals(generator, [1], [[place]]) for place in (-5, 5, 5)])
    assert_allclose(run.modes[["weight", "found_by"]], [[2 / 3, 2], [1 / 3, 1]])
    assert missed(run)


@EITHER_FORMAT
def test_a_mode_within_the_errors_of_nothing_raises_no_alarm(generator, as_released):
    replicates = [normals(generator, [1, 0.001 * (at < 3)], [[0], [7]]) for at in range(6)]
    run = stored(replicates, as_released=as_released)
    assert run.modes["found_by"].tolist() == [6, 3]
    assert run.warnings == []


@EITHER_FORMAT
@pytest.mark.parametrize("joiner", [0, 2])
def test_peaks_that_one_replicate_joins_are_one_row(generator, joiner, as_released):
    weights, centres = [0.4, 0.2, 0.4], [[0, 0], [3.5, 0], [20, 0]]
    joins = [{1: 0} if at == joiner else {} for at in range(4)]
    run = stored(
        [normals(generator, weights, centres, joins=each) for each in joins],
        "run",
        None,
        as_released,
    )
    assert run.modes["found_by"].tolist() == [4, 4]
    assert_allclose(run.modes["weight"], [0.6, 0.4], atol=4.5 * 0.5 / (4 * SIZE) ** 0.5)
    assert run.modes["mean[x1]"][0] == pytest.approx(3.5 / 3, abs=0.1)
    assert run.warnings == []


def test_joined_pieces_have_the_errors_of_their_whole():
    arguments = [0.4, 0.2, 0.4], [[0], [3.5], [20]]
    split = normals(np.random.default_rng(1), *arguments)
    whole = normals(np.random.default_rng(1), *arguments, joins={1: 0})
    errors = stored([split, whole]).results.pivot(index="quantity", columns="replicate")[
        "std_error"
    ]
    assert_allclose(errors[0], errors[1], rtol=1e-9)


@EITHER_FORMAT
@pytest.mark.parametrize("dimension", [2, 10])
@pytest.mark.parametrize(
    "cuts",
    [
        [[], [-2, -1, 0, 1, 2], [0.3]],
        [[-2, -1, 0, 1, 2], [-1.5, 1.5], []],
        [[-0.5], [0.4]],
        [[-1, 1], [0]],
    ],
    ids=str,
)
def test_a_curved_ridge_is_one_row_however_it_is_cut(generator, cuts, dimension, as_released):
    run = stored([ridge(generator, each, dimension) for each in cuts], as_released=as_released)
    assert run.modes[["weight", "found_by"]].to_numpy().tolist() == [[1, len(cuts)]]
    assert run.warnings == []


def test_a_piece_with_fewer_draws_than_dimensions_joins_its_whole(generator):
    tails = [np.inf, 2.7, np.inf]
    points = generator.normal(size=(3, SIZE, 30))
    cut = [replicate_of(x, 1 + (x[:, 0] > at)) for x, at in zip(points, tails, strict=True)]
    assert stored(cut).modes["found_by"].tolist() == [3]


@EITHER_FORMAT
def test_concentric_rings_are_told_apart(generator, as_released):
    seen = [[1, 2, 3], [3, 1, 2], [2, 3, 1], [2, 1]]
    run = stored([rings(generator, radii) for radii in seen], as_released=as_released)
    assert run.modes["found_by"].tolist() == [4, 4, 3]
    radii = np.hypot(run.draws["x1"], run.draws["x2"]).groupby(found_modes(run).of_draws(run.draws))
    assert as_released or (radii.std() < 0.06).all()


def test_replicates_that_weigh_the_same_modes_differently_still_disagree(generator):
    run = stored([normals(generator, [w, 1 - w], [[0], [0]], [1, 0.01]) for w in (0.6, 0.9, 0.7)])
    assert run.modes["found_by"].tolist() == [3, 3]
    assert "The replicates disagree: weight[" in run.warnings[0]


def test_adding_replicates_later_gives_the_same_tables(generator):
    """The first two join a pair of peaks, so their tables alone no longer hold what each said."""
    joins, last = [{}, {1: 0}, {}, {2: 1}], [0, 0, 0.1, 0]
    replicates = [
        normals(generator, [0.4, 0.2, 0.3, weight], [[0], [3.5], [7], [40]], joins=each)
        for each, weight in zip(joins, last, strict=True)
    ]
    replicates.insert(1, ReplicateResult(0, message="It failed."))

    def matched(*pieces):
        results, details = (pa.concat_tables(each) for each in zip(*pieces, strict=True))
        return with_matched_modes(results, details, {})

    def raw(start, stop):
        tables = tables_of(replicates[start:stop], start)
        return tables["results"], tables["details"]

    at_once = matched(raw(0, 5))
    for later in (matched(matched(raw(0, 3)), raw(3, 5)), matched(at_once)):
        for table, expected in zip(later, at_once, strict=True):
            assert repr(table.to_pylist()) == repr(expected.to_pylist())


@pytest.mark.parametrize("has_moments", [True, False])
def test_a_periodic_mean_is_averaged_on_the_circle(generator, has_moments):
    replicates = [normals(generator, [1], [[0.0]], 0.1) for _ in range(8)]
    for replicate in replicates:
        for name in ("mean[x1]", "mode_mean[1,x1]"):
            estimate = replicate.estimates[name]
            replicate.estimates[name] = estimate._replace(value=estimate.value % 360)
        replicate.truths = {"mean[x1]": 0.0}
        replicate.details = replicate.details if has_moments else {}
    run = stored(replicates, periods={"x1": [0, 360]})
    assert np.ptp(run.results.query("quantity == 'mean[x1]'")["estimate"]) > 359
    row = run.summary.set_index("quantity").loc["mean[x1]"]
    for mean in (row["mean"], run.modes["mean[x1]"][0]):
        assert abs(mean - 180) > 179.99
    assert row["rmse"] < 0.01
    assert run.warnings == []


def test_a_fixed_parameter_and_a_mode_with_no_draws_do_no_harm(generator):
    replicates = []
    for _ in range(3):
        which = generator.integers(2, size=SIZE)
        points = np.c_[generator.normal(10 * which), np.full(SIZE, 0.2)]
        replicates.append(replicate_of(points, 1 + which))
    estimates = replicates[0].estimates
    nothing = estimates["log_z"]._replace(value=np.nan)
    estimates |= {"mode_mean[3,x1]": nothing, "mode_mean[3,x2]": nothing}
    estimates["mode_weight[3]"] = nothing._replace(value=0.0)
    for as_released in (False, True):
        run = stored(replicates, f"run{as_released}", as_released=as_released)
        assert run.modes["found_by"].tolist() == [3, 3]
        assert run.warnings == []


def test_a_sampler_that_looks_for_no_modes_has_none(generator):
    modes = stored([replicate_of(generator.normal(size=(50, 1)))]).modes
    assert (list(modes), len(modes)) == (["mode", "weight", "std_error", "found_by"], 0)
