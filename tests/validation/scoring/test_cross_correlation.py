"""The correlation between metrics against its definition and a known Gaussian one."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cosine

from validation.procedures.curves import Curves
from validation.scoring import cross_correlation


def sample_of(runs, observed):
    curves = Curves.where_comparable(np.arange(float(observed.size)), runs, observed)
    return cross_correlation.sample(curves, *runs.shape)


def test_a_sample_is_the_runs_normal_scores_centred_without_the_observation():
    values = np.random.default_rng(0).normal(size=(9, 5))
    values[3], values[6, 1], values[0, 2] = np.nan, np.nan, np.nan
    expected = np.full((5, 8), np.nan)
    for time in (0, 1, 3, 4):
        ranks = stats.rankdata(values[:, time], nan_policy="omit")
        scores = stats.zscore(stats.norm.ppf((ranks - 0.5) / np.nanmax(ranks)), nan_policy="omit")[1:]
        expected[time] = scores - np.nanmean(scores)
    np.testing.assert_allclose(sample_of(values[1:], values[0]), expected.ravel(), atol=1e-5)


def test_each_pair_is_compared_where_both_have_values():
    rng = np.random.default_rng(1)
    samples = rng.normal(size=(3, 30)) * [[1], [5], [0.2]]
    samples[rng.random(samples.shape) < 0.3] = np.nan
    for (i, j), found in np.ndenumerate(cross_correlation.between(list(samples))):
        both = ~np.isnan(samples[i] + samples[j])
        assert found == pytest.approx(1 - cosine(samples[i, both], samples[j, both]))


def test_a_gaussian_correlation_comes_back_from_a_large_ensemble_on_any_scale():
    first, other = np.random.default_rng(2).normal(size=(2, 301, 150))
    second = np.exp(-0.6 * first + 0.8 * other + np.linspace(0, 9, 150))
    found = cross_correlation.between([sample_of(values[1:], values[0]) for values in (first, second)])
    assert found[0, 1] == pytest.approx(-0.6, abs=0.02)
