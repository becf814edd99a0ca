"""The terms that only a truth shows, and range rate."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from radar_sim import load_scenario, simulate
from radar_sim.radar.measurements import draw_measurements
from radar_sim.scenario.loading import scenario_from
from radar_sim.truth.passes import pass_of
from validation import InputError, series_of

BASE = load_scenario("matched", {"pass.duration_s": 30.0, "noise.u.fading_db": 3.0})
PASS = pass_of(BASE.simulated)


def added(changes, runs=400, **options):
    """What some keys add to the measurements, whose other draws they leave alone."""
    with_keys = draw_measurements(BASE.changed(changes).simulated, PASS, range(runs), **options)
    return with_keys.measurement - draw_measurements(BASE.simulated, PASS, range(runs)).measurement


def test_range_rate_is_a_fourth_channel_that_a_filter_may_ignore():
    unused = BASE.changed({"noise.range_rate.b_m_s": 2.0, "tracker.use_range_rate": False})
    three, four = (simulate(one, 50, workers=1) for one in (BASE, unused))
    np.testing.assert_array_equal(four.state, three.state)
    rate = np.gradient(np.linalg.norm(PASS.truth[:, :3], axis=1), edge_order=2)
    errors = series_of(four).metrics["dz4"]
    np.testing.assert_allclose(errors, four.measurement[..., 3] - rate, atol=0.05)
    assert errors.std() == pytest.approx(2, rel=0.06)


def test_a_late_tag_measures_where_the_target_was():
    range_m = np.linalg.norm(PASS.truth[:, :3], axis=1)
    np.testing.assert_allclose(added({"noise.time_offset_s": 1.0}, 1)[0, 1:, 0], -np.diff(range_m), atol=0.02)


def test_offsets_between_passes_have_their_sigmas_and_hold_for_a_pass():
    for errors in (
        added({"noise.range.pass_bias_m": 50.0}),
        added({"noise.pass_position_m": 30.0}, reference_sigma_m=40.0),
    ):
        assert errors[:, 0, 0].std() == pytest.approx(50, rel=0.11)
        assert np.corrcoef(errors[:, 0, 0], errors[:, -1, 0])[0, 1] > 0.99


def test_misses_have_their_probability_and_persistence():
    missed = np.isnan(added({"radar.detection_probability": 0.8, "radar.miss_tau_s": 4.0})[..., 0])
    r, threshold = np.exp(-1 / 4), norm.ppf(0.2)
    both = multivariate_normal(cov=[[1, r], [r, 1]]).cdf([threshold, threshold])
    assert (missed.mean(), (missed[:, 1:] & missed[:, :-1]).mean()) == pytest.approx((0.2, both), abs=0.025)


def test_a_radar_that_no_tracker_can_serve_is_not_run():
    with pytest.raises(InputError, match=r"noise\.v: does not apply"):
        BASE.changed({"radar.channels": ["range", "u"]})
    table = BASE.to_dict(defaults=False)
    del table["noise"]["v"]
    table["radar"]["channels"] = ["range", "u"]
    with pytest.raises(InputError, match="need range and both angles"):
        simulate(scenario_from(table))
