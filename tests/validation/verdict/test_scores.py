"""Normal scores against scipy's ranks and quantiles."""

import numpy as np
import pytest
from scipy import stats

from validation.procedures.ranking import Ranking
from validation.verdict.statistics.scores import normal_scores


def scores_of(values):
    return normal_scores(Ranking.of(values, (~np.isnan(values)).sum(axis=1)))


def test_normal_scores_are_standardised_quantiles_of_the_ranks_with_ties_and_gaps():
    values = np.random.default_rng(0).exponential(size=(8, 15))
    values[::2] = values[::2].round()
    values[4:, [2, 9, 10]] = np.nan
    for row, found in zip(values, scores_of(values), strict=True):
        present = ~np.isnan(row)
        quantiles = stats.norm.ppf((stats.rankdata(row[present]) - 0.5) / present.sum())
        assert found[present] == pytest.approx(stats.zscore(quantiles), abs=1e-5)
        assert not found[~present].any()


def test_curves_that_all_agree_score_zero():
    assert not scores_of(np.array([[2.0, 2.0, 2.0], [5.0, np.nan, 5.0]])).any()
