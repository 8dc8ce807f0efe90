import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.text import Text
from scipy import stats

import mcmc_lab
from mcmc_lab.report.figures.canvas import can_be_typeset, panels, rendered
from mcmc_lab.report.figures.corner import MASSES
from mcmc_lab.report.figures.regions import regions
from tests.made_runs import replicate_of, stored


@pytest.fixture
def generator():
    return np.random.default_rng(0)


def areas(found):
    """Of the regions, by counting the grid's cells."""
    cell = (found.across[1, 0] - found.across[0, 0]) * (found.up[0, 1] - found.up[0, 0])
    return np.array([cell * (found.density > level).sum() for level in found.levels])


@pytest.mark.parametrize("correlation", [0.0, 0.9999])
def test_the_regions_of_weighted_draws_have_the_exact_areas(generator, correlation):
    white = 1.5 * generator.normal(size=(2, 20_000))
    weights = np.exp((stats.norm.logpdf(white) - stats.norm(0, 1.5).logpdf(white)).sum(axis=0))
    factor = np.linalg.cholesky([[1, correlation], [correlation, 1]]) * [[1e-6], [1e9]]
    exact = np.pi * np.linalg.det(factor) * stats.chi2(2).ppf(MASSES)
    assert areas(regions(factor @ white, weights, MASSES)) == pytest.approx(exact, rel=0.05)


def test_a_ring_keeps_its_hole(generator):
    angles, radii = generator.uniform(0, 2 * np.pi, 8000), generator.normal(1, 0.05, 8000)
    found = regions(radii * [np.cos(angles), np.sin(angles)], np.ones(8000), MASSES)
    assert areas(found)[0] == pytest.approx(2 * np.pi * 2 * 1.96 * 0.05, rel=0.1)


def test_each_mode_has_its_colour_where_it_lies(generator):
    replicates = []
    for flipped in (False, True):
        which = generator.choice(2, 3000, p=[0.25, 0.75])
        points = generator.normal(size=(3000, 2)) + 10 * which[:, None]
        replicates.append(replicate_of(points, 2 - which if flipped else 1 + which))
    figure = stored(replicates).corner()
    legend, pair = figure.legends[0], figure.axes[1]
    assert [text.get_text()[:11] for text in legend.texts] == ["mode 1: 0.7", "mode 2: 0.2"]
    for patch, drawn, place in zip(
        legend.legend_handles, pair.collections[::-1], (10, 0), strict=True
    ):
        assert to_hex(drawn.get_facecolor()[1]) == to_hex(patch.get_facecolor())
        assert np.abs(drawn.get_paths()[1].vertices - place).max() < 2
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_regions_stop_at_a_bound(generator):
    figure = stored([replicate_of(abs(generator.normal(size=(300, 2))))]).corner()
    canvas, pair = FigureCanvasAgg(figure), figure.axes[1]
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3]
    beyond, inside = pair.transData.transform([(-0.05, 0.5), (0.05, 0.5)]).astype(int)
    assert pixels[beyond[1], beyond[0]].min() == 255 > pixels[inside[1], inside[0]].min()


def test_twenty_parameters_have_labels_that_fit_and_do_not_touch(generator):
    names = ("a rather long name", *(f"theta[{j}]" for j in range(21)))
    points = generator.normal(size=(45, 22)) * 10.0 ** generator.integers(-9, 9, 22)
    figure = stored([replicate_of(points, names=names)], names=names).corner()
    assert len(figure.axes) == 210
    renderer = FigureCanvasAgg(figure).get_renderer()
    texts = [
        text
        for panel in figure.axes
        for text in (
            panel.xaxis.label,
            panel.yaxis.label,
            *panel.texts,
            *panel.get_xticklabels(),
            *panel.get_yticklabels(),
        )
        if text.get_text()
    ]
    boxes = [text.get_window_extent(renderer).padded(-1) for text in texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
    # Shown 1,000 pixels wide, the labels are still 8 pixels high.
    assert min(text.get_fontsize() for text in texts) / 72 / figure.get_figwidth() > 0.008


def test_awkward_parameters(generator):
    names = ("t", "phase", "fixed", "w[0]", "w[1]", "count")
    share = generator.uniform(size=900)
    columns = [1126259462.4123 + 1e-3 * generator.normal(size=900)]
    columns += [generator.normal(0, 5, 900) % 360, np.full(900, 0.2), share, 1 - share]
    points = np.column_stack([*columns, generator.integers(3, size=900)])
    run = stored([replicate_of(points, names=names)], names=names, periods={"phase": [0, 360]})
    time, phase, *rest = run.corner().axes[-5:]
    assert time.get_xlabel().startswith("t − 1126259462.41")
    assert np.ptp(phase.get_xlim()) < 50
    assert [panel.get_xlabel() for panel in rest] == ["w[0]", "w[1]", "count"]
    assert [panel.get_xlabel() for panel in run.corner("w").axes[1:]] == ["w[0]", "w[1]"]
    for wanted, message in ((["phse"], "Did you mean phase"), ("fixed", "that varies")):
        with pytest.raises(mcmc_lab.InputError, match=message):
            run.corner(wanted)


TYPESET = {
    r"$\Omega_{\rm m}$": True,
    r"mean[$\sigma_8$] in km/s": True,
    r"$\nosuchcommand{A}$": False,
    r"$x^$": False,
    r"$a$ and $": False,
    "$5 to $10": False,
    "[Fe/H]": False,
    "$" + "{" * 100 + "x" + "}" * 100 + "$": False,
}


def test_names_are_typeset_where_matplotlib_can_and_plain_elsewhere(generator):
    assert {name: can_be_typeset(name) for name in TYPESET} == TYPESET
    names = tuple(TYPESET)[:4]
    run = stored([replicate_of(generator.normal(size=(40, 4)), names=names)], names=names)
    other, [panel] = panels(1)
    panel.set_xticks(range(4), names)
    for figure in (run.corner(), other):
        assert rendered(lambda figure=figure: figure, ["png"])["png"]
        seen = {text.get_text(): text.get_parse_math() for text in figure.findobj(Text)}
        assert [seen[name] for name in names] == [True, True, False, False]
