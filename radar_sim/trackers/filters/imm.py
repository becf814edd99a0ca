"""The interacting multiple model filter of Blom and Bar-Shalom, for a target that manoeuvres."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.filters.tuning import Tuning
from radar_sim.trackers.kit.gaussians import innovation, kalman_update, log_likelihood, symmetric
from radar_sim.trackers.kit.recursion import follow
from radar_sim.trackers.kit.start import two_point_starts
from radar_sim.trackers.motion.model import Motion, require_number
from radar_sim.trackers.protocol import Track
from validation.arrays import Floats

_STEADY_M2_S3 = 0.1


@dataclass(frozen=True, kw_only=True)
class Imm(Tuning):
    """Two EKFs, for a steady and a manoeuvring target, that differ in process noise.

    Only in a manoeuvre do the model's further states change. `mean_coast_s` and `mean_manoeuvre_s` are the
    mean times spent in each mode, so any step length will do.
    """

    manoeuvre_noise_m2_s3: float = 10.0
    mean_coast_s: float = 1000.0
    mean_manoeuvre_s: float = 30.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("manoeuvre_noise_m2_s3", self.manoeuvre_noise_m2_s3, may_be_zero=True)
        require_number("mean_coast_s", self.mean_coast_s)
        require_number("mean_manoeuvre_s", self.mean_manoeuvre_s)

    def doubts(self, given: Iterable[str]) -> list[str]:
        """As for any filter, and whether it is a single EKF in effect."""
        doubts, (steady, manoeuvring) = super().doubts(given), self._modes()
        if np.array_equal(steady.process_noise(1.0), manoeuvring.process_noise(1.0)):
            doubts.append("has two equal modes; set manoeuvre_noise_m2_s3 above process_noise_m2_s3")
        return doubts

    def _modes(self) -> tuple[Motion, Motion]:
        steady = replace(self, ballistic_noise_per_s=0, jerk_noise_m2_s5=0, turn_noise_deg2_s3=0)
        return steady, replace(self, process_noise_m2_s3=self.manoeuvre_noise_m2_s3)

    @property
    def _density_m2_s3(self) -> float:
        """A lone filter's usual noise must cover manoeuvres too, and is too much for a steady mode."""
        density = super()._density_m2_s3
        return min(density, _STEADY_M2_S3) if self.process_noise_m2_s3 is None else density

    def track_runs(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter many runs. The memory has each mode's state, covariance and probability."""
        modes, stays_s = self._modes(), np.array([self.mean_coast_s, self.mean_manoeuvre_s], dtype=float)

        def predict(x: Floats, p: Floats, chance: Floats, dt: float) -> tuple[Floats, ...]:
            joint = chance[:, None, :] * switching_matrix(dt, stays_s).T  # run, to, from
            chance = joint.sum(axis=-1)
            x, p = merged(x[:, None], p[:, None], joint / chance[..., None])
            x, f = self.transition(x, dt, geometry)
            return x, symmetric(f @ p @ f.mT) + [mode.process_noise(dt) for mode in modes], chance

        def update(x: Floats, p: Floats, chance: Floats, z: Floats, noise: Floats) -> tuple[Floats, ...]:
            x, p, y, s = kalman_update(x, p, *innovation(x, z[:, None], geometry.sensor), noise[:, None])
            log_weight = np.log(chance) + log_likelihood(y, s)
            weight = np.exp(log_weight - log_weight.max(axis=1, keepdims=True))
            return x, p, weight / weight.sum(axis=1, keepdims=True), *merged(y, s, chance)

        first, *estimate = two_point_starts(time, measurement, sigma, geometry, self)
        both = (np.stack([part, part], axis=1) for part in estimate)
        start = first, *both, np.tile(stays_s / stays_s.sum(), (first.size, 1))
        return self.named(follow(time, measurement, sigma, start, predict, update, merged))


def switching_matrix(dt: float, mean_stays_s: Floats) -> Floats:
    """The chances (from, to) that a two-state Markov process is in each state `dt` seconds on."""
    switched = -np.expm1(-dt * np.sum(1 / mean_stays_s))
    return np.asarray((1 - switched) * np.eye(2) + switched * mean_stays_s / mean_stays_s.sum())


def merged(means: Floats, covariances: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of a mixture of two Gaussians, which lie along the last of the leading axes."""
    gap, first, second = means[..., 1, :] - means[..., 0, :], weights[..., :1, None], weights[..., 1:, None]
    within = first * covariances[..., 0, :, :] + second * covariances[..., 1, :, :]
    between = first * second * (gap[..., :, None] * gap[..., None, :])
    return means[..., 0, :] + second[..., 0] * gap, within + between
