"""An unscented Kalman filter with a Cartesian state, on filterpy."""

from dataclasses import dataclass

import numpy as np
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter

from radar_sim.orbits.dynamics import process_noise, propagate
from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.kit.recursion import follow, require_number
from radar_sim.trackers.protocol import Track
from validation.arrays import Floats
from validation.tracks.coordinates import difference, measure


@dataclass(frozen=True)
class Ukf:
    """The EKF's dynamics, start and process noise, with scaled sigma points in place of its Jacobians.

    The points lie `alpha * sqrt(6 + kappa)` sigmas out, and `beta` = 2 suits Gaussian errors.
    """

    process_noise_m2_s3: float = 1e-9
    alpha: float = 1.0
    beta: float = 2.0
    kappa: float = 0.0

    def __post_init__(self) -> None:
        require_number("process_noise_m2_s3", self.process_noise_m2_s3, may_be_zero=True)
        require_number("alpha", self.alpha)
        require_number("beta", self.beta, may_be_zero=True)
        require_number("6 + kappa", 6 + self.kappa)

    def track(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter one run."""
        return follow(lambda _, x, p: _Unscented(self, x, p, geometry), time, measurement, sigma, geometry)


class _Unscented:
    def __init__(self, tuning: Ukf, state: Floats, covariance: Floats, geometry: Geometry) -> None:
        self.density, self.geometry = tuning.process_noise_m2_s3, geometry
        points = MerweScaledSigmaPoints(6, tuning.alpha, tuning.beta, tuning.kappa)
        self.filter = UnscentedKalmanFilter(dim_x=6, dim_z=3, dt=None, hx=None, fx=None, points=points)
        self.filter.x, self.filter.P = state, covariance
        self.filter.compute_process_sigmas = self._propagate_points

    def _propagate_points(self, dt: float, fx: None) -> None:
        """All points in one call: filterpy's own loop over them would take most of the time."""
        ukf = self.filter
        ukf.sigmas_f = propagate(ukf.points_fn.sigma_points(ukf.x, ukf.P), dt, self.geometry)

    def predict(self, dt: float) -> None:
        self.filter.Q = process_noise(dt, self.density)
        self.filter.predict(dt)

    def correct(self, measurement: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        ukf, sensor = self.filter, self.geometry.sensor
        # Taken from the detection and in its sigmas, the points never wrap in azimuth and S is well scaled.
        offsets = iter(difference(measure(ukf.sigmas_f[:, :3], sensor), measurement, sensor) / sigma)
        ukf.update(np.zeros(3), R=np.eye(3), hx=lambda point: next(offsets))
        return ukf.y * sigma, ukf.S * np.outer(sigma, sigma)

    def estimate(self) -> tuple[Floats, Floats]:
        return self.filter.x, self.filter.P
