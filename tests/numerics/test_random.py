import numpy as np
import pytest
from scipy import stats

from mcmc_lab.numerics import random
from tests.helpers import FALSE_ALARMS, assert_distributed, stream_of


def test_the_bits_are_those_of_numpy():
    stream = stream_of(7)
    expected = np.random.SFC64(np.random.SeedSequence(7)).random_raw(1000)
    assert [random.next_bits(stream) for _ in expected] == expected.tolist()


def test_the_ziggurat_layers_have_equal_areas():
    areas = random._EDGES[1:-1] * np.diff(random._HEIGHTS[1:])
    assert np.allclose(areas, random._EDGES[0] * random._HEIGHTS[1], rtol=1e-8, atol=0)


@pytest.mark.parametrize("fill", [random.fill_normal, random.fill_step])
def test_normals_are_right_in_the_body_the_wedges_and_the_tail(fill):
    stream, block = stream_of(1), np.empty(1_000_000)
    counts, tail = np.zeros(2000), []
    for _ in range(30):
        fill(stream, block)
        counts += np.histogram(block, 2000, (-3.5, 3.5))[0]
        tail.extend(block[np.abs(block) > 3.5])
    shares = np.append(
        np.diff(stats.norm.cdf(np.linspace(-3.5, 3.5, 2001))), 2 * stats.norm.sf(3.5)
    )
    assert stats.chisquare([*counts, len(tail)], 30e6 * shares).pvalue > FALSE_ALARMS
    assert stats.binomtest(len(tail), 30_000_000, shares[-1]).pvalue > FALSE_ALARMS
    assert_distributed(np.abs(tail), stats.truncnorm(3.5, np.inf))
    assert stats.binomtest(int((np.array(tail) > 0).sum()), len(tail)).pvalue > FALSE_ALARMS
    for series in (block, block**2):
        assert stats.pearsonr(series[1:], series[:-1]).pvalue > FALSE_ALARMS


def test_a_block_of_normals_equals_single_draws():
    stream, block = stream_of(2), np.empty(20_000)
    random.fill_normal(stream_of(2), block)
    assert block.tolist() == [random.normal(stream) for _ in block]


def test_uniforms():
    stream = stream_of(3)
    assert_distributed([random.uniform(stream) for _ in range(50_000)], stats.uniform())


@pytest.mark.parametrize("shape", [0.2, 1.0, 2.5, 300.0])
def test_gammas(shape):
    stream = stream_of(4)
    assert_distributed([random.gamma(stream, shape) for _ in range(50_000)], stats.gamma(shape))


def test_choices_follow_the_weights_and_never_fall_on_zero():
    stream, weights = stream_of(5), np.array([0.0, 3.0, 1.0, 0.0, 2.0, 0.0])
    counts = np.bincount([random.choose(stream, weights) for _ in range(30_000)], minlength=6)
    assert not counts[weights == 0].any()
    assert stats.chisquare(counts[weights > 0], 5000 * weights[weights > 0]).pvalue > FALSE_ALARMS


def test_nan_and_minus_infinity_are_never_accepted():
    stream = stream_of(6)
    assert not any(random.accept(stream, ratio) for ratio in [np.nan, -np.inf] * 100)
