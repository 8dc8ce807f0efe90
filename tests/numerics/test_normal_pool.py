import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from mcmc_lab.numerics import normal_pool, random
from mcmc_lab.numerics.normal_pool import LANES
from tests.helpers import FALSE_ALARMS, assert_distributed, stream_of


def drawn(seed, count):
    out = np.empty(count)
    random.fill_step(stream_of(seed), out)
    return out


def test_each_lane_is_numpys_sfc64_through_box_muller():
    pool, rounds = normal_pool.new_pool(np.random.SeedSequence(0)), 20
    generator, words = np.random.SFC64(), []
    for lane in range(LANES):
        state = np.array([*pool[lane : 3 * LANES : LANES], 0], dtype=np.uint64)
        generator.state = generator.state | {"state": {"state": state}}
        words.append(generator.random_raw((rounds, 2)))
    first, second = np.transpose(words)
    radius = np.sqrt(-2 * np.log1p(-((first >> 12) * 2.0**-52)))
    points = radius * np.exp(0.5j * np.pi * ((second >> 12) * 2.0**-52 - 0.5))
    points = np.where(second & 1, -points, points)
    points = np.where(second & 2, 1j * points.conj(), points)
    expected = np.stack([points.real, points.imag], axis=1)
    assert_allclose(drawn(0, expected.size), expected.ravel(), rtol=0, atol=1e-12)


def test_the_extreme_words_give_finite_radii():
    assert normal_pool.squared_radius(np.uint64(0)) == 0
    assert_allclose(normal_pool.squared_radius(np.uint64(2**64 - 1)), 104 * np.log(2), rtol=1e-13)


def test_no_lane_depends_on_another_or_on_its_own_past():
    rounds = drawn(1, 20_000 * 2 * LANES).reshape(-1, 2 * LANES)
    neighbours = np.hstack([rounds[:-1:2], rounds[1::2]])
    pairs = np.triu_indices(4 * LANES, 1)
    for series in (neighbours, np.abs(neighbours)):
        scores = np.corrcoef(series.T)[pairs] * np.sqrt(len(series) - 1)
        assert 2 * stats.norm.sf(np.abs(scores).max()) * len(scores) > FALSE_ALARMS
        assert stats.chi2.sf(scores @ scores, len(scores)) > FALSE_ALARMS
    assert_distributed((rounds**2).sum(axis=1), stats.chi2(2 * LANES))


def test_new_streams_are_normal_and_independent_from_their_first_draws():
    firsts = np.array([drawn(seed, 2 * LANES) for seed in range(300)])
    assert_distributed(firsts.ravel(), stats.norm())
    assert stats.pearsonr(firsts[1:].ravel(), firsts[:-1].ravel()).pvalue > FALSE_ALARMS
    children = [random.new_stream(seed) for seed in np.random.SeedSequence(0).spawn(2)]
    words = np.concatenate([stream_of(0), *children])
    assert len(np.unique(words[words > 100])) == 3 * (3 + 3 * LANES)


def test_the_normals_do_not_depend_on_how_they_are_cut_up():
    stream, pieces = stream_of(2), [np.empty(size) for size in (16, 240, 50, 1000, 17, 256)]
    for piece in pieces:
        random.fill_step(stream, piece)
    assert np.concatenate(pieces).tolist() == drawn(2, sum(map(len, pieces))).tolist()
