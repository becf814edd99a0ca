"""The EKF of one run on filterpy, which shares neither its loop nor its algebra with the other engines."""

import warnings
from contextlib import suppress

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter
from scipy.linalg import LinAlgWarning

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.kit.checks import positive_definite
from radar_sim.trackers.kit.gaussians import decoupled, innovation, symmetric
from radar_sim.trackers.kit.start import detected, two_point_starts
from radar_sim.trackers.motion.model import Motion
from radar_sim.trackers.protocol import Track
from validation.arrays import Floats


def track(motion: Motion, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
    """Filter one run. If the filter breaks down numerically the track is lost: NaN from there on."""
    first, start, start_covariance = (
        part[0] for part in two_point_starts(time, measurement[None], sigma[None], geometry, motion)
    )
    x, p, y, s = (
        np.full((time.size, *[size] * axes), np.nan)
        for size in (start.size, sigma.shape[1])
        for axes in (1, 2)
    )
    if first == time.size:
        return Track(x, p, y, s, lost_at=0)
    seen = detected(measurement, sigma) & (np.arange(time.size) > first)
    # A breakdown (SciPy raises ValueError for NaN) leaves the remaining rows NaN, and is found below.
    with (
        np.errstate(all="ignore"),
        warnings.catch_warnings(action="ignore", category=LinAlgWarning),
        suppress(np.linalg.LinAlgError, ValueError),
    ):
        ekf = RadarFilter(start, start_covariance, motion, geometry)
        x[first], p[first] = start, start_covariance
        for k in range(first + 1, time.size):
            ekf.predict(time[k] - time[k - 1])
            if seen[k]:
                y[k], s[k] = ekf.correct(measurement[k], sigma[k])
            x[k], p[k] = ekf.x, ekf.P
    p, s = symmetric(p), symmetric(s)
    sound = np.isfinite(x).all(axis=1) & positive_definite(p)
    sound[seen] &= positive_definite(decoupled(s, np.isnan(measurement))[seen])
    if sound[first:].all():
        return Track(x, p, y, s)
    lost_at = int(first + sound[first:].argmin())
    x[lost_at:] = p[lost_at:] = y[lost_at:] = s[lost_at:] = np.nan
    return Track(x, p, y, s, lost_at)


class RadarFilter(ExtendedKalmanFilter):  # type: ignore[misc]  # filterpy has no type hints
    """Filterpy's filter, given a motion model and a radar's measurements."""

    def __init__(self, state: Floats, covariance: Floats, motion: Motion, geometry: Geometry) -> None:
        super().__init__(dim_x=state.size, dim_z=3)
        self.x: Floats = state
        self.P: Floats = covariance
        self.motion, self.geometry = motion, geometry

    def predict(self, dt: float) -> None:
        """Move `dt` seconds on. The step takes the place of filterpy's control input."""
        self.propagated, self.F = self.motion.transition(self.x, dt, self.geometry)
        self.Q = self.motion.process_noise(dt)
        super().predict()

    def predict_x(self, u: float = 0) -> None:
        """Replaces filterpy's `F @ x`, which holds only for linear dynamics."""
        self.x = self.propagated

    def correct(self, measurement: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        """Take in one detection, and return the innovation and its covariance."""
        residual, jacobian = innovation(self.x, measurement, self.geometry.sensor)
        # In units of the sigmas: filterpy inverts S, whose range and angle terms differ by 1e10 in SI units.
        weight = np.where(np.isnan(measurement), 0.0, 1 / sigma)
        self.dim_z = sigma.size
        self.update(
            np.nan_to_num(residual) * weight,
            HJacobian=lambda x: jacobian * weight[:, None],
            Hx=lambda x: np.zeros(sigma.size),
            R=np.eye(sigma.size),
        )
        return residual, self.S * np.outer(sigma, sigma)
