"""Tail probabilities against Student's and the beta distribution."""

import numpy as np
import pytest
from scipy import stats

from validation.verdict.surprise import normal_surprise, surprise


def chances(values, grain=0.0):
    return np.exp(-surprise(values[None], np.array([grain]))[0])


@pytest.mark.parametrize("curves", [4, 30])
def test_a_normal_statistic_has_students_tail_among_the_other_curves(curves):
    values = np.random.default_rng(0).normal(3, 2, size=(2, curves)).round(4)
    for row, found in zip(values, normal_surprise(values), strict=True):
        for curve in range(curves):
            others = np.delete(row, curve)
            law = stats.t(curves - 2, others.mean(), others.std(ddof=1) * np.sqrt(1 + 1 / others.size))
            assert found[curve] == pytest.approx(-law.logsf(row[curve]))


def test_a_normal_surprise_keeps_growing_where_the_tail_underflows():
    values = np.tile(np.linspace(-1, 1, 200), (3, 1))
    values[:, 0] = 1e1, 1e3, 1e4
    found = normal_surprise(values)[:, 0]
    assert found[0] < -np.log(1e-300) < found[1] < found[2] < np.inf


@pytest.mark.parametrize("decimals", [0, 4])
def test_below_the_tail_the_chance_is_the_rank_from_the_top(decimals):
    values = np.random.default_rng(1).normal(0, 3, 30).round(decimals)
    lower = values <= np.median(values)
    assert chances(values)[lower] == pytest.approx(stats.rankdata(-values)[lower] / 30)


@pytest.mark.parametrize("grain", [0, 0.5])
@pytest.mark.parametrize(("curves", "tail"), [(10, 5), (30, 8), (200, 20)])
def test_in_the_tail_a_share_of_the_squared_excess_has_a_beta_law(curves, tail, grain):
    half = np.sort(np.abs(np.random.default_rng(2).normal(size=curves // 2))).round(4)
    heights = np.concatenate([-half[::-1], half])
    excess = heights[-tail:] ** 2 - max(heights[-tail - 1], 0) ** 2
    share = excess / (excess.sum() + (tail - 1) * grain**2)
    expected = tail / curves * stats.beta(1, tail - 1).sf(share)
    np.testing.assert_allclose(chances(7 + heights, grain)[-tail:], expected, rtol=1e-6)


def test_a_log_normal_statistic_is_as_surprising_as_its_logarithm():
    logarithm = stats.norm(0, 0.5).ppf(np.arange(1, 102) / 102)
    np.testing.assert_allclose(chances(np.exp(logarithm)), chances(logarithm), rtol=1e-3)
