"""The textbook extended Kalman filter, on filterpy. `radar_sim.trackers.compiled` is tested against it."""

from dataclasses import dataclass

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.kit.recursion import follow, require_number
from radar_sim.trackers.protocol import Track
from validation.arrays import Floats


@dataclass(frozen=True)
class Ekf:
    """A Cartesian EKF with orbital dynamics, started from two points, that coasts through missed detections.

    `process_noise_m2_s3` is the spectral density of the white acceleration that it allows on each axis.
    """

    process_noise_m2_s3: float = 1e-9

    def __post_init__(self) -> None:
        require_number("process_noise_m2_s3", self.process_noise_m2_s3, may_be_zero=True)

    def track(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter one run. If the filter breaks down numerically the track is lost: NaN from there on."""
        # Filterpy takes most of a second to load, and the numba engine needs only this class's parameter.
        from radar_sim.trackers.orbit_filter import OrbitFilter

        density = self.process_noise_m2_s3
        return follow(
            lambda _, x, p: OrbitFilter(x, p, geometry, density), time, measurement, sigma, geometry
        )
