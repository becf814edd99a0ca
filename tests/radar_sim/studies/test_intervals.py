"""The comparison's intervals against Student's, where that is the answer."""

import numpy as np
import pytest
from scipy import stats

from radar_sim.studies.comparison.intervals import bootstrap_interval, resampled_means, rmse_difference


def students_interval(values):
    return stats.t.interval(0.95, len(values) - 1, np.mean(values), stats.sem(values))


def test_normally_resampled_means_give_students_interval_from_ten_runs():
    values = np.random.default_rng(0).normal(size=10)
    resampled = stats.norm(values.mean(), values.std() / np.sqrt(10)).ppf((np.arange(20_000) + 0.5) / 20_000)
    assert bootstrap_interval(resampled, 10) == pytest.approx(students_interval(values), abs=1e-3)
    assert bootstrap_interval(resampled, 9) is None


@pytest.mark.parametrize("runs", [20, 2500])
def test_resampled_means_scatter_by_the_standard_error(runs):
    values = np.random.default_rng(1).exponential(size=runs)
    resampled = resampled_means(np.stack([3 * values, np.full(runs, 3)]))
    error = values.std() / np.sqrt(runs)
    assert resampled.mean() == pytest.approx(values.mean(), abs=0.1 * error)
    assert resampled.std() == pytest.approx(error, rel=0.08)


def test_the_delta_method_is_students_interval_for_the_linearised_difference():
    squares = np.random.default_rng(2).chisquare(3, size=(12, 3, 2)).cumsum(axis=2)
    sums = np.stack([squares.sum(axis=0), np.full((3, 2), 12)])
    differences, intervals = rmse_difference(sums, np.einsum("rti,rtj->tij", squares, squares))
    for time in range(3):
        rmse = np.sqrt(squares[:, time].mean(axis=0))
        tangents = rmse + (squares[:, time] - rmse**2) / (2 * rmse)
        assert differences[time] == pytest.approx(rmse[0] - rmse[1])
        assert intervals[time] == pytest.approx(students_interval(tangents[:, 0] - tangents[:, 1]))
