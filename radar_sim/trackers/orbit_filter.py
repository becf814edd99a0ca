"""Filterpy's extended Kalman filter, given orbital dynamics and a radar's measurements."""

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter

from radar_sim.orbits.dynamics import process_noise, transition
from radar_sim.orbits.geometry import Geometry
from validation.arrays import Floats
from validation.tracks.coordinates import difference, measure, measurement_jacobian


class OrbitFilter(ExtendedKalmanFilter):  # type: ignore[misc]  # filterpy has no type hints
    """One run's filter, between its start and its end."""

    def __init__(self, state: Floats, covariance: Floats, geometry: Geometry, density_m2_s3: float) -> None:
        super().__init__(dim_x=6, dim_z=3)
        self.x: Floats = state
        self.P: Floats = covariance
        self.geometry, self.density_m2_s3 = geometry, density_m2_s3

    def predict(self, dt: float) -> None:
        """Move `dt` seconds on. The step takes the place of filterpy's control input."""
        self.propagated, self.F = transition(self.x, dt, self.geometry)
        self.Q = process_noise(dt, self.density_m2_s3)
        super().predict()

    def predict_x(self, u: float = 0) -> None:
        """Replaces filterpy's `F @ x`, which holds only for linear dynamics."""
        self.x = self.propagated

    def correct(self, measurement: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        """Take in one detection, and return the innovation and its covariance."""
        sensor = self.geometry.sensor
        # In units of the sigmas: filterpy inverts S, whose range and angle terms differ by 1e10 in SI units.
        jacobian = np.zeros((3, 6))
        jacobian[:, :3] = measurement_jacobian(self.x[:3], sensor) / sigma[:, None]
        self.update(
            measurement,
            HJacobian=lambda x: jacobian,
            Hx=lambda x: measure(x[:3], sensor),
            R=np.eye(3),
            residual=lambda z, predicted: difference(z, predicted, sensor) / sigma,
        )
        return self.y * sigma, self.S * np.outer(sigma, sigma)

    def estimate(self) -> tuple[Floats, Floats]:
        """The state and its covariance."""
        return self.x, self.P
