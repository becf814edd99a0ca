import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from radar_sim.orbits import dynamics
from radar_sim.orbits.geometry import Geometry
from radar_sim.scenario.target import Elements, Manoeuvre
from radar_sim.trackers.kit.start import two_point_start
from radar_sim.truth.kepler import KeplerOrbit, inertial_state
from radar_sim.truth.manoeuvres import displacement, orbit_axes
from validation.tracks.coordinates import measure

MU, J2, RADIUS, SPIN = 3.986004418e14, 1.08262668e-3, 6378137.0, np.array([0, 0, 7.292115e-5])
FACE = Geometry.face(42.6, -71.5, 130.0, 285.0, 45.0)
STATE = np.array([1.2e6, -4e5, 2.1e6, -4200.0, 1500.0, -3900.0])
ONE_MILLIMETRE = 1e-3


def elements(**changes):
    given = {
        "epoch_utc": "2009-07-28T12:00:00Z",
        "semi_major_axis_km": 7878.0,
        "inclination_deg": 65.0,
        "ascending_node_deg": 20.0,
        "mean_anomaly_deg": 32.0,
    }
    return Elements(**{**given, **changes})


def by_inertial_integration(state, seconds):
    """The textbook J2 equations in an inertial frame, turned back to the Earth afterwards."""

    def rate(_, x):
        r = np.linalg.norm(x[:3])
        oblate = 1.5 * J2 * (RADIUS / r) ** 2 * (np.array([1, 1, 3]) - 5 * (x[2] / r) ** 2)
        return np.r_[x[3:], -MU * x[:3] / r**3 * (1 + oblate)]

    position, velocity = FACE.to_ecef(state).reshape(2, 3)
    first = np.r_[position, velocity + np.cross(SPIN, position)]
    last = solve_ivp(rate, (0, seconds), first, "DOP853", rtol=1e-13, atol=1e-9).y[:, -1]
    position, velocity = Rotation.from_rotvec(-SPIN * seconds).apply(last.reshape(2, 3))
    return FACE.from_ecef(np.r_[position, velocity - np.cross(SPIN, position)])


@pytest.mark.parametrize("seconds", [1.0, 165.0, -165.0, 600.0])
def test_propagation_in_the_turning_frame_agrees_with_an_inertial_integration(seconds):
    expected = by_inertial_integration(STATE, seconds)
    np.testing.assert_allclose(
        dynamics.propagate(STATE, seconds, FACE), expected, rtol=0, atol=ONE_MILLIMETRE
    )


def test_a_trajectory_takes_uneven_times_of_either_sign_and_many_states():
    time, states = np.array([12.3, -47.0, 0.0, 5.0, 300.7]), np.array([STATE, STATE * 1.01])
    expected = [[by_inertial_integration(state, t) if t else state for t in time] for state in states]
    np.testing.assert_allclose(dynamics.trajectory(states, time, FACE), expected, rtol=0, atol=ONE_MILLIMETRE)


def test_the_gravity_gradient_is_the_derivative_of_the_acceleration():
    steps = 10 * np.eye(6)[:3]
    numerical = (dynamics.acceleration(STATE + steps, FACE) - dynamics.acceleration(STATE - steps, FACE)) / 20
    np.testing.assert_allclose(dynamics.gravity_gradient(STATE[:3], FACE), numerical.T, rtol=0, atol=1e-14)


@pytest.mark.parametrize("dt", [1.0, 165.0])
def test_the_transition_matrix_is_the_derivative_of_the_propagation(dt):
    scale = np.repeat([dt, 1.0], 3)  # in these units every entry is of order 1 or less
    steps = np.diag(scale)
    numerical = (
        dynamics.propagate(STATE + steps, dt, FACE) - dynamics.propagate(STATE - steps, dt, FACE)
    ).T / 2
    matrix = dynamics.transition(STATE, dt, FACE)[1]
    np.testing.assert_allclose(matrix * scale / scale[:, None], numerical / scale[:, None], rtol=0, atol=1e-5)


def test_process_noise_is_van_loans_integral_for_a_white_acceleration():
    drift, density = np.eye(6, k=3), np.diag([0, 0, 0, 0.3, 0.3, 0.3])
    blocks = expm(2.5 * np.block([[-drift, density], [np.zeros((6, 6)), drift.T]]))
    np.testing.assert_allclose(
        dynamics.process_noise(2.5, 0.3), blocks[6:, 6:].T @ blocks[:6, 6:], atol=1e-12
    )


@pytest.mark.parametrize(("eccentricity", "axis_km"), [(0.0, 7000.0), (0.3, 12000.0), (0.97, 300000.0)])
def test_elements_give_the_state_that_skyfield_reads_them_back_from(eccentricity, axis_km):
    from skyfield.api import load
    from skyfield.elementslib import OsculatingElements
    from skyfield.units import Distance, Velocity

    given = elements(semi_major_axis_km=axis_km, eccentricity=eccentricity, argument_of_perigee_deg=110.0)
    position, velocity = inertial_state(given).reshape(2, 3) / 1e3
    when = load.timescale().utc(2009)
    back = OsculatingElements(Distance(km=position), Velocity(km_per_s=velocity), when, MU / 1e9)
    assert back.semi_major_axis.km == pytest.approx(axis_km)
    assert back.eccentricity == pytest.approx(eccentricity, abs=1e-12)
    assert back.inclination.degrees == pytest.approx(65)
    assert back.longitude_of_ascending_node.degrees == pytest.approx(20)
    assert back.mean_longitude.degrees == pytest.approx(20 + 110 + 32)


def test_a_keplerian_orbit_obeys_the_trackers_dynamics_before_and_after_its_epoch():
    orbit, time = KeplerOrbit(elements()), np.array([0.0, -4000.0, 4000.0])
    now, *others = FACE.from_ecef(orbit.states_ecef(orbit.start, time))
    expected = [by_inertial_integration(now, seconds) for seconds in time[1:]]
    np.testing.assert_allclose(others, expected, rtol=0, atol=ONE_MILLIMETRE)


@pytest.mark.parametrize(
    ("key", "axis"), [("radial_m_s2", 0), ("along_track_m_s2", 1), ("cross_track_m_s2", 2)]
)
def test_a_short_burn_moves_the_target_as_in_free_space(key, axis):
    burn = Manoeuvre(start_s=2.5, duration_s=2.0, **{key: 3.0})
    moved = displacement(STATE, np.arange(8.0), [burn], FACE)
    position, velocity = FACE.to_ecef(STATE).reshape(2, 3)
    normal = np.cross(position, velocity + np.cross(SPIN, position))
    direction = FACE.axes_ecef @ [position, np.cross(normal, position), normal][axis]
    direction /= np.linalg.norm(direction)
    np.testing.assert_allclose(orbit_axes(STATE, FACE)[axis], direction, atol=1e-12)
    np.testing.assert_allclose(moved[:3], 0, atol=1e-9)
    # 6 m/s gained, for 3.5 s from the middle of the burn; the orbit's axes turn by 0.003 rad meanwhile.
    np.testing.assert_allclose(moved[-1], np.r_[21 * direction, 6 * direction], atol=0.1)


@pytest.mark.parametrize(("gap_s", "tolerance_m_s"), [(1.0, 1e-3), (165.0, 0.05)])
def test_exact_measurements_start_a_track_at_the_true_state(gap_s, tolerance_m_s):
    time = np.array([0.0, gap_s])
    truth = dynamics.trajectory(STATE, time, FACE)
    index, state, _ = two_point_start(time, measure(truth[:, :3], "phased_array"), np.ones((2, 3)), FACE)
    assert index == 1
    np.testing.assert_allclose(state, truth[1], rtol=0, atol=tolerance_m_s)


def test_a_start_passes_over_misses_and_directions_that_do_not_exist():
    time = np.arange(20.0)
    measurement = measure(dynamics.trajectory(STATE, time, FACE)[:, :3], "phased_array")
    measurement[1:12], measurement[12, 1:] = np.nan, 0.8
    sigma = np.full((20, 3), 1e-3)
    assert two_point_start(time, measurement, sigma, FACE)[0] == 13
    assert two_point_start(time[:13], measurement[:13], sigma[:13], FACE) is None
