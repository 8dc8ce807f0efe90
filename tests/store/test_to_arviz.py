import numpy as np
import pytest

import mcmc_lab
from tests.made_runs import replicate_of, stored

pytest.importorskip("arviz_base")


def run_of(names, replicates=2, **parameters):
    points = np.random.default_rng(0).normal(size=(replicates, 30, len(names)))
    return stored([replicate_of(each, names=names) for each in points], "run", names, **parameters)


def values_of(run, name):
    return run.draws[name].to_numpy().reshape(2, -1)


@pytest.mark.parametrize("comma", [",", ", "])
def test_arrays_keep_their_shapes_dimensions_and_coordinates(comma):
    matrix = [f"m[{i}{comma}{j}]" for j in range(3) for i in range(2)]
    names = ("mu", *(f"theta[{i}]" for i in range(12)), *matrix, "one[0]")
    dims = {"m": ["school", None], "one": ["school"]}  # the second does not fit
    run = run_of(names, dims=dims, coords={"school": ["A", "B"]})
    posterior = run.to_arviz().posterior
    assert list(posterior.data_vars) == ["mu", "theta", "m", "one"]
    assert posterior["m"].dims == ("chain", "draw", "school", "m_dim_1")
    assert posterior["one"].shape == (2, 30, 1)
    assert (posterior["theta"].sel(theta_dim_0=10) == values_of(run, "theta[10]")).all()
    assert (posterior["m"].sel(school="B", m_dim_1=2) == values_of(run, f"m[1{comma}2]")).all()


@pytest.mark.parametrize(
    "names",
    [
        ("km/s", "km\N{DIVISION SLASH}s", "/", "a/b/", "[Fe/H]"),
        (".", "..", " ", "posterior", "sample_stats", "$\\Omega$"),
        ("beta[1,2]", "b[1]", "b[2]", "c", "c[0]", "d[0]", "d[0,0]", "e[00]"),
        ("big[999999999]", "mass [kg]"),
    ],
)
def test_any_name_keeps_its_own_draws(names):
    run = run_of(names)
    variables = run.to_arviz().posterior.data_vars
    assert [each.attrs.get("long_name", key) for key, each in variables.items()] == list(names)
    for name, variable in zip(names, variables.values(), strict=True):
        assert (variable == values_of(run, name)).all()


def test_a_name_that_an_axis_needs_gives_way():
    posterior = run_of(("draw[0]", "v/c[0]", "v/c[1]", "t[0]", "t_dim_0")).to_arviz().posterior
    shapes = {each.attrs.get("long_name", key): each.shape[2:] for key, each in posterior.items()}
    assert shapes == {"draw": (1,), "v/c": (2,), "t": (1,), "t_dim_0": ()}


def test_statistics_and_modes_stay_with_their_draws_through_resampling():
    generator, replicates = np.random.default_rng(0), []
    for size, sign in ((400, 1), (700, -1)):
        x = generator.normal(size=size) + generator.choice([-9, 9], size, p=[0.3, 0.7])
        statistics = {"draw_energy": x**2, "draw_diverging": x > 10, "draw_odd": np.ones(3)}
        logs = generator.normal(size=size)
        replicates.append(replicate_of(x[:, None], 1 + (sign * x > 0), logs, **statistics))
    tree = stored(replicates).to_arviz()
    x, statistics = tree.posterior["x1"], tree.sample_stats
    assert x.shape == (2, 400)
    assert set(statistics.data_vars) == {"replicate", "energy", "diverging", "mode", "log_z"}
    assert statistics["diverging"].dtype == bool
    assert (statistics["energy"] == x**2).all()
    assert (statistics["diverging"] == (x > 10)).all()
    assert (statistics["mode"] == 1 + (x < 0)).all()
    assert tree.posterior.attrs["log_z"] == 0


@pytest.mark.parametrize("parameters", [{"periods": {"y": [1, 1]}}, {"dims": {"x": 3}}])
def test_a_damaged_description_gets_one_line(parameters):
    with pytest.raises(mcmc_lab.InputError, match="damaged"):
        run_of(("x",), **parameters).to_arviz()
