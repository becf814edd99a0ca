"""The 26 metrics against plain matrix algebra, numerical derivatives and closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from validation.errors import InputError
from validation.tracks import metrics
from validation.tracks.coordinates import measure, sensor_state, state_jacobian
from validation.tracks.series import series_of
from validation.tracks.table_1 import FRONT_END, MACRO, MICRO, TABLE_1, describe
from validation.tracks.tracks import pack, unpack

SENSORS = ["phased_array", "dish"]
CODE_NAMES = (
    "pe ve tp tv NEES NIS dx1 dx2 dx3 dx4 dx5 dx6 sx1 sx2 sx3 sx4 sx5 sx6 dz1 dz2 dz3 sz1 sz2 sz3 SNR RCS"
)


def seen(state, sensor):
    """Sensor coordinates, with their rates from central differences along the velocity."""
    position, step = state[..., :3], 1e-2 * state[..., 3:]
    rates = (measure(position + step, sensor) - measure(position - step, sensor)) / 2e-2
    return np.concatenate([measure(position, sensor), rates], axis=-1)


def numerical_jacobian(state, sensor):
    def at(point):
        return np.stack(sensor_state(np.moveaxis(point, -1, 0), sensor), axis=-1)

    return np.stack([(at(state + step) - at(state - step)) / 20 for step in 10 * np.eye(6)], axis=-1)


def test_table_1_has_the_reports_names_and_groups():
    assert [metric.name for metric in TABLE_1] == CODE_NAMES.split()
    assert [metric.group for metric in TABLE_1] == [MACRO] * 6 + [MICRO] * 12 + [FRONT_END] * 8
    assert describe("dx5", "dish").title == "Azimuth rate estimation error"
    assert describe("flow") is None


@pytest.mark.parametrize("sensor", SENSORS)
def test_rates_and_jacobian_match_numerical_derivatives(make_tracks, sensor):
    state = make_tracks(sensor).state[0]
    np.testing.assert_allclose(np.transpose(sensor_state(state.T, sensor)), seen(state, sensor), rtol=1e-6)
    h, h_rate = (np.moveaxis(np.array(block), -1, 0) for block in state_jacobian(state.T, sensor))
    analytic = np.block([[h, 0 * h], [h_rate, h]])
    np.testing.assert_allclose(analytic, numerical_jacobian(state, sensor), rtol=1e-6, atol=1e-17)


@pytest.mark.parametrize("sensor", SENSORS)
def test_every_metric_matches_its_matrix_form(make_tracks, sensor):
    tracks = make_tracks(sensor)
    error, p, s = tracks.state - tracks.truth, unpack(tracks.covariance), unpack(tracks.innovation_covariance)
    jacobian = numerical_jacobian(tracks.state, sensor)
    vectors = {
        "dx": seen(tracks.state, sensor) - seen(tracks.truth, sensor),
        "sx": np.sqrt(np.einsum("...ij,...jk,...ik->...i", jacobian, p, jacobian)),
        "dz": tracks.measurement - measure(tracks.truth[..., :3], sensor),
        "sz": tracks.measurement_sigma,
        "ni": tracks.innovation / np.sqrt(np.einsum("...ii->...i", s)),
    }
    expected = {
        "pe": np.linalg.norm(error[..., :3], axis=-1),
        "ve": np.linalg.norm(error[..., 3:], axis=-1),
        "tp": np.sqrt(np.einsum("...ii", p[..., :3, :3])),
        "tv": np.sqrt(np.einsum("...ii", p[..., 3:, 3:])),
        "NEES": np.einsum("...i,...ij,...j", error, np.linalg.inv(p), error),
        "NIS": np.einsum("...i,...ij,...j", tracks.innovation, np.linalg.inv(s), tracks.innovation),
        "SNR": tracks.snr_db,
        "RCS": tracks.rcs_dbsm,
    } | {f"{stem}{i + 1}": v[..., i] for stem, v in vectors.items() for i in range(v.shape[-1])}

    series = series_of(tracks)
    assert list(series.metrics) == [*CODE_NAMES.split(), "ni1", "ni2", "ni3"]
    for name, values in expected.items():
        np.testing.assert_allclose(
            series.metrics[name], values, atol=1e-6 * np.abs(values).max(), rtol=0, err_msg=name
        )
    assert series.units["dx5"] == {"dish": "rad/s", "phased_array": "sin/s"}[sensor]
    assert not series.warnings


def test_position_uncertainty_alone_makes_the_range_rate_uncertain(make_tracks):
    range_m, speed, sigma_x = 1e6, 7e3, 100.0
    tracks = make_tracks(runs=1, times=1)
    state, covariance = np.array([0, 0, range_m, speed, 0, 0]), np.diag([sigma_x**2, *[1e-12] * 5])
    tracks.state[:], tracks.covariance[:] = state, pack(covariance)
    assert series_of(tracks).metrics["sx4"].item() == pytest.approx(sigma_x * speed / range_m)


def test_azimuth_errors_take_the_short_way_across_north(make_tracks):
    tracks = make_tracks("dish", runs=1, times=1)
    tracks.truth[:], tracks.state[:] = [100, 1e6, 1e5, 0, 0, 1], [-100, 1e6, 1e5, 0, 0, 1]
    tracks.measurement[..., 1] = 2 * np.pi - 3e-4
    found = series_of(tracks).metrics
    assert (found["dx2"].item(), found["dz2"].item()) == pytest.approx((-2e-4, -4e-4))


def test_without_truth_the_errors_are_listed_as_unavailable(make_tracks):
    series = series_of(replace(make_tracks(), truth=None, rcs_dbsm=None), unavailable={"SNR": "copied"})
    errors = [name for name in CODE_NAMES.split() if name[0] == "d" or name in ("pe", "ve", "NEES")]
    assert series.unavailable == dict.fromkeys(errors, "no truth") | {"RCS": "no rcs_dbsm", "SNR": "copied"}
    assert {"NIS", "sx4", "ni1"} <= set(series.metrics)
    assert not set(series.metrics) & set(series.unavailable)


def test_a_covariance_that_is_not_positive_definite_is_named_and_counts_as_missing(make_tracks):
    tracks, indefinite = make_tracks(), np.eye(6)
    indefinite[0, 5] = 2  # every variance is positive, so only the factorisation can tell
    tracks.covariance[2, 3] = pack(indefinite)
    tracks.innovation_covariance[1, 0] = 0
    series = series_of(tracks)
    assert np.argwhere(np.isnan(series.metrics["NEES"])).tolist() == [[2, 3]]
    assert np.argwhere(np.isnan(series.metrics["NIS"])).tolist() == [[1, 0]]
    assert "state covariance is not positive definite at 1 step, first in run 2 at 3 s" in series.warnings[0]
    assert "innovation covariance" in series.warnings[1]


def test_missing_steps_stay_missing_without_a_warning_and_infinities_are_refused(make_tracks):
    tracks = make_tracks()
    tracks.state[:, :2] = tracks.covariance[:, :2] = np.nan
    series = series_of(tracks)
    assert np.isnan(series.metrics["sx1"]).sum() == 2 * tracks.n_runs
    assert not series.warnings
    tracks.state[1, 4, 0] = np.inf
    with pytest.raises(InputError, match="state is infinite in run 1 at 4 s"):
        series_of(tracks)


def test_the_size_of_the_blocks_changes_nothing(make_tracks, monkeypatch):
    tracks = make_tracks(times=11)
    whole = series_of(tracks).metrics
    monkeypatch.setattr(metrics, "_STEPS_AT_ONCE", 2)
    np.testing.assert_equal(series_of(tracks).metrics, whole)
