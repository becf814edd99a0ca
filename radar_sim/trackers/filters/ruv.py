"""A filter whose state is the measured coordinates and their rates, for precise range and coarse angles.

There a detection confines the target to a thin curved shell, the "contact lens". No Cartesian Gaussian fits
that, so an EKF soon claims an accuracy that it lacks. In (r, u, v) the shell is flat and the update is
exactly linear. The curvature moves into the prediction, where a fifth-degree cubature rule carries it.
"""

from dataclasses import dataclass

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.compiled.loading import can_compile, kernel
from radar_sim.trackers.filters.tuning import Tuning
from radar_sim.trackers.kit.gaussians import corrected, with_variances
from radar_sim.trackers.kit.recursion import follow
from radar_sim.trackers.kit.sigma_points import cubature_rule
from radar_sim.trackers.kit.start import first_pairs, second_state
from radar_sim.trackers.motion.model import TURN, prior
from radar_sim.trackers.protocol import Track
from validation.arrays import Floats, Integers
from validation.series.channels import Sensor
from validation.tracks.coordinates import difference, locate, measurement_jacobian, sensor_state

# The part of a prediction that is not linear in the state's error comes back at every step for as long as
# that error lasts, where a Kalman filter takes it for white. Weighting its covariance at update k by k^2
# covers any correlation, to within a factor sum(1 / k^2) = 1.6 (Cauchy-Schwarz). It has died away after
# this many updates. A turn's own nonlinearity is far larger and lasts only a step or two, so it gets none.
PERSISTENCE_STEPS = 30


@dataclass(frozen=True, kw_only=True)
class RuvFilter(Tuning):
    """A Gaussian filter in (r, u, v), or in range, azimuth and elevation, with the EKF's motion."""

    def track_runs(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter many runs.

        The memory is a set of Cartesian points, so that it can coast where u and v do not reach, with the
        time since the last update and the count of updates.
        """
        sensor, channels, size = geometry.sensor, measurement.shape[-1], 6 + prior(self)[0].size
        rule, persistence = cubature_rule(size), 1 if self.motion == TURN else PERSISTENCE_STEPS

        def noise_of(coasted_s: Floats) -> Floats:
            return self.process_noise(coasted_s if (coasted_s != coasted_s[:1]).any() else coasted_s[:1])

        def predict(points: Floats, coasted_s: Floats, updates: Floats, dt: float) -> tuple[Floats, ...]:
            return self.propagate(points, dt, geometry), coasted_s + dt, updates

        def update(
            points: Floats, coasted_s: Floats, updates: Floats, z: Floats, noise: Floats
        ) -> tuple[Floats, ...]:
            jacobian = measurement_jacobian(points[:, 0, :3], sensor)
            x, p, slope = rule.moments(to_sensor(points, sensor), with_slope=persistence > 1)
            if persistence > 1:
                curvature = p - slope @ slope.mT.copy()  # what no linear function of the unit points explains
                p += (np.minimum(updates + 1, persistence) ** 2 - 1)[:, None, None] * curvature
            mapping = np.eye(size)[None].repeat(len(x), axis=0)
            mapping[:, :3, :3] = mapping[:, 3:6, 3:6] = jacobian
            p += mapping @ noise_of(coasted_s) @ mapping.mT
            y, s = difference(z, x[:, :channels], sensor), with_variances(p[:, :channels, :channels], noise)
            x, p = corrected(x, p, y, p[..., :channels], s)
            return from_sensor(rule.points(x, p)[0], sensor), 0 * coasted_s, updates + 1, y, s

        def estimate(points: Floats, coasted_s: Floats, updates: Floats) -> tuple[Floats, ...]:
            x, p, _ = rule.moments(points)
            return x, p + noise_of(coasted_s)

        first, points = self._start(time, measurement[..., :3], sigma[..., :3], geometry, rule.units)
        start = first, points, *np.zeros((2, first.size))
        return self.named(follow(time, measurement, sigma, start, predict, update, estimate))

    def _start(
        self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry, unit_points: Floats
    ) -> tuple[Integers, Floats]:
        """Two-point differencing of the cubature points of two detections, which keeps their curvature."""
        index, points = np.full(len(sigma), time.size), np.full((len(sigma), *unit_points.shape), np.nan)
        runs, first, second = first_pairs(measurement, sigma, geometry.sensor)
        mean, spread = prior(self)
        with np.errstate(all="ignore"):
            before, now = (
                locate(measurement[runs, step, None] + sigma[runs, step, None] * units, geometry.sensor)
                for step, units in ((first, unit_points[:, :3]), (second, unit_points[:, 3:6]))
            )
            dt = (time[second] - time[first])[:, None, None]
            points[runs] = second_state(before, now, dt, mean + spread * unit_points[:, 6:], geometry, self)
        index[runs] = second
        return index, points


def to_sensor(points: Floats, sensor: Sensor) -> Floats:
    """Turn points (runs, count, n), in place, into the measured coordinates and their rates."""
    if can_compile():
        kernel("points:to_sensor")(points.reshape(-1, 1, points.shape[-1]), sensor == "dish")
    else:
        points[..., :6] = np.stack(sensor_state(list(np.moveaxis(points[..., :6], -1, 0)), sensor), axis=-1)
    if sensor == "dish":  # a run's points must not lie on both sides of the wrap
        turns = np.rint((points[..., 1] - points[:, :1, 1]) * (0.5 / np.pi))
        if turns.any():
            points[..., 1] -= 2 * np.pi * turns
    return points


def from_sensor(points: Floats, sensor: Sensor) -> Floats:
    """The inverse of `to_sensor`."""
    if can_compile():
        kernel("points:from_sensor")(points.reshape(-1, 1, points.shape[-1]), sensor == "dish")
    else:
        points[..., :3] = locate(points[..., :3], sensor)
        jacobian = measurement_jacobian(points[..., :3], sensor)
        points[..., 3:6] = np.linalg.solve(jacobian, points[..., 3:6, None])[..., 0]
    return points
