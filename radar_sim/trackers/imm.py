"""An interacting multiple model filter for a satellite that manoeuvres, on filterpy."""

from dataclasses import dataclass

import numpy as np
from filterpy.kalman import IMMEstimator

from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.kit.recursion import follow, require_number
from radar_sim.trackers.orbit_filter import OrbitFilter
from radar_sim.trackers.protocol import Track
from validation.arrays import Floats


@dataclass(frozen=True)
class Imm:
    """Two EKFs, for a coasting and a thrusting target, that differ in process noise.

    `mean_coast_s` and `mean_manoeuvre_s` are the mean times spent in each mode, so any step length will do.
    """

    process_noise_m2_s3: float = 1e-9
    manoeuvre_noise_m2_s3: float = 10.0
    mean_coast_s: float = 1000.0
    mean_manoeuvre_s: float = 30.0

    def __post_init__(self) -> None:
        require_number("process_noise_m2_s3", self.process_noise_m2_s3, may_be_zero=True)
        require_number("manoeuvre_noise_m2_s3", self.manoeuvre_noise_m2_s3, may_be_zero=True)
        require_number("mean_coast_s", self.mean_coast_s)
        require_number("mean_manoeuvre_s", self.mean_manoeuvre_s)

    def track(self, time: Floats, measurement: Floats, sigma: Floats, geometry: Geometry) -> Track:
        """Filter one run."""
        return follow(lambda _, x, p: _Modes(self, x, p, geometry), time, measurement, sigma, geometry)


def switching_matrix(dt: float, mean_stays_s: Floats) -> Floats:
    """The chances (from, to) that a two-state Markov process is in each state `dt` seconds on."""
    switched = -np.expm1(-dt * np.sum(1 / mean_stays_s))
    return np.asarray((1 - switched) * np.eye(2) + switched * mean_stays_s / mean_stays_s.sum())


class _Modes:
    def __init__(self, tuning: Imm, state: Floats, covariance: Floats, geometry: Geometry) -> None:
        densities = (tuning.process_noise_m2_s3, tuning.manoeuvre_noise_m2_s3)
        self.filters = [OrbitFilter(state, covariance, geometry, density) for density in densities]
        self.mean_stays_s = np.array([tuning.mean_coast_s, tuning.mean_manoeuvre_s], dtype=float)
        self.probability = self.mean_stays_s / self.mean_stays_s.sum()

    def predict(self, dt: float) -> None:
        # An IMMEstimator fixes its mixing weights when it is made, and they depend on the step.
        mixer = IMMEstimator(self.filters, self.probability, switching_matrix(dt, self.mean_stays_s))
        mixer.predict(dt)
        self.probability = mixer.cbar

    def correct(self, measurement: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        # Not IMMEstimator.update: its likelihood takes S for singular at the scales of range and angle.
        innovations, spreads = map(
            np.array, zip(*(f.correct(measurement, sigma) for f in self.filters), strict=True)
        )
        mixed = _merge(self.probability, innovations, spreads)
        squares = np.sum(innovations * np.linalg.solve(spreads, innovations[..., None])[..., 0], axis=1)
        log_weight = np.log(self.probability) - (squares + np.linalg.slogdet(spreads).logabsdet) / 2
        weight = np.exp(log_weight - log_weight.max())
        self.probability = weight / weight.sum()
        return mixed

    def estimate(self) -> tuple[Floats, Floats]:
        return _merge(
            self.probability, np.array([f.x for f in self.filters]), np.array([f.P for f in self.filters])
        )


def _merge(weights: Floats, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of a mixture of Gaussians."""
    mean = weights @ means
    offsets = means - mean
    return mean, (weights[:, None, None] * covariances).sum(axis=0) + offsets.T * weights @ offsets
