"""The textbook extended Kalman filter."""

from dataclasses import dataclass

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.filters.tuning import Tuning
from radar_sim.trackers.kit.gaussians import innovation, kalman_update, symmetric
from radar_sim.trackers.kit.recursion import follow
from radar_sim.trackers.kit.start import two_point_starts
from radar_sim.trackers.protocol import Track
from validation.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Ekf(Tuning):
    """A Cartesian EKF, started from two points, that coasts through missed detections."""

    def track(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter one run on filterpy: the reference that the quicker engines are tested against."""
        from radar_sim.trackers.filters.reference_ekf import track  # filterpy takes most of a second to load

        return self.named(track(self, time, measurement, sigma, geometry))

    def track_runs(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter many runs."""

        def predict(x: Floats, p: Floats, dt: float) -> tuple[Floats, ...]:
            x, f = self.transition(x, dt, geometry)
            return x, symmetric(f @ p @ f.mT) + self.process_noise(dt)

        def update(x: Floats, p: Floats, z: Floats, noise: Floats) -> tuple[Floats, ...]:
            return kalman_update(x, p, *innovation(x, z, geometry.sensor), noise)

        start = two_point_starts(time, measurement, sigma, geometry, self)
        return self.named(follow(time, measurement, sigma, start, predict, update))
