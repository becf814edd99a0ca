"""Ballistic bodies, aircraft and tables of positions, against closed forms and other libraries."""

import numpy as np
import pytest
from scipy import integrate, stats

from radar_sim.orbits import drag
from radar_sim.orbits.geometry import EARTH_FIXED
from radar_sim.radar.measurements import draw_measurements
from radar_sim.scenario.loading import load_scenario, scenario_from
from radar_sim.scenario.target import Aircraft, Ballistic
from radar_sim.trackers.motion.free_flight import propagate_in_air
from radar_sim.truth.flights import aircraft, ballistic
from radar_sim.truth.passes import pass_of
from validation import InputError

pymap3d = pytest.importorskip("pymap3d")

START = {"latitude_deg": 42.4, "longitude_deg": -72.3, "heading_deg": 20.0}
SITE = (42.6, -71.5, 130.0)


def body(**keys):
    return Ballistic.model_validate(START | keys)


def plane(*legs, **keys):
    return Aircraft.model_validate(START | {"height_m": 5e3, "speed_m_s": 200, "legs": legs} | keys)


def with_target(target, **schedule):
    table = load_scenario("aircraft").to_dict(defaults=False)
    return scenario_from(table | {"target": target, "pass": schedule, "tracker": {}}).simulated


def truths(world, runs, **options):
    return draw_measurements(world, pass_of(world), runs, **options).truth


@pytest.mark.parametrize(
    ("height_m", "expected"), [(0, 1.225), (3e3, 0.9093), (11e3, 0.3648), (32e3, 1.356e-2), (71e3, 7.197e-5)]
)
def test_the_air_is_the_standard_atmosphere_between_the_rows_of_its_table(height_m, expected):
    assert drag.density_kg_m3(np.array(height_m)) == pytest.approx(expected, rel=0.03)


def test_heights_are_above_the_ellipsoid():
    places = np.column_stack(pymap3d.geodetic2ecef(np.arange(-90.0, 91), np.zeros(181), 1e5))
    np.testing.assert_allclose(drag.height_m(places, EARTH_FIXED), 1e5, atol=1)


def test_a_steep_entry_slows_as_allen_and_eggers_found():
    # Their v = v0 exp(-m / (2 beta sin gamma)), with m the mass of the air above: its pressure over g.
    entry = body(height_m=1.2e5, speed_m_s=2e4, flight_path_deg=-90, ballistic_coefficient_kg_m2=2000)
    states = ballistic.states_ecef([entry], np.arange(0, 8, 0.01))[0]
    height = pymap3d.ecef2geodetic(*states[:, :3].T)[2]
    speed = np.interp([30e3, 20e3, 15e3], height[::-1], np.linalg.norm(states[::-1, 3:], axis=1))
    np.testing.assert_allclose(speed, 2e4 * np.exp(-np.array([1197, 5529, 12112]) / 9.75 / 4000), rtol=0.02)


def test_a_light_body_falls_at_its_terminal_speed():
    dropped = body(height_m=500, speed_m_s=0, flight_path_deg=0, ballistic_coefficient_kg_m2=10)
    state = ballistic.states_ecef([dropped], np.array([ballistic.duration_s(dropped)]))[0, 0]
    assert np.linalg.norm(state[3:]) == pytest.approx(np.sqrt(2 * 10 * 9.804 / 1.225), rel=0.002)


def test_a_launch_without_drag_flies_galileos_parabola():
    shell = body(speed_m_s=200, flight_path_deg=45, ballistic_coefficient_kg_m2=1e12)
    flight_s = 2 * 200 * np.sin(np.pi / 4) / 9.804
    end = ballistic.states_ecef([shell], np.array([flight_s]))[0, 0]
    azimuth, _, distance = pymap3d.ecef2aer(*end[:3], 42.4, -72.3, 0)
    assert (azimuth, distance) == pytest.approx((20, 200**2 / 9.804), rel=0.005)
    assert ballistic.duration_s(shell) == np.ceil(flight_s)


def test_the_steps_through_the_air_match_a_fine_integration():
    start = np.r_[6378137 + 8e4, 0, 0, -3000, 6000, 1000, np.log(3000)]
    rate = lambda _, x: np.r_[x[3:6], drag.acceleration(x, EARTH_FIXED), 0]  # noqa: E731
    exact = integrate.solve_ivp(rate, (0, 30), start, method="DOP853", rtol=1e-11, atol=1e-6).y[:, -1]
    plain, compiled = (propagate_in_air(state, 30.0, EARTH_FIXED) for state in (start, start[None]))
    np.testing.assert_allclose(plain, exact, atol=1.0)
    np.testing.assert_allclose(compiled[0], plain, atol=1e-6)


def test_a_straight_leg_is_a_rhumb_line():
    from pymap3d.lox import loxodrome_direct

    end = aircraft.states_ecef(plane({"duration_s": 3000}, height_m=0), np.array([3000.0]))[0]
    np.testing.assert_allclose(
        pymap3d.ecef2geodetic(*end[:3])[:2], loxodrome_direct(42.4, -72.3, 6e5, 20), atol=1e-5
    )


def test_a_standard_rate_turn_to_the_right_is_a_circle_of_two_minutes():
    states = aircraft.states_ecef(plane({"duration_s": 120, "turn_rate_deg_s": 3}), np.array([60.0, 120.0]))
    azimuth, _, distance = pymap3d.ecef2aer(*states[:, :3].T, 42.4, -72.3, 5e3)
    assert (azimuth[0], distance[0]) == pytest.approx((110, 200 * 120 / np.pi), rel=1e-3)
    assert distance[1] < 10  # the meridians converge


def test_legs_climb_and_speed_up_and_the_velocity_is_the_rate_of_the_position():
    legs = [
        {"duration_s": 10},
        {"duration_s": 50, "climb_m_s": 8, "acceleration_m_s2": 2, "turn_rate_deg_s": -2},
    ]
    time = np.arange(0, 60.001, 0.01)
    states = aircraft.states_ecef(plane(*legs), time)
    np.testing.assert_allclose(np.gradient(states[:, :3], time, axis=0)[1:-1], states[1:-1, 3:], atol=0.03)
    assert np.linalg.norm(states[-1, 3:]) == pytest.approx(np.hypot(300, 8))
    assert pymap3d.ecef2geodetic(*states[-1, :3])[2] == pytest.approx(5e3 + 8 * 50 - 8**2 / 2)


def test_the_wander_has_the_covariance_of_a_white_acceleration():
    time = np.array([0.5, 0.6, 4.0, 9.0])
    root = aircraft.wander(time, 2.0, np.eye(24).reshape(24, 4, 6))[:, -1, ::3]  # linear in its draws
    np.testing.assert_allclose(root.T @ root, 2 * np.array([[9**3 / 3, 9**2 / 2], [9**2 / 2, 9]]))


@pytest.mark.parametrize(
    ("header", "convert"),
    [
        ("east_m,north_m,up_m", lambda *local: local),
        ("lat_deg,lon_deg,height_m", lambda *local: pymap3d.enu2geodetic(*local, *SITE)),
        ("x_m,y_m,z_m", lambda *local: pymap3d.enu2ecef(*local, *SITE)),
    ],
)
def test_a_table_of_positions_is_followed_between_its_rows(tmp_path, header, convert):
    def path(t):
        return 3e4 + 4e3 * np.cos(t / 30), 2e4 + 4e3 * np.sin(t / 30), 3e3 + 5 * t

    rows = np.arange(0.0, 101, 2)
    table = np.column_stack([rows + 500, *convert(*path(rows))])
    np.savetxt(tmp_path / "path.csv", table, delimiter=",", header=f"time_s,{header}", comments="")
    found = pass_of(with_target({"path_file": str(tmp_path / "path.csv")}, revisit_s=0.5))
    assert found.time[[0, -1]].tolist() == [0, 100]
    expected = np.column_stack(pymap3d.enu2ecef(*path(found.time), *SITE))
    states = found.geometry.to_ecef(found.truth)
    np.testing.assert_allclose(states[:, :3], expected, atol=0.01)
    np.testing.assert_allclose(np.linalg.norm(states[:, 3:], axis=1), np.hypot(4e3 / 30, 5), atol=0.02)
    with pytest.raises(InputError, match="cover 100 s"):
        pass_of(with_target({"path_file": str(tmp_path / "path.csv")}, duration_s=200))


def test_each_run_draws_its_own_target_whatever_runs_are_beside_it():
    world = load_scenario("reentry", {"pass.duration_s": 3}).simulated
    many = truths(world, range(400))
    assert stats.kstest(np.linalg.norm(many[:, 0, 3:], axis=1), stats.norm(6500, 20).cdf).pvalue > 1e-3
    np.testing.assert_array_equal(truths(world, [7, 399]), many[[7, 399]])
    assert not np.isin(truths(world, [0], observed=True)[0, -1], many[:, -1]).any()


@pytest.mark.parametrize(
    ("name", "key", "sigma"),
    [
        ("matched", "target.elements.mean_anomaly_deg", 0.1),
        ("manoeuvre", "target.manoeuvres.1.along_track_m_s2", 0.1),
        ("aircraft", "target.aircraft.legs.2.turn_rate_deg_s", 0.01),
    ],
)
def test_a_drawn_value_gives_the_path_of_a_scenario_with_that_value(name, key, sigma):
    from radar_sim.radar.random_streams import RandomStreams

    steady = {"target.aircraft.wander_m2_s3": 0} if name == "aircraft" else {}
    world = load_scenario(name, steady | {"pass.revisit_s": 10}).simulated
    table, _, last = key.rpartition(".")
    value = world.to_dict()
    for part in key.split("."):
        value = value[int(part) - 1 if part.isdigit() else part]
    fixed = pass_of(world.changed({key: value + sigma * RandomStreams(0, False, [0]).of_target(key)[0]}))
    varied = world.changed({f"{table}.sigma.{last}": sigma})
    found = pass_of(varied).geometry.to_ecef(truths(varied, [0])[0])
    np.testing.assert_allclose(found, fixed.geometry.to_ecef(fixed.truth), atol=0.05)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("aircraft", {"target.aircraft.sigma.sped_m_s": 1}, "speed_m_s"),
        ("aircraft", {"target.aircraft.legs.1.acceleration_m_s2": -5}, "takes the speed to -200"),
        ("aircraft", {"target.aircraft.latitude_deg": -40}, "never in view"),
        ("aircraft", {"target.aircraft.latitude_deg": 89.5}, "pole"),
        ("reentry", {"target.ballistic.ballistic_coefficient_kg_m2": 0.3}, "ballistic_coefficient_kg_m2"),
        ("reentry", {"target.rcs_by_aspect": [[0, 1], [90, 2]]}, "180 degrees"),
    ],
)
def test_an_impossible_flight_is_refused(name, changes, message):
    with pytest.raises(InputError, match=message):
        pass_of(load_scenario(name, changes).simulated)


def test_a_dated_table_is_entered_at_the_start_and_its_faults_are_named(tmp_path):
    def followed(speed_m_s=100, lost_row=None, **schedule):
        rows = [
            f"2024-05-01T12:00:{t:02}Z,{0 if t == lost_row else 3e4 + 100 * t},2e4,3e3,{speed_m_s},0,0"
            for t in range(40)
        ]
        header = "time,east_m,north_m,up_m,v_east_m_s,v_north_m_s,v_up_m_s"
        (tmp_path / "path.csv").write_text("\n".join([header, *rows]))
        return pass_of(with_target({"path_file": str(tmp_path / "path.csv")}, **schedule))

    late = followed(lost_row=2, start_utc="2024-05-01T12:00:25Z")
    assert np.linalg.norm(late.truth[0, :3]) == pytest.approx(np.linalg.norm([32_500, 2e4, 3e3]))
    assert not followed().warnings
    assert "0.514 times as fast as its velocities say" in followed(speed_m_s=194.4).warnings[0]
    with pytest.raises(InputError, match="jumps by 31 km in 1 s, at 7 s after the first row"):
        followed(lost_row=7)


def test_a_pass_beyond_the_impact_is_warned_of():
    found = pass_of(load_scenario("reentry", {"pass.duration_s": 150}).simulated)
    assert any(text.startswith("The target lands by") for text in found.warnings)


def test_an_aircraft_that_brakes_beyond_its_legs_stops():
    legs = [{"duration_s": 10, "acceleration_m_s2": -10}]
    world = load_scenario("aircraft", {"target.aircraft.legs": legs}).simulated
    states = aircraft.states_ecef(world.target.aircraft, np.array([0.0, 20, 40]))
    distances = np.linalg.norm(states[1:, :3] - states[0, :3], axis=1)
    np.testing.assert_allclose(distances, 200**2 / 20, rtol=1e-3)
