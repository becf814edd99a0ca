"""Stone Soup's extended Kalman filter as a tracker. It needs `pip install stonesoup`.

    radar-sim compare matched --tracker ekf --tracker examples/stone_soup.py:StoneSoupEkf --runs 10

The filter and its process noise are Stone Soup's, and the Jacobians are numerical; the motion, coordinates
and start are ours. Change the predictor and updater in `track` to try another of its Gaussian filters.
"""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray
from stonesoup.base import Property
from stonesoup.models.measurement.nonlinear import NonLinearGaussianMeasurement
from stonesoup.models.transition.linear import ConstantVelocity
from stonesoup.models.transition.nonlinear import GaussianTransitionModel
from stonesoup.predictor.kalman import ExtendedKalmanPredictor
from stonesoup.types.array import StateVectors
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState, State
from stonesoup.updater.kalman import ExtendedKalmanUpdater

from radar_sim.trackers import Geometry, Track, difference, measure, propagate, two_point_start

Array = NDArray[np.float64]

EPOCH = datetime(2000, 1, 1, tzinfo=UTC)  # Stone Soup wants dates; only their differences matter


class OrbitModel(GaussianTransitionModel):  # type: ignore[misc]  # Stone Soup has no type hints
    geometry: Geometry = Property()
    density_m2_s3: float = Property()
    ndim_state = 6

    def function(self, state: State, time_interval: timedelta, **_: object) -> StateVectors:
        return StateVectors(propagate(rows(state), time_interval.total_seconds(), self.geometry).T)

    def jacobian(self, state: State, time_interval: timedelta, **_: object) -> Array:
        return derivative(lambda near: self.function(near, time_interval), state)

    def covar(self, time_interval: timedelta, **_: object) -> Array:
        return np.kron(ConstantVelocity(self.density_m2_s3).covar(time_interval=time_interval), np.eye(3))


class OffsetModel(NonLinearGaussianMeasurement):  # type: ignore[misc]
    """What a state would measure, less one detection, so that azimuth never wraps."""

    geometry: Geometry = Property()
    detected: Array = Property()
    ndim_meas = 3

    def function(self, state: State, **_: object) -> StateVectors:
        sensor = self.geometry.sensor
        return StateVectors(difference(measure(rows(state)[:, :3], sensor), self.detected, sensor).T)

    def jacobian(self, state: State, **_: object) -> Array:
        return derivative(self.function, state)


def derivative(function: Callable[[State], StateVectors], state: State) -> Array:
    """Central differences. Stone Soup's own step, 1e-8 for a negative element, is lost in rounding."""
    steps = 10.0 * np.hstack([np.eye(6), -np.eye(6)])
    values = np.array(function(State(StateVectors(rows(state).T + steps))), dtype=float)
    return np.asarray((values[:, :6] - values[:, 6:]) / 20.0)


def rows(state: State) -> Array:
    """Stone Soup's column vectors as plain rows."""
    return np.array(state.state_vector, dtype=float).T


class StoneSoupEkf:
    def __init__(self, process_noise_m2_s3: float = 1e-9) -> None:
        self.density_m2_s3 = process_noise_m2_s3

    def track(self, time: Array, measurement: Array, sigma: Array, geometry: Geometry) -> Track:
        n = len(time)
        state, covariance = np.full((n, 6), np.nan), np.full((n, 6, 6), np.nan)
        innovation, spread = np.full((n, 3), np.nan), np.full((n, 3, 3), np.nan)
        start = two_point_start(time, measurement, sigma, geometry)
        if start is None:
            return Track(state, covariance, lost_at=0)
        first = start[0]
        state[first], covariance[first] = start[1:]
        dates = [EPOCH + timedelta(seconds=seconds) for seconds in time]
        predictor = ExtendedKalmanPredictor(OrbitModel(geometry=geometry, density_m2_s3=self.density_m2_s3))
        updater = ExtendedKalmanUpdater(measurement_model=None, use_joseph_cov=True)
        estimate = GaussianState(*start[1:], timestamp=dates[first])
        for k in range(first + 1, n):
            estimate = predictor.predict(estimate, timestamp=dates[k])
            if not np.isnan(measurement[k, 0]):
                noise = np.diag(sigma[k] ** 2)
                model = OffsetModel(6, (0, 1, 2), noise, geometry=geometry, detected=measurement[k])
                hypothesis = SingleHypothesis(estimate, Detection(np.zeros(3), dates[k], model))
                estimate = updater.update(hypothesis)
                expected = hypothesis.measurement_prediction
                innovation[k], spread[k] = -rows(expected)[0], expected.covar
            state[k], covariance[k] = rows(estimate)[0], estimate.covar
        return Track(state, covariance, innovation, spread)
