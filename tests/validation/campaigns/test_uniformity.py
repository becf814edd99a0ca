"""The statistics that scipy lacks, against closed forms."""

import numpy as np
import pytest
from scipy import stats

from validation.campaigns import uniformity


@pytest.mark.parametrize("scores", [(0.1, -0.2), (-2.0, 1.5)])
def test_bunching_of_two_events_is_exponential_and_tested_at_both_ends(scores):
    test, total = uniformity.TWO_SIDED["bunching"], scores[0] ** 2 + scores[1] ** 2
    above = np.exp(-total / 2)
    assert test.statistic(stats.norm.cdf(scores)) == pytest.approx(total)
    assert test.p_value(total, 2) == pytest.approx(2 * min(above, 1 - above))
    assert test.accepted(0.1, 2) == pytest.approx(-2 * np.log([0.95, 0.05]))


def test_smiths_distance_looks_either_way_from_the_top_of_each_step():
    values = np.array([[0.9, 0.1, 0.2, 0.3], [0.95, 0.8, 0.85, 0.9]])
    assert uniformity.smith_distance(values) == pytest.approx([3 / 4 - 0.3, 0.8 - 1 / 4])


def test_fishers_statistic_takes_whichever_end_is_crowded():
    values = np.array([[0.1, 0.2], [0.9, 0.8]])
    assert uniformity.fisher_either_end(values) == pytest.approx([-2 * np.log(0.02)] * 2)
