"""The textbook extended Kalman filter, on filterpy. `radar_sim.compiled` is tested against it."""

import math
from dataclasses import dataclass

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter

from radar_sim.dynamics import process_noise, transition
from radar_sim.geometry import Geometry
from radar_sim.track_start import detected, two_point_start
from radar_sim.trackers.protocol import Track
from validation.arrays import Floats
from validation.coordinates import difference, measure, measurement_jacobian
from validation.errors import InputError


@dataclass(frozen=True)
class Ekf:
    """A Cartesian EKF with orbital dynamics, started from two points, that coasts through missed detections.

    `process_noise_m2_s3` is the spectral density of the white acceleration that it allows on each axis.
    """

    process_noise_m2_s3: float = 1e-7

    def __post_init__(self) -> None:
        density = self.process_noise_m2_s3
        if isinstance(density, bool) or not isinstance(density, int | float) or not 0 <= density < math.inf:
            raise InputError(f"process_noise_m2_s3 must be a number, zero or more, not {density!r}")

    def track(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter one run. If the filter breaks down numerically the track is lost: NaN from there on."""
        state, covariance = np.full((time.size, 6), np.nan), np.full((time.size, 6, 6), np.nan)
        innovation, spread = np.full((time.size, 3), np.nan), np.full((time.size, 3, 3), np.nan)
        with np.errstate(all="ignore"):
            start = two_point_start(time, measurement, sigma, geometry)
            if start is None:
                return Track(state, covariance, innovation, spread, lost_at=0)
            first, seen = start[0], detected(measurement, sigma)
            ekf = _OrbitFilter(start[1], start[2], geometry)
            for k in range(first, time.size):
                updating = k > first and seen[k]
                if k > first:
                    ekf.advance(time[k] - time[k - 1], self.process_noise_m2_s3)
                if (updating and not ekf.correct(measurement[k], sigma[k])) or not ekf.is_sound():
                    return Track(state, covariance, innovation, spread, lost_at=k)
                state[k], covariance[k] = ekf.x, (ekf.P + ekf.P.T) / 2
                if updating:
                    innovation[k], spread[k] = ekf.y, (ekf.S + ekf.S.T) / 2
        return Track(state, covariance, innovation, spread)


class _OrbitFilter(ExtendedKalmanFilter):  # type: ignore[misc]  # filterpy has no type hints
    def __init__(self, state: Floats, covariance: Floats, geometry: Geometry) -> None:
        super().__init__(dim_x=6, dim_z=3)
        self.x, self.P, self.geometry = state, covariance, geometry

    def advance(self, dt: float, density_m2_s3: float) -> None:
        self.propagated, self.F = transition(self.x, dt, self.geometry)
        self.Q = process_noise(dt, density_m2_s3)
        self.predict()

    def predict_x(self, u: float = 0) -> None:
        """Replaces filterpy's `F @ x`, which holds only for linear dynamics."""
        self.x = self.propagated

    def correct(self, measurement: Floats, sigma: Floats) -> bool:
        """Update with one detection; False if that is numerically impossible."""
        sensor = self.geometry.sensor
        # In units of the sigmas: filterpy inverts S, whose range and angle terms differ by 1e10 in SI units.
        jacobian = np.zeros((3, 6))
        jacobian[:, :3] = measurement_jacobian(self.x[:3], sensor) / sigma[:, None]
        try:
            self.update(
                measurement,
                HJacobian=lambda x: jacobian,
                Hx=lambda x: measure(x[:3], sensor),
                R=np.eye(3),
                residual=lambda z, predicted: difference(z, predicted, sensor) / sigma,
            )
        except (np.linalg.LinAlgError, ValueError):
            return False
        self.y: Floats = self.y * sigma
        self.S: Floats = self.S * np.outer(sigma, sigma)
        return True

    def is_sound(self) -> bool:
        """Whether the estimate is finite and its covariance positive definite."""
        try:
            return bool(np.isfinite(self.x.sum() + np.linalg.cholesky(self.P).sum()))
        except np.linalg.LinAlgError:
            return False
