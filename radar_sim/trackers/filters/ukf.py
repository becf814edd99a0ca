"""The unscented Kalman filter of Wan and van der Merwe, with a Cartesian state."""

from dataclasses import dataclass

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.filters.tuning import Tuning
from radar_sim.trackers.kit.gaussians import corrected, with_variances
from radar_sim.trackers.kit.recursion import follow
from radar_sim.trackers.kit.sigma_points import unscented_rule
from radar_sim.trackers.kit.start import two_point_starts
from radar_sim.trackers.motion.model import require_number
from radar_sim.trackers.protocol import Track
from validation.arrays import Floats
from validation.tracks.coordinates import difference, observe


@dataclass(frozen=True, kw_only=True)
class Ukf(Tuning):
    """The EKF's motion, start and process noise, with scaled sigma points in place of its Jacobians.

    For n states the points lie `alpha * sqrt(n + kappa)` sigmas out, and `beta` = 2 suits Gaussian errors.
    """

    alpha: float = 1.0
    beta: float = 2.0
    kappa: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("alpha", self.alpha)
        require_number("beta", self.beta, may_be_zero=True)
        require_number("6 + kappa", 6 + self.kappa)

    def track_runs(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter many runs."""
        start, sensor = two_point_starts(time, measurement, sigma, geometry, self), geometry.sensor
        rule = unscented_rule(start[1].shape[-1], self.alpha, self.beta, self.kappa)

        def predict(x: Floats, p: Floats, dt: float) -> tuple[Floats, ...]:
            x, p, _ = rule.moments(self.propagate(rule.points(x, p)[0], dt, geometry))
            return x, p + self.process_noise(dt)

        def update(x: Floats, p: Floats, z: Floats, noise: Floats) -> tuple[Floats, ...]:
            points, lower = rule.points(x, p)
            # Taken from the detection, the points never wrap in azimuth.
            seen = difference(observe(points[..., :6], sensor, z.shape[-1]), z[:, None], sensor)
            excess, spread, slope = rule.moments(seen, with_slope=True)
            spread = with_variances(spread, noise)
            return *corrected(x, p, -excess, lower @ slope.mT, spread), -excess, spread

        return self.named(follow(time, measurement, sigma, start, predict, update))
