"""Scan loss, beam broadening, cross-sections in time and by aspect, and detection, against closed forms."""

import numpy as np
import pytest
from scipy import stats

from radar_sim.radar.measurements import draw_measurements
from radar_sim.scenario.loading import load_scenario
from radar_sim.trackers import Geometry
from radar_sim.truth.passes import Pass

RANGE_M = 8e6  # R0 of `matched`, where the SNR is the cross-section
FACE = Geometry.face(0, 0, 0, 0, 45)
STEADY = {"target.rcs_model": "swerling-0"}


def drawn(changes, scan_deg=(0.0,) * 100, velocity=(0, 0, 0), runs=1, **options):
    scan = np.radians(scan_deg)
    position = RANGE_M * np.column_stack([np.sin(scan), 0 * scan, np.cos(scan)])
    truth = np.hstack([position, np.broadcast_to(velocity, position.shape)])
    world = load_scenario("matched", changes).simulated
    return draw_measurements(
        world, Pass(FACE, np.arange(scan.size, dtype=float), truth), range(runs), **options
    )


def assert_share(tracks, expected):
    seen = ~np.isnan(tracks.measurement[..., 0])
    assert stats.binomtest(int(seen.sum()), seen.size, expected).pvalue > 1e-3


def test_an_ideal_face_loses_three_decibels_each_way_at_sixty_degrees():
    tracks = drawn(STEADY | {"radar.scan_loss_exponent": 2}, [0, 45, 60])
    np.testing.assert_allclose(tracks.snr_db[0], [0, -3.0103, -6.0206], atol=1e-4)
    np.testing.assert_array_equal(tracks.rcs_dbsm, 0)


def test_a_broader_beam_scales_the_thermal_part_of_the_angle_errors_alone():
    sigma = drawn(STEADY | {"radar.beam_broadening_exponent": 1}, [0, 60]).measurement_sigma[0]
    thermal = np.array([[150, 4e-3, 4e-3], [150, 8e-3, 8e-3]])
    np.testing.assert_allclose(sigma**2, thermal**2 / 2 + np.array([10, 5e-5, 5e-5]) ** 2)


def test_the_cross_section_follows_its_table_from_nose_to_tail():
    table = {"target.rcs_by_aspect": [[0, -10], [90, 20], [180, 0]], "target.rcs_dbsm": 3}
    velocity = [[0, 0, -9], [5, 0, -5], [0, 9, 0], [0, 0, 9]]  # closing, 45 degrees off, crossing, leaving
    tracks = drawn(STEADY | table, [0] * 4, velocity)
    np.testing.assert_allclose(tracks.rcs_dbsm[0], [-7, 8, 23, 3])
    np.testing.assert_allclose(tracks.snr_db, tracks.rcs_dbsm, atol=1e-9)


@pytest.mark.parametrize(
    ("model", "law"),
    [
        ("log-normal", stats.norm(0, 3)),
        ("swerling-1", stats.expon()),
        ("swerling-3", stats.gamma(2, scale=0.5)),
    ],
)
def test_a_slow_cross_section_keeps_its_law_and_decorrelates_exponentially(model, law):
    dbsm = drawn({"target.rcs_model": model, "target.rcs_tau_s": 4}, runs=1000).rcs_dbsm
    values = dbsm if model == "log-normal" else 10 ** (dbsm / 10)
    assert min(stats.kstest(values[:, k], law.cdf).pvalue for k in (0, -1)) > 1e-3
    for lag in (1, 4, 12):
        found = np.corrcoef(values[:, lag:].ravel(), values[:, :-lag].ravel())[0, 1]
        assert found == pytest.approx(np.exp(-lag / 4), abs=0.03)


@pytest.mark.parametrize(
    ("model", "pulses", "snr_db", "false_alarms", "expected"),
    [
        ("swerling-0", 1, -100, 0.05, 0.05),
        ("swerling-0", 1, 13.18, 1e-6, 0.9),  # the textbook's 13.2 dB
        ("swerling-1", 1, 15, 1e-6, 1e-6 ** (1 / (1 + 10**1.5))),
        # Ten pulses of 3 dB each are a chi-square, scaled by 1 + SNR.
        ("swerling-2", 10, 13, 1e-6, stats.chi2.sf(stats.chi2.isf(1e-6, 20) / (1 + 10**0.3), 20)),
    ],
)
def test_detection_has_marcums_and_swerlings_probabilities(model, pulses, snr_db, false_alarms, expected):
    radar = {"radar.false_alarm_probability": false_alarms, "radar.pulses_per_dwell": pulses}
    assert_share(drawn(radar | {"target.rcs_model": model, "target.rcs_dbsm": snr_db}, runs=200), expected)


def test_a_replay_draws_the_cross_sections_that_a_detector_lets_through():
    changes = {"radar.false_alarm_probability": 1e-6, "target.rcs_model": "swerling-1", "target.rcs_dbsm": 12}
    free, given = drawn(changes, runs=60).rcs_dbsm, drawn(changes, runs=30, misses=False, seed=1).rcs_dbsm
    assert stats.ks_2samp(free[~np.isnan(free)], given.ravel()).pvalue > 1e-3


def test_each_run_may_have_its_own_mean_cross_section():
    dbsm = drawn(STEADY | {"target.rcs_dbsm": 5, "target.sigma.rcs_dbsm": 2}, [0, 0], runs=500).rcs_dbsm
    np.testing.assert_array_equal(dbsm[:, 0], dbsm[:, 1])
    assert stats.kstest(dbsm[:, 0], stats.norm(5, 2).cdf).pvalue > 1e-3
