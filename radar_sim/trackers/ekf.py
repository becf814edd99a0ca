"""The textbook extended Kalman filter, on filterpy. `radar_sim.compiled` is tested against it."""

import math
from dataclasses import dataclass

import numpy as np

from radar_sim.geometry import Geometry
from radar_sim.track_start import detected, two_point_start
from radar_sim.trackers.protocol import Track
from validation.arrays import Floats
from validation.errors import InputError


@dataclass(frozen=True)
class Ekf:
    """A Cartesian EKF with orbital dynamics, started from two points, that coasts through missed detections.

    `process_noise_m2_s3` is the spectral density of the white acceleration that it allows on each axis.
    """

    process_noise_m2_s3: float = 1e-9

    def __post_init__(self) -> None:
        density = self.process_noise_m2_s3
        if isinstance(density, bool) or not isinstance(density, int | float) or not 0 <= density < math.inf:
            raise InputError(f"process_noise_m2_s3 must be a number, zero or more, not {density!r}")

    def track(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter one run. If the filter breaks down numerically the track is lost: NaN from there on."""
        # Filterpy takes most of a second to load, and the numba engine needs only this class's parameter.
        from radar_sim.trackers.orbit_filter import OrbitFilter

        state, covariance = np.full((time.size, 6), np.nan), np.full((time.size, 6, 6), np.nan)
        innovation, spread = np.full((time.size, 3), np.nan), np.full((time.size, 3, 3), np.nan)
        with np.errstate(all="ignore"):
            start = two_point_start(time, measurement, sigma, geometry)
            if start is None:
                return Track(state, covariance, innovation, spread, lost_at=0)
            first, seen = start[0], detected(measurement, sigma)
            ekf = OrbitFilter(start[1], start[2], geometry)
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
