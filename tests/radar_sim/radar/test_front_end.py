"""Cross-sections above a floor against scipy's distributions."""

import numpy as np
import pytest
from scipy import stats

from radar_sim.radar import front_end

FLOOR_DBSM, UNIFORM = np.array([-20.0, 2.0, 5.0, 9.0]), np.array([0.5, 1.0, 0.01, 0.7])


def test_a_log_normal_above_a_floor_is_a_truncated_normal_in_decibels():
    expected = stats.truncnorm((FLOOR_DBSM - 4) / 3, np.inf, 4, 3).isf(UNIFORM)
    assert front_end.log_normal_above(FLOOR_DBSM, UNIFORM, 4, 3) == pytest.approx(expected)


@pytest.mark.parametrize(("case", "degrees"), [(1, 2), (2, 6), (3, 4), (4, 12)])
def test_a_swerling_target_above_a_floor_follows_the_tail_of_its_chi_square(case, degrees):
    law = stats.chi2(degrees, scale=10**0.4 / degrees)
    drawn_dbsm = front_end.swerling_above(FLOOR_DBSM, UNIFORM, 4, case, pulses=3)
    assert law.sf(10 ** (drawn_dbsm / 10)) / law.sf(10 ** (FLOOR_DBSM / 10)) == pytest.approx(UNIFORM)
