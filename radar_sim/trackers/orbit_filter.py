"""Filterpy's extended Kalman filter, given orbital dynamics and a radar's measurements."""

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter

from radar_sim.dynamics import process_noise, transition
from radar_sim.geometry import Geometry
from validation.arrays import Floats
from validation.coordinates import difference, measure, measurement_jacobian


class OrbitFilter(ExtendedKalmanFilter):  # type: ignore[misc]  # filterpy has no type hints
    """One run's filter, between its start and its end."""

    def __init__(self, state: Floats, covariance: Floats, geometry: Geometry) -> None:
        super().__init__(dim_x=6, dim_z=3)
        self.x, self.P, self.geometry = state, covariance, geometry

    def advance(self, dt: float, density_m2_s3: float) -> None:
        """Predict over `dt` seconds, with a white acceleration of that spectral density."""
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


class ExtendedRecursion:
    """An `OrbitFilter` with its process noise, as `recursion.follow` and filterpy's IMM drive one."""

    def __init__(self, state: Floats, covariance: Floats, geometry: Geometry, density_m2_s3: float) -> None:
        self.x, self.P = state, covariance
        self.filter, self.density_m2_s3 = OrbitFilter(state, covariance, geometry), density_m2_s3

    def predict(self, dt: float) -> None:
        """Move `dt` seconds on, from an `x` and `P` that an IMM may have mixed."""
        self.filter.x, self.filter.P = self.x, self.P
        self.filter.advance(dt, self.density_m2_s3)
        self.x, self.P = self.filter.x, self.filter.P

    def correct(self, measurement: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        """Take in one detection, and return the innovation and its covariance."""
        if not self.filter.correct(measurement, sigma):
            raise np.linalg.LinAlgError("the innovation covariance is singular")
        self.x, self.P = self.filter.x, self.filter.P
        return self.filter.y, self.filter.S

    def estimate(self) -> tuple[Floats, Floats]:
        """The state and its covariance."""
        return self.x, self.P
