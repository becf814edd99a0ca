from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle
from skyfield.api import EarthSatellite, wgs84

from radar_sim.radar.measurements import draw_measurements
from radar_sim.scenario.loading import load_scenario
from radar_sim.scenario.world import world_from
from radar_sim.truth.passes import pass_of
from validation.errors import InputError
from validation.tracks.coordinates import measure

EPOCH = datetime(2009, 7, 28, 12, tzinfo=UTC)
TEN_METRES_AT_1000_KM = 1e-5

ORBIT_FILE_SCENARIO = """
[radar]
kind = "dish"
latitude_deg = 42.6
longitude_deg = -71.5
min_elevation_deg = 15
[noise]
range.b_m = 10
azimuth.b_mrad = 0.1
elevation.b_mrad = 0.1
[target]
orbit_file = "orbits/made-up.tle"
"""


def matched_without(*keys):
    table = load_scenario("matched").simulated.to_dict()
    for key in keys:
        section, name = key.split(".")
        del table[section][name]
    return world_from(table)


def scan_deg(pass_):
    return np.degrees(np.arccos(pass_.truth[:, 2] / np.linalg.norm(pass_.truth[:, :3], axis=1)))


def test_a_pass_is_found_in_an_orbit_file_beside_the_scenario(tmp_path):
    model, days = Satrec(), (EPOCH - datetime(1949, 12, 31, tzinfo=UTC)) / timedelta(days=1)
    model.sgp4init(WGS72, "i", 99999, days, 0.0, 0.0, 0.0, 0.001, 0.3, 1.1, 2.0, 0.06, 0.5)
    lines = export_tle(model)
    (tmp_path / "orbits").mkdir()
    (tmp_path / "orbits" / "made-up.tle").write_text("\n".join(lines))
    (tmp_path / "site.toml").write_text(ORBIT_FILE_SCENARIO)
    pass_ = pass_of(load_scenario(tmp_path / "site.toml").simulated)

    satellite = EarthSatellite(*lines)
    when = satellite.epoch.ts.from_datetimes([pass_.epoch + timedelta(seconds=t) for t in pass_.time])
    elevation, azimuth, distance = (satellite - wgs84.latlon(42.6, -71.5)).at(when).altaz()
    ours = measure(pass_.truth[:, :3], "dish")
    np.testing.assert_allclose(ours[:, 0], distance.m, rtol=0, atol=10)
    expected = np.c_[azimuth.radians, elevation.radians]
    np.testing.assert_allclose(ours[:, 1:], expected, rtol=0, atol=TEN_METRES_AT_1000_KM)
    assert elevation.degrees[[0, -1]] == pytest.approx(15, abs=0.3)
    assert pass_.in_view.all() and not pass_.warnings


def test_an_open_span_runs_from_entering_the_field_of_view_to_leaving_it():
    pass_ = pass_of(matched_without("pass.duration_s").changed({"radar.max_scan_deg": 40}))
    assert scan_deg(pass_)[[0, -1]] == pytest.approx(40, abs=0.3)
    assert pass_.in_view.all() and pass_.time[0] == 0
    assert EPOCH < pass_.epoch < EPOCH + timedelta(minutes=5)


def test_a_face_left_unpointed_gets_a_smaller_largest_scan_angle():
    automatic = pass_of(matched_without("radar.boresight_azimuth_deg", "radar.boresight_elevation_deg"))
    assert scan_deg(automatic).max() < scan_deg(pass_of(matched_without())).max()


def test_samples_out_of_view_are_missed_and_counted():
    world = matched_without().changed({"radar.max_scan_deg": 40})
    pass_ = pass_of(world)
    outside = scan_deg(pass_) > 40
    np.testing.assert_array_equal(np.isnan(draw_measurements(world, pass_, [0]).snr_db[0]), outside)
    assert pass_.warnings == (f"The target is out of view at {outside.sum()} of the 600 samples.",)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"radar.latitude_deg": -40}, "never in view.*min_elevation_deg"),
        ({"radar.boresight_azimuth_deg": 105, "radar.max_scan_deg": 20}, "never in view.*max_scan_deg"),
        ({"pass.start_utc": "2010-07-28T12:00:00Z"}, "365 days from target.elements.epoch_utc"),
        ({"target.frame": "ITRF"}, "inertial"),
        ({"target.orbit_file": "nowhere.tle"}, "nowhere.tle"),
    ],
)
def test_a_pass_that_cannot_be_had_says_why(changes, message):
    with pytest.raises(InputError, match=message):
        pass_of(matched_without().changed(changes))


def test_a_world_without_an_orbit_loads_but_cannot_be_simulated():
    with pytest.raises(InputError, match="no orbit"):
        pass_of(matched_without("target.elements"))
