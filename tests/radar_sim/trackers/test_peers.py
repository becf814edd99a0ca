"""The batched filters against filterpy's and Stone Soup's, which take one run at a time."""

from dataclasses import replace
from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest
from filterpy import kalman

from radar_sim.radar.measurements import draw_measurements
from radar_sim.scenario.loading import load_scenario, scenario_from
from radar_sim.trackers import Motion, locate, measure, measurement_jacobian, two_point_start
from radar_sim.trackers.filters.imm import switching_matrix
from radar_sim.trackers.kit.sigma_points import cubature_rule
from radar_sim.trackers.plugins.registry import choose_tracker
from radar_sim.trackers.protocol import runs_of
from radar_sim.truth.passes import pass_of

pytest.importorskip("stonesoup")

from stonesoup.base import Property
from stonesoup.functions import gm_reduce_single
from stonesoup.models.measurement.nonlinear import CartesianToElevationBearingRangeRate
from stonesoup.models.measurement.nonlinear import NonLinearGaussianMeasurement as MeasurementModel
from stonesoup.models.transition.base import CombinedGaussianTransitionModel as Combined
from stonesoup.models.transition.linear import ConstantAcceleration, ConstantVelocity
from stonesoup.models.transition.nonlinear import ConstantTurn, GaussianTransitionModel
from stonesoup.predictor.kalman import ExtendedKalmanPredictor, UnscentedKalmanPredictor
from stonesoup.types.array import StateVectors
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState, State
from stonesoup.updater.kalman import ExtendedKalmanUpdater, UnscentedKalmanUpdater

EPOCH = datetime(2000, 1, 1)
ANGLE = {"a_mrad": 6.0, "b_mrad": 0.1}
SCHEDULES = {
    "matched": {"start_utc": "2009-07-28T12:00:00Z", "duration_s": 100.0, "revisit_s": [1.0, 3.0]},
    "aircraft": {"duration_s": 130.0, "revisit_s": [1.0, 3.0]},
    "reentry": {"duration_s": 35.0, "revisit_s": [0.25, 0.75]},
}
# Errors of this size are 1 in each channel: filterpy takes a covariance of metres and radians for singular.
SCALE = np.array([10, 1e-3, 1e-3, 1])


class Case:
    """One run of a dish that measures range rate too and misses a fifth of its scans, and our track."""

    def __init__(self, name, tracker, **parameters):
        table = load_scenario(name).to_dict(defaults=False)
        radar = {key: value for key, value in table["radar"].items() if "boresight" not in key}
        table["radar"] = radar | {"kind": "dish", "detection_probability": 0.8}
        table["noise"] = {
            "range": {"b_m": 10},
            "azimuth": ANGLE,
            "elevation": ANGLE,
            "range_rate": {"b_m_s": 3},
        }
        world = scenario_from(table | {"pass": SCHEDULES[name]}).simulated
        pass_ = pass_of(world)
        runs = draw_measurements(world, pass_, range(2))
        self.time, self.geometry = pass_.time, pass_.geometry
        self.z, self.sigma = runs.measurement[1], runs.measurement_sigma[1]
        self.filter = choose_tracker(world.tracker.name, world.tracker_parameters, tracker).build()
        self.filter = replace(self.filter, **parameters)
        tracks = self.filter.track_runs(self.time, runs.measurement, runs.measurement_sigma, self.geometry)
        self.ours = runs_of(tracks, 1)
        self.first, *self.start = two_point_start(self.time, self.z, self.sigma, self.geometry, self.filter)

    def steps(self):
        """The interval to each step after the start, and its measurement and noise, which may be None."""
        for k in range(self.first + 1, self.time.size):
            seen = not np.isnan(self.z[k, 0])
            yield self.time[k] - self.time[k - 1], self.z[k] if seen else None, np.diag(self.sigma[k] ** 2)

    def assert_agrees(self, estimates, sigmas):
        state, covariance = (np.array(part, float) for part in zip(*estimates, strict=True))
        ours, our_covariance = self.ours.state[self.first + 1 :], self.ours.covariance[self.first + 1 :]
        sigma = np.sqrt(our_covariance.diagonal(axis1=1, axis2=2))
        assert np.abs((state.reshape(len(ours), -1)[:, :6] - ours) / sigma).max() < sigmas
        gap = covariance[:, :6, :6] - our_covariance
        assert np.abs(gap / sigma[:, None] / sigma[..., None]).max() < sigmas


def observed(state):
    """What a dish measures, by Stone Soup's model, whose bearing runs anticlockwise from east."""
    model = CartesianToElevationBearingRangeRate(6, (0, 1, 2), np.eye(4), velocity_mapping=(3, 4, 5))
    elevation, bearing, distance, rate = np.array(model.function(State(StateVectors(state[:6]))), float)
    return np.array([distance, (np.pi / 2 - bearing) % (2 * np.pi), elevation, rate])


def derivative(function, state):
    """Central differences of a function of columns. Stone Soup's own step is lost in rounding."""
    steps = np.diag([1, 1, 1, 0.01, 0.01, 0.01, 1e-4, 1e-4, 1e-4][: len(state)])
    return (function(state + steps) - function(state - steps)) / (2 * steps.diagonal())


class Moving(GaussianTransitionModel):
    """A motion in the order of our states: Stone Soup's own where it has one, and else ours."""

    motion: Motion = Property()
    geometry: object = Property()
    ndim_state = property(lambda self: len(self.motion.process_noise(1.0)))

    def theirs(self):
        motion = self.motion
        line = ConstantVelocity(motion.process_noise_m2_s3)
        if motion.motion == "constant-velocity":
            return Combined([line] * 3), np.eye(6)[[0, 3, 1, 4, 2, 5]]
        if motion.motion == "constant-acceleration":
            model = Combined([ConstantAcceleration(motion.jerk_noise_m2_s5)] * 3)
            return model, np.eye(9)[[0, 3, 6, 1, 4, 7, 2, 5, 8]]
        if motion.motion == "coordinated-turn":
            turn = ConstantTurn(
                [motion.process_noise_m2_s3] * 2, motion.turn_noise_deg2_s3 * np.radians(1) ** 2
            )
            return Combined([turn, line]), np.diag([1.0] * 6 + [-1])[[0, 3, 1, 4, 6, 2, 5]]
        return None, None

    def moved(self, columns, interval):
        model, order = self.theirs()
        if model is None:
            return self.motion.propagate(np.array(columns.T), interval.total_seconds(), self.geometry).T
        return order.T @ np.array(
            model.function(State(StateVectors(order @ columns)), time_interval=interval)
        )

    def function(self, state, noise=False, *, time_interval, **_):
        return StateVectors(self.moved(np.array(state.state_vector, float), time_interval))

    def jacobian(self, state, time_interval, **_):
        return derivative(lambda near: self.moved(near, time_interval), np.array(state.state_vector, float))

    def covar(self, time_interval, **_):
        model, order = self.theirs()
        if model is None:
            return self.motion.process_noise(time_interval.total_seconds())
        return order.T @ model.covar(time_interval=time_interval) @ order


class Measuring(MeasurementModel):
    ndim_meas = 4

    def function(self, state, noise=False, **_):
        return StateVectors(observed(np.array(state.state_vector, float)))

    def jacobian(self, state, **_):
        return derivative(observed, np.array(state.state_vector, float))


def stone_soup_step(case, motion, state, covariance, dt, z, noise, unscented=False):
    """The new state and covariance, and the likelihood of the measurement."""
    model, points = Moving(motion=motion, geometry=case.geometry), {"alpha": 1, "beta": 2, "kappa": 0}
    predictor = UnscentedKalmanPredictor(model, **points) if unscented else ExtendedKalmanPredictor(model)
    updater = UnscentedKalmanUpdater(None, **points) if unscented else ExtendedKalmanUpdater(None)
    now, likelihood = EPOCH + timedelta(seconds=dt), 1.0
    estimate = predictor.predict(GaussianState(state, covariance, timestamp=EPOCH), timestamp=now)
    if z is not None:
        hypothesis = SingleHypothesis(estimate, Detection(z, now, Measuring(len(state), (0, 1, 2), noise)))
        estimate, expected = updater.update(hypothesis), hypothesis.measurement_prediction
        y, spread = z - np.array(expected.state_vector, float)[:, 0], np.array(expected.covar, float)
        likelihood = np.exp(-y @ np.linalg.solve(spread, y) / 2) / np.sqrt(np.linalg.det(spread))
    return np.array(estimate.state_vector, float)[:, 0], np.array(estimate.covar, float), likelihood


MOTIONS = [
    ("matched", {}),
    ("reentry", {}),
    ("aircraft", {"motion": "constant-velocity", "process_noise_m2_s3": 30.0}),
    ("aircraft", {"motion": "constant-acceleration", "process_noise_m2_s3": 0.0}),
    ("aircraft", {"motion": "coordinated-turn"}),
]


@pytest.mark.parametrize(("name", "parameters"), MOTIONS)
@pytest.mark.parametrize("tracker", ["ekf", "ukf"])
def test_a_filter_is_stone_soups(tracker, name, parameters):
    case = Case(name, tracker, **parameters)
    estimates = [case.start]
    for step in case.steps():
        estimates.append(stone_soup_step(case, case.filter, *estimates[-1], *step, tracker == "ukf")[:2])
    case.assert_agrees(estimates[1:], 1e-3)


def modes_of(imm):
    steady = replace(imm, ballistic_noise_per_s=0, jerk_noise_m2_s5=0, turn_noise_deg2_s3=0)
    stays_s = np.array([imm.mean_coast_s, imm.mean_manoeuvre_s])
    return (steady, replace(imm, process_noise_m2_s3=imm.manoeuvre_noise_m2_s3)), stays_s


def test_the_aircrafts_imm_is_a_mixture_of_stone_soups_filters():
    case = Case("aircraft", "imm")
    motions, stays_s = modes_of(case.filter)
    states, covariances, chances, estimates = (
        [case.start[0]] * 2,
        [case.start[1]] * 2,
        stays_s / stays_s.sum(),
        [],
    )

    def mixed(weights):
        mean, covariance = gm_reduce_single(StateVectors(np.array(states).T), np.dstack(covariances), weights)
        return np.array(mean, float)[:, 0], np.array(covariance, float)

    for dt, z, noise in case.steps():
        joint = chances[:, None] * switching_matrix(dt, stays_s)
        steps = [stone_soup_step(case, motions[i], *mixed(joint[:, i]), dt, z, noise) for i in range(2)]
        states, covariances, likelihoods = zip(*steps, strict=True)
        chances = joint.sum(axis=0) * likelihoods / (joint.sum(axis=0) @ likelihoods)
        estimates.append(mixed(chances))
    case.assert_agrees(estimates, 1e-3)


@pytest.mark.parametrize("name", ["matched", "reentry"])
def test_the_ukf_is_filterpys(name):
    case = Case(name, "ukf", alpha=0.7, kappa=1.0)
    size = len(case.start[0])
    points = kalman.MerweScaledSigmaPoints(size, 0.7, 2, 1)
    move = lambda x, dt: case.filter.propagate(x, dt, case.geometry)  # noqa: E731
    ukf, estimates = (
        kalman.UnscentedKalmanFilter(size, 4, 1, lambda x: observed(x[:, None])[:, 0], move, points),
        [],
    )
    ukf.x, ukf.P = case.start
    for dt, z, noise in case.steps():
        ukf.Q = case.filter.process_noise(dt)
        ukf.predict(dt)
        ukf.sigmas_f = points.sigma_points(ukf.x, ukf.P)  # so that the update knows of the process noise
        ukf.update(z, noise)
        estimates.append((ukf.x.copy(), ukf.P.copy()))
    case.assert_agrees(estimates, 1e-4)


class Mode(kalman.ExtendedKalmanFilter):
    def __init__(self, case, motion):
        super().__init__(len(case.start[0]), 4)
        self.case, self.motion, (self.x, self.P) = case, motion, case.start

    def predict(self, dt):
        x, self.F = self.motion.transition(self.x, dt, self.case.geometry)
        self.Q = self.motion.process_noise(dt)
        super().predict()
        self.x = x

    def update(self, z):
        scaled = lambda columns: observed(columns) / SCALE[:, None]  # noqa: E731
        super().update(z, lambda x: derivative(scaled, x[:, None]), lambda x: scaled(x[:, None])[:, 0])


@pytest.mark.parametrize("name", ["matched", "aircraft"])
def test_the_imm_is_filterpys(name):
    case = Case(name, "imm")
    motions, stays_s = modes_of(case.filter)
    imm = kalman.IMMEstimator([Mode(case, motion) for motion in motions], stays_s / stays_s.sum(), np.eye(2))
    estimates = []
    for dt, z, noise in case.steps():
        imm.M = switching_matrix(dt, stays_s)
        imm._compute_mixing_probabilities()
        imm.predict(dt)
        if z is None:
            imm.mu = imm.cbar
            imm._compute_state_estimate()
        else:
            for mode in imm.filters:
                mode.R = noise / np.outer(SCALE, SCALE)
            imm.update(z / SCALE)
        estimates.append((imm.x.copy(), imm.P.copy()))
    case.assert_agrees(estimates, 1e-4)


def to_sensor(x):
    return np.r_[measure(x[:3], "dish"), measurement_jacobian(x[:3], "dish") @ x[3:]]


def from_sensor(x):
    position = locate(x[:3], "dish")
    return np.r_[position, np.linalg.solve(measurement_jacobian(position, "dish"), x[3:])]


def test_without_its_weighting_the_ruv_filter_is_filterpys_in_the_sensors_coordinates(monkeypatch):
    monkeypatch.setattr("radar_sim.trackers.filters.ruv.PERSISTENCE_STEPS", 1)
    case, rule = Case("matched", "ruv", process_noise_m2_s3=0.0), cubature_rule(6)
    points = SimpleNamespace(Wm=rule.weights, Wc=rule.weights, num_sigmas=lambda: len(rule.units))
    points.sigma_points = lambda x, p: x + rule.units @ np.linalg.cholesky(p).T

    def through(function, x, p):
        moved = np.array([function(point) for point in points.sigma_points(x, p)])
        return kalman.unscented_transform(moved, rule.weights, rule.weights)

    move = lambda x, dt: to_sensor(case.filter.propagate(from_sensor(x), dt, case.geometry))  # noqa: E731
    ukf, estimates = kalman.UnscentedKalmanFilter(6, 4, 1, lambda x: x[:4], move, points), []
    ukf.x, ukf.P = through(to_sensor, case.ours.state[case.first], case.ours.covariance[case.first])
    ukf.Q = np.zeros((6, 6))
    for dt, z, noise in case.steps():
        ukf.predict(dt)
        ukf.update(z, noise)
        estimates.append(through(from_sensor, ukf.x, ukf.P))
    case.assert_agrees(estimates, 0.05)  # the start reaches it as a Gaussian, not as points


def test_where_the_geometry_is_mild_the_unweighted_ruv_filter_is_stone_soups_ukf(monkeypatch):
    monkeypatch.setattr("radar_sim.trackers.filters.ruv.PERSISTENCE_STEPS", 1)
    case = Case("aircraft", "ruv", motion="constant-velocity", process_noise_m2_s3=30.0)
    estimates = [(case.ours.state[case.first], case.ours.covariance[case.first])]
    for step in case.steps():
        estimates.append(stone_soup_step(case, case.filter, *estimates[-1], *step, unscented=True)[:2])
    case.assert_agrees(estimates[1:], 0.1)  # the two are Gaussian in different coordinates
