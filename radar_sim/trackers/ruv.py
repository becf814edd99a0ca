"""A filter whose state is the measured coordinates and their rates, for precise range and coarse angles.

There a detection confines the target to a thin curved shell, the "contact lens". No Cartesian Gaussian fits
that, so an EKF soon claims an accuracy that it lacks. In (r, u, v) the shell is flat and the update is
exactly linear. The curvature moves into the prediction, where a fifth-degree cubature rule carries it.
"""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from filterpy.kalman import KalmanFilter

from radar_sim.orbits.dynamics import process_noise, propagate
from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.kit.recursion import follow, require_number
from radar_sim.trackers.kit.start import detected, two_point_starts
from radar_sim.trackers.protocol import Track
from validation.arrays import Floats
from validation.series.channels import Sensor
from validation.tracks.coordinates import difference, locate, measurement_jacobian, sensor_state

# The part of a prediction that is not linear in the state's error comes back at every step for as long as
# that error lasts, where a Kalman filter takes it for white. Weighting its covariance at update k by k^2
# covers any correlation, to within a factor sum(1 / k^2) = 1.6 (Cauchy-Schwarz). It has died away after
# this many updates.
PERSISTENCE_STEPS = 30


@dataclass(frozen=True)
class RuvFilter:
    """A Gaussian filter in (r, u, v), or in range, azimuth and elevation, with the EKF's dynamics."""

    process_noise_m2_s3: float = 1e-9

    def __post_init__(self) -> None:
        require_number("process_noise_m2_s3", self.process_noise_m2_s3, may_be_zero=True)

    def track(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter one run."""

        def begin(step: int, state: Floats, covariance: Floats) -> _SensorFrameFilter:
            usable = detected(locate(measurement, geometry.sensor), sigma) & (measurement[:, 0] > 0)
            pair = [int(usable.argmax()), step]
            points = _start_points(time[pair], measurement[pair], sigma[pair], geometry)
            return _SensorFrameFilter(points, self.process_noise_m2_s3, geometry)

        return follow(begin, time, measurement, sigma, geometry)


def cubature_rule() -> tuple[Floats, Floats]:
    """73 points and weights, exact for a six-dimensional unit Gaussian up to the fifth degree.

    The 13 points of a UKF lie on the axes, and so miss the variance of products such as u' v'.
    """
    axes = np.sqrt(3) * np.eye(6)
    singles = [sign * axis for axis in axes for sign in (1, -1)]
    pairs = [
        a * one + b * other for one, other in combinations(axes, 2) for a, b in product((1, -1), repeat=2)
    ]
    weights = [2 / 3] + [-1 / 9] * len(singles) + [1 / 36] * len(pairs)
    return np.array([np.zeros(6), *singles, *pairs]), np.array(weights)


_UNIT_POINTS, _WEIGHTS = cubature_rule()


class _SensorFrameFilter:
    """Between detections the estimate is a set of points, so it can coast where u and v do not reach."""

    def __init__(self, points: Floats, density_m2_s3: float, geometry: Geometry) -> None:
        self.points, self.density, self.geometry = points, density_m2_s3, geometry
        self.coasted_s, self.updates = 0.0, 0
        self.filter = KalmanFilter(dim_x=6, dim_z=3)
        self.filter.H = np.eye(3, 6)

    def predict(self, dt: float) -> None:
        self.points = propagate(self.points, dt, self.geometry)
        self.coasted_s += dt

    def correct(self, measurement: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        linear, sensor = self.filter, self.geometry.sensor
        sensed = np.column_stack(sensor_state(list(self.points.T), sensor))
        sensed[:, :3] = sensed[0, :3] + difference(sensed[:, :3], sensed[0, :3], sensor)
        linear.x, linear.P = _moments(sensed)
        self.updates += 1
        linear.P += (min(self.updates, PERSISTENCE_STEPS) ** 2 - 1) * _curvature_covariance(sensed - linear.x)
        mapping = np.zeros((6, 6))
        mapping[:3, :3] = mapping[3:, 3:] = measurement_jacobian(self.points[0, :3], sensor)
        linear.P += mapping @ process_noise(self.coasted_s, self.density) @ mapping.T
        linear.update(linear.x[:3] + difference(measurement, linear.x[:3], sensor), np.diag(sigma**2))
        self.points = _from_sensor(linear.x + _UNIT_POINTS @ np.linalg.cholesky(linear.P).T, sensor)
        self.coasted_s = 0.0
        return linear.y, linear.S

    def estimate(self) -> tuple[Floats, Floats]:
        state, covariance = _moments(self.points)
        return state, covariance + process_noise(self.coasted_s, self.density)


def _start_points(time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Floats:
    """Two-point differencing of the cubature points of two detections (2, 3), which keeps their curvature."""
    pairs = measurement + sigma * _UNIT_POINTS.reshape(-1, 2, 3)
    return two_point_starts(time, pairs, np.broadcast_to(sigma, pairs.shape), geometry)[1]


def _moments(points: Floats) -> tuple[Floats, Floats]:
    # From the centre point, because negative weights on orbital magnitudes would lose digits.
    offsets = points - points[0]
    shift = _WEIGHTS @ offsets
    return points[0] + shift, (offsets - shift).T * _WEIGHTS @ (offsets - shift)


def _curvature_covariance(offsets: Floats) -> Floats:
    """The covariance of what a linear function of the unit points leaves of `offsets` from their mean."""
    slope = offsets.T * _WEIGHTS @ _UNIT_POINTS
    return _moments(offsets - _UNIT_POINTS @ slope.T)[1]


def _from_sensor(sensed: Floats, sensor: Sensor) -> Floats:
    position = locate(sensed[:, :3], sensor)
    velocity = np.linalg.solve(measurement_jacobian(position, sensor), sensed[:, 3:, None])
    return np.hstack([position, velocity[..., 0]])
